"""From a message to a call on the model, and from its result or mistake to an answer."""

import asyncio
from functools import lru_cache, partial
from typing import NamedTuple

from ledd.logs import log_refusal
from ledd.model.api.calls import RunningCalls, refusal
from ledd.model.api.errors import InvalidCommand, Refused
from ledd.model.api.interfaces import Kind, Method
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


class _Response(NamedTuple):
    """Where an MQTT 5 caller wants its answer, and the data by which it will know it."""

    topic: str
    correlation: bytes | None
    sender: dict[str, str]
    """Our `node`, if the call was to a fleet, whose nodes all answer on that topic."""


class Calls:
    def __init__(self, model: Model, topics: Topics, discovery_prefix: str) -> None:
        self.heard_empty = asyncio.Event()
        self._model = model
        self._topics = topics
        self._discovery_prefix = discovery_prefix
        self._parse = lru_cache(KNOWN_TOPICS)(topics.parse)
        self.running = RunningCalls(SLOW_CALLS)

    def take_from(self, connection: Connection) -> None:
        self._outbox = connection.outbox
        connection.take_calls(self._topics.subscriptions(), self._obey)

    def _obey(self, message: Message) -> None:
        topic, payload, replayed, size, properties = message
        if not payload:
            self.heard_empty.set()
        response = self._response(message) if hasattr(properties, "ResponseTopic") else None
        try:
            # A retained call is an old one, and an empty payload deletes it.
            if replayed or not (payload or response) or not (call := self._parse(topic)):
                return
            kind, id, method = call
            if (obj := self._model.find(kind, id)) is None:
                raise self._unknown(kind, id)
            argument = payloads.argument(method, payload, size)
            answer = partial(self._answer, topic, response, method, argument)
            self.running.run(obj, method, argument, CALLER, answer)
        except Exception as error:
            self._refuse(topic, response, error)

    def _response(self, message: Message) -> _Response | None:
        """A call whose response topic cannot be used counts as one that has none."""
        topic = getattr(message.properties, "ResponseTopic", "")
        try:
            self._topics.check_response(topic, self._discovery_prefix)
        except ValueError as error:
            log_refusal(CALLER.name, f"the response topic of {message.topic}", str(error))
            return None
        is_ours_alone = message.topic.startswith(f"{self._topics.root}/")
        sender = {} if is_ours_alone else {"node": self._model.daemon.node}
        return _Response(topic, getattr(message.properties, "CorrelationData", None), sender)

    def _answer(
        self, topic: str, to: _Response | None, method: Method, argument: object, result: object
    ) -> None:
        if isinstance(result, Exception):
            self._refuse(topic, to, result)
        elif to:
            payload = payloads.result(method, result, **to.sender)
            self._outbox.respond(to.topic, payload, to.correlation)
        elif method.slow or (result and not _gives_key(argument)):
            self._outbox.tell(self._topics.reply, payloads.result(method, result, topic=topic))

    def _refuse(self, topic: str, to: _Response | None, error: Exception) -> None:
        refused = refusal(CALLER.name, topic, error)
        self._outbox.tell(self._topics.error, payloads.error(refused, topic=topic))
        if to:
            self._outbox.respond(to.topic, payloads.error(refused, **to.sender), to.correlation)

    def _unknown(self, kind: Kind, id: str) -> Refused:
        known = [obj.id for obj in self._model.objects() if obj.kind is kind]
        remedy = suggestion(id, known) if len(known) <= SUGGESTED_FROM else "see `ledd status`"
        return InvalidCommand(f"unknown {kind.name.lower()} {quoted(id)}; {remedy}")


def _gives_key(command: object) -> bool:
    return isinstance(command, dict) and command.get("key") is not None
