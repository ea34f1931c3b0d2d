"""An input on a GPIO line, such as a button. It is read after an edge, and never polled."""

import asyncio
import contextlib
import dataclasses
import logging
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

from ledd.background.backoff import Backoff
from ledd.engine.intervals import Intervals
from ledd.hardware.ports import Board, Edge, HardwareError, InputLine, Line, Worker
from ledd.logs import Outage

log = logging.getLogger(__name__)

T = TypeVar("T")

DEBOUNCE_S = 0.02  # longer than a contact bounces, and shorter than the quickest press
FIRST_RETRY_S = 0.25
STOP_S = 3.0  # how long a GPIO chip that hangs may hold up a stop


class _Reading(NamedTuple):
    time_s: float
    high: bool
    edges: list[Edge]


class LineInput:
    """Lives on the event loop, and never waits on hardware. It touches none before `start`."""

    def __init__(
        self, id: str, line: Line, active_low: bool, board: Board, intervals: Intervals
    ) -> None:
        self.on = False
        """The last level that was steady; off until there is one."""
        self.available = False
        self.on_change: Callable[[], None] = lambda: None
        """Called on the loop when `on` or `available` has changed."""
        self._id = id
        # `inverted` and `active_low` cancel, so that the bias always holds the input off.
        self._line = dataclasses.replace(line, inverted=False)
        self._active_low = active_low != line.inverted
        self._board = board
        self._intervals = intervals
        self._task: asyncio.Task[None] | None = None
        self._wake = asyncio.Event()
        self._tried = asyncio.Event()
        self._stopping = False
        self._last_edge: Edge | None = None
        self._retries: Backoff | None = None
        """Set while the line cannot be read."""
        self._outage = Outage()

    async def start(self) -> None:
        """Read the line now, and after each edge from now on. Return when the first try is over."""
        if self._task is None:
            self._stopping, self._last_edge = False, None
            self._task = asyncio.create_task(self._watch())
        self._tried.clear()
        self._wake.set()
        await self._tried.wait()

    async def stop(self) -> None:
        """Release the line."""
        task, self._task = self._task, None
        if task:
            self._stopping = True
            self._wake.set()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(task, STOP_S)

    async def _watch(self) -> None:
        worker = self._board.worker(f"input {self._id}")
        port = self._board.input(self._line, self._wake.set, pull_up=self._active_low)
        try:
            while not self._stopping:
                self._wake.clear()
                await self._rest(await _run(worker, partial(self._read, port)))
            await _run(worker, port.close)
        finally:
            self._tried.set()
            worker.close()

    def _read(self, port: InputLine) -> _Reading | HardwareError:
        try:
            # The edges come last, so that they include any that made the level unsteady.
            return _Reading(self._board.now(), port.read(), port.edges())
        except HardwareError as error:
            return error

    async def _rest(self, reading: _Reading | HardwareError) -> None:
        """Take in a reading, and return when the next one is due."""
        if isinstance(reading, HardwareError):
            retry_s = self._fail(reading)
            self._tried.set()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._wake.wait(), retry_s)
            return
        if self._outage.end():
            self._retries = None
            log.info("input %s can be read again", self._id)
        steady = await self._debounce(reading)
        self._tried.set()
        if steady:
            await self._wake.wait()
        else:
            await asyncio.sleep(DEBOUNCE_S)

    async def _debounce(self, reading: _Reading) -> bool:
        """Report each level that lasted long enough. Return whether the present one has.

        The edges carry the kernel's times, so a press counts even if it ended while ledd was busy.
        """
        for edge in reading.edges:
            last, self._last_edge = self._last_edge, edge
            if last and edge.time_s - last.time_s >= DEBOUNCE_S:
                self._update(last.high != self._active_low, True)
                await asyncio.sleep(0)  # so that listeners see this level before the next
        edge_s = self._last_edge.time_s if self._last_edge else -math.inf
        if steady := reading.time_s - edge_s >= DEBOUNCE_S:
            self._last_edge = None
        self._update(reading.high != self._active_low if steady else self.on, True)
        return steady

    def _fail(self, error: HardwareError) -> float:
        """Return the pause before the next try."""
        if self._retries is None:
            self._retries = Backoff(FIRST_RETRY_S, self._intervals.check_s)
        if self._outage.is_news(str(error)):
            log.warning("input %s cannot be read: %s", self._id, error)
        self._last_edge = None
        self._update(self.on, False)
        return min(self._retries.next_s(), self._intervals.check_s)

    def _update(self, on: bool, available: bool) -> None:
        if (on, available) != (self.on, self.available) and not self._stopping:
            self.on, self.available = on, available
            self.on_change()


async def _run(worker: Worker, job: Callable[[], T]) -> T:
    result: asyncio.Future[T] = asyncio.get_running_loop().create_future()
    worker.submit(job, result.set_result)
    return await asyncio.shield(result)
