"""A live copy of the daemon's objects, which survives restarts of the daemon and of its bus."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import NoReturn, Protocol

from ledd.background.tasks import Keeper
from ledd.dbus.client.client import THE_DAEMON, Client, Properties, Ref, absent, connect, ref_at
from ledd.dbus.connection import BusError, ErrorReply, owner_change
from ledd.dbus.messages import Message, MessageType, plain
from ledd.dbus.names import NAME, interface_of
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


class ObjectCache:
    def __init__(self, bus: str, observer: Observer) -> None:
        self.objects: dict[Ref, Properties] = {}
        self.client: Client | None = None
        """None while the daemon is away."""
        self.on_signal: Callable[[Ref, Signal, str], None] = lambda ref, signal, word: None
        """Gets each of the objects' own signals, such as a button's."""
        self._bus = bus
        self._observer = observer
        self._absence_told = False
        self._owner = ""
        self._owner_changed = asyncio.Event()
        self._keeper = Keeper("following ledd", self._try)

    async def run(self) -> NoReturn:
        await self._keeper.run()

    async def _try(self) -> None:
        try:
            client = await connect(self._bus)
            with contextlib.closing(client.connection):
                await self._follow(client)
        except (BusError, ErrorReply) as error:
            self._vanish(str(error))
        finally:
            self.client = None

    async def _follow(self, client: Client) -> NoReturn:
        connection = client.connection
        connection.on_message = self._on_message
        await client.listen()
        connection.link.on_closed = self._owner_changed.set  # the next question then fails
        while True:
            self._owner_changed.clear()
            if await connection.ask_bus("NameHasOwner", "s", NAME):
                await self._read(client)
                self._keeper.working()
            else:
                self._vanish(absent(self._bus))
            await self._owner_changed.wait()

    async def _read(self, client: Client) -> None:
        # A reply is as new as any signal before it, and is seen before any signal after it.
        self._owner = await client.connection.ask_bus("GetNameOwner", "s", NAME)
        self.objects = {THE_DAEMON: await client.read(THE_DAEMON)}
        managed = await client.read_managed()
        if not self._owner_changed.is_set():
            self.objects = {THE_DAEMON: self.objects[THE_DAEMON], **managed}
            self.client = client
            self._absence_told = False
            self._observer.appeared()

    def _vanish(self, reason: str) -> None:
        self.client = None
        if not self._absence_told:
            self._absence_told = True
            self._observer.vanished(reason)

    def _on_message(self, message: Message) -> None:
        if owner_change(message):
            self._owner_changed.set()
            if self.client:
                self._vanish("ledd has left the bus")
        elif message.message_type is MessageType.SIGNAL and message.sender == self._owner:
            self._on_signal(message)

    def _on_signal(self, message: Message) -> None:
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
                    self.on_signal(ref, signal, message.body[0])
