import asyncio
import math
import threading

from ledd.hardware.worker import ThreadWorker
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


async def test_a_repeated_job_reports_only_news_goes_on_beside_others_and_can_be_stopped():
    worker, runs, news = ThreadWorker("test"), [], []

    def job():
        runs.append(None)
        return len(runs) if len(runs) == 3 else None

    worker.repeat(job, news.append, 0.001)
    await eventually(lambda: len(runs) > 5)
    while len(runs) < 20:
        await finished(worker)
    assert news == [3]

    worker.repeat(job, news.append, math.inf)
    count = await finished(worker, lambda: len(runs))
    await finished(worker, lambda: threading.Event().wait(0.01))
    assert await finished(worker, lambda: len(runs)) == count
    worker.close()
