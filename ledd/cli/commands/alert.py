"""`ledd alert`: show something over a light's base state, for a time."""

from typing import Any

import click

from ledd.cli import daemon_client, options
from ledd.cli.held_alert import outlast
from ledd.dbus.client.client import Client, Ref
from ledd.model.api.interfaces import LIGHT
from ledd.parsing.text import printable


@click.command("alert")
@click.argument("light", shell_complete=daemon_client.complete_ids(LIGHT))
@options.state_argument("[VALUE]...", nargs=-1)
@options.alert_options
@daemon_client.bus_option
def command(light: str, state: tuple[str, ...], bus: str, **keys: Any) -> None:
    """Raise an alert on a light, and print its key.

    A light shows its highest alert, and goes back to its base state when none is left. An alert
    is on, at full brightness and in the light's colour, unless you say otherwise. VALUE is off,
    a colour, a percentage or an effect.

    \b
    Examples:
      ledd alert status --color red --effect blink --duration 10
      ledd alert status --key backup --color blue --duration 0
      ledd alert status red --count 3 --cycles 2
      ledd alert status --effect breathe --hold
    """
    ref = Ref(LIGHT, light.removeprefix("lights/"))
    request = options.given(keys, [options.bare_keys(it, bus, ref) for it in state])

    async def send(client: Client) -> None:
        key = str(await client.call(ref, "Alert", request))
        click.echo(printable(key))
        await daemon_client.say_if_hidden(client, ref, key)
        if request.get("hold"):
            await outlast(client, ref, key, any(map(request.get, ("duration", "flash", "cycles"))))

    if request.get("hold"):
        daemon_client.run(bus, lambda client: daemon_client.until_interrupted(send(client)))
    else:
        daemon_client.run(bus, send)
