"""From a message to a call on the model, and from a mistake to the error topic."""

import asyncio
from functools import lru_cache, partial

from ledd.model.api.calls import RunningCalls, refusal
from ledd.model.api.errors import InvalidCommand, Refused
from ledd.model.api.interfaces import Kind
from ledd.model.api.object import Caller
from ledd.model.model import Model
from ledd.mqtt.broker.connection import Connection
from ledd.mqtt.broker.link import Message
from ledd.mqtt.node import payloads
from ledd.mqtt.node.topics import Topics
from ledd.parsing.text import quoted, suggestion

CALLER = Caller("mqtt")
SLOW_CALLS = 256  # enough to reset every chip of the largest board at once
KNOWN_TOPICS = 32  # commands come on a few topics, and one may be 64 KiB long
SUGGESTED_FROM = 256  # finding the nearest of more ids would hold up the lights


class Calls:
    def __init__(self, model: Model, topics: Topics) -> None:
        self.heard_empty = asyncio.Event()
        self._model = model
        self._topics = topics
        self._parse = lru_cache(KNOWN_TOPICS)(topics.parse)
        self._running = RunningCalls(SLOW_CALLS)

    def take_from(self, connection: Connection) -> None:
        self._outbox = connection.outbox
        connection.take_calls(self._topics.subscriptions(), self._obey)

    def _obey(self, message: Message) -> None:
        # A retained call is an old one, and an empty payload deletes it.
        if not message.payload:
            self.heard_empty.set()
        try:
            if message.replayed or not message.payload or not (call := self._parse(message.topic)):
                return
            kind, id, method = call
            if (obj := self._model.find(kind, id)) is None:
                raise self._unknown(kind, id)
            argument = payloads.argument(method, message.payload, message.size)
            self._running.run(obj, method, argument, CALLER, partial(self._answer, message.topic))
        except Exception as error:
            self._answer(message.topic, error)

    def _answer(self, topic: str, result: object) -> None:
        if isinstance(result, Exception):
            reason = str(refusal(CALLER.name, topic, result))
            self._outbox.tell(self._topics.error, payloads.error(topic, reason))

    def _unknown(self, kind: Kind, id: str) -> Refused:
        known = [obj.id for obj in self._model.objects() if obj.kind is kind]
        remedy = suggestion(id, known) if len(known) <= SUGGESTED_FROM else "see `ledd status`"
        return InvalidCommand(f"unknown {kind.name.lower()} {quoted(id)}; {remedy}")
