"""Rounding a level to the steps that a chip has."""

import bisect
import itertools
from collections.abc import Iterable

from ledd.animation.curves import level_of, lightness_of


def even_step(level: float, top: int) -> int:
    """Return the nearest of evenly spaced steps, from 0 to `top`. What is lit stays lit."""
    return max(round(level * top), 1) if level else 0


class LevelSteps:
    """A chip's lit levels, lowest first. Off is not among them, so nothing rounds to it."""

    def __init__(self, levels: Iterable[float]) -> None:
        self.lightness = [lightness_of(level) for level in levels]
        self.halfway = [level_of((a + b) / 2) for a, b in itertools.pairwise(self.lightness)]

    def nearest(self, level: float) -> int:
        """Return the index of the step that looks most like `level`."""
        return bisect.bisect(self.halfway, level)
