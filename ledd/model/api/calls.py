"""Calls from a transport: running them, waiting for the slow ones, and logging refusals."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from ledd.background import tasks
from ledd.logs import log_refusal
from ledd.model.api.errors import Failed, LimitExceeded, Refused
from ledd.model.api.interfaces import Method
from ledd.model.api.object import Caller, Object

log = logging.getLogger(__name__)

Answer = Callable[[object], None]
"""Takes a call's result, or what it raised."""


class RunningCalls:
    def __init__(self, most: int) -> None:
        """At most so many slow calls may wait at once."""
        self._most = most
        self.waiting: set[asyncio.Task[None]] = set()
        """Never cancel them: a Reload may be the very call that stops its transport."""

    def run(
        self, obj: Object, method: Method, argument: object, caller: Caller, answer: Answer
    ) -> None:
        """Call the method now, and `answer` when it is done. It may also raise at once."""
        if method.slow and len(self.waiting) >= self._most:
            raise LimitExceeded(f"{self._most} calls are waiting already; try again later")
        result = obj.call(method, argument, caller)
        if result is None or isinstance(result, str):
            answer(result)
            return
        task = tasks.start(f"a call of {method.name}", _finish(result, answer))
        self.waiting.add(task)
        task.add_done_callback(self.waiting.discard)


async def _finish(call: Awaitable[object], answer: Answer) -> None:
    try:
        result = await call
    except Exception as error:
        answer(error)
    else:
        answer(result)


def refusal(caller: str, what: str, error: Exception) -> Refused:
    """Log why a call failed, and return what its caller may be told."""
    if isinstance(error, Refused):
        log_refusal(caller, what, str(error))
        return error
    log.error("failed on %.500s; this is a bug in ledd", what, exc_info=error)
    return Failed("ledd met an internal error; its log has the details")
