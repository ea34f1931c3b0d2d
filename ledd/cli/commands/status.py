"""`ledd status`: every object, once."""

import json
from typing import Any

import click

from ledd.cli import daemon_client, status_text
from ledd.dbus.client.client import THE_DAEMON, Client, Properties, Ref
from ledd.model.api.interfaces import KINDS


async def _read_all(client: Client) -> dict[Ref, Properties]:
    return {THE_DAEMON: await client.read(THE_DAEMON), **await client.read_managed()}


@click.command("status")
@click.option("--json", "as_json", is_flag=True, help="Print every property, as JSON.")
@daemon_client.bus_option
def command(as_json: bool, bus: str) -> None:
    """Show every light, chip, input, switch, alert and scene.

    A light's line gives its base state. Its alerts follow, highest first, each with its key.
    A named alert's line says why it is on. Under a chip with a fault stands its cause.
    """
    objects = daemon_client.run(bus, _read_all)
    if not as_json:
        click.echo("\n".join(status_text.table(objects)))
        return
    document: dict[str, dict[str, Any]] = {kind.folder: {} for kind in KINDS}
    for ref, properties in objects.items():
        values = ref.kind.as_json(properties)
        document[ref.kind.folder].update({ref.id: values} if ref.id else values)
    click.echo(json.dumps(document, indent=2))
