"""An input on a GPIO line, such as a button. It is read after an edge, and never polled."""

import asyncio
import contextlib
import dataclasses
import logging
import math
from collections.abc import Callable
from typing import NamedTuple

from ledd.background.backoff import Backoff
from ledd.background.tasks import Keeper, wait_at_most
from ledd.background.worker import Worker, run_in
from ledd.engine.intervals import Intervals
from ledd.hardware.ports import Board, Edge, HardwareError, Line
from ledd.logs import Outage

log = logging.getLogger(__name__)

DEBOUNCE_S = 0.02  # longer than a contact bounces, and shorter than the quickest press
FIRST_RETRY_S = 0.25
HUNG_S = 3.0  # a read of an expander's line times out by itself within a second or so


class Wiring(NamedTuple):
    line: Line
    active_low: bool
    gestures: tuple[str, ...] = ()
    hold_s: float | None = None
    debounce_s: float | None = None


class _Reading(NamedTuple):
    time_s: float
    high: bool
    edges: list[Edge]


class LineInput:
    """Lives on the event loop, and never waits on hardware. It touches none before `start`."""

    def __init__(
        self, id: str, wiring: Wiring, board: Board, worker: Worker, intervals: Intervals
    ) -> None:
        self.wiring = wiring
        self.on = False
        """The last level that was steady; off until there is one."""
        self.available = False
        self.on_change: Callable[[], None] = lambda: None
        """Called on the loop when `on` or `available` has changed."""
        self._id = id
        self._board = board
        self._worker = worker
        self._intervals = intervals
        self._keeper = Keeper(f"input {id}", self._watch)
        self._wake = asyncio.Event()
        self._tried = asyncio.Event()
        self._last_edge: Edge | None = None
        self._retries = Backoff(FIRST_RETRY_S, math.inf)
        self._outage = Outage(log)
        # `inverted` and `active_low` cancel, so that the bias always holds the input off.
        self._active_low = wiring.active_low != wiring.line.inverted
        line = dataclasses.replace(wiring.line, inverted=False)
        self._port = board.input(line, self._wake.set, pull_up=self._active_low)

    async def start(self) -> None:
        """Read the line now, and after each edge from now on. Return when the first try is over."""
        self._keeper.start()
        self._tried.clear()
        self._wake.set()
        await self._tried.wait()

    async def stop(self) -> None:
        """Release the line."""
        await self._keeper.stop()
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(run_in(self._worker, self._port.close), HUNG_S)

    async def _watch(self) -> None:
        self._last_edge = None
        try:
            while True:
                self._wake.clear()
                try:
                    reading = await self._read_in_thread()
                except HardwareError as error:
                    self._fail(str(error))
                    pause_s = min(self._retries.next_s(), self._intervals.check_s)
                    await wait_at_most(self._wake, pause_s)
                else:
                    await self._rest_after(reading)
        finally:
            self._tried.set()

    async def _read_in_thread(self) -> _Reading:
        hung = "a GPIO chip with an input on it hangs; see the kernel's log, `dmesg`"
        timer = asyncio.get_running_loop().call_later(HUNG_S, self._fail, hung)
        try:
            return await run_in(self._worker, self._read)
        finally:
            timer.cancel()

    def _read(self) -> _Reading:
        # The edges come last, so that they include any that made the level unsteady.
        return _Reading(self._board.now(), self._port.read(), self._port.edges())

    async def _rest_after(self, reading: _Reading) -> None:
        """Take in a reading, and return when the next one is due."""
        self._retries.reset()
        self._outage.over(f"input {self._id} can be read again")
        steady = self._debounce(reading)
        self._tried.set()
        await (self._wake.wait() if steady else asyncio.sleep(DEBOUNCE_S))

    def _fail(self, why: str) -> None:
        self._outage.failed(f"input {self._id} cannot be read: {why}")
        self._last_edge = None
        self._update(self.on, False)
        self._tried.set()

    def _debounce(self, reading: _Reading) -> bool:
        """Report each level that lasted long enough. Return whether the present one has.

        The edges carry the kernel's times, so a press counts even if it ended while ledd was busy.
        """
        for edge in reading.edges:
            last, self._last_edge = self._last_edge, edge
            if last and edge.time_s - last.time_s >= DEBOUNCE_S:
                self._update(last.high != self._active_low, True)
        edge_s = self._last_edge.time_s if self._last_edge else -math.inf
        if steady := reading.time_s - edge_s >= DEBOUNCE_S:
            self._last_edge = None
        self._update(reading.high != self._active_low if steady else self.on, True)
        return steady

    def _update(self, on: bool, available: bool) -> None:
        if (on, available) != (self.on, self.available):
            self.on, self.available = on, available
            self.on_change()
