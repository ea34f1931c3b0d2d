"""Noticing that the broker drops our messages, which it does without a word.

ledd subscribes to its own topics while it first publishes them. One that does not come back is
either dropped, or only closed to reading, which does little harm. An inquiry tells which.
"""

import asyncio
import itertools
import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from ledd.config.mqtt import Mqtt
from ledd.model.api.interfaces import DAEMON, SET
from ledd.model.api.object import Object
from ledd.mqtt.broker.link import Connection, wait_at_most
from ledd.mqtt.broker.outbox import Outbox
from ledd.mqtt.node.topics import Topics

log = logging.getLogger(__name__)

# With more, the echoes of a large board could overflow the broker's queue for us.
CHECKED_OF_EACH_KIND = 32
# Some brokers answer a later request before they deliver an earlier message.
ECHO_S = 1


def objects_to_check(objects: Iterable[Object]) -> Iterator[Object]:
    for _, of_one_kind in itertools.groupby(objects, lambda obj: obj.kind):
        yield from itertools.islice(of_one_kind, CHECKED_OF_EACH_KIND)


class AccessCheck:
    """Lasts from connection to connection, so that it asks about each topic once."""

    def __init__(self, settings: Mqtt, topics: Topics, client_id: str) -> None:
        self._settings = settings
        self._topics = topics
        self._client_id = client_id
        self._call_topic = f"{topics.root}/{DAEMON.folder}/{SET.snake_name}"
        self._allowed: dict[str, bool | None] = {}
        self._is_deaf = False
        self._reported: Collection[str] = ()

    async def unheard(
        self, connection: Connection, outbox: Outbox, topics: list[str], publish: Callable[[], None]
    ) -> list[str]:
        """Call `publish`, and return those of the topics on which nothing came back."""
        waiting = set(topics)
        done = asyncio.Event()

        def hear(topic: str, payload: bytes, replayed: bool) -> None:
            if not replayed:
                waiting.discard(topic)
                if not waiting:
                    done.set()

        async with connection.listening(topics, hear):
            publish()
            await outbox.delivered()
            waiting -= connection.withheld
            if not self.is_explained(waiting):
                await wait_at_most(done, ECHO_S)
        return [topic for topic in topics if topic in waiting]

    def is_explained(self, unheard: Iterable[str]) -> bool:
        return all(topic in self._allowed for topic in unheard)

    async def inquire(self, messages: Mapping[str, bytes]) -> None:
        from ledd.mqtt.broker.inquiry import ask_access  # only trouble pays for it

        allowed, self._is_deaf = await ask_access(
            self._settings, self._client_id, messages, self._call_topic
        )
        self._allowed |= allowed

    def report(self, unheard: list[str]) -> None:
        """Log the trouble with the node's topics and with discovery, unless it is as before."""
        if unheard == self._reported:
            return
        self._reported = unheard
        states = [topic for topic in unheard if topic.endswith("/state")]
        for group in (states, [topic for topic in unheard if topic not in states]):
            if denied := [topic for topic in group if self._allowed[topic] is False]:
                log.warning(
                    "the MQTT broker does not let ledd publish %s; check its access rules",
                    _some(denied),
                )
            elif unknown := [topic for topic in group if self._allowed[topic] is None]:
                warn_of_no_echo(unknown)
            elif group:
                log.info("ledd may not read %s, so it cannot find stale topics there", _some(group))
        if states and self._is_deaf:
            log.warning(
                "the MQTT broker does not let ledd read calls, such as %s; check its access rules",
                self._call_topic,
            )


def warn_of_no_echo(topics: list[str]) -> None:
    log.warning(
        "the MQTT broker did not pass on %s; check its message_size_limit, and that its "
        "access rules let ledd write and read there",
        _some(topics),
    )


def _some(topics: list[str]) -> str:
    return topics[0] + (" and other topics" if len(topics) > 1 else "")
