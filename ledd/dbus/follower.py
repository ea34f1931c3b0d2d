"""Following whoever owns a name on a bus, through restarts of that program and of the bus."""

import asyncio
import contextlib
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable
from typing import Any, NoReturn

from ledd.background.backoff import Backoff
from ledd.background.tasks import Keeper, wait_at_most
from ledd.dbus.connection import BusError, Connection, ErrorReply, owner_change, owner_rule
from ledd.dbus.messages import Message, MessageType, plain
from ledd.dbus.names import PROPERTIES, STANDARD_ERROR

RETRY_S = (0.1, 10.0)
START_PAUSE_S = (0.1, 60.0)  # the bus logs each start that fails


class Follower(ABC):
    """Keeps a copy of a program's state: it is read, and then kept up to date by signals.

    A reply is as new as any signal before it, and is seen before any signal after it.
    """

    absent = "it is not installed, or not running"
    left = "it left the bus"
    """These two are reasons that `lost` may get."""

    def __init__(
        self, name: str, connect: Callable[[], Awaitable[Connection]], starts: bool
    ) -> None:
        """With `starts`, the bus is asked to start the program until it has been seen.

        One that was seen and then left was stopped on purpose.
        """
        self.connection: Connection
        self.read_due = asyncio.Event()
        """Set it to have `read` called again."""
        self._name, self._connect, self._starts = name, connect, starts
        self._owner = ""
        self._seen = False
        self._rules: set[str] = set()
        self._keeper = Keeper(f"following {name}", self._try, Backoff(*RETRY_S))

    @abstractmethod
    async def read(self) -> None:
        """Ask for the signals with `listen`, and then read the state."""

    @abstractmethod
    def on_signal(self, signal: Message) -> None:
        """Update the copy, or set `read_due`."""

    @abstractmethod
    def lost(self, reason: str) -> None:
        """The copy is no longer valid. This may be said many times in one absence."""

    def reached(self) -> None:
        """Called after each `read` that has succeeded."""
        self._keeper.working()

    async def run(self) -> NoReturn:
        await self._keeper.run()

    async def call(self, path: str, interface: str, member: str, *arguments: Any) -> Any:
        """Call a method, with any arguments' signature first. Return its value, if it has one."""
        values = await self.connection.call(self._name, path, interface, member, *arguments)
        return plain(values[0]) if values else None

    async def get(self, path: str, interface: str, name: str) -> Any:
        return await self.call(path, PROPERTIES, "Get", "ss", interface, name)

    async def listen(self, *conditions: str) -> None:
        """Receive the program's signals that meet one of these parts of a match rule."""
        for part in set(conditions) - self._rules:
            rule = f"type='signal',sender='{self._name}',{part}"
            await self.connection.ask_bus("AddMatch", "s", rule)
            self._rules.add(part)

    async def _try(self) -> None:
        try:
            self.connection, self._rules, self._owner = await self._connect(), set(), ""
            with contextlib.closing(self.connection):
                await self._follow(self.connection)
        except (BusError, ErrorReply) as error:
            self._seen &= isinstance(error, ErrorReply)  # a new bus may start it again
            self.lost(str(error))
        except Exception as error:  # such as a reply of the wrong type
            self.lost(f"its answer makes no sense ({error!r})")
            raise

    async def _follow(self, connection: Connection) -> NoReturn:
        connection.on_message, connection.link.on_closed = self._on_message, self.read_due.set
        await connection.ask_bus("AddMatch", "s", owner_rule(f"arg0='{self._name}'"))
        with contextlib.suppress(ErrorReply):
            self._owner = await connection.ask_bus("GetNameOwner", "s", self._name)
        pauses = Backoff(*START_PAUSE_S)
        while not connection.link.closed.is_set():
            self.read_due.clear()
            if self._owner:
                self._seen = True
                await self.read()
                self.reached()
            elif self._starts and not self._seen:
                await self._start()
                await wait_at_most(self.read_due, pauses.next_s())
                continue
            elif not self._seen:
                self.lost(self.absent)
            await self.read_due.wait()
        raise connection.lost()

    async def _start(self) -> None:
        try:
            await self.connection.ask_bus("StartServiceByName", "su", self._name, 0)
        except ErrorReply as error:
            is_missing = error.name == STANDARD_ERROR + "ServiceUnknown"
            self.lost(self.absent if is_missing else str(error))

    def _on_message(self, message: Message) -> None:
        if change := owner_change(message):
            _, old_owner, self._owner = change
            self.read_due.set()
            if old_owner:
                self.lost(self.left)
        # Anyone may address a signal to us, whatever our match rules say.
        elif message.message_type is MessageType.SIGNAL and message.sender == self._owner:
            self.on_signal(message)
