import asyncio
import math
import threading
import time
from unittest.mock import Mock

from ledd.background.worker import ThreadWorker
from tests.support.waiting import eventually


async def finished(worker, job=lambda: None):
    done = asyncio.get_running_loop().create_future()
    worker.submit(job, done.set_result)
    return await done


async def test_jobs_run_on_another_thread_which_ends_on_close():
    worker = ThreadWorker("test")
    thread = await finished(worker, threading.current_thread)
    assert thread is not threading.current_thread()
    worker.close()
    await eventually(lambda: not thread.is_alive())


class Counter:
    """A routine that asks for `steps` steps, and tells the loop only of the third."""

    def __init__(self, worker, steps):
        self.worker, self.steps, self.taken, self.news = worker, steps, 0, []

    def step(self):
        self.taken += 1
        if self.taken == 3:
            self.worker.tell(lambda: self.news.append(threading.current_thread()))
        return time.monotonic() + 0.001 if self.taken < self.steps else math.inf


async def test_a_routine_runs_by_itself_beside_jobs_and_rests_until_it_is_woken():
    worker = ThreadWorker("test")
    worker.run(counter := Counter(worker, 20))
    worker.wake()
    await eventually(lambda: counter.taken > 5)
    while counter.taken < 20:
        await finished(worker)
    assert counter.news == [threading.current_thread()]

    worker.close()
    worker = ThreadWorker("test")
    worker.run(counter := Counter(worker, 1))
    for steps in (1, 2):
        worker.wake()
        await eventually(lambda steps=steps: counter.taken == steps)
        await asyncio.sleep(0.01)
        assert counter.taken == steps
    worker.close()


async def test_a_routine_that_raises_is_logged_and_goes_on(caplog, monkeypatch):
    monkeypatch.setattr("ledd.background.worker.AFTER_BUG_S", 0.01)
    worker = ThreadWorker("a bus")
    worker.run(routine := Mock(**{"step.side_effect": [KeyError("bug"), math.inf]}))
    worker.wake()
    await eventually(lambda: routine.step.call_count == 2)
    assert "the thread of a bus failed" in caplog.text and "KeyError" in caplog.text
    worker.close()
