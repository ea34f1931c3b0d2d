"""Noticing that the broker drops our messages, or keeps calls from us.

In MQTT 5 a broker says that it dropped a message. In 3.1.1 it does not, and in neither does it say
that we may not read a topic. So ledd listens to a few of its own as it first publishes them.
"""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator
from functools import partial

from ledd.background.tasks import wait_at_most
from ledd.logs import Outage
from ledd.model.api.interfaces import DAEMON, SET
from ledd.mqtt.broker.connection import Connection
from ledd.mqtt.broker.link import Message
from ledd.mqtt.broker.outbox import WITHHELD
from ledd.mqtt.node.topics import Topics

log = logging.getLogger(__name__)

ECHO_S = 1  # some brokers answer a later request before they deliver an earlier message
EMPTY_CALLS = 3  # one may be lost on the way


class AccessCheck:
    """Lasts from connection to connection, so that it warns once of each trouble."""

    def __init__(self, topics: Topics) -> None:
        self._topics = topics
        self._outages = {ending: Outage(log) for ending in ("/state", "/config", "/status", "/set")}
        self._unheard: list[str] = []

    @contextlib.asynccontextmanager
    async def checking(
        self, connection: Connection, sample: list[str], heard_empty_call: asyncio.Event
    ) -> AsyncIterator[None]:
        """Judge the messages of the block, which must publish the topics of `sample`."""
        self._connection, waiting, done = connection, set(sample), asyncio.Event()

        def hear(message: Message) -> None:
            if not message.replayed:
                waiting.discard(message.topic)
                if not waiting:
                    done.set()

        async with connection.listening(sample, hear):
            yield
            await connection.outbox.caught_up()
            await wait_at_most(done, ECHO_S)
        self._unheard = [topic for topic in sample if topic in waiting]
        if hidden := [it for it in self._unheard if self._was_taken(it)]:
            log.info("ledd may not read %s, so it cannot find stale topics there", _some(hidden))
        connection.outbox.on_refused = partial(self._judge, "/state", "/config")
        connection.outbox.on_refused()
        if sample[0] in hidden:
            await self._call_ourselves(heard_empty_call)

    def missed_status(self) -> None:
        """Call it after `checking` if our `online` has not come back."""
        if not self._unheard and not self._was_taken(self._topics.status):
            self._outages["/status"].failed(_not_passed_on([self._topics.status]))

    def _was_taken(self, topic: str) -> bool:
        link, outbox = self._connection.link, self._connection.outbox
        return link.terms.gives_reasons and topic not in outbox.refused

    def _judge(self, *endings: str) -> None:
        refused = self._connection.outbox.refused
        for ending in endings:
            lost = [
                topic
                for topic in dict.fromkeys([*refused, *self._unheard])
                if topic.endswith(ending)
                and not self._was_taken(topic)
                and refused.get(topic) != WITHHELD
            ]
            if denied := [topic for topic in lost if refused.get(topic) == "Not authorized"]:
                text = f"the MQTT broker does not let ledd publish {_some(denied)}"
                self._outages[ending].failed(f"{text}; check its access rules", cause="denied")
            elif lost:
                self._outages[ending].failed(_not_passed_on(lost), cause="dropped")
            else:
                self._outages[ending].over()

    async def _call_ourselves(self, heard: asyncio.Event) -> None:
        """An empty payload is no call, so this changes nothing."""
        topic = f"{self._topics.root}/{DAEMON.folder}/{SET.snake_name}"
        heard.clear()
        for _ in range(EMPTY_CALLS):
            self._connection.outbox.tell(topic, b"", qos=1)
            await self._connection.outbox.caught_up()
            if not self._was_taken(topic) or await wait_at_most(heard, ECHO_S):
                self._outages["/set"].over()
                return
        self._outages["/set"].failed(
            f"the MQTT broker does not let ledd read calls, such as {topic}; check its access rules"
        )


def _not_passed_on(topics: list[str]) -> str:
    return (
        f"the MQTT broker did not pass on {_some(topics)}; check its message_size_limit, and that "
        "its access rules let ledd write and read there"
    )


def _some(topics: list[str]) -> str:
    return topics[0] + (" and other topics" if len(topics) > 1 else "")
