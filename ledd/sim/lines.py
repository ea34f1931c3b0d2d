"""Simulated GPIO lines."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable

from ledd.hardware.ports import Edge
from ledd.sim.circuit import Circuit, Place, Port

EDGES_KEPT = 1024


class SimOutput(Port):
    """An `OutputLine`. Closed, it keeps its level."""

    def was_high(self) -> bool:
        with self._lock:
            self._open()
            return bool(self._circuit.driven(self._place))

    def set(self, high: bool) -> None:
        with self._lock:
            self._open()
            self._circuit.drive(self._place, high)


class SimInput(Port):
    """An `InputLine`. A timer on the loop brings the edges that a chip makes by itself."""

    def __init__(
        self, circuit: Circuit, place: Place, on_edge: Callable[[], None], pull_up: bool
    ) -> None:
        super().__init__(circuit, place)
        self._pull_up = pull_up
        self._on_edge = on_edge
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self._edges: deque[Edge] = deque(maxlen=EDGES_KEPT)
        self._high = True
        self._news = False

    def read(self) -> bool:
        with self._lock:
            self._watch()
            return self._high

    def edges(self) -> list[Edge]:
        with self._lock:
            self._watch()
            edges = list(self._edges)
            self._edges.clear()
            return edges

    def close(self) -> None:
        super().close()
        self._wake_loop()

    @property
    def _watching(self) -> bool:
        return self._circuit.watchers.get(self._place) == self._look

    def _watch(self) -> None:
        self._open()
        self._catch_up()
        if not self._watching:
            self._circuit.watchers[self._place] = self._look
            self._high = self._circuit.sense(self._place, self._pull_up)
            self._edges.clear()
            self._wake_loop()

    def _catch_up(self) -> float | None:
        chip = self._circuit.chip_at(self._place)
        return chip.catch_up() if chip else None

    def _look(self, time_s: float) -> None:
        if self._circuit.is_missing(self._place):
            self._circuit.release(self._place, self)
            self._news = True
        elif self._circuit.sense(self._place, self._pull_up) != self._high:
            self._high = not self._high
            self._edges.append(Edge(time_s, self._high))
            self._news = True
        self._wake_loop()

    def _wake_loop(self) -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self._on_loop)

    def _on_loop(self) -> None:
        if self._timer:
            self._timer.cancel()
        with self._lock:
            if self._watching and (due_s := self._catch_up()) is not None:
                self._timer = self._loop.call_later(due_s - self._circuit.host.now(), self._on_loop)
            news = self._news and (self._watching or self._circuit.is_missing(self._place))
            self._news = False
        if news:
            self._on_edge()
