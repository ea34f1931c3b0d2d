"""One connection to a bus: finding the bus, calls with a time limit, and readable errors."""

import asyncio
import contextlib
import logging
import os
import socket
from collections.abc import Callable
from typing import Any

from ledd.config import bus_address
from ledd.dbus.messages import Message, MessageFlag, MessageType
from ledd.dbus.names import BUS, BUS_PATH, STANDARD_ERROR
from ledd.dbus.patches import PatchedBus
from ledd.parsing.text import printable

log = logging.getLogger(__name__)

CONNECT_TIMEOUT_S = 5.0
CALL_TIMEOUT_S = 25.0  # as in libdbus and sd-bus


class BusError(Exception):
    """The bus cannot be reached, or no longer. The message is printable."""


class ErrorReply(Exception):
    """A call's named error, sent or received."""

    def __init__(self, name: str, text: str) -> None:
        super().__init__("\n".join(printable(line) for line in text.split("\n")))
        self.name = name


def describe(bus: str) -> str:
    """Return what a message calls "system", "session" or an address."""
    return f"the {bus} bus" if bus in ("system", "session") else f"the bus at {printable(bus)}"


def address_of(bus: str) -> str:
    if bus == "system":
        default = "unix:path=/var/run/dbus/system_bus_socket"
        return os.environ.get("DBUS_SYSTEM_BUS_ADDRESS") or default
    if bus != "session":
        return bus
    if address := os.environ.get("DBUS_SESSION_BUS_ADDRESS"):
        return address
    if folder := os.environ.get("XDG_RUNTIME_DIR"):
        return "unix:path=" + "".join(f"%{byte:02x}" for byte in os.fsencode(f"{folder}/bus"))
    raise ValueError("neither DBUS_SESSION_BUS_ADDRESS nor XDG_RUNTIME_DIR is set")


async def _open_socket(address: str) -> socket.socket:
    """Connect to the first of the address's alternatives that answers."""
    loop = asyncio.get_running_loop()
    failure = OSError()
    for target in bus_address.targets(address):
        try:
            if isinstance(target, str):
                return await _connect(socket.AF_UNIX, target)
            for family, *_, place in await loop.getaddrinfo(*target, type=socket.SOCK_STREAM):
                try:
                    return await _connect(family, place)
                except OSError as error:
                    failure = error
        except OSError as error:
            failure = error
    raise failure


async def _connect(family: int, place: Any) -> socket.socket:
    with contextlib.ExitStack() as unless_connected:
        sock = unless_connected.enter_context(socket.socket(family))
        sock.setblocking(False)
        await asyncio.get_running_loop().sock_connect(sock, place)
        unless_connected.pop_all()
        return sock


class Connection:
    """It cannot be reopened: to reconnect, open another."""

    def __init__(self, bus: str, link: PatchedBus) -> None:
        self.bus = bus
        self.link = link
        self.on_message: Callable[[Message], None] = lambda message: None
        """Gets every call and signal. Nothing is answered unless it answers."""
        self._monitoring = False
        link.add_message_handler(self._handle)

    @classmethod
    async def open(
        cls, bus: str, longest_body: int | None = None, descriptors: bool = False
    ) -> "Connection":
        """Connect to "system", "session" or an address, or raise `BusError`.

        With `descriptors`, a call may return a file descriptor.
        """
        try:
            with contextlib.ExitStack() as unless_connected:
                async with asyncio.timeout(CONNECT_TIMEOUT_S):
                    sock = await _open_socket(address_of(bus))
                    link = PatchedBus(sock, longest_body, descriptors)
                    unless_connected.callback(link.disconnect)
                    connection = cls(bus, link)
                    await link.connect()
                if not link.unique_name.startswith(":"):
                    raise ValueError(link.unique_name)  # dbus-next took an error for a name
                unless_connected.pop_all()
                return connection
        except TimeoutError:
            reason = f"no answer in {CONNECT_TIMEOUT_S:g} s"
        except OSError as error:
            reason = error.strerror or str(error)
        except Exception as error:  # dbus-next's errors have no common base
            reason = str(error)
        raise BusError(f"cannot connect to {describe(bus)}: {printable(reason)}")

    @property
    def unique_name(self) -> str:
        return str(self.link.unique_name)

    async def call(
        self,
        destination: str,
        path: str,
        interface: str,
        member: str,
        signature: str = "",
        *arguments: object,
        autostart: bool = False,
    ) -> list[Any]:
        """Return the reply's values, or raise `ErrorReply` or `BusError`.

        A reply that is one file descriptor gives a `Descriptor`.
        """
        message = Message(
            destination,
            path,
            interface,
            member,
            flags=MessageFlag.NONE if autostart else MessageFlag.NO_AUTOSTART,
            signature=signature,
            body=list(arguments),
        )
        try:
            async with asyncio.timeout(CALL_TIMEOUT_S):
                reply = await self.link.call(message)
        except TimeoutError:
            text = f"no reply in {CALL_TIMEOUT_S:g} s"
            raise ErrorReply(STANDARD_ERROR + "NoReply", text) from None
        except ConnectionError:
            raise self.lost() from None
        if reply.message_type is MessageType.ERROR:
            name = str(reply.error_name)
            raise ErrorReply(name, str(reply.body[0]) if reply.body else name)
        return list(reply.unix_fds) if reply.signature == "h" else reply.body

    async def ask_bus(self, member: str, signature: str = "", *arguments: object) -> Any:
        """Call a method of the bus itself, and return its value if it has one."""
        values = await self.call(BUS, BUS_PATH, BUS, member, signature, *arguments)
        return values[0] if values else None

    async def become_monitor(self, rules: list[str]) -> None:
        """Have `on_message` see all that matches, replies too. Nothing may be sent afterwards."""
        await self.call(BUS, BUS_PATH, f"{BUS}.Monitoring", "BecomeMonitor", "asu", rules, 0)
        self._monitoring = True

    def lost(self) -> BusError:
        return BusError(f"lost the connection to {describe(self.bus)}")

    async def wait_closed(self) -> None:
        await self.link.closed.wait()

    def close(self) -> None:
        self.link.disconnect()

    def _handle(self, message: Message) -> bool:
        if message.reply_serial and not self._monitoring:
            return False  # dbus-next pairs it with our call
        # dbus-next answers any message that we do not claim, with a traceback if we raised.
        try:
            self.on_message(message)
        except Exception:
            log.exception("failed to handle a D-Bus message")
        return True


def owner_rule(condition: str) -> str:
    """Return the match rule for those changes of a name's owner that meet the condition."""
    return f"type='signal',sender='{BUS}',member='NameOwnerChanged',{condition}"


def owner_change(message: Message) -> tuple[str, str, str] | None:
    """Return the name, its old owner and its new one, if the bus itself announces a change."""
    if message.member == "NameOwnerChanged" and message.sender == BUS:
        name, old, new = message.body
        return name, old, new
    return None
