"""`ledd exec`: run a command, and show on a light that it is busy, and how it ended."""

import asyncio
import contextlib
import os
from typing import Any

import click

from ledd.background.backoff import Backoff
from ledd.background.tasks import Keeper
from ledd.cli import daemon_client, options
from ledd.cli.child import CannotStart, Child, exit_like
from ledd.cli.held_alert import stay_connected
from ledd.dbus.client.client import Client, Ref, connect
from ledd.dbus.connection import BusError, Connection, ErrorReply
from ledd.model.api.interfaces import LIGHT

# The three differ in rhythm too, for lights that have one colour or cannot dim.
BUSY = {"color": "blue", "effect": "breathe", "period": 2.0}
SUCCESS = {"color": "lime"}
FAILURE = {"color": "red", "effect": "blink", "period": 0.25}

RETRY_S = (0.5, 10.0)
RESULT_TIMEOUT_S = 2.0
"""How long a daemon that does not answer may delay our exit."""


class _Indicator:
    """The alert on the light. A failure to show it is reported once, and stops nothing."""

    def __init__(self, bus: str, light: str, keys: dict[str, Any]) -> None:
        self._bus = bus
        self._light = Ref(LIGHT, light)
        self._keys = keys
        self._connection: Connection | None = None
        self._complained = False
        self._first_try = True
        self.busy = Keeper("the busy alert", self._hold_busy, Backoff(*RETRY_S))
        """Raises the busy alert, and raises it again whenever the daemon comes back."""

    async def _hold_busy(self) -> None:
        # Later, someone may have stopped the daemon on purpose.
        autostart, self._first_try = self._first_try, False
        try:
            client = await self._alert({**BUSY, "hold": True, "duration": 0}, autostart)
            self.busy.working()
            with contextlib.suppress(BusError):
                await stay_connected(client)
        except (BusError, ErrorReply) as error:
            self._complain(str(error))

    async def show_result(self, status: int) -> None:
        try:
            async with asyncio.timeout(RESULT_TIMEOUT_S):
                await self._alert(FAILURE if status else SUCCESS, autostart=True)
        except TimeoutError:
            self._complain(f"ledd did not answer in {RESULT_TIMEOUT_S:g} s")
        except (BusError, ErrorReply) as error:
            self._complain(str(error))
        finally:
            if self._connection:
                self._connection.close()

    async def _alert(self, look: dict[str, Any], autostart: bool) -> Client:
        # On one connection, the result always arrives after the busy alert, even at a slow daemon.
        if self._connection is None or self._connection.link.closed.is_set():
            self._connection = (await connect(self._bus)).connection
        client = Client(self._connection, autostart)
        await client.call(self._light, "Alert", self._keys | look)
        return client

    def _complain(self, reason: str) -> None:
        if not self._complained:
            self._complained = True
            _say(f"the light does not show this command: {reason}")


def _say(text: str) -> None:
    with contextlib.suppress(OSError):
        click.echo(f"ledd exec: {text}", err=True)


async def _run(words: tuple[str, ...], indicator: _Indicator) -> int:
    try:
        child = Child(words)
    except CannotStart as error:
        _say(str(error))
        status = error.status
    else:
        indicator.busy.start()
        status = await asyncio.to_thread(child.wait)
        await indicator.busy.stop()
    await indicator.show_result(status)
    return status


# There are no short options: with the -- forgotten, they would be taken from the command.
@click.command("exec")
@click.argument("light", shell_complete=daemon_client.complete_ids(LIGHT))
@click.argument("words", metavar="-- COMMAND...", nargs=-1, required=True)
@options.key_option(
    "--duration", "SECONDS", "How long the result shows. 0 is until cleared. Default: 5."
)
@options.key_option(
    "--key",
    "KEY",
    "The alert's key, so that a run replaces the last one's result. Default: exec/PID.",
)
@options.key_option("--priority", "0..100", "The alert's priority. Default: 50.")
@daemon_client.bus_option
def command(light: str, words: tuple[str, ...], bus: str, **keys: Any) -> None:
    """Run a command, and show on a light how it goes.

    The light breathes blue while the command runs. Then it is a steady green for success, or
    blinks red quickly for failure. The command keeps its input, output, signals and exit status,
    and runs even if there is no daemon.

    \b
    Examples:
      ledd exec status -- make -j4
      ledd exec status --key backup --duration 0 -- restic backup /home
    """
    keys = {"key": f"exec/{os.getpid()}"} | options.given(keys)
    exit_like(asyncio.run(_run(words, _Indicator(bus, light.removeprefix("lights/"), keys))))
