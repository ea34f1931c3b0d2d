"""`ledd clear`: end one alert, a light's, or all."""

from typing import Any

import click

from ledd.cli import daemon_client, options
from ledd.dbus.client.client import THE_DAEMON, Client, Ref
from ledd.model.api.interfaces import ALERT, LIGHT
from ledd.parsing import values
from ledd.parsing.text import printable


async def _alert_keys(client: Client, light: str) -> list[str]:
    return [key for key, _, _ in (await client.read(Ref(LIGHT, light)))["Alerts"]]


async def _complete_key(client: Client, params: dict[str, Any]) -> list[str]:
    return await _alert_keys(client, params.get("light") or "")


@click.command("clear")
@click.argument("light", required=False, shell_complete=daemon_client.complete_ids(LIGHT))
@click.argument(
    "key",
    required=False,
    callback=options.checked(values.label),
    shell_complete=daemon_client.completer(_complete_key),
)
@click.option("--all", "everything", is_flag=True, help="End every alert on every light.")
@daemon_client.bus_option
def command(light: str | None, key: str | None, everything: bool, bus: str) -> None:
    """End alerts.

    With KEY, ends that alert of LIGHT, if it is still there. Without KEY, ends all alerts of
    LIGHT except its named alerts. `ledd status` shows the keys.

    --all turns named alerts off too, though one stays for as long as its `when` holds.
    """
    if everything == (light is not None):
        raise click.UsageError("give either a LIGHT or --all")
    if light is None:
        daemon_client.call(bus, THE_DAEMON, "ClearAlerts")
        return
    id = light.removeprefix("lights/")

    async def send(client: Client) -> None:
        # Lowest first, so that none shows for a moment on the way.
        for each in [key] if key else reversed(await _alert_keys(client, id)):
            if key or not each.startswith(f"{ALERT.folder}/"):
                await client.call(Ref(LIGHT, id), "Clear", each)
            else:
                named = printable(each)
                click.echo(f"{named} stays; to end it, run: ledd set {named} off", err=True)

    daemon_client.run(bus, send)
