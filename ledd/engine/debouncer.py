"""From the edges of a bouncing contact to the levels that lasted. It reads no clock."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ledd.hardware.ports import Edge


class Sample(NamedTuple):
    """Taken in this order, so that the edges include any that made the level unsteady."""

    time_s: float
    high: bool
    edges: list[Edge]


class Debouncer:
    def __init__(self, debounce_s: float) -> None:
        self._debounce_s = debounce_s
        self._high: bool | None = None
        self._last: Edge | None = None

    @property
    def unproven_s(self) -> float:
        """When a new level began that has not lasted long enough yet; or infinity."""
        return self._last.time_s if self._last and self._last.high != self._high else math.inf

    @property
    def due_s(self) -> float:
        """When that level will count."""
        return self.unproven_s + self._debounce_s

    def take(self, reading: Sample) -> Iterator[Edge]:
        """Yield the edge that began each new level that has lasted, the very first level too.

        The edges carry the kernel's times, so a press counts even if it ended while ledd was busy.
        """
        for edge in reading.edges:
            yield from self._prove(edge.time_s)
            self._last = edge
        if (last := self._last) is None:
            self._last = Edge(-math.inf, reading.high)
        elif last.high != reading.high and last.time_s <= reading.time_s:
            # In a quick bounce the kernel may miss an edge, or give it the wrong direction.
            self._last = Edge(last.time_s if reading.edges else reading.time_s, reading.high)
        yield from self._prove(reading.time_s)

    def _prove(self, time_s: float) -> Iterator[Edge]:
        if self._last and time_s >= self.due_s:
            self._high = self._last.high
            yield self._last
