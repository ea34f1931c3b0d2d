"""`ledd quiet`."""

import click

from ledd.cli import daemon_client, options
from ledd.dbus.client.client import THE_DAEMON
from ledd.parsing import values


@click.command("quiet")
@options.state_argument("[on|off|toggle]", callback=options.checked(values.state))
@daemon_client.bus_option
def command(state: str | None, bus: str) -> None:
    """Hide alerts below priority 80, or show them again.

    With no argument, prints whether quiet is on or off.
    """
    if state:
        daemon_client.call(bus, THE_DAEMON, "Set", {"quiet": state})
    else:
        daemon = daemon_client.run(bus, lambda client: client.read(THE_DAEMON))
        click.echo("on" if daemon["Quiet"] else "off")
