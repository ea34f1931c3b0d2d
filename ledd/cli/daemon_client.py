"""What the daemon's clients share: --bus, exit statuses, and completion of ids."""

import asyncio
import contextlib
import os
import signal
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from typing import Any, TypeVar

import click

from ledd.cli.errors import BadSetup
from ledd.dbus.client.client import Client, Ref, connect
from ledd.dbus.connection import BusError, ErrorReply
from ledd.dbus.names import ERROR
from ledd.model.api.interfaces import Kind
from ledd.parsing.text import printable, quoted

T = TypeVar("T")
Completer = Callable[[click.Context, click.Parameter, str], list[str]]

COMPLETION_TIMEOUT_S = 2.0


def _check_bus(ctx: click.Context, param: click.Parameter, bus: str) -> str:
    if bus.lower() in ("system", "session"):
        return bus.lower()
    if ":" not in bus:
        raise click.BadParameter(
            f"{quoted(bus)} is not system, session, or an address such as unix:path=/run/bus"
        )
    return bus


bus_option = click.option(
    "--bus",
    metavar="system|session|ADDRESS",
    default="system",
    envvar="LEDD_BUS",
    callback=_check_bus,
    shell_complete=lambda ctx, param, start: [
        name for name in ("system", "session") if name.startswith(start)
    ],
    help="The bus that ledd is on. Default: $LEDD_BUS, else system.",
)


def run(bus: str, action: Callable[[Client], Awaitable[T]], autostart: bool = True) -> T:
    """Call `action` with a client and return its result, or end the command if it fails."""

    async def connected() -> T:
        client = await connect(bus, autostart)
        with contextlib.closing(client.connection):
            return await action(client)

    try:
        return asyncio.run(connected())
    except ErrorReply as error:
        failure = BadSetup if error.name == ERROR + "BadConfig" else click.ClickException
        raise failure(str(error)) from None
    except BusError as error:
        raise click.ClickException(str(error)) from None


def call(bus: str, ref: Ref, method: str, argument: Mapping[str, object] | None = None) -> None:
    run(bus, lambda client: client.call(ref, method, argument))


async def until_interrupted(work: Coroutine[Any, Any, object]) -> None:
    """Await work that has no end of its own. Ctrl-C and SIGTERM are then no failure."""
    task = asyncio.create_task(work)
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    with contextlib.suppress(asyncio.CancelledError):
        await task


def completer(ask: Callable[[Client, dict[str, Any]], Awaitable[list[str]]]) -> Completer:
    """Return a completer that calls `ask` with a client and the parameters so far, if it can."""

    def complete(ctx: click.Context, param: click.Parameter, start: str) -> list[str]:
        try:
            words = run(
                ctx.params.get("bus") or os.environ.get("LEDD_BUS") or "system",
                lambda client: asyncio.wait_for(ask(client, ctx.params), COMPLETION_TIMEOUT_S),
                autostart=False,
            )
        except (click.ClickException, TimeoutError):
            return []
        return [word for word in words if word.startswith(start) and word.isprintable()]

    return complete


def complete_ids(kind: Kind) -> Completer:
    return completer(lambda client, params: client.ids(kind))


async def say_if_hidden(client: Client, ref: Ref, key: str) -> None:
    if why := await client.why_hidden(ref, key):
        click.echo(printable(f"ledd: that does not show: {why}"), err=True)
