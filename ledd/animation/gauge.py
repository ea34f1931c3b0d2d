"""An effect that shows a number."""

from typing import NamedTuple

from msgspec import structs

from ledd.animation import effects
from ledd.animation.color import Rgb
from ledd.animation.looks import Look


class Gauge(NamedTuple):
    empty: float
    full: float
    colors: tuple[Rgb, ...]

    def share(self, number: float) -> float:
        """Return how far along the range the number is, from 0 to 1."""
        return min(max((number - self.empty) / (self.full - self.empty), 0.0), 1.0)

    def color(self, share: float) -> Rgb:
        steps, part = divmod(share * (len(self.colors) - 1), 1)
        first, second = (*self.colors, self.colors[-1])[int(steps) :][:2]
        return Rgb(*(round(a + (b - a) * part) for a, b in zip(first, second, strict=True)))

    def look(self, look: Look, share: float | None, pixels: int, rgb: bool, dims: bool) -> Look:
        """Return the plain look that stands for `look`, on such a light, at this share."""
        if share is None or not look.on:
            return Look()
        color = self.color(share) if self.colors else look.color
        plain = Look(on=True, brightness=look.brightness, color=color if rgb else look.color)
        index, count = look.place
        if count > 1:
            share = effects.progress(100 * share, index, count)
        elif pixels > 1:
            return structs.replace(plain, progress=100 * share)
        elif rgb and self.colors:
            share = 1
        elif not dims:
            share = share > 0.5
        brightness = max(round(look.brightness * share), 1)
        return structs.replace(plain, brightness=brightness) if share else Look()
