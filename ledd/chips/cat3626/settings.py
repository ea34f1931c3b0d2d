"""The CAT3626's table in the config."""

import functools
from collections.abc import Iterator, Sequence
from typing import Annotated

from ledd.animation.curves import level_of, lightness_of
from ledd.chips.driver import Frame
from ledd.chips.settings import GpioLine, I2CSettings, Milliamps, addresses
from ledd.chips.steps import LevelSteps

STEP_MA = 0.5
LIMIT_MA = 32.0


@functools.cache
def _codes(max_current_ma: float) -> LevelSteps:
    """Code 0 is one step of current, not off."""
    count = int(max_current_ma / STEP_MA)
    return LevelSteps((code + 1) * STEP_MA / max_current_ma for code in range(count))


class Cat3626Settings(I2CSettings, frozen=True, kw_only=True):
    address: Annotated[int, addresses(0x66, 0x66)] = 0x66
    enable: GpioLine | None = None
    max_current_ma: Milliamps = 20.0

    outputs = ("a1", "a2", "b1", "b2", "c1", "c2")
    can_be_read = True

    @property
    def steps(self) -> float:
        return self.max_current_ma / STEP_MA

    def mistakes(self) -> Iterator[tuple[str, str]]:
        if self.max_current_ma and not STEP_MA <= self.max_current_ma <= LIMIT_MA:
            yield "max_current_ma", f"this chip's limits are {STEP_MA:g} and {LIMIT_MA:g} mA"

    def facts(self) -> list[str]:
        steps = int(self.max_current_ma / STEP_MA)
        return [f"full brightness is {steps * STEP_MA:g} mA, in {steps} steps of {STEP_MA} mA"]

    def code(self, pair: Sequence[float]) -> int | None:
        """Return the code whose lightness is nearest to the pair's lit levels, if any is lit."""
        low, high = sorted(pair)
        if 0 < low < high:
            high = level_of((lightness_of(low) + lightness_of(high)) / 2)
        return _codes(self.max_current_ma).nearest(high) if high else None

    def approximate(self, frame: Frame) -> set[int]:
        return {
            i
            for i, level in enumerate(frame.levels)
            if level and self.code((level, frame.levels[i ^ 1])) != self.code((level, 0))
        }


SETTINGS = Cat3626Settings
