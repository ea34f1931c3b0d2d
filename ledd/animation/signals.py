"""The level of one output as a function of time.

Signals are immutable, so any thread may sample them, and equal ones need sampling only once.
Times are seconds on the event loop's clock. Every signal has:

- `level(t)`;
- `still_until(t)`: when the level next changes, which is `t` itself while it changes smoothly;
- `rest`: the signal that remains once any transition is over.
"""

import math
from collections.abc import Callable, Sequence
from typing import Self

from msgspec import Struct

from ledd.animation.color import Rgb
from ledd.animation.curves import OutputCurve, level_of, lightness_of
from ledd.animation.patterns import Pattern

PAST_EDGE_S = 1e-5  # so that rounding never leaves a sample just short of an edge
GOLDEN = 0.618034  # its multiples spread evenly over a cycle


class EffectClock:
    """The time base that all lights with one effect and period share."""

    def __init__(self, period_s: float, origin: float | Callable[[], float]) -> None:
        """`origin` is when a cycle began, or a function that says so if that time can move."""
        self.period_s = period_s
        self._origin = origin

    def phase(self, t: float, lag: float = 0.0) -> float:
        origin = self._origin
        return ((t - (origin() if callable(origin) else origin)) / self.period_s - lag) % 1.0


class Steady(Struct, frozen=True):
    peak: float

    def level(self, t: float) -> float:
        return self.peak

    def still_until(self, t: float) -> float:
        return math.inf

    @property
    def rest(self) -> Self:
        return self


class Released(Steady, frozen=True):
    """A kernel LED goes back to its original behaviour. Any other output is off."""


RELEASED = Released(0.0)
DARK = Steady(0.0)
FULL = Steady(1.0)


class Wave(Struct, frozen=True):
    """An effect."""

    pattern: Pattern
    clock: EffectClock
    lag: float
    curve: OutputCurve
    brightness: float
    color: Rgb
    blink_duty: float | None
    """Set for a plain blink that a chip may run on its own oscillator."""

    @property
    def peak(self) -> float:
        return self.curve.level(self.brightness, self.color)

    def level(self, t: float) -> float:
        return self.level_at(self.clock.phase(t, self.lag))

    def level_at(self, phase: float) -> float:
        scale, color = self.pattern.at(phase, self.color)
        return self.curve.level(self.brightness * scale, color)

    def still_until(self, t: float) -> float:
        share = self.pattern.holds and self.pattern.still_for(self.clock.phase(t, self.lag))
        return t + share * self.clock.period_s + PAST_EDGE_S if share else t

    @property
    def rest(self) -> Self:
        return self


class Fade(Struct, frozen=True):
    """A transition.

    At any time, all outputs of a light have made the same share of their change. So a fade keeps
    its hue, and no output leaves the range between its two ends. That share grows so that the
    lightness of the brightest output changes at a constant rate.
    """

    start: float
    target: "Signal"
    """Itself a fade if the dimmer fades while the light does."""
    begins: float
    ends: float
    lightness: tuple[float, float]
    """Of the brightest output, at each end."""

    def level(self, t: float) -> float:
        target = self.target.level(t)
        if t >= self.ends:
            return target
        share = share_done(t, self.begins, self.ends, self.lightness)
        return self.start + (target - self.start) * share

    def still_until(self, t: float) -> float:
        return t if t < self.ends else self.target.still_until(t)

    @property
    def rest(self) -> Steady | Wave:
        return self.target.rest


Signal = Steady | Wave | Fade


def share_done(t: float, begins: float, ends: float, lightness: tuple[float, float]) -> float:
    """Return how much of its change a fade has made."""
    share = max(t - begins, 0.0) / (ends - begins)
    first, last = lightness
    if abs(last - first) > 1e-6:
        base = level_of(first)
        share = (level_of(first + (last - first) * share) - base) / (level_of(last) - base)
    return min(share, 1.0)


def fades(
    showing: Sequence[Signal], targets: Sequence[Signal], now: float, seconds: float
) -> list[Signal]:
    """Return the signals that take one light's outputs from what is showing to `targets`."""
    if (ends := now + seconds) <= now:
        return list(targets)
    starts = [signal.level(now) for signal in showing]
    peaks = (target.level(ends) if isinstance(target, Fade) else target.peak for target in targets)
    lightness = lightness_of(max(starts)), lightness_of(max(peaks))
    return [
        target if target in (Steady(start), RELEASED) else Fade(start, target, now, ends, lightness)
        for start, target in zip(starts, targets, strict=True)
    ]


def dimmed(levels: Sequence[float], share: float, linear: bool) -> list[Steady]:
    """Return one light's levels at this share of its brightness, in the same hue."""
    if share == 1 or not (top := max(levels)):
        return list(map(Steady, levels))
    new_top = min(top * share, 1.0) if linear else level_of(lightness_of(top) * share)
    return [Steady(level / top * new_top) for level in levels]
