"""An event loop whose clock jumps to the next timer, and a worker that needs no thread."""

import asyncio
import math
import selectors
from collections import deque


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
    """Runs each job on the loop, and reports it `latency_s` later. While `held`, it runs none."""

    def __init__(self, loop, latency_s=0.0):
        self._loop = loop
        self._latency_s = latency_s
        self._waiting = deque()
        self.held = False
        self.closed = False
        self.jobs = 0
        self._timer = None

    def submit(self, job, done):
        assert not self._waiting, "a second job was queued behind the first"
        self._waiting.append((job, done))
        self._loop.call_soon(self._run)

    def repeat(self, job, done, interval_s):
        def tick():
            if not self.held and (result := job()):
                self._loop.call_later(self._latency_s, done, result)
            self.repeat(job, done, interval_s)

        if self._timer:
            self._timer.cancel()
        if interval_s < math.inf and not self.closed:
            self._timer = self._loop.call_later(interval_s, tick)

    def release(self):
        self.held = False
        self._loop.call_soon(self._run)

    def close(self):
        self.closed = True

    def _run(self):
        if self._waiting and not self.held:
            job, done = self._waiting.popleft()
            self.jobs += 1
            self._loop.call_later(self._latency_s, done, job())
