"""The NCP5623B's table in the config."""

import builtins
import functools
from collections.abc import Iterator
from typing import Annotated

from ledd.chips.driver import Frame
from ledd.chips.ncp5623b.solver import (
    FULL_PWM,
    LED_LIMIT_MA,
    TOP_STEP,
    TOTAL_LIMIT_MA,
    Solver,
    current_ma,
    printed,
    step_currents_ma,
)
from ledd.chips.settings import ChipSettings, I2CSettings, Milliamps, addresses, ohms
from ledd.parsing import values

LOW_SUPPLY_MA = 55  # all that the pump gives from 3.0 V

_solver = functools.cache(Solver)


class Ncp5623bSettings(I2CSettings, frozen=True, kw_only=True):
    address: Annotated[int, addresses(0x38, 0x39)] = 0x38
    rset_ohms: Annotated[float, ohms(30e3, 200e3, "those are the chip's limits")]
    max_current_ma: Milliamps | None = None
    fade: Annotated[str, values.choice("software", "hardware")] = "software"

    outputs = ("led1", "led2", "led3")
    is_rgb = True

    @classmethod
    def for_type(cls, name: str) -> builtins.type[ChipSettings]:
        return Ncp5623cSettings if name == "ncp5623c" else cls

    @property
    def steps(self) -> float:
        return FULL_PWM * self.solver().full_ma / current_ma(self.rset_ohms, 1)

    def solver(self) -> Solver:
        return _solver(self.rset_ohms, self.max_current_ma)

    def mistakes(self) -> Iterator[tuple[str, str]]:
        if self.max_current_ma and self.max_current_ma > LED_LIMIT_MA:
            yield "max_current_ma", f"this chip's limit is {LED_LIMIT_MA:g} mA an LED"
        elif self.max_current_ma and self.rset_ohms:
            currents = step_currents_ma(self.rset_ohms)
            lowest, highest = printed(currents[1]), printed(currents[-1])
            if not lowest <= self.max_current_ma <= highest:
                yield "max_current_ma", f"this rset_ohms limits it to {lowest} to {highest} mA"

    def warnings(self) -> Iterator[tuple[str, str]]:
        top_ma = current_ma(self.rset_ohms, TOP_STEP)
        if top_ma > LED_LIMIT_MA and self.max_current_ma is None:
            yield (
                "rset_ohms",
                f"the top step would be {top_ma:.1f} mA, past the chip's {LED_LIMIT_MA:g} mA an "
                f"LED, so full brightness is the step below, {printed(top_ma / 2):g} mA; "
                "fit 39k or more for the most light, or set max_current_ma to accept this",
            )

    def facts(self) -> list[str]:
        solver = self.solver()
        white_ma = sum(solver.shown_ma(solver.solve((1, 1, 1))))
        facts = [f"full brightness is {printed(solver.full_ma):g} mA an LED"]
        if (self.max_current_ma or 0) > printed(solver.full_ma):
            facts.append("that is the chip's highest step within max_current_ma")
        if 3 * solver.full_ma > TOTAL_LIMIT_MA:
            facts.append(
                f"white is scaled from {3 * solver.full_ma:.1f} to {white_ma:.1f} mA in all, "
                f"to keep the mean within {TOTAL_LIMIT_MA:g} mA"
            )
        if white_ma > LOW_SUPPLY_MA:
            facts.append(f"white needs 3.3 V: from 3.0 V the chip gives only {LOW_SUPPLY_MA} mA")
        return facts

    def approximate(self, frame: Frame) -> set[int]:
        return self.solver().approximate(frame.levels, frame.one_color)


class Ncp5623cSettings(Ncp5623bSettings, frozen=True, kw_only=True):
    address: Annotated[int, addresses(0x38, 0x39)] = 0x39


SETTINGS = Ncp5623bSettings
