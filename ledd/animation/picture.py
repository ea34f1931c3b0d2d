"""What a light shows, as a function of time, before it is fitted to outputs or pixels."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec import Struct, structs

from ledd.animation import effects
from ledd.animation.color import Rgb
from ledd.animation.curves import Curve, level_of
from ledd.animation.glides import ColorGlide, Glide, Layer, still
from ledd.animation.patterns import Pattern


class EffectClock:
    """The time base that all lights with one effect and period share."""

    def __init__(self, period_s: float, origin: float | Callable[[], float]) -> None:
        """`origin` is when a cycle began, or a function that says so if that time can move."""
        self.period_s = period_s
        self._origin = origin

    def phase(self, t: float, lag: float = 0.0) -> float:
        origin = self._origin
        return ((t - (origin() if callable(origin) else origin)) / self.period_s - lag) % 1.0


class Motion(Struct, frozen=True):
    """An effect as one light runs it."""

    pattern: Pattern
    switched: Pattern
    """The same for an output that cannot dim."""
    spreads: effects.Spreads
    """How it is spread over the light's own pixels."""
    clock: EffectClock
    lag: float
    turns: int
    """How many lights of a group take turns, as in a chase; or 0."""
    blink_duty: float | None
    """Set for a plain blink that a chip may run on its own oscillator."""


class Needle(NamedTuple):
    """A gauge's reading or a command's progress, and how one light shows it."""

    share: Glide | None
    """From 0 to 1. With None the reading is unknown, and the light is dark."""
    colors: tuple[Rgb, ...] = ()
    """The light takes the one at the needle."""
    place: tuple[int, int] | None = None
    """The light is this one of so many in a bar, and is as bright as the bar fills it."""
    is_bar: bool = False
    """Whether the light's own pixels are the bar."""
    is_gauge: bool = True


class Picture(Struct, frozen=True):
    brightness: Glide = still(0)
    color: ColorGlide = Layer().color
    dimmer: Glide = still(255)
    needle: Needle | None = None
    motion: Motion | None = None

    def at(self, t: float) -> tuple[float, Sequence[float]]:
        """Return the brightness from 0 to 1, and the colour, to which the effect applies."""
        red, green, blue = self.color
        color = red.at(t), green.at(t), blue.at(t)
        brightness = self.brightness.at(t) * self.dimmer.at(t) / 255
        if needle := self.needle:
            share = needle.share.at(t) if needle.share else 0.0
            if needle.colors:
                color = _blend(needle.colors, share)
            if needle.place:
                brightness *= effects.progress(100 * share, *needle.place)
            if needle.share is None or (needle.is_bar and not share):
                brightness = 0.0
        return max(brightness, 1) / 255 if brightness else 0.0, color

    @property
    def ends(self) -> float:
        """When the last glide ends."""
        glides = self.brightness, self.dimmer, *self.color, self.needle and self.needle.share
        return max([glide.ends for glide in glides if glide])

    @property
    def judged(self) -> "Picture":
        """The same with any gauge full, so that no property of the light follows a reading."""
        if not (self.needle and self.needle.is_gauge):
            return self
        return structs.replace(self, needle=self.needle._replace(share=still(1)))

    def continues(self, other: "Picture", now: float) -> bool:
        """Say whether it looks just as the other does now, so that no crossfade is needed."""
        shown, other_shown = self.at(now), other.at(now)
        is_alike = (shown, self.motion, self.needle) == (other_shown, other.motion, other.needle)
        return is_alike or not (shown[0] or other_shown[0])


class Crossfade(Struct, frozen=True):
    """From a frame that stands still to another effect or layer.

    All of a light has made the same share of its change at any time. That share grows so that the
    lightness of the brightest output changes at a constant rate.
    """

    begins: float
    ends: float
    lightness: tuple[float, float]
    """Of the brightest output, at each end."""
    curve: Curve
    first_dimmer: float
    """What the first frame was dimmed by, or 0 if it ignores the dimmer."""
    dimmer: Glide

    def share(self, t: float) -> float:
        share = max(t - self.begins, 0.0) / (self.ends - self.begins)
        first, last = self.lightness
        if abs(last - first) > 1e-6:
            base = level_of(first)
            share = (level_of(first + (last - first) * share) - base) / (level_of(last) - base)
        return min(share, 1.0)

    def dimming(self, t: float) -> float:
        """Return the factor by which the dimmer has lowered the first frame's levels since.

        It never raises them, as that would magnify how they were rounded.
        """
        top = level_of(self.lightness[0])
        if not top or self.dimmer.at(t) >= self.first_dimmer:
            return 1.0
        return self.curve.dimmed(top, self.dimmer.at(t) / self.first_dimmer) / top


def _blend(colors: Sequence[Rgb], share: float) -> Rgb:
    steps, part = divmod(share * (len(colors) - 1), 1)
    pairs = zip(colors[int(steps)], colors[min(int(steps) + 1, len(colors) - 1)], strict=True)
    return Rgb(*(round(a + (b - a) * part) for a, b in pairs))
