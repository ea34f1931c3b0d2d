"""What a strip's LEDs draw, and keeping that within its supply."""

import functools
import operator
from collections.abc import Sequence

from ledd.animation.pixels import TOP, Pixels

FULL_MA = 20  # of one LED
_FINE = 16 * TOP  # the steps of the factor by which a frame is scaled down


def channels(pixels: Pixels, order: str) -> Sequence[bytes]:
    """Return the levels of each of a pixel's LEDs. A white one takes what the others share."""
    named = dict(zip("rgb", pixels, strict=True))
    if "w" in order:
        white = bytes(map(min, *pixels))
        named = {name: bytes(map(operator.sub, it, white)) for name, it in named.items()}
        named["w"] = white
    return [named[letter] for letter in order]


def limited(levels: Sequence[bytes], supply_ma: float) -> Sequence[bytes]:
    """Return the same levels, or all scaled down by one factor so that the supply is enough."""
    allowed = supply_ma * TOP / FULL_MA
    if len(levels) * len(levels[0]) * TOP <= allowed or (total := _sum(levels)) <= allowed:
        return levels
    table = _scaled_down(int(_FINE * allowed / total))
    return [channel.translate(table) for channel in levels]


def faintest_ma(count: int, order: str) -> float:
    """Return what white draws at the lowest level."""
    return count * (1 if "w" in order else 3) * FULL_MA / TOP


def _sum(levels: Sequence[bytes]) -> int:
    return sum(map(sum, levels))


@functools.lru_cache(maxsize=256)
def _scaled_down(factor: int) -> bytes:
    return bytes(level * factor // _FINE for level in range(TOP + 1))
