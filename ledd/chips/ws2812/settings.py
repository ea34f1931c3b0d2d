"""The table in the config for a strip of one-wire pixels."""

import math
from collections.abc import Iterator

from ledd.chips.strip_settings import Hertz, SpiDevice, StripSettings
from ledd.chips.ws2812 import raspberry_pi

SPI_BITS = 4  # for each of a pixel's bits
LATCH_S = 290e-6  # a low of over 280 µs shows the frame
# A 1 is high for two SPI bits: at most 750 ns for an SK6812, and at least 650 for the classic
# WS2812B. A 0 is high for one, which then suits every part. A controller rounds the clock down.
IN_TIME_HZ = range(2_666_667, 3_076_924)
_ORDERS = {"ws2811": "rgb", "sk6812": "grbw"}


class Ws2812Settings(StripSettings, frozen=True, kw_only=True):
    spi: SpiDevice
    speed_hz: Hertz = 3_000_000

    @property
    def channels(self) -> str:
        return self.order or _ORDERS.get(self.type, "grb")

    @property
    def latch_bytes(self) -> int:
        """The zeros at each end of a frame. Those before it are for a line that idles high."""
        return math.ceil(LATCH_S * self.speed_hz / 8 - 1e-9)

    @property
    def frame_bytes(self) -> int:
        return self.pixels * len(self.channels) * SPI_BITS + 2 * self.latch_bytes

    def warnings(self) -> Iterator[tuple[str, str]]:
        yield from super().warnings()
        if self.speed_hz not in IN_TIME_HZ:
            text = "gives pulses that the datasheets do not allow, unless the controller rounds it"
            yield "speed_hz", f"{text}; they need 2.67 to 3.07 MHz"
        yield from (("spi", text) for text in raspberry_pi.warnings(self.spi))


SETTINGS = Ws2812Settings
