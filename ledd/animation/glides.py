"""Values that move at a constant rate, and the layers of a light that keep them."""

import functools
import math
from typing import NamedTuple, Self

from msgspec import Struct

from ledd.animation.looks import Look


class Glide(Struct, frozen=True, gc=False):
    start: float
    end: float
    begins: float = -math.inf
    ends: float = -math.inf

    def at(self, t: float) -> float:
        if t >= self.ends:
            return self.end
        done = max(t - self.begins, 0.0) / (self.ends - self.begins)
        return self.start + (self.end - self.start) * done

    def to(self, end: float, now: float, seconds: float) -> "Glide":
        """Return the glide that goes on from where this one is now."""
        start = self.at(now)
        moves = start != end and now + seconds > now
        return Glide(start, end, now, now + seconds) if moves else still(end)

    def speed(self, t: float) -> float:
        return abs(self.end - self.start) / (self.ends - self.begins) if t < self.ends else 0.0


@functools.lru_cache(maxsize=256)
def still(value: float) -> Glide:
    return Glide(value, value)


ColorGlide = tuple[Glide, Glide, Glide]


class Restarts(NamedTuple):
    """Which glides a command starts anew, even if it leaves their ends as they are."""

    brightness: bool
    color: bool


BOTH, NEITHER = Restarts(True, True), Restarts(False, False)


class Layer(Struct, frozen=True):
    """The base state or an alert. Its glides go on whether it shows or not."""

    look: Look = Look()
    brightness: Glide = still(0)
    """From 0, which is off, to 255."""
    color: ColorGlide = (still(255),) * 3

    @classmethod
    def of(cls, look: Look, lit: bool) -> Self:
        return cls().to(look, lit, 0.0, 0.0, BOTH)

    def is_lit(self, now: float) -> bool:
        """Say whether it is on, or still fading out."""
        return bool(self.brightness.end or self.brightness.at(now))

    def to(self, look: Look, lit: bool, now: float, seconds: float, restarts: Restarts) -> Self:
        brightness, color, level = self.brightness, self.color, look.brightness * lit
        if restarts.color or look.color != self.look.color:
            color_s = seconds if brightness.at(now) else 0.0  # a fade from off is in the new colour
            red, green, blue = map(Glide.to, color, look.color, (now,) * 3, (color_s,) * 3)
            color = red, green, blue
        if restarts.brightness or level != brightness.end:
            brightness = brightness.to(level, now, seconds)
        return type(self)(look, brightness, color)
