"""The NCP5612's table in the config."""

import math
from collections.abc import Iterator
from typing import Annotated

from ledd.chips.driver import STUCK_OUTPUT, TIMING, UNREACHABLE, Frame
from ledd.chips.settings import ChipSettings, GpioLine, Milliamps, ohms
from ledd.parsing import values

# The datasheet's table ends in 31, where its formula and its pin limit both say 30.
BACKLIGHT_MA = (1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 19, 22, 25, 28, 30)
HIGHEST_MA = (*BACKLIGHT_MA[:-1], 31)
TABLE_RSET_OHMS = 10_000
# The datasheet does not say whether these follow Rset. If they do, they are only ever lower.
ICON_MA = (0.10, 0.15, 0.25, 0.45)
ICON = 1  # among the outputs


class Ncp5612Settings(ChipSettings, frozen=True, kw_only=True):
    cntl: GpioLine | None = None
    uart: values.Label | None = None
    rset_ohms: Annotated[float, ohms(10e3, 600e3, "10k gives the chip's limit of 30 mA")]
    max_current_ma: Milliamps | None = None

    outputs = ("backlight", "icon")

    def mistakes(self) -> Iterator[tuple[str, str]]:
        if (self.cntl is None) == (self.uart is None):
            yield "cntl", "give exactly one of `cntl`, a GPIO line, and `uart`, a serial port"
        if self.max_current_ma and self.rset_ohms:
            # A frame that breaks may leave any step of the icon, so no lower limit can be kept.
            lowest = max(self._scaled_ma(HIGHEST_MA[0]), ICON_MA[-1])
            highest = self._scaled_ma(HIGHEST_MA[-1])
            if not lowest <= self.max_current_ma <= highest:
                yield "max_current_ma", f"this rset_ohms limits it to {lowest:g} to {highest:g} mA"

    def _scaled_ma(self, table_ma: float) -> float:
        return round(table_ma * TABLE_RSET_OHMS / self.rset_ohms, 3)

    def backlight_ma(self) -> list[float]:
        """Return the current of each step that `max_current_ma` allows."""
        limit_ma = self.max_current_ma or math.inf
        allowed = sum(self._scaled_ma(ma) <= limit_ma for ma in HIGHEST_MA)
        return [self._scaled_ma(ma) for ma in BACKLIGHT_MA[:allowed]]

    def facts(self) -> list[str]:
        steps = len(self.backlight_ma())
        full_ma = self._scaled_ma(HIGHEST_MA[steps - 1])
        return [f"full backlight is at most {full_ma:g} mA an LED, in {steps} steps"]

    def possible_faults(self) -> tuple[str, ...]:
        return UNREACHABLE, TIMING if self.uart is None else STUCK_OUTPUT

    def devices(self) -> dict[str, str]:
        return {"uart": self.uart} if self.uart else {}

    def approximate(self, frame: Frame) -> set[int]:
        return {ICON} if all(frame.levels) else set()


SETTINGS = Ncp5612Settings
