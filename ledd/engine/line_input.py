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
from ledd.engine.debouncer import Debouncer, Sample
from ledd.engine.gestures import Gestures
from ledd.engine.intervals import Intervals
from ledd.hardware.ports import Board, HardwareError, Line
from ledd.logs import Outage
from ledd.parsing.values import HOLD_S

log = logging.getLogger(__name__)

DEBOUNCE_S = 0.02  # longer than a contact bounces, and shorter than the quickest press
SHORTEST_REST_S = 0.001  # between readings, however short the debounce time
FIRST_RETRY_S = 0.25
HUNG_S = 3.0  # a read of an expander's line times out by itself within a second or so
HUNG_STEPS = 12  # a busy loop uses up only one, so it is not taken for a chip that hangs


class Wiring(NamedTuple):
    line: Line
    active_low: bool
    gestures: tuple[str, ...] = ()
    hold_s: float | None = None
    debounce_s: float | None = None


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
        self.on_gesture: Callable[[str], None] = lambda gesture: None
        """Called on the loop, once for each wanted gesture."""
        self._id = id
        self._board = board
        self._worker = worker
        self._intervals = intervals
        self._keeper = Keeper(f"input {id}", self._watch)
        self._wake = asyncio.Event()
        self._tried = asyncio.Event()
        self._debounce_s = DEBOUNCE_S if wiring.debounce_s is None else wiring.debounce_s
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
        self._start_afresh()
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

    async def _read_in_thread(self) -> Sample:
        loop = asyncio.get_running_loop()
        timer: asyncio.TimerHandle

        def count_down(steps: int) -> None:
            nonlocal timer
            if steps:
                timer = loop.call_later(HUNG_S / HUNG_STEPS, count_down, steps - 1)
            else:
                self._fail("a GPIO chip with an input on it hangs; see the kernel's log, `dmesg`")

        timer = loop.call_later(HUNG_S / HUNG_STEPS, count_down, HUNG_STEPS - 1)
        try:
            return await run_in(self._worker, self._read)
        finally:
            timer.cancel()

    def _read(self) -> Sample:
        return Sample(self._board.now(), self._port.read(), self._port.edges())

    async def _rest_after(self, reading: Sample) -> None:
        """Take in a reading, and return when the next one is due."""
        self._retries.reset()
        self._outage.over(f"input {self._id} can be read again")
        self._take(reading)
        self._tried.set()
        if reading.edges:  # so that noise costs few readings
            await asyncio.sleep(max(min(self._debounce_s, DEBOUNCE_S), SHORTEST_REST_S))
        due_s = self._debouncer.due_s
        if self._gestures.due_s <= self._debouncer.unproven_s:
            due_s = min(due_s, self._gestures.due_s)
        if due_s == math.inf:
            await self._wake.wait()
        elif (pause_s := due_s - self._board.now()) > 0:
            await wait_at_most(self._wake, max(pause_s, SHORTEST_REST_S))

    def _take(self, reading: Sample) -> None:
        for edge in self._debouncer.take(reading):
            self._tell(self._gestures.wait_until(edge.time_s))
            self._update(edge.high != self._active_low, True)
            self._tell(self._gestures.move(self.on, edge.time_s))
        self._update(self.on, True)
        # A level that may yet count would count from its edge, so time is certain only up to there.
        self._tell(self._gestures.wait_until(min(reading.time_s, self._debouncer.unproven_s)))

    def _tell(self, gestures: list[str]) -> None:
        for gesture in gestures:
            self.on_gesture(gesture)

    def _fail(self, why: str) -> None:
        self._outage.failed(f"input {self._id} cannot be read: {why}")
        self._start_afresh()
        self._update(self.on, False)
        self._tried.set()

    def _start_afresh(self) -> None:
        self._debouncer = Debouncer(self._debounce_s)
        self._gestures = Gestures(self.wiring.gestures, self.wiring.hold_s or HOLD_S)

    def _update(self, on: bool, available: bool) -> None:
        if (on, available) != (self.on, self.available):
            self.on, self.available = on, available
            self.on_change()
