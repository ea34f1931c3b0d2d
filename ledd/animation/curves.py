"""Between what the eye sees and what an LED emits. Every value is from 0 to 1.

A *level* is a share of an output's full light, and so of its full current.
"""

import functools
import math
from collections.abc import Sequence

from msgspec import Struct

from ledd.animation.color import Rgb
from ledd.animation.hue import FAINT_STEPS, in_steps

_KAPPA = 24389 / 2700  # CIE 1976: the slope of lightness near black


def level_of(lightness: float) -> float:
    """Return the level that has this CIE lightness."""
    if lightness <= 0.08:
        return lightness / _KAPPA
    root = (lightness + 0.16) / 1.16 if lightness < 1 else 1.0
    return root * root * root


def lightness_of(level: float) -> float:
    if level <= 0.08 / _KAPPA:
        return level * _KAPPA
    return float(1.16 * level ** (1 / 3) - 0.16)


def decode_srgb(value: float) -> float:
    if value <= 0.04045:
        return value / 12.92
    return float(((value + 0.055) / 1.055) ** 2.4)


def encode_srgb(level: float) -> float:
    return 12.92 * level if level < 0.0031308 else float(1.055 * level ** (1 / 2.4) - 0.055)


class Curve(Struct, frozen=True):
    """How a light turns its brightness and colour into levels, and which of them one output has."""

    gains: tuple[float, ...] = ()
    """For red, green and blue; or none, if the light takes no colour."""
    linear: bool = False
    channel: int = 0
    dims: bool = True
    steps: float = math.inf
    """How many even steps the light's coarsest output has."""

    def levels(self, brightness: float, color: Sequence[float], factor: float = 1.0) -> list[float]:
        """Return the levels, unrounded. `color` is from 0 to 255."""
        level = factor * (brightness if self.linear else level_of(brightness))
        if not self.gains:
            return [level]
        parts = _parts(tuple(color), self.linear, self.gains)
        return [level * parts[0], level * parts[1], level * parts[2]]

    def level(self, brightness: float, color: Sequence[float]) -> float:
        if not self.dims:
            return float(brightness > 0 and self.takes(color))
        levels = self.levels(brightness, color)
        if self.gains and max(levels) * self.steps < FAINT_STEPS + 0.5 and len({0, *levels}) > 2:
            return in_steps(levels, self.steps)[self.channel] / self.steps
        return levels[self.channel]

    def takes(self, color: Sequence[float]) -> bool:
        """Say whether the colour lights this output. One that cannot dim needs a main part."""
        if not self.gains:
            return True
        part = color[self.channel]
        return bool(self.gains[self.channel] and part and (self.dims or 2 * part >= max(color)))

    def dimmed(self, level: float, share: float) -> float:
        """Return a level at this share of its brightness."""
        return min(level * share, 1.0) if self.linear else level_of(lightness_of(level) * share)


@functools.lru_cache(maxsize=256)
def _parts(color: tuple[float, ...], linear: bool, gains: tuple[float, ...]) -> list[float]:
    pairs = zip(color, gains, strict=True)
    return [gain * (it / 255 if linear else decode_srgb(it / 255)) for it, gain in pairs]


def look_of(levels: Sequence[float], curve: Curve) -> tuple[int, Rgb | None]:
    """Return the brightness, and any colour, from 0 to 255, of a lit light with these levels."""
    top = max(levels)
    lightness = 1.0 if not curve.dims else top if curve.linear else lightness_of(top)
    parts = (level / top if curve.linear else encode_srgb(level / top) for level in levels)
    color = Rgb(*(round(255 * part) for part in parts)) if curve.gains else None
    return max(round(255 * lightness), 1), color
