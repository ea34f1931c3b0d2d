"""Between what the eye sees and what an LED emits. Every value is from 0 to 1.

A *level* is a share of an output's full light, and so of its full current.
"""

from collections.abc import Sequence

from msgspec import Struct

from ledd.animation.color import Rgb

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


def steps(levels: Sequence[float], top: int) -> list[int]:
    """Round a colour's levels to steps. What is lit stays lit, and keeps its hue."""
    scale = steps_in_full(max(levels), top)
    return [round(level * scale) for level in levels]


def steps_in_full(brightest: float, top: int) -> float:
    """Return `top`, or more if the brightest level would not reach the first step."""
    return max(top, 1 / brightest) if brightest > 1e-300 else 0


class OutputCurve(Struct, frozen=True):
    """How one output turns its light's brightness and colour into a level."""

    channel: int | None = None
    """0, 1 or 2 for red, green or blue; None if the output takes no colour."""
    gain: float = 1.0
    linear: bool = False
    dims: bool = True

    def level(self, brightness: float, color: Sequence[float]) -> float:
        """`color` is from 0 to 255."""
        if not self.dims:
            # An on/off output is lit if its channel is a main part of the colour.
            counts = self.channel is None or 2 * color[self.channel] >= max(*color, 1)
            return float(counts and brightness > 0 and self.gain > 0)
        level = brightness if self.linear else level_of(brightness)
        if self.channel is None:
            return level
        part = color[self.channel] / 255
        return level * self.gain * (part if self.linear else decode_srgb(part))


def look_of(levels: Sequence[float], curve: OutputCurve) -> tuple[int, Rgb | None]:
    """Return the brightness, and any colour, from 0 to 255, of a lit light with these levels."""
    top = max(levels)
    lightness = 1.0 if not curve.dims else top if curve.linear else lightness_of(top)
    parts = (level / top if curve.linear else encode_srgb(level / top) for level in levels)
    color = None if curve.channel is None else Rgb(*(round(255 * part) for part in parts))
    return max(round(255 * lightness), 1), color
