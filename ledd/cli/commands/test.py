"""`ledd test`: a verdict on each chip, or a show of each light for whoever looks at the board."""

import asyncio
import json

import click

from ledd.chips.checks import FAIL, Check
from ledd.cli import daemon_client
from ledd.dbus.client.client import THE_DAEMON, Client, Ref
from ledd.model.api.interfaces import CHIP, LIGHT
from ledd.parsing.text import printable

SHOW_S = 2.0
_ALERT = {"key": "ledd-test", "priority": 100, "hold": True}
_PRIMARIES = {"red": (255, 0, 0), "green": (0, 255, 0), "blue": (0, 0, 255)}

_complete = daemon_client.completer(
    lambda client, params: client.ids(LIGHT if params.get("show") else CHIP)
)


@click.command("test")
@click.argument("ids", metavar="[CHIP]...", nargs=-1, shell_complete=_complete)
@click.option("--show", is_flag=True, help="Light each light, or each one named, in turn.")
@click.option("--json", "as_json", is_flag=True, help="Print the checks as JSON.")
@daemon_client.bus_option
def command(ids: tuple[str, ...], show: bool, as_json: bool, bus: str) -> None:
    """Test every chip, or each CHIP, and print a line for each check.

    A check passes, fails, or is unknown if ledd cannot see it. Exits with 1 if any failed. Lights
    flicker, and are then as they were. Switches and unused pins do not move.

    With --show it prints what you should see, so that you can find dead LEDs and swapped colours.
    """
    if show and as_json:
        raise click.UsageError("--show makes no checks, so it does not go with --json")
    if show:
        daemon_client.run(bus, lambda client: daemon_client.until_interrupted(_show(client, ids)))
    elif daemon_client.run(bus, lambda client: _test(client, ids, as_json)):
        raise SystemExit(1)


async def _introduce(client: Client) -> None:
    daemon = await client.read(THE_DAEMON)
    if daemon["Simulated"]:
        click.echo("ledd: these chips are simulated, so this proves nothing of a board", err=True)
    for warning in daemon["Warnings"]:
        click.echo(printable(f"ledd: warning: {warning}"), err=True)


async def _test(client: Client, ids: tuple[str, ...], as_json: bool) -> bool:
    """Say whether any check failed. One chip is tested at a time, as chips may share RESET."""
    await _introduce(client)
    chips = [id.removeprefix("chips/") for id in ids] or await client.ids(CHIP)
    if not chips:
        raise click.ClickException("the config has no chip to test; `ledd scan` prints one")
    for chip in chips if ids else ():  # so that a wrong id is refused before any test
        await client.read(Ref(CHIP, chip))
    rows, width = [], max(map(len, chips))
    for chip in dict.fromkeys(chips):
        for check in map(Check._make, await client.call(Ref(CHIP, chip), "Test")):
            rows.append({"chip": chip, **check._asdict()})
            if not as_json:
                click.echo(f"{chip:{width}}  {check.result:7}  {check.check}: {check.detail}")
    if as_json:
        click.echo(json.dumps(rows, indent=2))
    return any(row["result"] == FAIL for row in rows)


async def _show(client: Client, ids: tuple[str, ...]) -> None:
    """Its alerts are held, so they end with its connection."""
    await _introduce(client)
    named = [Ref(LIGHT, id.removeprefix("lights/")) for id in ids]
    lights = {}
    for ref in named or [ref for ref in await client.read_managed() if ref.kind is LIGHT]:
        light = await client.read(ref)
        owners = {owner for key, _, owner in light["Alerts"] if key == _ALERT["key"]}
        if owners - {client.connection.unique_name}:
            raise click.ClickException("another `ledd test --show` is running")
        if named or not owners:  # groups come last, and have the alert through their members
            lights[ref] = _PRIMARIES if light["ColorMode"] == "rgb" else {"lit": None}
            await client.call(ref, "Alert", _ALERT | {"state": "OFF"})
    for ref, colors in lights.items():
        for word, color in colors.items():
            key = await client.call(ref, "Alert", _ALERT | ({"color": color} if color else {}))
            click.echo(f"{ref.id} should now be {word}")
            await daemon_client.say_if_hidden(client, ref, key)
            await asyncio.sleep(SHOW_S)
        await client.call(ref, "Alert", _ALERT | {"state": "OFF"})
