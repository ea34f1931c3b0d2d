"""`ledd demo`"""

import math

import click

from ledd.cli.errors import BadSetup
from ledd.parsing import values
from ledd.parsing.text import quoted


def _seconds(raw: str) -> float:
    """Unlike a command's times, this one may be longer than a day."""
    seconds = math.inf if raw == "inf" else values.as_number(raw, values.TIME_UNITS)
    if seconds is None or seconds <= 0:
        raise ValueError(f"must be a time above 0, such as 30 or 2min, not {quoted(raw)}")
    return seconds


@click.command("demo")
@click.option(
    "-c",
    "--config",
    "path",
    type=click.Path(readable=False),
    metavar="FILE",
    help="Draw this config, in place of the tour.",
)
@click.option(
    "--seconds",
    type=_seconds,
    metavar="N",
    help="End after N seconds, and not only on Ctrl-C.",
)
def command(path: str | None, seconds: float | None) -> None:
    """Show ledd at work on a simulated board.

    The real daemon drives five simulated chips and a ring, on a private D-Bus and MQTT broker.
    It gives a tour until you send a command of your own, and leaves nothing behind.

    With --config, it runs your config in the same way, and changes nothing real. Keys press
    its inputs, and it reloads when you save the file.
    """
    # Here, so that `ledd --help` need not load the daemon.
    import asyncio

    from rich.console import Console

    from ledd.config.toml import ConfigError
    from ledd.demo.preview.run import preview
    from ledd.demo.run import show

    console = Console()
    try:
        violations = asyncio.run(
            show(console, seconds) if path is None else preview(console, path, seconds)
        )
    except ConfigError as error:
        raise BadSetup(str(error)) from None
    if violations:
        raise click.ClickException("\n".join(["a driver broke its chip's protocol:", *violations]))
