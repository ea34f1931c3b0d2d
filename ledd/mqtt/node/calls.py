"""From a message to a call on the model."""

import asyncio
import functools
import logging
from collections.abc import Awaitable, Callable

from ledd.logs import log_refusal
from ledd.model.api.errors import InvalidCommand, LimitExceeded, Refused
from ledd.model.api.interfaces import Kind
from ledd.model.api.object import Caller
from ledd.model.model import Model
from ledd.mqtt.node import payloads
from ledd.mqtt.node.topics import Topics
from ledd.parsing.text import quoted, suggestion

log = logging.getLogger(__name__)

CALLER = Caller("mqtt")
# Enough to reset every chip of the largest board at once.
SLOW_CALLS = 256
# Finding the nearest of more ids would hold up the lights.
SUGGESTED_FROM = 256
# Commands come again and again on a few topics. One may be 64 KiB long, so keep few.
KNOWN_TOPICS = 32


class Calls:
    """Calls `refuse(topic, reason)` for each message that changed nothing because of a mistake."""

    def __init__(self, model: Model, topics: Topics, refuse: Callable[[str, str], None]) -> None:
        self._model = model
        self._parse = functools.lru_cache(KNOWN_TOPICS)(topics.parse)
        self._refuse = refuse
        # Never cancelled: a Reload may be the very call that stops this transport.
        self._slow_calls: set[asyncio.Task[None]] = set()

    def obey(self, topic: str, payload: bytes) -> None:
        try:
            kind, id, method = self._parse(topic)
            obj = self._model.find(kind, id)
            if obj is None:
                raise self._unknown(kind, id)
            if method.argument is None and len(self._slow_calls) >= SLOW_CALLS:
                raise LimitExceeded(f"{SLOW_CALLS} calls are still running, which is the limit")
            result = obj.call(method, payloads.argument(method, payload), CALLER)
        except Exception as error:
            self._failed(topic, error)
            return
        if result is not None and not isinstance(result, str):
            task = asyncio.create_task(self._finish(topic, result))
            self._slow_calls.add(task)
            task.add_done_callback(self._slow_calls.discard)

    def refuse_oversize(self, topic: str, payload_bytes: int) -> None:
        self._failed(topic, payloads.too_large(payload_bytes))

    async def _finish(self, topic: str, call: Awaitable[None]) -> None:
        try:
            await call
        except Exception as error:
            self._failed(topic, error)

    def _unknown(self, kind: Kind, id: str) -> Refused:
        known = [obj.id for obj in self._model.objects() if obj.kind is kind]
        remedy = suggestion(id, known) if len(known) <= SUGGESTED_FROM else "see `ledd status`"
        return InvalidCommand(f"unknown {kind.name.lower()} {quoted(id)}; {remedy}")

    def _failed(self, topic: str, error: Exception) -> None:
        if isinstance(error, Refused):
            log_refusal(CALLER.name, topic, str(error))
            self._refuse(topic, str(error))
        else:
            log.error("failed on %s", quoted(topic), exc_info=error)
            self._refuse(topic, "internal error; see the daemon's log")
