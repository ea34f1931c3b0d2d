"""The levels of many pixels at once. Each function here works at the speed of C."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

from ledd.animation.hue import in_steps

TOP = 255


class Pixels(NamedTuple):
    """Each channel has one byte for each pixel: its level, from 0 to `TOP`."""

    red: bytes
    green: bytes
    blue: bytes


def filled(levels: Sequence[float], count: int) -> Pixels:
    """Return pixels that all have this colour, whose levels are from 0 to 1."""
    red, green, blue = in_steps(levels, TOP)
    return Pixels(bytes((red,)) * count, bytes((green,)) * count, bytes((blue,)) * count)


def brightest(pixels: Pixels) -> float:
    """Return the highest level, from 0 to 1."""
    return max(map(max, pixels)) / TOP


def scaled(pixels: Pixels, factor: float) -> Pixels:
    table = times(max(round(factor * TOP), 1) if factor else 0)
    return Pixels(*(channel.translate(table) for channel in pixels))


@functools.lru_cache(maxsize=2 * TOP + 2)
def times(top: int, lit_stays_lit: bool = False) -> bytes:
    """Return the table that takes full to `top`, and the other levels in proportion."""
    least = int(lit_stays_lit and top > 0)
    levels = [(level * top + TOP // 2) // TOP or least for level in range(1, TOP + 1)]
    return bytes([0, *(levels if top <= TOP else [min(level, TOP) for level in levels])])


def mixed(start: Pixels, end: Pixels, share: float) -> Pixels:
    """Return the pixels that are this share of the way from `start` to `end`."""
    # One large number holds all the levels, 16 bits apart, so that no product reaches the next.
    count, weight = len(start.red), round(share * 256)
    halves = int.from_bytes(b"\x80\0" * 3 * count, "little")
    total = _as_number(start) * (256 - weight) + _as_number(end) * weight + halves
    levels = total.to_bytes(6 * count, "little")[1::2]
    return Pixels(levels[:count], levels[count : 2 * count], levels[2 * count :])


def _as_number(pixels: Pixels) -> int:
    wide = bytearray(6 * len(pixels.red))
    wide[::2] = b"".join(pixels)
    return int.from_bytes(wide, "little")
