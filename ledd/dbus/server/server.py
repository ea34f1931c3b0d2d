"""The daemon's presence on a bus: owning the name, and coming back after the bus does."""

import asyncio
import contextlib
import logging

from ledd import limits
from ledd.background import tasks
from ledd.dbus.connection import (
    CONNECT_TIMEOUT_S,
    BusError,
    Connection,
    ErrorReply,
    describe,
    owner_change,
    owner_rule,
)
from ledd.dbus.messages import Message, MessageType, NameFlag, RequestNameReply
from ledd.dbus.names import NAME, STANDARD_ERROR
from ledd.dbus.server.calls import Calls
from ledd.dbus.server.signals import Signals
from ledd.logs import Outage
from ledd.model.api.errors import AlreadyRunning, Unavailable
from ledd.model.model import Model

log = logging.getLogger(__name__)

STOP_TIMEOUT_S = 2.0
"""How long a stalled bus may delay a stop."""
LAST_REPLY_TIMEOUT_S = 60.0
"""How long a stopped service keeps its connection for a call that is still running."""

_NO_BUS = 'Start the bus, or set bus = "off" under [dbus]'
_NO_POLICY = (
    f"Install the policy file {NAME}.conf and run ledd as the user that it names, "
    'or set bus = "session" under [dbus]'
)


def _name_taken(bus: str) -> AlreadyRunning:
    return AlreadyRunning(f"another ledd is running: {NAME} is taken on {describe(bus)}")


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
            raise _name_taken(self.connection.bus)

    def withdraw(self) -> None:
        """Stop serving the model. Held alerts end, as we can no longer see their callers leave."""
        if self._serving:
            self._serving = False
            self._calls.managed_objects.slices.finish()
            self._model.unsubscribe(self._signals)
            for holder in list(self._model.holders()):
                self._model.release(holder)

    async def leave(self) -> None:
        self.withdraw()
        # Its reply also shows that the bus has all that we sent before.
        await self._ask_briefly("ReleaseName", "s", NAME)
        if self._calls.running.waiting:
            # A Reload that replaces this service is waiting for us, so we cannot wait for it.
            tasks.start("leaving the bus", self._close())
        else:
            await self._close()

    async def _close(self) -> None:
        with contextlib.closing(self.connection):
            if waiting := self._calls.running.waiting:
                await asyncio.wait(waiting, timeout=LAST_REPLY_TIMEOUT_S)
            if self.connection.link.backlog:
                await self._ask_briefly("GetId")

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
    """A `Transport`: the model on "system", "session" or the bus at an address."""

    def __init__(self, model: Model, bus: str) -> None:
        self._model = model
        self._bus = bus
        self._export: _Export | None = None
        self._keeper = tasks.Keeper("D-Bus", self._serve)
        self._outage = Outage(log)
        self._rival: AlreadyRunning | None = None

    async def check(self) -> None:
        with contextlib.suppress(BusError, ErrorReply, TimeoutError):  # start() will log these
            async with asyncio.timeout(CONNECT_TIMEOUT_S):
                with contextlib.closing(await Connection.open(self._bus)) as connection:
                    if await connection.ask_bus("NameHasOwner", "s", NAME):
                        raise _name_taken(self._bus)

    async def start(self) -> None:
        """Return after the first try to take the name. Even if this raises, it keeps trying."""
        self._rival = None
        self._keeper.start()
        await self._keeper.settled()
        if self._rival:
            raise self._rival

    async def stop(self) -> None:
        """Give up the name. Calls that have arrived still get their replies."""
        export, self._export = self._export, None
        await self._keeper.stop()
        if export:
            await export.leave()

    async def _serve(self) -> None:
        bus, outage = describe(self._bus), self._outage
        try:
            connection = await Connection.open(self._bus, limits.PAYLOAD_BYTES)
            self._export = _Export(self._model, connection)
            async with asyncio.timeout(CONNECT_TIMEOUT_S):
                await self._export.take_name()
            outage.over(f"serving {NAME} on {bus}")
            self._keeper.working()
            await connection.wait_closed()
            outage.failed(f"{connection.lost()}; reconnecting", cause=_NO_BUS)
        except BusError as error:
            outage.failed(f"{error}; still trying. {_NO_BUS}", cause=_NO_BUS)
        except TimeoutError:
            outage.failed(f"{bus} does not answer; still trying. {_NO_BUS}", cause=_NO_BUS)
        except ErrorReply as error:
            remedy = _NO_POLICY if error.name == STANDARD_ERROR + "AccessDenied" else str(error)
            outage.failed(f"{bus} denies ledd the name {NAME}; still trying. {remedy}")
        except AlreadyRunning as error:
            self._rival = error
            outage.failed(f"{error}. Stop one of the two")
        finally:
            if export := self._export:  # unless `stop` has taken it, to leave in good order
                self._export = None
                export.withdraw()
                export.connection.close()
