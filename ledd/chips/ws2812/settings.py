"""The table in the config for a strip of one-wire pixels."""

import math
import os
from collections.abc import Iterator

from ledd.chips.strip_settings import Hertz, SpiDevice, StripSettings
from ledd.chips.ws2812 import raspberry_pi
from ledd.hardware import spi_nodes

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

    def mistakes(self) -> Iterator[tuple[str, str]]:
        """A frame cannot be split: after a pause, the rest would start at the first pixel again."""
        yield from super().mistakes()
        longest = (
            self.spi and self.pixels and self.speed_hz and spi_nodes.longest_transfer(self.spi)
        )
        if longest and self.frame_bytes > longest:
            yield "pixels", f"this SPI controller {self._only_some_fit(longest)}"

    def _only_some_fit(self, longest: int) -> str:
        most = (longest - 2 * self.latch_bytes) // (len(self.channels) * SPI_BITS)
        return (
            f"can send at most {most:,} of these pixels in one frame; put the rest on another bus"
        )

    def _too_long(self, most_bytes: int) -> Iterator[str]:
        """Advise a larger buffer, unless the controller is not here and may have a lower limit."""
        longest = min(spi_nodes.LONGEST_TRANSFERS.values())
        if self.frame_bytes > longest and not os.path.exists(spi_nodes.node(self.spi)):
            yield f"a Raspberry Pi before the 5, or a Rockchip, {self._only_some_fit(longest)}"
        elif self.frame_bytes > most_bytes:
            yield spi_nodes.too_long(self.frame_bytes)

    def facts(self) -> list[str]:
        """With no spidev here, the config may be meant for another machine."""
        hints = () if spi_nodes.most_bytes() else self._too_long(spi_nodes.DEFAULT_BYTES)
        return [*super().facts(), *(f"hint: {hint}" for hint in hints)]

    def warnings(self) -> Iterator[tuple[str, str]]:
        if most_bytes := spi_nodes.most_bytes():
            yield from (("pixels", text) for text in self._too_long(most_bytes))
        yield from super().warnings()
        if self.speed_hz not in IN_TIME_HZ:
            text = "gives pulses that the datasheets do not allow, unless the controller rounds it"
            yield "speed_hz", f"{text}; they need 2.67 to 3.07 MHz"
        yield from (("spi", text) for text in raspberry_pi.warnings(self.spi))


SETTINGS = Ws2812Settings
