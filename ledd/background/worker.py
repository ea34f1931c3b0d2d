"""A thread for work that blocks, such as waiting on a bus, so that the event loop never does."""

import asyncio
import contextlib
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeVar

log = logging.getLogger(__name__)

T = TypeVar("T")

AFTER_BUG_S = 5.0


class Routine(Protocol):
    """Work that a worker repeats by itself."""

    def step(self) -> float:
        """Do what is due, and return when to be called again, on the loop's clock."""


class Worker(Protocol):
    """Runs blocking work off the event loop, one piece at a time.

    Call `tell` from that work, and the other methods from the loop.
    """

    def submit(self, job: Callable[[], T], done: Callable[[T], None]) -> None:
        """Run `job`, which must not raise; then call `done` with its result on the loop."""

    def run(self, routine: Routine) -> None:
        """From the next `wake` on, take the routine's steps at the times that it asks for."""

    def wake(self) -> None:
        """Have the routine take a step that begins after this call, as soon as it can."""

    def tell(self, callback: Callable[[], None]) -> None:
        """Have the loop call `callback`. Such calls keep their order."""

    def close(self) -> None:
        """End after the jobs submitted so far, without waiting for them."""


class ThreadWorker:
    """A `Worker` on a daemon thread: a transfer that hangs cannot hold up the process's exit."""

    def __init__(self, name: str) -> None:
        self._loop = asyncio.get_running_loop()
        self._jobs: deque[Callable[[], None]] = deque()
        self._routine: Routine | None = None
        self._closed = False
        self._alarm = threading.Lock()
        """Released to wake the thread. An `Event` would cost several times as much a frame."""
        self._alarm.acquire()
        threading.Thread(target=self._work, name=name, daemon=True).start()

    def submit(self, job: Callable[[], T], done: Callable[[T], None]) -> None:
        self._jobs.append(lambda: self.tell(partial(done, job())))
        self.wake()

    def run(self, routine: Routine) -> None:
        self._routine = routine

    def wake(self) -> None:
        if self._alarm.locked():  # only the loop releases it, so this cannot change meanwhile
            self._alarm.release()

    def tell(self, callback: Callable[[], None]) -> None:
        with contextlib.suppress(RuntimeError):  # the loop closed while a transfer hung
            self._loop.call_soon_threadsafe(callback)

    def close(self) -> None:
        self._closed = True
        self.wake()

    def _work(self) -> None:
        due_s = math.inf
        while True:
            if due_s == math.inf:
                self._alarm.acquire()
            else:
                self._alarm.acquire(True, max(due_s - time.monotonic(), 0))
            closed = self._closed
            while self._jobs:
                self._jobs.popleft()()
            if closed:
                return
            if self._routine:
                try:
                    due_s = self._routine.step()
                except Exception:
                    name = threading.current_thread().name
                    log.exception("the thread of %s failed; this is a bug in ledd", name)
                    due_s = time.monotonic() + AFTER_BUG_S


class InlineWorker:
    """A `Worker` on the loop itself, for brief work that cannot block: it wakes no thread."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.Handle | None = None

    def submit(self, job: Callable[[], T], done: Callable[[T], None]) -> None:
        self.tell(partial(done, job()))

    def run(self, routine: Routine) -> None:
        self._routine = routine

    def wake(self) -> None:
        self.close()
        self._timer = self._loop.call_soon(self._step)

    def tell(self, callback: Callable[[], None]) -> None:
        self._loop.call_soon(callback)

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()

    def _step(self) -> None:
        if (due_s := self._routine.step()) < math.inf:
            self._timer = self._loop.call_at(due_s, self._step)


async def run_in(worker: Worker, job: Callable[[], T]) -> T:
    """Return what the job returns, or raise what it raises. It runs even if this is cancelled."""

    def guarded() -> T | Exception:
        try:
            return job()
        except Exception as error:
            return error

    done: asyncio.Future[T | Exception] = asyncio.get_running_loop().create_future()
    worker.submit(guarded, done.set_result)
    if isinstance(result := await asyncio.shield(done), Exception):
        raise result
    return result
