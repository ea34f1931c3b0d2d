"""Follows the desktop's do-not-disturb switch. Each desktop keeps it in a different place."""

import asyncio
import contextlib
import logging
from collections.abc import Callable
from subprocess import DEVNULL, PIPE
from typing import NoReturn

from ledd.background.tasks import wait_at_most
from ledd.dbus.connection import Connection, ErrorReply, owner_rule
from ledd.dbus.messages import plain
from ledd.dbus.names import PROPERTIES
from ledd.desktop import dunst
from ledd.desktop.notification import GNOME_SHELL, SERVICE, SERVICE_PATH
from ledd.logs import Outage

log = logging.getLogger(__name__)

PATIENCE_S = 2.0
"""How long an alert waits for a desktop that is slow to answer."""

_SWAYNC = "org.erikreider.swaync.cc"
_GNOME_SCHEMA = "org.gnome.desktop.notifications"

# A server that is not running, or is of another kind, answers with an error.
_QUESTIONS = (
    (SERVICE, SERVICE_PATH, PROPERTIES, "Get", "ss", dunst.INTERFACE, "paused"),
    (SERVICE, SERVICE_PATH, PROPERTIES, "Get", "ss", SERVICE, "Inhibited"),  # Plasma
    (_SWAYNC, "/org/erikreider/swaync/cc", _SWAYNC, "GetDnd"),
)
_SIGNS_OF_CHANGE = (
    f"type='signal',interface='{PROPERTIES}',path='{SERVICE_PATH}'",
    f"type='signal',interface='{_SWAYNC}'",
    "type='signal',interface='ca.desrt.dconf.Writer',arg0path='/org/gnome/desktop/notifications/'",
    *(owner_rule(f"arg0='{name}'") for name in (SERVICE, GNOME_SHELL)),
)


class DoNotDisturb:
    def __init__(self, on_read: Callable[[bool], None]) -> None:
        self._on_read = on_read
        self._stale = asyncio.Event()
        self._current = asyncio.Event()
        self._overdue = False
        """The desktop has kept one alert waiting, and no other will wait for the same answer."""
        self._outage = Outage(log)

    def refresh(self) -> None:
        """Have it read again. Not every change is signalled: dunst's SIGUSR1 is not."""
        if not self._overdue:
            self._current.clear()
        self._stale.set()

    async def wait_until_read(self) -> None:
        if not await wait_at_most(self._current, PATIENCE_S):
            self._overdue = True
            self._current.set()

    async def run(self) -> NoReturn:
        """Raise `BusError` if the session bus is lost."""
        with contextlib.closing(await Connection.open("session")) as connection:
            connection.on_message = lambda message: self.refresh()
            for rule in _SIGNS_OF_CHANGE:
                await connection.ask_bus("AddMatch", "s", rule)
            while True:
                self._stale.clear()
                self._on_read(await self._read(connection))
                self._overdue = False
                if not self._stale.is_set():
                    self._current.set()
                await self._stale.wait()

    async def _read(self, connection: Connection) -> bool:
        for question in _QUESTIONS:
            with contextlib.suppress(ErrorReply):
                if plain(await connection.call(*question)) == [True]:
                    return True
        # GNOME's setting also exists, and means nothing, under other desktops.
        on_gnome = await connection.ask_bus("NameHasOwner", "s", GNOME_SHELL)
        return bool(on_gnome) and await self._gnome_hides_banners()

    async def _gnome_hides_banners(self) -> bool:
        command = "gsettings", "get", _GNOME_SCHEMA, "show-banners"
        try:
            process = await asyncio.create_subprocess_exec(*command, stdout=PIPE, stderr=DEVNULL)
            output, _ = await process.communicate()
        except OSError:
            output = b""
        if not output:
            self._outage.failed(f"cannot see GNOME's Do Not Disturb: `{' '.join(command)}` failed")
        return output.strip() == b"false"
