"""Following a service on the system bus, through restarts of the service and of the bus."""

import asyncio
import contextlib
import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NoReturn

from ledd.background.backoff import Backoff
from ledd.background.tasks import Keeper, wait_at_most
from ledd.dbus.connection import BusError, Connection, ErrorReply, owner_change, owner_rule
from ledd.dbus.messages import Message, MessageType, plain
from ledd.dbus.names import PROPERTIES, STANDARD_ERROR
from ledd.logs import Outage

log = logging.getLogger(__name__)

RETRY_S = (0.1, 10.0)
GRACE_S = 2.0
"""An outage is logged only after this long, so that a mere restart causes no warning."""
LONGEST_START_PAUSE_S = 60.0  # the bus logs each start that fails


class Service(ABC):
    """A copy of some of a service's state. It is read, and then kept up to date by signals."""

    bus_name: ClassVar[str]
    title: ClassVar[str]
    """What the log calls the service."""

    def __init__(self, source: str, changed: Callable[[], None]) -> None:
        self.known = False
        """Whether the copy is valid."""
        self.changed = changed
        self._source = source
        self._connection: Connection | None = None
        self._owner = ""
        self._seen = False
        self._may_start = True
        self._rules: set[str] = set()
        self._read_due = asyncio.Event()
        self._backoff = Backoff(*RETRY_S)
        self._warning: asyncio.TimerHandle | None = None
        self._outage = Outage(log)
        self._keeper = Keeper(f"following {self.title}", self._try, self._backoff)

    @abstractmethod
    async def read(self) -> None:
        """Ask for the signals with `listen`, and then read the state."""

    @abstractmethod
    def on_signal(self, signal: Message) -> None:
        """Update the copy and call `changed`, or call `read_again`."""

    async def after_read(self) -> None:  # noqa: B027
        """Do whatever need not delay the answers."""

    def forget(self) -> None:  # noqa: B027
        """Drop whatever belongs to the process that has left the bus."""

    def start(self) -> None:
        """Begin to follow the service, or read it again. The bus starts it if it is not running."""
        self._may_start = True
        self.read_again()
        self._keeper.start()

    def stop(self) -> None:
        """Follow it no longer, until the next `start`."""
        self._keeper.cancel()
        self._cancel_warning()
        self.forget()
        self.known, self._owner = False, ""

    async def close(self) -> None:
        """Stop, but keep the last answers."""
        await self._keeper.stop()
        self._cancel_warning()
        self.forget()

    def read_again(self) -> None:
        self._read_due.set()

    async def call(self, path: str, interface: str, member: str, *arguments: Any) -> Any:
        """Call a method, with any arguments' signature first. Return its value, if it has one."""
        assert self._connection
        values = await self._connection.call(self.bus_name, path, interface, member, *arguments)
        return plain(values[0]) if values else None

    async def get(self, path: str, interface: str, name: str) -> Any:
        return await self.call(path, PROPERTIES, "Get", "ss", interface, name)

    async def listen(self, *conditions: str) -> None:
        """Receive the service's signals that meet one of these parts of a match rule, only."""
        assert self._connection
        rules = {f"type='signal',sender='{self.bus_name}',{part}" for part in conditions}
        for rule in self._rules - rules:
            await self._connection.ask_bus("RemoveMatch", "s", rule)
            self._rules.remove(rule)
        for rule in rules - self._rules:
            await self._connection.ask_bus("AddMatch", "s", rule)
            self._rules.add(rule)

    async def _try(self) -> None:
        try:
            with contextlib.closing(
                await Connection.open("system", descriptors=True)
            ) as connection:
                await self._follow_until_closed(connection)
        except (BusError, ErrorReply) as error:
            self._lose(str(error))
        except Exception as error:  # such as a reply of the wrong type
            log.debug("failed to read %s", self.title, exc_info=True)
            self._lose(f"its answer makes no sense ({error!r})")

    async def _follow_until_closed(self, connection: Connection) -> NoReturn:
        self._connection, self._rules = connection, set()
        connection.on_message = self._on_message
        connection.link.on_closed = self.read_again  # which then fails
        await connection.ask_bus("AddMatch", "s", owner_rule(f"arg0='{self.bus_name}'"))
        self._may_start, absence = True, ""
        start_pauses = Backoff(RETRY_S[0], LONGEST_START_PAUSE_S)
        while True:
            self._read_due.clear()
            # One that was seen and then left was stopped on purpose.
            if self._may_start or not self._seen:
                self._may_start = False
                absence = await self._activate(connection)
            try:
                owner = self._owner = await connection.ask_bus("GetNameOwner", "s", self.bus_name)
                self._seen, absence = True, ""
                await self.read()
            except ErrorReply as error:
                if error.name != STANDARD_ERROR + "NameHasNoOwner":
                    self._lose(str(error))
                    await asyncio.sleep(self._backoff.next_s())
                    continue
                self._lose(absence or "it is not on the system bus")
            else:
                if owner == self._owner:
                    self._become_known()
                    await self.after_read()
            if self._seen:
                await self._read_due.wait()
            else:
                await wait_at_most(self._read_due, start_pauses.next_s())

    async def _activate(self, connection: Connection) -> str:
        """Have the bus start the service, and return why it could not."""
        try:
            if not await connection.ask_bus("NameHasOwner", "s", self.bus_name):
                await connection.ask_bus("StartServiceByName", "su", self.bus_name, 0)
        except ErrorReply as error:
            missing = error.name == STANDARD_ERROR + "ServiceUnknown"
            return "it is not installed, or not running" if missing else str(error)
        return ""

    def _on_message(self, message: Message) -> None:
        if change := owner_change(message):
            _, old_owner, self._owner = change
            if old_owner:
                self._lose("it left the system bus")
            self.read_again()
        # Anyone may address a signal to us, whatever our match rules say.
        elif message.message_type is MessageType.SIGNAL and message.sender == self._owner:
            self.on_signal(message)

    def _become_known(self) -> None:
        self._keeper.working()
        self._cancel_warning()
        self._outage.over(f"reached {self.title}, so `{self._source}` conditions work again")
        self.known = True
        self.changed()

    def _lose(self, reason: str) -> None:
        self.forget()
        if not self._warning:
            text = (
                f"cannot reach {self.title}, so `{self._source}` conditions that need it do not "
                f"hold until it answers: {reason}"
            )
            self._warning = asyncio.get_running_loop().call_later(
                GRACE_S, self._outage.failed, text
            )
        if self.known:
            self.known = False
            self.changed()

    def _cancel_warning(self) -> None:
        if self._warning:
            self._warning.cancel()
            self._warning = None


def changed_properties(signal: Message, interface: str) -> dict[str, Any]:
    """Return the new values, if the signal is that interface's PropertiesChanged."""
    if signal.member == "PropertiesChanged" and signal.body[0] == interface:
        return dict(plain(signal.body[1]))
    return {}


def properties_of(path: str, interface: str) -> str:
    """Return what `Service.listen` needs for changes to an object's properties."""
    return f"member='PropertiesChanged',path='{path}',arg0='{interface}'"
