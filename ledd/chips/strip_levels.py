"""From a frame's pixels to the levels of a strip's LEDs, in its order and within its supply."""

import functools
import operator

from ledd.animation.pixels import TOP, Pixels

FULL_MA = 20  # of one LED
_FINE = 16 * TOP  # the steps of the factor by which a frame is scaled down


class StripLevels:
    def __init__(self, count: int, order: str, supply_ma: float) -> None:
        self._levels = bytearray(count * len(order))
        self._places = [slice(order.index(it), None, len(order)) for it in "rgbw" if it in order]
        self._most = supply_ma * TOP / FULL_MA
        """Of the sum of all levels."""

    def fit(self, pixels: Pixels) -> bool:
        """Say whether the supply is enough for these pixels as they are."""
        return self._load(pixels) <= self._most

    def of(self, pixels: Pixels) -> bytearray:
        """Return the levels, scaled down by one factor if need be. The next call may reuse them."""
        if (total := self._load(pixels)) <= self._most:
            return self._levels
        return self._levels.translate(_scaled_down(int(_FINE * self._most / total)))

    def _load(self, pixels: Pixels) -> int:
        """Put the pixels in the strip's order, and return the sum of their levels."""
        levels, places = self._levels, self._places
        red, green, blue = pixels
        if len(places) > 3:  # a white LED takes what the others have in common
            levels[places[3]] = white = bytes(map(min, red, green, blue))
            red, green, blue = (bytes(map(operator.sub, channel, white)) for channel in pixels)
        levels[places[0]], levels[places[1]], levels[places[2]] = red, green, blue
        return sum(levels)


def faintest_ma(count: int, order: str) -> float:
    """Return what white draws at the lowest level."""
    return count * (1 if "w" in order else 3) * FULL_MA / TOP


@functools.lru_cache(maxsize=256)
def _scaled_down(factor: int) -> bytes:
    return bytes(level * factor // _FINE for level in range(TOP + 1))
