"""From a frame's pixels to the levels of a strip's LEDs, in its order and within its supply."""

import functools
import operator

from ledd.animation.hue import MOST_RAISED_STEPS
from ledd.animation.pixels import TOP, Pixels

FULL_MA = 20  # of one LED
_FINE = 16 * TOP  # the steps of the factor by which a frame is scaled down


class StripLevels:
    def __init__(self, count: int, order: str, for_leds_ma: float) -> None:
        self.count, self.has_white = count, "w" in order
        self.most = for_leds_ma * TOP / FULL_MA
        """Of the sum of all levels."""
        self._levels = bytearray(count * len(order))
        self._places = [slice(order.index(it), None, len(order)) for it in "rgbw" if it in order]

    def of(self, pixels: Pixels) -> bytearray:
        """Return the levels in the strip's order. The next call may reuse them."""
        levels, places = self._levels, self._places
        red, green, blue = pixels
        if self.has_white:  # a white LED takes what the others have in common
            levels[places[3]] = white = bytes(map(min, red, green, blue))
            red, green, blue = (bytes(map(operator.sub, channel, white)) for channel in pixels)
        levels[places[0]], levels[places[1]], levels[places[2]] = red, green, blue
        if TOP * len(levels) <= self.most or (total := sum(levels)) <= self.most:
            return levels
        # The lights were dimmed by an estimate. Cut what is still over, sparing the faintest LEDs.
        for spared in (MOST_RAISED_STEPS, 1, 0):
            if (least := sum(levels.translate(_scaled_down(0, spared)))) <= self.most:
                break
        factor = int(_FINE * (self.most - least) / (total - least))
        return levels.translate(_scaled_down(factor, spared))


def faintest_ma(count: int, order: str) -> float:
    """Return what white draws at the lowest level."""
    return count * (1 if "w" in order else 3) * FULL_MA / TOP


@functools.lru_cache(maxsize=256)
def _scaled_down(factor: int, spared: int) -> bytes:
    return bytes(min(it, spared) + max(it - spared, 0) * factor // _FINE for it in range(TOP + 1))
