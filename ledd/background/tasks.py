"""The one way to start a task, and the one loop that starts work again. No task ends unnoticed."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Coroutine
from enum import Enum, auto
from typing import Any, NoReturn

from ledd.background.backoff import Backoff

log = logging.getLogger(__name__)

RETRY_S = (0.1, 10.0)  # a local service is back within a second, or else not soon
AFTER_BUG_S = (0.5, 60.0)  # each of these pauses follows a traceback in the log

_running: set[asyncio.Task[None]] = set()
"""The loop itself holds its tasks only weakly."""


def start(name: str, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
    """Run work once. If it raises, that is logged."""
    task = asyncio.create_task(work, name=name)
    _running.add(task)
    task.add_done_callback(_ended)
    return task


def _ended(task: asyncio.Task[None]) -> None:
    _running.discard(task)
    if not task.cancelled() and (error := task.exception()):
        log.error("%s failed; this is a bug in ledd", task.get_name(), exc_info=error)


class State(Enum):
    STOPPED = auto()
    TRYING = auto()
    WORKING = auto()
    PAUSING = auto()


class Keeper:
    """Calls `work` again whenever it ends, after pauses that grow until it says it is `working`.

    The work deals with the failures that it expects, and returns. Whatever it raises is logged.
    """

    def __init__(
        self, name: str, work: Callable[[], Awaitable[object]], backoff: Backoff | None = None
    ) -> None:
        self.state = State.STOPPED
        self._name = name
        self._work = work
        self._backoff = backoff or Backoff(*RETRY_S)
        self._after_bug = Backoff(*AFTER_BUG_S)
        self._settled = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    def start(self) -> None:
        """Run in the background, unless it does already."""
        if self._task is None:
            self._enter(State.TRYING)
            self._task = start(self._name, self.run())

    def working(self) -> None:
        """For the work to call once it has succeeded."""
        self._backoff.reset()
        self._enter(State.WORKING)

    async def settled(self) -> None:
        """Return once the present try has succeeded or failed."""
        await self._settled.wait()

    def cancel(self) -> None:
        task, self._task = self._task, None
        if task:
            task.cancel()
        self._enter(State.STOPPED)

    async def stop(self) -> None:
        """Cancel the work, and wait until it has cleaned up."""
        task = self._task
        self.cancel()
        if task:
            await asyncio.wait([task])

    async def run(self) -> NoReturn:
        """Run in the caller's task, until that is cancelled."""
        while True:
            self._enter(State.TRYING)
            pause_s = await self._try()
            self._enter(State.PAUSING)
            log.debug("trying %s again in %.3f s", self._name, pause_s)
            await asyncio.sleep(pause_s)

    async def _try(self) -> float:
        """Return the pause before the next try."""
        loop, task = asyncio.get_running_loop(), asyncio.current_task()
        began_s, failure = loop.time(), None
        try:
            await self._work()
        except (Exception, asyncio.CancelledError) as error:
            failure = error
        if task and task.cancelling():
            if isinstance(failure, Exception):
                log.error("%s failed to stop; this is a bug in ledd", self._name, exc_info=failure)
            raise asyncio.CancelledError
        if failure is None:
            return self._backoff.next_s()
        log.error("%s failed, and starts again: %r", self._name, failure, exc_info=failure)
        if loop.time() - began_s > AFTER_BUG_S[1]:
            self._after_bug.reset()
        return self._after_bug.next_s()

    def _enter(self, state: State) -> None:
        self.state = state
        if state is State.TRYING:
            self._settled.clear()
        else:
            self._settled.set()


async def wait_at_most(event: asyncio.Event, seconds: float) -> bool:
    """Say whether the event was set in time."""
    try:
        async with asyncio.timeout(seconds):
            return await event.wait()
    except TimeoutError:
        return False
