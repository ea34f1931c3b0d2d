"""Long work on the event loop, done a little at a time so that frames and commands go on."""

import asyncio
from collections.abc import Callable, Iterator

SLICE_S = 0.002
REST_S = 0.001  # the loop must really sleep, or the buses' threads never get the interpreter


class Slices:
    def __init__(self, work: Callable[[], Iterator[None]]) -> None:
        """`work` yields wherever it may be interrupted, and ends when nothing is left to do."""
        self._work = work
        self._loop = asyncio.get_running_loop()
        self._steps: Iterator[None] = iter(())
        self._timer: asyncio.TimerHandle | None = None

    def start(self) -> None:
        """Do the first slice now, unless the work is under way."""
        if self._timer is None:
            self._steps = self._work()
            self._take_slice()

    def finish(self) -> None:
        """Do all the work now, however long that takes."""
        self.start()
        if self._timer:
            self._timer.cancel()
            self._timer = None
        for _ in self._steps:
            pass

    def _take_slice(self) -> None:
        self._timer = None
        ends_s = self._loop.time() + SLICE_S
        for _ in self._steps:
            if self._loop.time() >= ends_s:
                self._timer = self._loop.call_later(REST_S, self._take_slice)
                return
