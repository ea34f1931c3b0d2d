"""The levels of a row of pixels as a function of time.

A row is to a light of pixels what a signal is to one output, and is immutable too. Every row has:

- `pixels(t)`, which gives all of them in one call;
- `still_until(t)` and `rest`, as a signal has;
- `heavy(phase)`: a frame that stands for its load. Some phases together give its highest.
"""

import functools
import math
from typing import Self

from msgspec import Struct

from ledd.animation import effects, pixels
from ledd.animation.color import Rgb
from ledd.animation.curves import lightness_of
from ledd.animation.patterns import Pattern
from ledd.animation.pixels import TOP, Pixels
from ledd.animation.signals import (
    PAST_EDGE_S,
    EffectClock,
    Steady,
    Wave,
    dimmed,
    share_done,
)
from ledd.animation.spread import Curves, Palette, Spread

_SHORTEST_HOLD_S = 0.02  # a row that changes more often is drawn at the frame rate


class Still(Struct, frozen=True):
    shown: Pixels

    def pixels(self, t: float) -> Pixels:
        return self.shown

    def still_until(self, t: float) -> float:
        return math.inf

    def heavy(self, phase: float) -> Pixels:
        return self.shown

    @property
    def rest(self) -> Self:
        return self


class Even(Struct, frozen=True):
    """An effect that all the pixels show together."""

    channels: tuple[Steady | Wave, ...]
    wave: Wave
    """One of the channels. All that move have its timing."""
    curves: Curves
    count: int

    def pixels(self, t: float) -> Pixels:
        return pixels.filled([channel.level(t) for channel in self.channels], self.count)

    def still_until(self, t: float) -> float:
        return self.wave.still_until(t)

    def heavy(self, phase: float) -> Pixels:
        wave = self.wave
        if wave.lag:  # it takes turns with the other lights of a group
            scale, color = wave.pattern.at((phase - wave.lag) % 1, wave.color)
            levels = [curve.level(wave.brightness * scale, color) for curve in self.curves]
        else:
            levels = _heaviest(wave.pattern, self.curves, wave.brightness, wave.color)[phase < 0.5]
        return pixels.filled(levels, self.count)

    @property
    def rest(self) -> Self:
        return self


@functools.lru_cache(maxsize=64)
def _heaviest(pattern: Pattern, curves: Curves, brightness: float, own: Rgb) -> list[list[float]]:
    """Return the step that takes the most on RGB pixels, and the one on pixels with a white LED."""
    looks = ((brightness * step.brightness, step.color or own) for step in pattern.steps)
    found = [[curve.level(*look) for curve in curves] for look in looks]
    return [max(found, key=sum), max(found, key=lambda levels: sum(levels) - 2 * min(levels))]


class Travelling(Struct, frozen=True):
    """An effect that each pixel shows in a phase of its own."""

    spread: Spread
    palette: Palette
    clock: EffectClock
    lag: float

    def pixels(self, t: float) -> Pixels:
        return self.spread.frame(self.clock.phase(t, self.lag), self.palette)

    @property
    def glides(self) -> bool:
        return self.clock.period_s < _SHORTEST_HOLD_S * self.spread.cells

    def still_until(self, t: float) -> float:
        if self.glides:
            return t
        cell_s = self.clock.period_s / self.spread.cells
        return (
            t + (1 - self.clock.phase(t, self.lag) * self.spread.cells % 1) * cell_s + PAST_EDGE_S
        )

    def heavy(self, phase: float) -> Pixels:
        return self.spread.frame(phase, self.palette)

    @property
    def rest(self) -> Self:
        return self


class Bar(Struct, frozen=True):
    """Another row, lit only as far as a percentage reaches."""

    whole: "Still | Even | Travelling"
    percent: float
    linear: bool

    def pixels(self, t: float) -> Pixels:
        return self._cut(self.whole.pixels(t))

    def still_until(self, t: float) -> float:
        return self.whole.still_until(t)

    def heavy(self, phase: float) -> Pixels:
        return self._cut(self.whole.heavy(phase))

    @property
    def rest(self) -> Self:
        return self

    def _cut(self, whole: Pixels) -> Pixels:
        count = len(whole.red)
        last = min(int(self.percent * count / 100), count - 1)
        share = effects.progress(self.percent, last, count)
        levels = dimmed([channel[last] / TOP for channel in whole], share, self.linear)
        end = pixels.filled([level.peak for level in levels], 1)
        parts = zip(whole, end, strict=True)
        return Pixels(*((lit[:last] + tip).ljust(count, b"\0") for lit, tip in parts))


class Crossfade(Struct, frozen=True):
    """A transition, which runs as a `Fade` does."""

    start: Pixels
    target: "Row"
    begins: float
    ends: float
    lightness: tuple[float, float]

    def pixels(self, t: float) -> Pixels:
        target = self.target.pixels(t)
        if t >= self.ends:
            return target
        share = share_done(t, self.begins, self.ends, self.lightness)
        return pixels.mixed(self.start, target, share)

    def still_until(self, t: float) -> float:
        return t if t < self.ends else self.target.still_until(t)

    def heavy(self, phase: float) -> Pixels:
        return self.target.heavy(phase)

    @property
    def rest(self) -> Still | Even | Travelling | Bar:
        return self.target.rest


Row = Still | Even | Travelling | Bar | Crossfade


def crossfade(showing: Row, target: Row, now: float, seconds: float) -> Row:
    start, ends = showing.pixels(now), now + seconds
    if ends <= now or target == Still(start):
        return target
    end = target.pixels(ends) if isinstance(target, Crossfade) else target.heavy(0.0)
    lightness = lightness_of(pixels.brightest(start)), lightness_of(pixels.brightest(end))
    return Crossfade(start, target, now, ends, lightness)


class Span(Struct, frozen=True):
    """Some of a row's pixels, on a strip."""

    row: Row
    of_row: slice
    on_strip: slice

    @classmethod
    def of(cls, row: Row, of_row: range, on_strip: range) -> Self:
        stop = on_strip.stop if on_strip.stop >= 0 else None
        part = slice(of_row.start, of_row.stop)
        return cls(row, part, slice(on_strip.start, stop, on_strip.step))

    @property
    def lag(self) -> float:
        """The phase at which its turn comes in a group's effect, or 0."""
        rest = self.row.rest
        row = rest.whole if isinstance(rest, Bar) else rest
        return row.wave.lag if isinstance(row, Even) else 0.0

    @property
    def is_dark(self) -> bool:
        """Whether it will stay dark, once any transition is over."""
        rest = self.row.rest
        return rest.still_until(0.0) == math.inf and not pixels.brightest(rest.pixels(0.0))
