"""What ledd does on one connection, from its first subscription to `offline`."""

import asyncio
import logging
from dataclasses import dataclass

from ledd.config.mqtt import Mqtt
from ledd.model.model import Model
from ledd.model.saved_state.saver import SavedValue
from ledd.mqtt.broker.connection import Connection
from ledd.mqtt.broker.link import Message
from ledd.mqtt.broker.reconnector import STEADY_S
from ledd.mqtt.home_assistant import Discovery
from ledd.mqtt.node import leftovers, payloads
from ledd.mqtt.node.access import AccessCheck
from ledd.mqtt.node.calls import Calls
from ledd.mqtt.node.presence import Presence
from ledd.mqtt.node.publisher import Publisher
from ledd.mqtt.node.retained_topics import RetainedTopics
from ledd.mqtt.node.topic_feed import TopicFeed
from ledd.mqtt.node.topics import Topics

log = logging.getLogger(__name__)

# How long a twin has to answer, before topics that may be its own are removed.
TWIN_WAIT_S = 2
# The same, when the status that we found says that there may be one.
LIKELY_TWIN_WAIT_S = 10
REPEATS_A_SECOND = 50


@dataclass
class Node:
    """What lasts from one connection to the next."""

    model: Model
    settings: Mqtt
    client_id: str
    topics: Topics
    saved: SavedValue
    calls: Calls
    access: AccessCheck
    has_been_online: bool = False


class Session:
    def __init__(self, node: Node, connection: Connection) -> None:
        self._node = node
        self._connection = connection
        self._outbox = outbox = connection.outbox
        topics, settings = node.topics, node.settings
        self._retained = RetainedTopics.load(node.saved, topics.root)
        self._discovery = Discovery(settings.discovery_prefix, topics, connection.link.terms.qos)
        discovery = self._discovery if settings.discovery else None
        self._publisher = Publisher(
            node.model, topics, discovery, self._retained, node.saved, outbox
        )
        node.calls.take_from(connection)
        self._presence = Presence(
            connection, topics, node.client_id, self._on_twin, self._publisher.repeat
        )
        if discovery:
            connection.watch([discovery.birth_topic], self._hear_birth)

    async def run(self) -> None:
        """Run until cancelled."""
        feed = TopicFeed(self._node.model.readings, self._connection)
        try:
            await self._come_online()
            await asyncio.Future()
        finally:
            self._publisher.stop()
            feed.stop()

    async def go_offline(self) -> None:
        link = self._connection.link
        terms = link.terms
        link.terms = terms._replace(qos=0)  # there is no time to wait for each state's answer
        await self._outbox.caught_up()
        link.terms = terms
        self._presence.publish(payloads.OFFLINE)
        await self._outbox.caught_up()
        self._connection.leave_after(self._node.calls.running.waiting)

    async def _come_online(self) -> None:
        node, connection = self._node, self._connection
        presence, publisher, retained = self._presence, self._publisher, self._retained
        is_first = not node.has_been_online
        found = await leftovers.find_leftovers(connection, node.topics, self._discovery, retained)
        async with node.access.checking(connection, publisher.sample(), node.calls.heard_empty):
            publisher.start()
            await self._outbox.caught_up()
            if is_first and retained.former:
                await leftovers.name_former_nodes(connection, node.settings, retained)
                retained.save(node.saved)
            has_leftovers = not retained.includes(found)
            if not presence.was_online and not presence.has_twin:
                publisher.remove_stale()
            # Last, so that whoever sees it finds the state fresh and the calls heard.
            presence.publish(payloads.ONLINE)
            node.has_been_online = True
            if has_leftovers:
                presence.ask_for_twin()

        await asyncio.sleep(TWIN_WAIT_S)
        await self._outbox.caught_up()
        if presence.missed_echo():
            node.access.missed_status()
        if presence.was_online:
            await asyncio.sleep(LIKELY_TWIN_WAIT_S - TWIN_WAIT_S)
            if not presence.has_twin:
                publisher.remove_stale()
        if has_leftovers:
            # After an outage, a twin may be in its longest pause.
            await asyncio.sleep(0 if is_first else STEADY_S)
            await self._remove_leftovers(found)

    async def _remove_leftovers(self, found: RetainedTopics) -> None:
        """Remove topics that the saved state does not list, unless they may be a twin's."""
        await self._outbox.caught_up()
        if not self._presence.would_hear_twin:
            log.info(
                "stale topics are not removed: ledd may not write and read %s, "
                "so it cannot tell whether another ledd has the same node",
                self._node.topics.twin,
            )
        elif not self._presence.has_twin:
            self._publisher.adopt(found)

    def _hear_birth(self, message: Message) -> None:
        if message.payload == payloads.ONLINE and not message.replayed:
            if self._connection.link.terms.retain:
                # Home Assistant is busy now, and a broker drops what a client is too slow for.
                self._publisher.repeat(at_once=REPEATS_A_SECOND)
            else:
                self._publisher.repeat()
                self._presence.repeat()

    def _on_twin(self) -> None:
        # It may have removed or replaced our topics before it knew of us.
        self._publisher.keep_stale()
        self._publisher.repeat()
