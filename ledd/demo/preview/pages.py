"""Fits sections of rows into a terminal's height. A section that is too long gets pages."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from rich.segment import Segment

Line = list[Segment]


class Row(NamedTuple):
    draw: Callable[[], Line]
    """Called only while the row is on the screen."""
    holds: Mapping[str, int]
    """How many it shows of each thing, such as "light"."""


def fitted(sections: Sequence[Sequence[Row]], height: int, page: int) -> tuple[list[Line], str]:
    """Return at most `height` lines, and in words what is left out."""
    sections = [rows for rows in sections if rows]
    spaced = sum(map(len, sections)) + len(sections) - 1 <= height
    lines: list[Line] = []
    left_out: Counter[str] = Counter()
    for rows, room in zip(sections, _shares(sections, height), strict=True):
        first = page % math.ceil(len(rows) / room) * room if room else 0
        shown = [row.draw() for row in rows[first : first + room]]
        lines += [[]] * bool(spaced and lines) + shown + [[]] * (room - len(shown))
        for row in (*rows[:first], *rows[first + room :]):
            left_out.update(row.holds)
    return lines, ", ".join(
        f"{count:,} {thing}{('es' if thing.endswith('ch') else 's') * (count != 1)}"
        for thing, count in left_out.items()
    )


def _shares(sections: Sequence[Sequence[Row]], height: int) -> list[int]:
    """Share the height evenly, and give what a short section does not need to the others."""
    shares = [0] * len(sections)
    for done, n in enumerate(sorted(range(len(sections)), key=lambda n: len(sections[n]))):
        shares[n] = min(len(sections[n]), max(height - sum(shares), 0) // (len(sections) - done))
    return shares
