"""A pattern spread over a row of pixels, each of which lags the one before."""

import functools
import itertools
import math

from ledd.animation.color import WHITE, Rgb
from ledd.animation.curves import OutputCurve, steps, steps_in_full
from ledd.animation.patterns import Pattern
from ledd.animation.pixels import TOP, Pixels

Curves = tuple[OutputCurve, ...]
Palette = tuple[bytes, ...]
"""For each channel, the level for each of a `Spread`'s values."""

_CELLS = 1536  # as many as a wheel of 8-bit colours has hues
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
        return Pixels(
            red[start:end].translate(palette[0]),
            green[start:end].translate(palette[1]),
            blue[start:end].translate(palette[2]),
        )

    def _ring(self, cell: int) -> Pixels:
        """Return the row twice over, as it is in one of the first cells."""
        lags = (n * self._stride % self._count / self._count for n in range(self._count))
        found = [self._pattern.at(((cell + 0.5) / self.cells - lag) % 1, WHITE) for lag in lags]
        channels = (bytes(round(scale * color[n]) for scale, color in found) * 2 for n in range(3))
        ring = self._rings[cell] = Pixels(*channels)
        return ring


spread = functools.lru_cache(maxsize=64)(Spread)


@functools.lru_cache(maxsize=64)
def palette(curves: Curves, brightness: float, color: Rgb | None) -> Palette:
    """With no `color`, it is for a pattern that has its own colours, all at one brightness."""
    if color is not None:
        rows = (
            steps([curve.level(brightness * value / TOP, color) for curve in curves], TOP)
            for value in range(TOP + 1)
        )
        return tuple(map(bytes, zip(*rows, strict=True)))
    top = steps_in_full(max(curve.level(brightness, WHITE) for curve in curves), TOP)
    return tuple(
        bytes(round(curve.level(brightness, (value,) * 3) * top) for value in range(TOP + 1))
        for curve in curves
    )


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < 1e-6
