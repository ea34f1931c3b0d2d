"""Choosing the NCP5623B's one current step and three PWM values together."""

import bisect
import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

from ledd.animation.curves import lightness_of

RSET_GAIN_V = 1440  # 0.6 V × 2400
LED_LIMIT_MA = 37.0
TOTAL_LIMIT_MA = 75.0
TOP_STEP = 30
FULL_PWM = 31
LEAST_PWM = 16
"""For the brightest output. A value n may mean a duty of n/31, n/32 or (n + 1)/32, and from here
up those are within about 3% of the first.
"""
FAINT_STEPS = 15
"""These take any PWM value, or the faintest lights would have too few levels."""
_NOTICEABLE = 0.02  # in lightness
_ROUNDING = 1e-9


class Setting(NamedTuple):
    step: int
    pwm: tuple[int, int, int]


def current_ma(rset_ohms: float, step: int) -> float:
    return 1000 * RSET_GAIN_V / rset_ohms / (31 - step)


def printed(ma: float) -> float:
    """Round a current as `ledd check` prints it. No two steps come to the same figure."""
    return float(f"{ma:.4g}")


def step_currents_ma(rset_ohms: float, limit_ma: float | None = None) -> list[float]:
    """Return the current of steps 0 and up, as far as an LED may take it.

    PWM lowers only the mean, so a step past the limit is never used. A step's printed figure
    counts as that step, though it may be up to 0.05% lower.
    """
    currents = (current_ma(rset_ohms, step) for step in range(1, TOP_STEP + 1))
    allowed = [ma for ma in currents if ma <= LED_LIMIT_MA]
    return [0.0, *(ma for ma in allowed if min(ma, printed(ma)) <= (limit_ma or math.inf))]


class Solver:
    """For one resistor and one limit. Full brightness is the highest step that they allow."""

    def __init__(self, rset_ohms: float, max_current_ma: float | None) -> None:
        self._rset_ohms = rset_ohms
        self.step_ma = step_currents_ma(rset_ohms, max_current_ma)
        self.full_ma = self.step_ma[-1]
        self.safe_step = max(n for n, ma in enumerate(self.step_ma) if 3 * ma <= TOTAL_LIMIT_MA)

    def wanted_ma(self, levels: Sequence[float]) -> list[float]:
        """Return the currents for these levels, scaled alike to fit the pump."""
        total_ma = sum(levels) * self.full_ma
        scale = TOTAL_LIMIT_MA / total_ma if total_ma > TOTAL_LIMIT_MA else 1.0
        return [level * self.full_ma * scale for level in levels]

    def solve(self, levels: Sequence[float], one_color: bool = False) -> Setting:
        """Return the setting with the least squared error in current that keeps each light lit.

        A trace of one colour in another is better left out than raised to the least PWM.
        """
        return _solve(self, one_color, *levels)

    def pwm_at(self, step: int, levels: Sequence[float]) -> list[int]:
        """Return the most PWM that keeps each output at or below its level at this step."""
        unit_ma = current_ma(self._rset_ohms, step) / FULL_PWM
        pwm = [min(math.floor(ma / unit_ma), FULL_PWM) for ma in self.wanted_ma(levels)]
        return self.cut_to_budget(step, pwm)

    def within_budget(self, step: int, pwm: Sequence[int]) -> bool:
        """Say whether each LED's peak and the pump's mean are within their limits.

        This allows for the highest duty that a PWM value n can mean, which is (n + 1)/32.
        """
        if step >= len(self.step_ma):  # as in a ramp that began under a higher limit
            return not any(pwm)
        duty = sum(n + 1 for n in pwm if n) / 32
        return duty * current_ma(self._rset_ohms, step) <= TOTAL_LIMIT_MA + _ROUNDING

    def cut_to_budget(self, step: int, pwm: list[int]) -> list[int]:
        while not self.within_budget(step, pwm):
            most = max(pwm) - 1
            pwm = [min(n, most) for n in pwm]
        return pwm

    def shown_ma(self, setting: Setting) -> list[float]:
        return [self.step_ma[setting.step] * n / FULL_PWM for n in setting.pwm]

    def approximate(self, levels: Sequence[float], one_color: bool) -> set[int]:
        """Return the outputs that the budget cuts, or that the shared step visibly shifts."""
        lit = {i for i, level in enumerate(levels) if level}
        if sum(levels) * self.full_ma > TOTAL_LIMIT_MA + _ROUNDING:
            return lit

        if one_color:
            return set()  # it shares the step with no other light; the rest is mere resolution
        together = self.solve(levels)
        return {
            i
            for i in lit
            if self._miss(levels[i], together, i)
            > self._miss(levels[i], self.solve((levels[i], 0, 0)), 0) + _NOTICEABLE
        }

    def _miss(self, level: float, setting: Setting, output: int) -> float:
        shown_ma = self.shown_ma(setting)[output]
        return abs(lightness_of(shown_ma / self.full_ma) - lightness_of(level))


@functools.lru_cache(maxsize=512)  # an effect repeats its levels in each cycle
def _solve(solver: Solver, one_color: bool, *levels: float) -> Setting:
    wanted = a, b, c = solver.wanted_ma(levels)
    highest = max(wanted)
    least, best = math.inf, Setting(0, (0, 0, 0))
    if not highest:
        return best
    low_a, low_b, low_c = (int(ma == highest if one_color else ma > 0) for ma in wanted)
    top = bisect.bisect(solver.step_ma, highest * FULL_PWM / LEAST_PWM) - 1
    for step in range(min(max(top, FAINT_STEPS), len(solver.step_ma) - 1), 0, -1):
        short = highest - solver.step_ma[step]
        if short > 0 and short * short > least:
            break  # lower steps fall shorter still
        unit = solver.step_ma[step] / FULL_PWM
        x, y, z = round(a / unit) or low_a, round(b / unit) or low_b, round(c / unit) or low_c
        if short > 0:
            x, y, z = min(x, FULL_PWM), min(y, FULL_PWM), min(z, FULL_PWM)
        if step > solver.safe_step:
            x, y, z = solver.cut_to_budget(step, [x, y, z])
        error = (x * unit - a) ** 2 + (y * unit - b) ** 2 + (z * unit - c) ** 2
        if error < least:
            least, best = error, Setting(step, (x, y, z))
    return best
