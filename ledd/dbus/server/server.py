"""The daemon's presence on a bus: owning the name, and coming back after the bus does."""

import asyncio
import contextlib
import logging

from ledd import limits
from ledd.background.backoff import Backoff
from ledd.dbus.connection import (
    CONNECT_TIMEOUT_S,
    BusError,
    Connection,
    ErrorReply,
    describe,
    owner_change,
    owner_rule,
)
from ledd.dbus.names import NAME, STANDARD_ERROR
from ledd.dbus.patches import Message, MessageType, NameFlag, RequestNameReply
from ledd.dbus.server.calls import Calls
from ledd.dbus.server.signals import Signals
from ledd.model.api.errors import Unavailable
from ledd.model.model import Model

log = logging.getLogger(__name__)

RETRY_S = (0.1, 10.0)
STOP_TIMEOUT_S = 2.0
"""How long a stalled bus may delay a stop."""
LAST_REPLY_TIMEOUT_S = 60.0
"""How long a stopped service keeps its connection for a call that is still running."""

_NO_BUS = 'Start the bus, or set bus = "off" under [dbus]'
_NO_POLICY = (
    f"Install the policy file {NAME}.conf and run ledd as the user that it names, "
    'or set bus = "session" under [dbus]'
)

_closing_tasks: set[asyncio.Task[None]] = set()
"""Holds the tasks that still run after their service has stopped."""


class NameTaken(Exception):
    """Another process owns ledd's name on the bus."""

    def __init__(self, bus: str) -> None:
        super().__init__(f"another ledd is running: {NAME} is taken on {describe(bus)}")


class _Export:
    """The model on one connection."""

    def __init__(self, model: Model, connection: Connection) -> None:
        self.connection = connection
        self._model = model
        self._signals = Signals(connection)
        self._calls = Calls(model, connection, self._signals)
        self._serving = True
        connection.on_message = self._on_message
        model.subscribe(self._signals)

    async def take_name(self) -> None:
        await self.connection.ask_bus("AddMatch", "s", owner_rule("arg2=''"))
        reply = await self.connection.ask_bus("RequestName", "su", NAME, NameFlag.DO_NOT_QUEUE)
        if reply != RequestNameReply.PRIMARY_OWNER.value:
            raise NameTaken(self.connection.bus)

    def withdraw(self) -> None:
        """Stop serving the model. Held alerts end, as we can no longer see their callers leave."""
        if self._serving:
            self._serving = False
            self._calls.managed_objects.finish()
            self._model.unsubscribe(self._signals)
            for holder in list(self._model.holders()):
                self._model.release(holder)

    async def leave(self) -> None:
        self.withdraw()
        # Its reply also shows that the bus has all that we sent before.
        await self._ask_briefly("ReleaseName", "s", NAME)
        if not self._calls.unanswered:
            await self._close()
            return
        # A Reload that replaces this service is waiting for us, so we cannot wait for it.
        task = asyncio.create_task(self._close())
        _closing_tasks.add(task)
        task.add_done_callback(_closing_tasks.discard)

    async def _close(self) -> None:
        try:
            if self._calls.unanswered:
                await asyncio.wait(list(self._calls.unanswered), timeout=LAST_REPLY_TIMEOUT_S)
            if self.connection.link.backlog:
                await self._ask_briefly("GetId")
        finally:
            self.connection.close()

    async def _ask_briefly(self, member: str, signature: str = "", *arguments: object) -> None:
        with contextlib.suppress(BusError, ErrorReply, TimeoutError):
            async with asyncio.timeout(STOP_TIMEOUT_S):
                await self.connection.ask_bus(member, signature, *arguments)

    def _on_message(self, message: Message) -> None:
        if message.message_type is MessageType.METHOD_CALL:
            if self._serving:
                self._calls.answer(message)
            else:
                self._calls.refuse(message, Unavailable("ledd is leaving this bus"))
        elif self._serving and (change := owner_change(message)):
            self._model.release(change[0])


class DBusServer:
    """The model on "system", "session" or the bus at an address."""

    def __init__(self, model: Model, bus: str) -> None:
        self._model = model
        self._bus = bus
        self._export: _Export | None = None
        self._task: asyncio.Task[None] | None = None
        self._complaint: str | None = None

    async def connect(self) -> None:
        """Raise `NameTaken` if the bus answers in time, and another process owns the name."""
        with contextlib.suppress(BusError, ErrorReply, TimeoutError):  # start() will log these
            async with asyncio.timeout(CONNECT_TIMEOUT_S):
                with contextlib.closing(await Connection.open(self._bus)) as connection:
                    if await connection.ask_bus("NameHasOwner", "s", NAME):
                        raise NameTaken(self._bus)

    async def start(self) -> None:
        """Take the name, or raise `NameTaken`. After any other failure, keep trying."""
        await self._try_to_join()
        self._task = asyncio.create_task(self._stay())

    async def stop(self) -> None:
        """Give up the name. Calls that have arrived still get their replies."""
        if task := self._task:
            self._task = None
            task.cancel()
            await asyncio.wait([task])
        if export := self._export:
            self._export = None
            await export.leave()

    async def _stay(self) -> None:
        backoff = Backoff(*RETRY_S)
        while True:
            if self._export:
                await self._export.connection.wait_closed()
                self._complain(f"{self._export.connection.lost()}; reconnecting")
                self._drop()
                backoff.reset()
            await asyncio.sleep(backoff.next_s())
            try:
                await self._try_to_join()
            except NameTaken as error:
                self._complain(f"{error}. Stop one of the two", news=True)

    async def _try_to_join(self) -> None:
        try:
            with contextlib.ExitStack() as unless_joined:
                unless_joined.callback(self._drop)
                connection = await Connection.open(self._bus, limits.PAYLOAD_BYTES)
                self._export = _Export(self._model, connection)
                async with asyncio.timeout(CONNECT_TIMEOUT_S):
                    await self._export.take_name()
                unless_joined.pop_all()
        except BusError as error:
            self._complain(f"{error}; still trying. {_NO_BUS}")
        except TimeoutError:
            self._complain(f"{describe(self._bus)} does not answer; still trying. {_NO_BUS}")
        except ErrorReply as error:
            remedy = _NO_POLICY if error.name == STANDARD_ERROR + "AccessDenied" else str(error)
            text = f"{describe(self._bus)} denies ledd the name {NAME}; still trying. {remedy}"
            self._complain(text, news=True)
        else:
            level = logging.INFO if self._complaint else logging.DEBUG
            log.log(level, "serving %s on %s", NAME, describe(self._bus))
            self._complaint = None

    def _drop(self) -> None:
        if export := self._export:
            self._export = None
            export.withdraw()
            export.connection.close()

    def _complain(self, text: str, news: bool = False) -> None:
        """Warn once in an outage, and again only of a cause that needs another remedy."""
        warn = self._complaint is None or (news and text != self._complaint)
        log.log(logging.WARNING if warn else logging.DEBUG, "%s", text)
        if warn:
            self._complaint = text
