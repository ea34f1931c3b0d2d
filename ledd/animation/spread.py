"""A pattern spread over a row of pixels, each of which lags the one before."""

import functools
import itertools
import math
from collections.abc import Sequence

from ledd import limits
from ledd.animation.color import WHITE
from ledd.animation.curves import Curve
from ledd.animation.hue import FAINT_STEPS, in_steps
from ledd.animation.patterns import Pattern
from ledd.animation.pixels import TOP, Pixels, times

Palette = tuple[bytes, ...]
"""For each channel, the level for each of a `Spread`'s values."""

_CELLS = 1536  # as many as a wheel of 8-bit colours has hues
_SHADES = 64  # the brightnesses for which a pattern's shape is worked out
_WHEEL_STEPS = 3  # with fewer, some hues of a rainbow would be over 12° off
_FAR_APART = 0.382  # the golden angle: no neighbour is then near in the cycle


class Spread:
    """It cuts the cycle into cells, a whole number of them between two pixels' lags.

    So each frame is a turn of one of a few rings, and costs one slice. A ring holds the pattern's
    colours if it has any, and otherwise its brightness. A `palette` makes levels of either.
    """

    def __init__(self, pattern: Pattern, count: int, scattered: bool) -> None:
        self._pattern, self._count = pattern, count
        on_pixels = pattern.jumps and all(_is_whole(phase * count) for phase in pattern.jumps)
        self._between = 1 if on_pixels else math.ceil(_CELLS / count)
        self.cells = count * self._between
        strides = itertools.count(max(round(_FAR_APART * count), 1) if scattered else 1)
        self._stride = next(stride for stride in strides if math.gcd(stride, count) == 1)
        self._turn = -pow(self._stride, -1, count)
        self._rings: list[Pixels | None] = [None] * self._between

    def frame(self, phase: float, palette: Palette) -> Pixels:
        turns, cell = divmod(int(phase * self.cells), self._between)
        red, green, blue = self._rings[cell] or self._ring(cell)
        start = turns * self._turn % self._count
        end = start + self._count
        return (
            red[start:end].translate(palette[0]),
            green[start:end].translate(palette[1]),
            blue[start:end].translate(palette[2]),
        )

    def _ring(self, cell: int) -> Pixels:
        """Return the row twice over, as it is in one of the first cells."""
        lags = (n * self._stride % self._count / self._count for n in range(self._count))
        found = [self._pattern.at(((cell + 0.5) / self.cells - lag) % 1, WHITE) for lag in lags]
        channels = (bytes(round(scale * color[n]) for scale, color in found) * 2 for n in range(3))
        ring = self._rings[cell] = tuple(channels)
        return ring


spread = functools.lru_cache(maxsize=256)(Spread)


@functools.lru_cache(maxsize=256)
def palette(
    curve: Curve, brightness: float, color: Sequence[float] | None, factor: float
) -> Palette:
    """With no `color`, it is for a pattern that has its own colours, all at one brightness.

    It is made of tables that many lights share, so that it costs little even in every frame.
    """
    levels = curve.levels(brightness, color or WHITE, factor)
    if not (top := max(levels)):
        return (times(0),) * 3
    if color is None:
        steps, shape = max(top * TOP, _WHEEL_STEPS), _color_levels(curve.linear)
        return tuple(shape.translate(times(round(steps * level / top))) for level in levels)
    shape = _shape(curve.linear, math.ceil(brightness * _SHADES))
    brightest = shape.translate(times(max(round(top * TOP), 1), True))
    parts = tuple(round(level / top * TOP) for level in levels)
    pairs = zip(_faint_steps(parts), parts, strict=True)
    return tuple(brightest.translate(faint + times(part)[len(faint) :]) for faint, part in pairs)


@functools.cache
def _shape(linear: bool, shade: int) -> bytes:
    """Return the level for each share of this brightness, with the full share as `TOP`."""
    levels = [Curve(linear=linear).level(shade / _SHADES * n / TOP, WHITE) for n in range(TOP + 1)]
    return bytes(max(round(level / levels[TOP] * TOP), 1) if level else 0 for level in levels)


@functools.cache
def _color_levels(linear: bool) -> bytes:
    curve = Curve((1, 1, 1), linear)
    return bytes(round(curve.levels(1, (n, n, n))[0] * TOP) for n in range(TOP + 1))


@functools.lru_cache(maxsize=limits.LIGHTS)
def _faint_steps(parts: tuple[int, ...]) -> list[bytes]:
    """Return each channel's step for each of the brightest channel's lowest steps."""
    found = (in_steps([n * it / TOP**2 for it in parts], TOP) for n in range(FAINT_STEPS + 1))
    return list(map(bytes, zip(*found, strict=True)))


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < 1e-6
