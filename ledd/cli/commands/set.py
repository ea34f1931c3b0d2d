"""`ledd set`: change a light's base state, or turn a switch or a named alert on or off."""

from typing import Any

import click

from ledd.cli import daemon_client, options
from ledd.dbus.client.client import Client, NoSuchObject, Ref
from ledd.dbus.names import element_of
from ledd.model.api.interfaces import ALERT, LIGHT, SWITCH
from ledd.parsing.command_keys import FLASH_KEY
from ledd.parsing.text import quoted

_KINDS = {kind.folder: kind for kind in (LIGHT, SWITCH, ALERT)}


async def _others(client: Client) -> list[Ref]:
    return [Ref(kind, id) for kind in (SWITCH, ALERT) for id in await client.ids(kind)]


async def _targets(client: Client, params: dict[str, Any]) -> list[str]:
    return [*await client.ids(LIGHT), *map(str, await _others(client))]


def _parse(target: str) -> Ref:
    folder, _, id = target.rpartition("/")
    if kind := _KINDS.get(folder or LIGHT.folder):
        return Ref(kind, id)
    raise click.UsageError(f"cannot set {quoted(target)}; name a light, switches/ID or alerts/ID")


@click.command("set")
@click.argument("target", metavar="LIGHT", shell_complete=daemon_client.completer(_targets))
@options.state_argument("[VALUE]...", nargs=-1)
@options.look_options
@daemon_client.bus_option
def command(target: str, state: tuple[str, ...], bus: str, **keys: Any) -> None:
    """Change a light, a group, a switch or a named alert.

    VALUE is on, off, toggle, a colour, a percentage or an effect.

    An option that sets a brightness, a colour or an effect also turns the light on. In place of
    LIGHT, switches/ID is a switch and alerts/ID a named alert; these take no options.

    \b
    Examples:
      ledd set status red 50%
      ledd set status --color orange --brightness 128
      ledd set status off --transition 2
      ledd set switches/fan toggle
    """
    ref = _parse(target)
    if not (request := options.given(keys, [options.bare_keys(it, bus, ref) for it in state])):
        raise click.UsageError("say on, off or toggle, or give an option such as --brightness")
    if ref.kind is not LIGHT and request.keys() != {"state"}:
        raise click.UsageError(f"{ref.kind.folder} take only on, off or toggle")

    async def send(client: Client) -> None:
        try:
            await client.call(ref, "Set", request)
        except NoSuchObject:
            for other in await _others(client):
                if other.id == element_of(ref.id):
                    raise NoSuchObject(ref, f"did you mean '{other}'?") from None
            raise
        await daemon_client.say_if_hidden(client, ref, FLASH_KEY if "flash" in request else "")

    daemon_client.run(bus, send)
