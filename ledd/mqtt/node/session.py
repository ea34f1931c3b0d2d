"""What ledd does on one connection, from its first subscription to `offline`."""

import asyncio
import logging
from functools import partial

from ledd.config.mqtt import Mqtt
from ledd.model.model import Model
from ledd.model.saved_state.saver import SavedValue
from ledd.mqtt.broker.link import Connection
from ledd.mqtt.broker.outbox import Outbox
from ledd.mqtt.broker.reconnector import STEADY_S, Reconnector
from ledd.mqtt.home_assistant import Discovery
from ledd.mqtt.node import access, leftovers, payloads
from ledd.mqtt.node.presence import Presence
from ledd.mqtt.node.publisher import Publisher
from ledd.mqtt.node.retained_topics import RetainedTopics
from ledd.mqtt.node.topics import Topics

log = logging.getLogger(__name__)

# How long a twin has to answer, before topics that may be its own are removed.
TWIN_WAIT_S = 2
# The same, when the status that we found says that there may be one.
LIKELY_TWIN_WAIT_S = 10


class Session:
    def __init__(
        self,
        model: Model,
        settings: Mqtt,
        topics: Topics,
        saved: SavedValue,
        connection: Connection,
        reconnector: Reconnector,
        access_check: access.AccessCheck,
    ) -> None:
        self.is_online = False
        self._model = model
        self._topics = topics
        self._saved = saved
        self._connection = connection
        self._reconnector = reconnector
        self._access = access_check
        self._outbox = outbox = Outbox(connection)
        self._retained = RetainedTopics.load(saved, topics.root)
        self._discovery = Discovery(settings.discovery_prefix, topics, connection.limits.qos)
        discovery = self._discovery if settings.discovery else None
        self._publisher = Publisher(model, topics, discovery, self._retained, saved, outbox)
        self._task: asyncio.Task[None] | None = None
        connection.subscribe(topics.subscriptions())
        self._presence = Presence(
            connection, outbox, topics, reconnector.client_id, self._on_twin, self._publisher.repeat
        )
        if discovery:
            connection.watch(discovery.birth_topic, self._hear_birth)

    def start(self, is_first: bool) -> None:
        """`is_first` is true unless an earlier session of this run was online."""
        self._task = asyncio.create_task(self._run(is_first))
        self._task.add_done_callback(self._finished)

    def stop(self) -> None:
        if self._task:
            self._task.cancel()
        self._presence.stop()
        self._publisher.stop()

    async def go_offline(self) -> None:
        if self._task:
            self._task.cancel()
        self._presence.publish(payloads.OFFLINE)
        await self._outbox.delivered()
        self._connection.disconnect()

    def refuse(self, topic: str, reason: str) -> None:
        self._outbox.tell(self._topics.error, payloads.error(topic, reason))

    async def _run(self, is_first: bool) -> None:
        connection, presence, publisher = self._connection, self._presence, self._publisher
        found = await leftovers.find_leftovers(
            connection, self._topics, self._discovery, self._retained
        )
        unheard = await self._publish()
        if unheard is None:
            return
        if is_first and self._retained.former:
            await leftovers.name_former_nodes(connection, self._topics.prefix, self._retained)
            self._retained.save(self._saved)
        has_leftovers = not self._retained.includes(found)
        if not presence.was_online and not presence.has_twin:
            publisher.remove_stale()
        # Last, so that whoever sees it finds the state fresh and the calls heard.
        presence.publish(payloads.ONLINE)
        self.is_online = True
        if has_leftovers:
            presence.ask_for_twin()

        await self._outbox.delivered()
        await asyncio.sleep(TWIN_WAIT_S)
        if presence.awaited_echoes and not unheard:
            await connection.caught_up()
            if presence.awaited_echoes:
                access.warn_of_no_echo([self._topics.status])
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
        await self._connection.caught_up()
        if not self._presence.would_hear_twin:
            log.info(
                "stale topics are not removed: ledd may not write and read %s, "
                "so it cannot tell whether another ledd has the same node",
                self._topics.twin,
            )
        elif not self._presence.has_twin:
            self._publisher.adopt(found)

    def _finished(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            log.error("failed on MQTT; this is a bug in ledd", exc_info=error)
            self._connection.close("an internal error")

    async def _publish(self) -> list[str] | None:
        """Publish everything. Return the topics that the broker dropped, or None to reconnect."""
        messages = {
            topic: render
            for obj in access.objects_to_check(self._model.objects())
            for topic, render in self._publisher.messages(obj).items()
        }
        unheard = await self._access.unheard(
            self._connection, self._outbox, list(messages), self._publisher.start
        )
        if self._access.is_explained(unheard):
            self._access.report(unheard)
            return unheard
        inquire = partial(self._access.inquire, {topic: messages[topic]() for topic in unheard})
        self._reconnector.interrupt(self._connection, inquire)
        return None

    def _hear_birth(self, _: str, payload: bytes, replayed: bool) -> None:
        if payload == payloads.ONLINE and not replayed:
            self._publisher.repeat()
            if not self._connection.limits.retain:
                self._presence.repeat()

    def _on_twin(self) -> None:
        # It may have removed or replaced our topics before it knew of us.
        self._publisher.keep_stale()
        self._publisher.repeat()
