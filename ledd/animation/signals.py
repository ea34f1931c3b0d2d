"""One output's level as a function of time. Signals are immutable, so any thread may sample them.

Every signal has `level(t)`; `still_until(t)`, the time up to which that level stands; and `rest`,
which stands for it once all glides are over. One that `ends` is then replaced by its `after`.
"""

import math
from collections.abc import Sequence
from typing import Self

from msgspec import Struct

from ledd.animation.curves import Curve
from ledd.animation.patterns import Pattern
from ledd.animation.picture import Crossfade, EffectClock, Picture

PAST_EDGE_S = 1e-5  # so that rounding never leaves a sample just short of an edge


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
    """An effect, with a brightness and a colour that stand still."""

    pattern: Pattern
    clock: EffectClock
    lag: float
    curve: Curve
    brightness: float
    color: Sequence[float]
    blink_duty: float | None

    @property
    def peak(self) -> float:
        return self.curve.level(self.brightness, self.color)

    def level(self, t: float) -> float:
        return self.level_at(self.clock.phase(t, self.lag))

    def level_at(self, phase: float) -> float:
        scale, color = self.pattern.at(phase, self.color)
        return self.curve.level(self.brightness * scale, color)

    def still_until(self, t: float) -> float:
        return held_until(self.pattern, self.clock, self.lag, t)

    @property
    def rest(self) -> Self:
        return self


class Gliding(Struct, frozen=True):
    """An output of a picture in which something glides."""

    picture: Picture
    curve: Curve
    ends: float
    after: Steady | Wave
    rest: Steady | Wave

    def level(self, t: float) -> float:
        brightness, color = self.picture.at(t)
        if motion := self.picture.motion:
            scale, color = motion.pattern.at(motion.clock.phase(t, motion.lag), color)
            brightness *= scale
        return self.curve.level(brightness, color)

    def still_until(self, t: float) -> float:
        return t


class Fade(Struct, frozen=True):
    """An output's part in a crossfade."""

    start: float
    after: Steady | Wave | Gliding
    crossfade: Crossfade

    @property
    def ends(self) -> float:
        return self.crossfade.ends

    def level(self, t: float) -> float:
        start = self.start * self.crossfade.dimming(t)
        return start + (self.after.level(t) - start) * self.crossfade.share(t)

    def still_until(self, t: float) -> float:
        return t

    @property
    def rest(self) -> Steady | Wave:
        return self.after.rest


Signal = Steady | Wave | Gliding | Fade


def signal_of(picture: Picture, curve: Curve, now: float) -> Steady | Wave | Gliding:
    """An output that cannot dim goes to the end of every glide at once."""
    after, ends, judged = _at_rest(picture, curve), picture.ends, picture.judged
    if not curve.dims or (now >= ends and judged is picture):
        return after
    rest = after if judged is picture else _at_rest(judged, curve)
    return Gliding(picture, curve, ends, after, rest)


def held_until(pattern: Pattern, clock: EffectClock, lag: float, t: float) -> float:
    """Return when an effect next changes, which is `t` if it is changing."""
    share = pattern.holds and pattern.still_for(clock.phase(t, lag))
    return t + share * clock.period_s + PAST_EDGE_S if share else t


def _at_rest(picture: Picture, curve: Curve) -> Steady | Wave:
    brightness, color = picture.at(math.inf)
    if not (brightness and (motion := picture.motion)):
        return Steady(curve.level(brightness, color))
    pattern = motion.pattern if curve.dims else motion.switched
    if pattern.constant or not (pattern.colored or curve.takes(color)):
        scale, color = pattern.at(0, color)
        return Steady(curve.level(brightness * scale, color))
    return Wave(pattern, motion.clock, motion.lag, curve, brightness, color, motion.blink_duty)
