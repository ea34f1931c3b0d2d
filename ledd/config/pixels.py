"""A light's key `pixels`: its form, and its mistakes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ledd.parsing import values
from ledd.parsing.text import quoted

_DASH = "[-\u2010-\u2015\u2212]|\\.\\.|to"
_NUMBERS = rf"([0-9]{{1,9}})(?:\s*(?:{_DASH})\s*([0-9]{{1,9}}))?"


class PixelSpan(NamedTuple):
    chip: str
    ends: tuple[int, int] | None = None
    """The first pixel and the last, in the light's order. None is the whole strip."""

    def on(self, count: int) -> range:
        """Return its pixels on a strip of this length."""
        first, last = self.ends or (0, count - 1)
        return range(first, last + 1) if first <= last else range(first, last - 1, -1)

    def __str__(self) -> str:
        numbers = "-".join(map(str, dict.fromkeys(self.ends or ())))
        return f"{self.chip}.{numbers}" if numbers else self.chip


def read_span(raw: object) -> PixelSpan:
    chip, dot, numbers = raw.strip().partition(".") if isinstance(raw, str) else ("", "", "")
    match = re.fullmatch(_NUMBERS, numbers.strip())
    if not chip or (dot and not match):
        raise ValueError(
            f'{quoted(raw)} names no pixels; write a strip\'s id, such as "ring", or "ring.3", '
            'or "ring.0-7"'
        )
    ends = (int(match[1]), int(match[2] or match[1])) if match else None
    return PixelSpan(values.label(chip), ends)


class Owners:
    """Which light has each pixel of one strip."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._taken = bytearray(count)
        self._spans: list[tuple[range, str]] = []

    def claim(self, span: PixelSpan, owner: str) -> Iterator[str]:
        """Yield what is wrong with giving it these pixels."""
        pixels = span.on(self._count)
        low, high = sorted((pixels[0], pixels[-1]))
        if high >= self._count:
            yield f"{span.chip} has the pixels 0 to {self._count - 1}, and no pixel {high}"
        elif (twice := self._taken.find(1, low, high + 1)) >= 0:
            first = next(name for others, name in self._spans if twice in others)
            yield f"{span.chip}.{twice} is also used by {first}; give each pixel to one light"
        else:
            self._taken[low : high + 1] = b"\1" * len(pixels)
            self._spans.append((pixels, owner))
