"""The model on MQTT."""

import asyncio
import contextlib

from ledd.config.mqtt import Mqtt
from ledd.model.model import Model
from ledd.model.saved_state.saver import SavedValue
from ledd.mqtt.broker.connection import Connection
from ledd.mqtt.broker.reconnector import Reconnector
from ledd.mqtt.node.access import AccessCheck
from ledd.mqtt.node.calls import Calls
from ledd.mqtt.node.payloads import OFFLINE
from ledd.mqtt.node.session import Node, Session
from ledd.mqtt.node.topics import Topics

STOP_TIMEOUT_S = 2  # a broker that takes longer is left to publish the will


class MqttTransport:
    """A `Transport`. Nothing is queued while there is no connection."""

    def __init__(self, model: Model, settings: Mqtt, saved: SavedValue) -> None:
        topics = Topics(settings.prefix, model.daemon.node, settings.fleets)
        client_id = settings.client_id or topics.root.replace("/", "-")
        calls = Calls(model, topics, settings.discovery_prefix)
        self._node = Node(model, settings, client_id, topics, saved, calls, AccessCheck(topics))
        will = topics.status, OFFLINE
        self._reconnector = Reconnector(
            settings, client_id, will, self._serve, model.broker_changed
        )
        self._session: Session | None = None

    async def check(self) -> None:
        """A twin shows only once we are connected, and stops nothing."""

    async def start(self) -> None:
        self._node.model.broker_changed(None)
        self._reconnector.start()

    async def stop(self) -> None:
        if self._session:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(STOP_TIMEOUT_S):
                    await self._session.go_offline()
        await self._reconnector.stop()

    async def _serve(self, connection: Connection) -> None:
        self._session = Session(self._node, connection)
        try:
            await self._session.run()
        finally:
            self._session = None
