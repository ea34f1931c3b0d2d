"""A chain of one-wire pixels, which knows nothing but the times of the pulses on its wire."""

import math
import re
from typing import ClassVar

from ledd.sim.strip import SimStrip

# In ns: the high of a 0, the high of a 1, the low after a 1, and the low that shows the frame.
_TIMES = {
    "WS2812B": ((220, 380), (580, 1000), 580, 280_000),
    "the classic WS2812B": ((250, 550), (650, 950), 300, 50_000),
    "the first WS2812": ((200, 500), (550, 850), 450, 50_000),
    "SK6812": ((150, 450), (450, 750), 450, 80_000),
}
_LONGEST_LOW_NS = 5000  # between two bits. From about here, some parts start a new frame
_ORDERS = {"ws2811": "rgb", "sk6812": "grbw"}


class Ws2812Simulator(SimStrip):
    PART = "WS2812"
    READINGS: ClassVar = {
        "the pixels have the times of": tuple(_TIMES),
        # With 0 the clock is exact. Then come a Raspberry Pi 3 or Zero, a 4, a 5, and a coarse one.
        "the SPI clock is an even division of this many MHz": (0, 250, 500, 200, 50),
        "the controller pauses between two bytes for this many clocks": (0, 1),
        "MOSI idles": ("low", "high"),
    }

    @property
    def order(self) -> str:
        return self.settings.get("order") or _ORDERS.get(self.settings["type"], "grb")

    def _receive(self, data: bytes, speed_hz: int) -> None:
        clock_ns = 1e9 / speed_hz
        if source_mhz := self.reading("the SPI clock is an even division of this many MHz"):
            clock_ns = 2 * math.ceil(source_mhz * 1e6 / speed_hz / 2) * 1000 / source_mhz
        pause = self.reading("the controller pauses between two bytes for this many clocks")
        as_sent = [f"{byte:08b}" + str(byte & 1) * pause for byte in range(256)]
        wire = "".join(map(as_sent.__getitem__, data))
        *_, latch_ns = _TIMES[self.reading("the pixels have the times of")]
        pulses = wire.strip("0")
        if self.reading("MOSI idles") == "high":  # it must be low for long enough at both ends
            lows = len(wire) - len(wire.lstrip("0")), len(wire) - len(wire.rstrip("0"))
            if min(lows) * clock_ns <= latch_ns:
                self._violate(f"a low of {min(lows) * clock_ns:.0f} ns does not end a frame")
        found = re.findall("1+0*", pulses + "0" * 3)
        meanings = {pulse: self._bit(pulse, clock_ns) for pulse in set(found)}
        bits = "".join(map(meanings.__getitem__, found))
        if len(bits) % (8 * len(self.order)):
            self._violate(f"{len(bits)} bits are no whole number of pixels")
        self._show(int(bits or "0", 2).to_bytes(len(bits) // 8, "big"))

    def _bit(self, pulse: str, clock_ns: float) -> str:
        zero, one, shortest_low_ns, _ = _TIMES[self.reading("the pixels have the times of")]
        high_ns, low_ns = pulse.count("1") * clock_ns, pulse.count("0") * clock_ns
        if not shortest_low_ns <= low_ns <= _LONGEST_LOW_NS:
            self._violate(f"a low of {low_ns:.0f} ns between two bits")
        if not (zero[0] <= high_ns <= zero[1] or one[0] <= high_ns <= one[1]):
            self._violate(f"a high of {high_ns:.0f} ns is neither a 0 nor a 1")
        return str(int(high_ns > zero[1]))


SIMULATOR = Ws2812Simulator
