"""A chain of APA102 or SK9822 pixels, which knows nothing but the bit at each rising clock."""

import re
from typing import ClassVar

from ledd.sim.strip import SimStrip

_START = "0" * 32


class Apa102Simulator(SimStrip):
    """Each pixel takes the first word after a start, and passes the rest on half a clock late."""

    PART = "APA102"
    PINS = (*SimStrip.PINS, "data", "clock")
    READINGS: ClassVar = {
        "a pixel shows its word": ("at once", "at the next 32 zeros"),
    }

    @property
    def order(self) -> str:
        return self.settings.get("order") or "bgr"

    def drive(self, pin: str, high: bool) -> None:
        if pin == "data":
            self._data = high
        elif pin != "clock":
            super().drive(pin, high)
        elif high:
            self._check_power()
            self._clock_in(str(int(self._data)))

    def _power_on(self) -> None:
        super()._power_on()
        self._data = getattr(self, "_data", False)
        self._bits = ""
        """Those since the last start began."""

    def _receive(self, data: bytes, speed_hz: int) -> None:
        self._clock_in(f"{int.from_bytes(data, 'big'):0{8 * len(data)}b}" if data else "")

    def _clock_in(self, bits: str) -> None:
        self._bits += bits
        if not self._bits.endswith("00000000"):
            return
        frame = re.search(f"{_START}((?:1[01]{{31}})+)(0+)", self._bits)
        if frame is None:
            self._bits = self._bits if "1" in self._bits else self._bits[-32:]
            return
        words, end = re.findall("[01]{32}", frame[1]), len(frame[2])
        late = self.reading("a pixel shows its word") != "at once"
        needed = len(words) // 2 + 32 * late
        if end < max(needed, 1) and frame.end() == len(self._bits):
            return  # the last pixel has not had its word yet
        rest, self._bits = self._bits[frame.start(2) :], ""
        self._show(b"".join(map(_levels, words)))
        self._clock_in(rest)


def _levels(word: str) -> bytes:
    """A word is 111, five bits of brightness, and three levels."""
    brightness = int(word[3:8], 2) if word.startswith("111") else 0
    return bytes(level * brightness // 31 for level in int(word[8:], 2).to_bytes(3, "big"))


SIMULATOR = Apa102Simulator
