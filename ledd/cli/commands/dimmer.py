"""`ledd dimmer`."""

import click

from ledd.cli import daemon_client, options
from ledd.dbus.client.client import THE_DAEMON
from ledd.parsing.command_keys import DaemonCommand
from ledd.parsing.tables import reader_of


@click.command("dimmer")
@click.argument(
    "value", required=False, callback=options.checked(reader_of(DaemonCommand, "dimmer"))
)
@options.key_option("--transition", "SECONDS", "Fade for this long.")
@daemon_client.bus_option
def command(value: int | None, transition: float | None, bus: str) -> None:
    """Dim all the lights at once.

    VALUE is 0 to 255, or a percentage such as 20%. With none, prints the dimmer. Alerts from
    priority 80 up are never dimmed.
    """
    if value is None:
        click.echo(daemon_client.run(bus, lambda client: client.read(THE_DAEMON))["Dimmer"])
    else:
        daemon_client.call(bus, THE_DAEMON, "Set", {"dimmer": value, "transition": transition or 0})
