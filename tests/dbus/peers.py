"""Other parties on a private bus."""

import contextlib
import os
import signal
from pathlib import Path
from xml.etree import ElementTree

from ledd.dbus.connection import Connection
from ledd.dbus.messages import plain
from ledd.dbus.names import NAME

POLICY = Path(__file__).parents[2] / "systemd" / f"{NAME}.conf"


@contextlib.asynccontextmanager
async def connected(bus):
    with contextlib.closing(await Connection.open(bus.address)) as connection:
        yield connection


async def signals(connection):
    """Return a list that grows by (path, member, *values) for each signal from ledd."""
    heard = []

    def hear(message):
        if message.sender != "org.freedesktop.DBus":
            heard.append((message.path, message.member, *plain(message.body)))

    connection.on_message = hear
    await connection.ask_bus("AddMatch", "s", f"type='signal',sender='{NAME}'")
    return heard


@contextlib.contextmanager
def frozen(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def treat_all_as_strangers(bus):
    """Restart the bus with only those rules of ledd's own policy that apply to anyone."""
    rules = ElementTree.parse(POLICY).find("policy[@context='default']")
    bus.extra = [
        f'<policy context="default"><deny send_destination="{NAME}"/></policy>',
        ElementTree.tostring(rules, encoding="unicode"),
    ]
    bus.restart()
