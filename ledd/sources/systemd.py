"""systemd on the system bus: what the sources `unit` and `system`, and ledd's exit, need of it."""

import asyncio
import contextlib

from ledd.dbus.connection import BusError, Connection, ErrorReply
from ledd.dbus.messages import plain
from ledd.dbus.names import PROPERTIES
from ledd.sources.service import Service

NAME = "org.freedesktop.systemd1"
PATH = "/org/freedesktop/systemd1"
MANAGER = f"{NAME}.Manager"
AT_EXIT_S = 3.0  # systemd is at its busiest as a shutdown begins


async def machine_stops() -> bool:
    """Say whether systemd is powering off or rebooting. With no answer, it is taken not to be."""
    with contextlib.suppress(BusError, ErrorReply, TimeoutError):
        async with asyncio.timeout(AT_EXIT_S):
            with contextlib.closing(await Connection.open("system")) as bus:
                found = await bus.call(NAME, PATH, PROPERTIES, "Get", "ss", MANAGER, "SystemState")
                return list(map(plain, found)) == ["stopping"]
    return False


class Systemd(Service):
    bus_name, title = NAME, "systemd"

    async def subscribe(self) -> None:
        """systemd sends signals only while it has a subscriber, and may lose one at a re-exec."""
        try:
            await self.call(PATH, MANAGER, "Subscribe")
        except ErrorReply as error:
            if error.name != f"{NAME}.AlreadySubscribed":
                raise
