"""ledd check"""

from collections.abc import Iterator

import click

from ledd.chips.scan import toml_string
from ledd.chips.settings import I2CSettings, i2c_addresses
from ledd.cli.config_file import config_option, load_or_exit
from ledd.cli.readings_text import describe_readings
from ledd.config.schema import Config
from ledd.hardware.i2c_crosstalk import find_crosstalk
from ledd.hardware.i2c_places import Buses, can_move
from ledd.hardware.i2c_uses import use_of
from ledd.hardware.ports import Bus
from ledd.parsing.text import printable


@click.command("check")
@config_option
def command(path: str) -> None:
    """Check the config, and print its wiring and currents.

    It prints the readings' numbers too, and touches no LED. Exits 78, and names every mistake, if
    there are any.
    """
    config = load_or_exit(path)
    buses = Buses()
    for line in (*_describe(config, buses), *describe_readings(config)):
        click.echo(printable(line))
    crosstalk = [found.text for found in find_crosstalk(buses, i2c_addresses(config.chips))]
    for warning in (*config.warnings, *crosstalk):
        click.echo(printable(f"{path}: warning: {warning}"), err=True)
    click.echo("The config is valid.")


def _describe(config: Config, buses: Buses) -> Iterator[str]:
    mqtt = config.mqtt
    yield f"node {config.daemon.node}"
    yield f"  D-Bus: {config.dbus.bus}"
    yield "  MQTT: " + (f"{mqtt.host} port {mqtt.port}{' with TLS' * mqtt.tls}" if mqtt else "off")
    if not config.chips:
        yield "There are no chips yet; `ledd scan` prints a starter config."
    for id, chip in config.chips.items():
        yield f"chip {id}: {chip.type}"
        yield from (f"  {key}: {device}" for key, device in chip.devices().items())
        if isinstance(chip, I2CSettings):
            yield from (f"  {note}" for note in _bus_notes(chip.bus, buses))
        for key, line in chip.lines().items():
            yield f"  {key}: {line}{', inverted' * line.inverted}"
        yield from (f"  {fact}" for fact in chip.facts())
    for id, light in config.lights.items():
        pins = ", ".join(map(str, light.pixels or light.pins))
        yield f"light {_named(id, light.name)}: {'RGB on ' * light.is_rgb}{pins}"
    for id, group in config.groups.items():
        yield f"group {_named(id, group.name)}: {', '.join(group.lights)}"
    for id, input_ in config.inputs.items():
        low = ", active low" * input_.active_low
        button = f", a button for {', '.join(input_.button)}" * bool(input_.button)
        yield f"input {_named(id, input_.name)}: {input_.pin or input_.line}{low}{button}"
    for id, switch in config.switches.items():
        yield f"switch {_named(id, switch.name)}: {switch.pin}"
    for id, effect in config.effects.items():
        if effect.gauge:
            empty, full, *_ = effect.scale()
            yield f"effect {id}: a gauge of {effect.gauge}, from {empty:.12g} to {full:.12g}"
        else:
            yield f"effect {id}: {len(effect.steps)} steps in {effect.period_s:g} s"
    for id, alert in config.alerts.items():
        when = f", when {alert.when}" if alert.when else ""
        where = ", ".join(alert.lights)
        yield f"alert {_named(id, alert.name)}: priority {alert.priority} on {where}{when}"
    for id, scene in config.scenes.items():
        parts = [*scene.lights, *(f"switches/{switch}" for switch in scene.switches)]
        parts += [f"alerts/{alert}" for alert in scene.alerts]
        parts += [key for key in ("dimmer", "quiet") if getattr(scene, key) is not None]
        parts += [key for key in ("clear_alerts", "acknowledge") if getattr(scene, key)]
        when = f", when {scene.when}" if scene.when else ""
        yield f"scene {_named(id, scene.name)}: {', '.join(parts) or 'nothing'}{when}"


def _bus_notes(spelling: Bus, buses: Buses) -> Iterator[str]:
    """Say what this machine makes of a `bus`. The config may be meant for another machine."""
    found = buses.matching(spelling)
    if len(found) > 1:
        yield f"hint: {len(found)} buses have that name; take the bus from `ledd scan`"
    if len(found) != 1:
        return
    [bus] = found
    if use := use_of(bus):
        yield f"hint: bus {bus.number} is {use.what}, and {use.risk}; is the chip really on it?"
    if can_move(spelling, bus) and isinstance(place := buses.lasting(bus), str):
        what = "number" if isinstance(spelling, int) else "name"
        yield f"hint: that {what} can change at the next boot; write bus = {toml_string(place)}"


def _named(id: str, name: str | None) -> str:
    return f"{id} ({name})" if name else id
