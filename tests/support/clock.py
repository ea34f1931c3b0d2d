"""An event loop whose clock jumps to the next timer, and a worker that needs no thread."""

import asyncio
import math
import selectors
from functools import partial


class _JumpingSelector(selectors.SelectSelector):
    def __init__(self, loop):
        super().__init__()
        self._loop = loop

    def select(self, timeout=None):
        assert timeout is not None, "the loop would wait for ever"
        self._loop.pass_time(timeout)
        return []


class MovedLoop(asyncio.SelectorEventLoop):
    def __init__(self):
        self._now = 1000.0
        super().__init__(_JumpingSelector(self))

    def time(self):
        return self._now

    def pass_time(self, seconds):
        self._now += seconds

    def run_in_executor(self, executor, function, *arguments):
        future = self.create_future()
        try:
            future.set_result(function(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future


class LoopWorker:
    """Does a worker's work on the loop. While `held`, it does none, as if it hung.

    Each piece of work takes `latency_s`: the next one, and what it tells the loop, wait so long.
    """

    def __init__(self, loop, latency_s=0.0):
        self._loop = loop
        self._latency_s = latency_s
        self.held = False
        self.closed = False
        self.told = 0
        """How often it has woken the loop."""
        self._routine = None
        self.jobs = 0
        """The jobs that were submitted, and the steps that its routine has taken."""
        self._jobs, self._to_tell = [], []
        self._woken = self._busy = False
        self._due_s = math.inf
        self._timer = None

    def submit(self, job, done):
        self._jobs.append(lambda: self.tell(partial(done, job())))
        self.jobs += 1
        self._woken = True
        self._wait()

    def run(self, routine):
        self._routine = routine

    def wake(self):
        """Start at once, in the middle of the loop's callback, as a thread may."""
        self._woken = True
        self._work()

    def tell(self, callback):
        self.told += 1
        self._to_tell.append(callback)

    def release(self):
        self.held = False
        self._wait()

    def close(self):
        self.closed = True

    def _wait(self):
        if self._timer:
            self._timer.cancel()
        if self._woken and not self._busy:
            self._timer = self._loop.call_soon(self._work)
        elif self._due_s < math.inf and not self._busy:
            self._timer = self._loop.call_at(self._due_s, self._work)

    def _work(self):
        if self.held or self._busy:
            return
        if self._timer:
            self._timer.cancel()
        self._woken, self._busy, self._due_s = False, True, math.inf
        while self._jobs:
            self._jobs.pop(0)()
        if self._routine and not self.closed:
            self.jobs += 1
            self._due_s = self._routine.step()
        self._loop.call_later(self._latency_s, self._finish)

    def _finish(self):
        told, self._to_tell, self._busy = self._to_tell, [], False
        for callback in told:
            self._loop.call_soon(callback)
        self._wait()
