"""The command line. Each command is the `command` of one module, loaded only when used."""

import importlib
import io
import sys

import click

from ledd import __version__
from ledd.parsing.text import quoted, suggestion

COMMANDS = (
    "run",
    "check",
    "scan",
    "demo",
    "status",
    "watch",
    "set",
    "alert",
    "clear",
    "exec",
    "scene",
    "dimmer",
    "quiet",
    "test",
    "lamp-test",
    "reset",
    "reload",
    "notify",
    "forget",
    "completion",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"{__name__}.commands.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"No such command {quoted(args[0])}; {suggestion(args[0], COMMANDS)}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except click.NoSuchOption as error:  # click's own hint for --no-hold is --hold
            remedy = suggestion(error.option_name, error.possibilities or (), "see --help")
            text = f"No such option {quoted(error.option_name)}; {remedy}"
            raise click.UsageError(text, error.ctx) from None


@click.group(
    "ledd",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 done, 1 failed, 2 bad usage, 78 bad config.",
)
@click.version_option(__version__, prog_name="ledd", message="%(prog)s %(version)s")
def main() -> None:
    """Drive LEDs and LED chips, and offer them on D-Bus and MQTT.

    To see it work with no hardware, run `ledd demo`.
    """
    # A name may have letters that the terminal's encoding lacks.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
