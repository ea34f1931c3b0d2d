"""The table of a user's effect: steps, or a gauge."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

from msgspec import Struct

from ledd import limits
from ledd.animation import effects, patterns
from ledd.animation.color import Rgb
from ledd.config.readings import SOURCES, Reading, read_gauge
from ledd.parsing.colors import Color, read_color
from ledd.parsing.tables import list_of, table
from ledd.parsing.values import Byte, Flag, Seconds


class Step(Struct, frozen=True, kw_only=True):
    brightness: Byte = 255
    color: Color | None = None
    fade: Seconds = 0.0
    hold: Seconds = 0.0


class Scale(NamedTuple):
    """A gauge's."""

    empty: float
    full: float
    colors: tuple[Rgb, ...]
    bar: bool

    def share(self, value: object) -> float | None:
        """Return how far along the range a reading is, from 0 to 1, if it is a number."""
        if not isinstance(value, float):
            return None
        return min(max((value - self.empty) / (self.full - self.empty), 0.0), 1.0)


class Effect(Struct, frozen=True, kw_only=True):
    steps: Annotated[tuple[Step, ...], list_of(table(Step), 1, limits.EFFECT_STEPS)] = ()
    gauge: Annotated[Reading, read_gauge] | None = None
    range: Annotated[tuple[object, ...], list_of(lambda raw: raw, 2, 2)] = ()
    """As it was written: its units depend on the reading."""
    colors: Annotated[tuple[Rgb, ...], list_of(read_color, 1, limits.EFFECT_STEPS)] = ()
    bar: Flag | None = None

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if self.gauge and self.steps:
            yield "steps", "an effect has `steps` or a `gauge`, not both"
        elif self.gauge:
            try:
                if (scale := self.scale()).empty == scale.full:
                    yield "range", "needs two different numbers: for empty, and for full"
            except ValueError as error:
                yield "range", str(error)
        elif self.range or self.colors or self.bar is not None:
            yield "range" if self.range else "colors" if self.colors else "bar", "needs a `gauge`"
        elif not self.steps:
            yield "steps", "is missing; add `steps = …`, or `gauge = …`"

    @property
    def period_s(self) -> float:
        return sum(step.fade + step.hold for step in self.steps)

    def compiled(self) -> effects.Effect | None:
        """A gauge has no cycle."""
        steps = (patterns.Step(s.brightness / 255, s.fade, s.hold, s.color) for s in self.steps)
        return None if self.gauge else effects.Effect(self.period_s, tuple(steps))

    def scale(self) -> Scale:
        limit = SOURCES[self.gauge.thing.source].limit if self.gauge else None
        assert limit
        empty, full = map(limit, self.range or (0, 100))
        return Scale(empty, full, self.colors, self.bar is not False)
