"""A live copy of the daemon's objects, which survives restarts of the daemon and of its bus."""

from collections.abc import Callable
from typing import Protocol

from ledd.dbus.client.client import THE_DAEMON, Client, Properties, Ref, absent, connect, ref_at
from ledd.dbus.connection import Connection
from ledd.dbus.follower import Follower
from ledd.dbus.messages import Message, plain
from ledd.dbus.names import NAME, ROOT, interface_of
from ledd.model.api.interfaces import Signal


class Observer(Protocol):
    """Hears of each event once the cache shows it."""

    def appeared(self) -> None:
        """The daemon is there, and all its objects have been read."""

    def vanished(self, reason: str) -> None:
        """The daemon cannot be reached. This is said once for each absence."""

    def added(self, ref: Ref) -> None: ...

    def removed(self, ref: Ref) -> None: ...

    def changed(self, ref: Ref, properties: Properties) -> None: ...


class ObjectCache(Follower):
    left = "ledd has left the bus"

    def __init__(self, bus: str, observer: Observer) -> None:
        super().__init__(NAME, self._open, starts=False)
        self.absent = absent(bus)
        self.objects: dict[Ref, Properties] = {}
        self.client: Client | None = None
        """None while the daemon is away."""
        self.on_event: Callable[[Ref, Signal, str], None] = lambda ref, signal, word: None
        """Gets each of the objects' own signals, such as a button's."""
        self._bus = bus
        self._observer = observer
        self._absence_told = False

    async def _open(self) -> Connection:
        return (await connect(self._bus)).connection

    async def read(self) -> None:
        await self.listen(f"path_namespace='{ROOT}'")
        client = Client(self.connection)
        self.objects = {THE_DAEMON: await client.read(THE_DAEMON)}
        managed = await client.read_managed()
        if not self.read_due.is_set():
            self.objects = {THE_DAEMON: self.objects[THE_DAEMON], **managed}
            self.client = client
            self._absence_told = False
            self._observer.appeared()

    def lost(self, reason: str) -> None:
        self.client = None
        if not self._absence_told:
            self._absence_told = True
            self._observer.vanished(reason)

    def on_signal(self, message: Message) -> None:
        if message.member == "PropertiesChanged":
            if (ref := ref_at(message.path)) and ref in self.objects:
                properties = plain(message.body[1])
                self.objects[ref].update(properties)
                if self.client:
                    self._observer.changed(ref, properties)
        elif self.client and message.member == "InterfacesAdded":
            if ref := ref_at(message.body[0]):
                self.objects[ref] = plain(message.body[1][interface_of(ref.kind)])
                self._observer.added(ref)
        elif self.client and message.member == "InterfacesRemoved":
            ref = ref_at(message.body[0])
            if ref and self.objects.pop(ref, None):
                self._observer.removed(ref)
        elif self.client and (ref := ref_at(message.path)):
            for signal in ref.kind.signals:
                if signal.name == message.member:
                    self.on_event(ref, signal, message.body[0])
