"""`ledd status`: every object, once."""

import asyncio
import json
from typing import Any

import click

from ledd.animation import effects
from ledd.cli import daemon_client, status_text
from ledd.dbus.client.client import THE_DAEMON, Client, Properties, Ref
from ledd.model.api.interfaces import KINDS, LIGHT


async def _read_all(client: Client) -> dict[Ref, Properties]:
    return {THE_DAEMON: await client.read(THE_DAEMON), **await client.read_managed()}


async def _table(client: Client) -> str:
    """No property tells that a gauge's reading is unknown, so one light of each effect is asked."""
    objects = await _read_all(client)
    showing = {
        ref: light["Effect"]
        for ref, light in objects.items()
        if ref.kind is LIGHT and light["On"] and light["Available"] and not light["Alerts"]
    }
    built_in = effects.NONE, effects.KERNEL, *effects.BUILT_IN
    asked = {effect: ref for ref, effect in reversed(showing.items()) if effect not in built_in}
    answers = dict(
        zip(asked, await asyncio.gather(*map(client.why_hidden, asked.values())), strict=True)
    )
    for ref, effect in showing.items():
        if effects.OWN_COLORS not in (why := answers.get(effect, "")):
            objects[ref]["Hidden"] = why
    return "\n".join(status_text.table(objects))


@click.command("status")
@click.option("--json", "as_json", is_flag=True, help="Print every property, as JSON.")
@daemon_client.bus_option
def command(as_json: bool, bus: str) -> None:
    """Show every light, chip, input, switch, alert and scene.

    A light's line gives its base state. Its alerts follow, highest first, each with its key.
    A named alert's line says why it is on. Under a chip with a fault stands its cause.
    """
    if not as_json:
        click.echo(daemon_client.run(bus, _table))
        return
    objects = daemon_client.run(bus, _read_all)
    document: dict[str, dict[str, Any]] = {kind.folder: {} for kind in KINDS}
    for ref, properties in objects.items():
        values = ref.kind.as_json(properties)
        document[ref.kind.folder].update({ref.id: values} if ref.id else values)
    click.echo(json.dumps(document, indent=2))
