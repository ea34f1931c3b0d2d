"""One option for each key of a command. Each is read by the reader that the daemon uses."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import click

from ledd.cli.daemon_client import completer, run
from ledd.dbus.client.client import Client, Ref
from ledd.model.api.interfaces import LIGHT
from ledd.parsing.color_names import HEX_BY_NAME
from ledd.parsing.command_keys import Command, light_keys
from ledd.parsing.tables import reader_of, table
from ledd.parsing.text import UnknownWord

F = TypeVar("F", bound=Callable[..., Any])


def checked(reader: Callable[[Any], object]) -> Callable[..., object]:
    """Return a parameter's callback, which makes the reader's refusal a usage error."""

    def check(ctx: click.Context, param: click.Parameter, value: object) -> object:
        try:
            return None if value is None else reader(value)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return check


def words(*known: str) -> Callable[[click.Context, click.Parameter, str], list[str]]:
    """Return a completer of these words."""
    return lambda ctx, param, start: [word for word in known if word.startswith(start)]


def state_argument(metavar: str, **more: Any) -> Callable[[F], F]:
    complete = words("on", "off", "toggle")
    return click.argument("state", metavar=metavar, required=False, shell_complete=complete, **more)


def bare_keys(value: str, bus: str, target: Ref) -> dict[str, Any]:
    """Return the keys that VALUE stands for. The daemon is asked only for the config's effects."""
    try:
        try:
            return light_keys(value)
        except UnknownWord as unknown:
            if target.kind is not LIGHT:
                raise
            try:
                light = run(bus, lambda client: client.read(target))
            except click.ClickException as error:
                raise ValueError(f"{unknown}\nIf it is an effect of yours: {error}") from None
            return light_keys(value, light["Effects"])
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="VALUE") from None


async def _effects(client: Client, params: dict[str, Any]) -> list[str]:
    id = params.get("light") or params.get("target") or next(iter(await client.ids(LIGHT)), "")
    return list((await client.read(Ref(LIGHT, id)))["Effects"])


def key_option(names: str, metavar: str, help: str, **more: Any) -> Callable[[F], F]:
    """`names` ends with the long option, which is named after its key."""
    key = names.rpartition("--")[2].replace("-", "_")
    check = checked(reader_of(Command, key))
    return click.option(*names.split(), metavar=metavar, callback=check, help=help, **more)


_LOOK: tuple[Callable[[Any], Any], ...] = (
    key_option("-b --brightness", "0..255", "Or a percentage, such as 50%. 0 is off."),
    key_option("--brightness-pct", "0..100", "The brightness as a percentage."),
    key_option("--brightness-step", "-255..255", "Add this to the brightness."),
    key_option(
        "-c --color",
        "COLOR",
        "A CSS name, ff8000, f80, '#ff8000' or 255,128,0.",
        shell_complete=words(*HEX_BY_NAME),
    ),
    key_option("--transition", "SECONDS", "Fade for this long."),
    key_option(
        "-e --effect",
        "NAME",
        "off, blink, breathe, heartbeat, candle, rainbow, chase, comet, kernel, or your own.",
        shell_complete=completer(_effects),
    ),
    key_option("--period", "SECONDS", "The length of the effect's cycle."),
    key_option("--duty", "0..1", "The share of the cycle that is lit, or for breathe, rising."),
    click.option(
        "--sync/--no-sync",
        default=None,
        help="Take the effect's phase from the wall clock, to match other machines.",
    ),
    key_option("--count", "1..20", "A blink code: this many blinks, a pause, and again."),
    key_option("--progress", "0..100", "Fill a group's lights, or pixels, like a bar."),
    key_option("--flash", "SECONDS", "Blink for this long, and leave the base state as it is."),
)

_ALERT: tuple[Callable[[Any], Any], ...] = (
    key_option("-k --key", "KEY", "Replaces the alert with this key. Default: a new key."),
    key_option(
        "-p --priority",
        "0..100",
        "The highest alert shows; 80 and above even while quiet. Default: 50.",
    ),
    key_option("--duration", "SECONDS", "0 is until cleared. Default: 5, or with --hold no limit."),
    key_option("--cycles", "N", "End after this many cycles of the effect."),
    click.option(
        "--hold",
        is_flag=True,
        default=None,
        help="Keep running, and keep the alert until this command ends.",
    ),
)


def look_options(function: F) -> F:
    for option in reversed(_LOOK):
        function = option(function)
    return function


def alert_options(function: F) -> F:
    for option in reversed(_LOOK + _ALERT):
        function = option(function)
    return function


def given(keys: dict[str, Any], bare: Iterable[Mapping[str, Any]] = ()) -> dict[str, Any]:
    """Return the command. `keys` has each option, and `bare` the keys of each bare value."""
    command = {key: value for key, value in keys.items() if value is not None}
    for more in bare:
        if twice := next((key for key in more if key in command), None):
            raise click.UsageError(f"the {twice} is given twice")
        command.update(more)
    try:
        table(Command)(command)
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    return command
