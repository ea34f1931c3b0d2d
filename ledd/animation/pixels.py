"""The levels of many pixels at once. Each function here works at the speed of C."""

import functools
import math

from ledd.animation.hue import in_steps

TOP = 255

Pixels = tuple[bytes, ...]
"""Red, green and blue. Each has one byte for each pixel: its level, from 0 to `TOP`."""
Levels = Pixels | list[float]
"""Pixels that are all alike are kept as one colour's levels, from 0 to 1 and unrounded."""


def filled(levels: Levels, count: int) -> Pixels:
    if isinstance(levels, tuple):
        return levels
    red, green, blue = in_steps(levels, TOP)
    return bytes((red,)) * count, bytes((green,)) * count, bytes((blue,)) * count


def brightest(levels: Levels) -> float:
    """Return the highest level, from 0 to 1."""
    return max(map(max, levels)) / TOP if isinstance(levels, tuple) else max(levels)


def scaled(levels: Levels, factor: float) -> Levels:
    if isinstance(levels, list):
        return [level * factor for level in levels]
    table = times(math.ceil(min(factor, 1) * TOP), True)
    return tuple(channel.translate(table) for channel in levels)


@functools.lru_cache(maxsize=2 * TOP + 2)
def times(top: int, lit_stays_lit: bool = False) -> bytes:
    """Return the table that takes full to `top`, and the other levels in proportion."""
    least = int(lit_stays_lit and top > 0)
    return bytes([0] + [(level * top + TOP // 2) // TOP or least for level in range(1, TOP + 1)])


def mixed(start: Levels, end: Levels, share: float, count: int) -> Levels:
    """Return the levels that are this share of the way from `start` to `end`."""
    if isinstance(start, list) and isinstance(end, list):
        return [first + (last - first) * share for first, last in zip(start, end, strict=True)]
    # One large number holds all the levels, 16 bits apart, so that no product reaches the next.
    weight, halves = round(share * 256), int.from_bytes(b"\x80\0" * 3 * count, "little")
    total = _as_number(start, count) * (256 - weight) + _as_number(end, count) * weight + halves
    levels = total.to_bytes(6 * count, "little")[1::2]
    return levels[:count], levels[count : 2 * count], levels[2 * count :]


def _as_number(levels: Levels, count: int) -> int:
    wide = bytearray(6 * count)
    wide[::2] = b"".join(filled(levels, count))
    return int.from_bytes(wide, "little")
