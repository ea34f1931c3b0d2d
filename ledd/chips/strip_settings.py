"""What the config tables of all strips have in common."""

import os
import re
from collections.abc import Iterator
from typing import Annotated, ClassVar

from ledd import limits
from ledd.chips.settings import ChipSettings, GpioLine
from ledd.chips.strip_levels import faintest_ma
from ledd.hardware import spi_nodes
from ledd.hardware.ports import Line
from ledd.parsing import values
from ledd.parsing.text import printable, quoted

DARK_MA = 1  # what a pixel takes for itself
DEFAULT_MA = 500  # for the LEDs, if no supply is given


def _read_spi(raw: object) -> str:
    text = values.label(raw).strip() if isinstance(raw, str) else ""
    if numbers := re.fullmatch(r"(?:spi(?:dev)?)?([0-9]{1,5}\.[0-9]{1,3})", text):
        return f"/dev/spidev{numbers[1]}"
    if not text.startswith("/"):
        raise ValueError(f'{quoted(raw)} is no SPI device; write "/dev/spidev0.0", or "0.0"')
    return text


def _read_order(raw: object) -> str:
    order = values.text(raw).strip().lower()
    if sorted(order) not in (sorted("rgb"), sorted("rgbw")):
        raise ValueError(
            f'{quoted(raw)} is no order; write r, g and b once each, and perhaps w, such as "grb"'
        )
    return order


SpiDevice = Annotated[str, _read_spi]
Hertz = Annotated[int, values.whole(10_000, 32_000_000, {"hz": 1, "khz": 1e3, "mhz": 1e6})]


class StripSettings(ChipSettings, frozen=True, kw_only=True):
    spi: SpiDevice | None = None
    pixels: Annotated[int, values.whole(1, limits.PIXELS)]
    order: Annotated[str, _read_order] = ""
    supply_ma: Annotated[float, values.number(1, 1_000_000, " mA", {"a": 1000})] | None = None
    speed_hz: Hertz = 0
    enable: GpioLine | None = None

    WHEN_TAKEN: ClassVar = (
        "a strip has no chip select, so give each a bus of its own, or chain them into one strip"
    )

    IF_HUNG: ClassVar = "is `speed_hz` too low, or is the SPI controller stuck? See `dmesg`"

    outputs = ()
    is_rgb = True

    @property
    def pixel_count(self) -> int:
        return self.pixels

    @property
    def channels(self) -> str:
        """The letters of a pixel's LEDs, in their order on the wire."""
        raise NotImplementedError

    @property
    def frame_bytes(self) -> int:
        raise NotImplementedError

    @property
    def transfer_bytes(self) -> int:
        """The most that is sent in one piece."""
        return self.frame_bytes

    @property
    def frame_s(self) -> float:
        return 8 * self.frame_bytes / self.speed_hz

    @property
    def for_leds_ma(self) -> float:
        return DEFAULT_MA if self.supply_ma is None else self.supply_ma - DARK_MA * self.pixels

    def lines(self) -> dict[str, Line]:
        """`enable` comes last, as the first line tells one strip from another."""
        return dict(sorted(super().lines().items()))

    def devices(self) -> dict[str, str]:
        return {"spi": spi_nodes.bus_of(self.spi)} if self.spi else {}

    def mistakes(self) -> Iterator[tuple[str, str]]:
        if self.spi and (refusal := spi_nodes.refusal(self.spi)):
            yield "spi", printable(refusal)
        if self.supply_ma and self.pixels and self.for_leds_ma <= 0:
            text = f"{self.pixels:,} pixels take {DARK_MA * self.pixels:,} mA while they are dark"
            yield "supply_ma", f"leaves nothing for the LEDs: {text}"

    def warnings(self) -> Iterator[tuple[str, str]]:
        if self.spi and self.frame_s > 1:
            yield "speed_hz", f"a frame takes {self.frame_s:.1f} s, and may count as hung; raise it"
        least_ma = faintest_ma(self.pixels, self.channels)
        if self.for_leds_ma < least_ma:
            text = f"cannot light all {self.pixels:,} pixels white, however faintly"
            yield "supply_ma", f"{text}; that takes {least_ma + DARK_MA * self.pixels:.0f} mA"

    def facts(self) -> list[str]:
        dark_ma = DARK_MA * self.pixels
        full_ma = faintest_ma(self.pixels, self.channels) * 255 + dark_ma
        facts = [
            f"{self.pixels:,} pixels in the order {self.channels}, which take {full_ma:,.0f} mA "
            f"for white; no frame will take over {self.for_leds_ma + dark_ma:,.0f} mA"
        ]
        if self.spi:
            milliseconds = self.frame_s * 1000
            facts.append(f"a frame has {self.frame_bytes:,} bytes, and takes {milliseconds:.1f} ms")
            if not os.path.exists(spi_nodes.node(self.spi)):
                facts.append(f"hint: {self.spi} does not exist: {spi_nodes.if_missing()}")
        return facts
