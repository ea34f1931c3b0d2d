"""`ledd notify`: desktop notifications on an LED."""

import asyncio
import logging
import signal
from pathlib import Path

import click

from ledd.cli import daemon_client, options
from ledd.cli.errors import BadSetup
from ledd.config.toml import ConfigError
from ledd.dbus.connection import BusError
from ledd.desktop.bridge import Bridge
from ledd.desktop.rules import load
from ledd.logs import setup_logging
from ledd.model.api.interfaces import LIGHT
from ledd.parsing import values

log = logging.getLogger(__name__)


@click.command("notify")
@click.option(
    "--light",
    metavar="ID",
    callback=options.checked(lambda id: values.identifier(id.removeprefix("lights/"))),
    shell_complete=daemon_client.complete_ids(LIGHT),
    help="The light to use, unless a rule names another. Default: `light` in the rules; else the "
    "light called notify or status; else the first RGB light; else the first light.",
)
@click.option(
    "--config",
    "path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The rules. Default: ~/.config/ledd/notify.toml, if it exists.",
)
@click.option("-v", "--verbose", is_flag=True, help="Log each notification's application and key.")
@daemon_client.bus_option
def command(light: str | None, path: Path | None, verbose: bool, bus: str) -> None:
    """Show desktop notifications on a light.

    Watches the session bus, beside your notification server, and keeps an alert on the light
    until the notification is dismissed, or for ten minutes after it expired. Under
    do-not-disturb only critical ones show. A notification's text, and the name of its
    application, are not passed on.

    SIGHUP reads the rules again. To run it in every session:

    \b
      systemctl --user enable --now ledd-notify
    """
    setup_logging(verbose)
    try:
        bridge = Bridge(bus, load(path, light))
    except ConfigError as error:
        raise BadSetup(str(error)) from None

    def reload() -> None:
        try:
            bridge.use(load(path, light))
        except ConfigError as error:
            for line in str(error).splitlines():
                log.error("keeping the old rules: %s", line)
        else:
            log.info("read the rules again")

    async def main() -> None:
        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, reload)
        await daemon_client.until_interrupted(bridge.run())

    try:
        asyncio.run(main())
    except BusError as error:
        raise click.ClickException(str(error)) from None
