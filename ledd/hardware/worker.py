"""The thread that waits on one bus, so that the event loop never does."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")


class ThreadWorker:
    """A `Worker` on a daemon thread: a transfer that hangs cannot hold up the process's exit.

    The queue needs no bound, as a caller waits for `done` before it submits again.
    """

    def __init__(self, name: str) -> None:
        self._loop = asyncio.get_running_loop()
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Callable[[Any], None]] | None]
        self._jobs = SimpleQueue()
        threading.Thread(target=self._run, name=name, daemon=True).start()

    def submit(self, job: Callable[[], T], done: Callable[[T], None]) -> None:
        self._jobs.put((job, done))

    def close(self) -> None:
        self._jobs.put(None)

    def _run(self) -> None:
        for job, done in iter(self._jobs.get, None):
            result = job()
            with contextlib.suppress(RuntimeError):  # the loop closed while the job hung
                self._loop.call_soon_threadsafe(done, result)
