"""The model on MQTT."""

import asyncio
import contextlib
from collections.abc import Iterator

from ledd.config.mqtt import Mqtt
from ledd.model.model import Model
from ledd.model.saved_state.saver import SavedValue
from ledd.mqtt.broker.link import Connection
from ledd.mqtt.broker.reconnector import Reconnector
from ledd.mqtt.node.access import AccessCheck
from ledd.mqtt.node.calls import Calls
from ledd.mqtt.node.session import Session
from ledd.mqtt.node.topics import Topics

# A broker that takes longer is left to publish the will.
STOP_TIMEOUT_S = 2


class MqttTransport:
    def __init__(self, model: Model, settings: Mqtt, saved: SavedValue) -> None:
        self._model = model
        self._settings = settings
        self._saved = saved
        self._topics = topics = Topics(settings.prefix, model.daemon.node, settings.fleets)
        self._calls = Calls(model, topics, self._refuse)
        self._reconnector = Reconnector(settings, topics, self._serve, model.broker_changed)
        self._access = AccessCheck(settings, topics, self._reconnector.client_id)
        self._task: asyncio.Task[None] | None = None
        self._session: Session | None = None
        """None while there is no connection, and nothing is queued then."""
        self._has_been_online = False

    async def start(self) -> None:
        """Return at once. The transport connects, and reconnects, in the background."""
        self._task = asyncio.create_task(self._reconnector.run())

    async def stop(self) -> None:
        """Publish what is due and `offline`, in bounded time. Safe at any point."""
        task, self._task = self._task, None
        if task is None:
            return
        try:
            if self._session:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._session.go_offline(), STOP_TIMEOUT_S)
        finally:
            task.cancel()
        await asyncio.wait([task])

    @contextlib.contextmanager
    def _serve(self, connection: Connection) -> Iterator[None]:
        connection.on_message = self._calls.obey
        connection.on_oversize = self._calls.refuse_oversize
        self._session = session = Session(
            self._model,
            self._settings,
            self._topics,
            self._saved,
            connection,
            self._reconnector,
            self._access,
        )
        session.start(is_first=not self._has_been_online)
        try:
            yield
        finally:
            session.stop()
            self._has_been_online |= session.is_online
            self._session = None

    def _refuse(self, topic: str, reason: str) -> None:
        if self._session:
            self._session.refuse(topic, reason)
