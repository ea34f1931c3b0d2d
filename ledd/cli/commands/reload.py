"""`ledd reload`."""

import contextlib

import click

from ledd.cli import daemon_client, status_text
from ledd.dbus.client.client import THE_DAEMON


@click.command("reload")
@daemon_client.bus_option
def command(bus: str) -> None:
    """Tell the daemon to read its config again.

    Waits until the new config is in effect, and prints its warnings. If it has mistakes, the old
    one keeps running, and this command lists them and exits with 78.
    """
    daemon_client.call(bus, THE_DAEMON, "Reload")
    with contextlib.suppress(click.ClickException):  # the new config may name another bus
        daemon = daemon_client.run(bus, lambda client: client.read(THE_DAEMON), autostart=False)
        for warning in status_text.details(THE_DAEMON.kind, daemon):
            click.echo(f"ledd: {warning}", err=True)
