"""The table in the config for a strip of pixels with a clock."""

import math
from collections.abc import Iterator

from ledd.chips.settings import GpioLine
from ledd.chips.strip_settings import Hertz, StripSettings
from ledd.hardware import spi_nodes

START_BYTES = 4
MOST_ON_LINES = 1000  # each edge is a system call, and a longer frame would count as a hung bus


class Apa102Settings(StripSettings, frozen=True, kw_only=True):
    data: GpioLine | None = None
    clock: GpioLine | None = None
    speed_hz: Hertz = 4_000_000

    @property
    def channels(self) -> str:
        return self.order or "bgr"

    @property
    def frame_bytes(self) -> int:
        """Four zeros show the frame on an SK9822. Each pixel delays the data by half a clock."""
        return START_BYTES + 4 * self.pixels + 4 + math.ceil(self.pixels / 16)

    @property
    def transfer_bytes(self) -> int:
        """These pixels wait for the clock, so a frame may go in as many pieces as spidev needs."""
        return spi_nodes.most_bytes() or spi_nodes.DEFAULT_BYTES

    def mistakes(self) -> Iterator[tuple[str, str]]:
        yield from super().mistakes()
        lines = [self.data, self.clock]
        if lines.count(None) != (0 if self.spi is None else 2):
            yield "spi", "give either `spi`, or both of the GPIO lines `data` and `clock`"
        elif self.spi is None and self.pixels and self.pixels > MOST_ON_LINES:
            yield "pixels", f"the limit on GPIO lines is {MOST_ON_LINES:,}; use `spi`"
        if "w" in self.order:
            yield "order", f"an {self.type.upper()} has no white LED; remove the w"


SETTINGS = Apa102Settings
