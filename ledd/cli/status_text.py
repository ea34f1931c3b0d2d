"""The daemon's objects in words. Users' text is made printable here."""

from collections.abc import Iterator, Mapping

import click

from ledd.dbus.client.client import Properties, Ref
from ledd.dbus.names import element_of
from ledd.model.api.interfaces import CHIP, DAEMON, KINDS, LIGHT, SCENE, Kind
from ledd.parsing.text import printable

_WIDEST_COLUMN = 40
"""One long id should not push every other line's words off the screen."""


def table(objects: Mapping[Ref, Properties]) -> Iterator[str]:
    """Yield a line for each object, and under it its alerts, its fault's cause or its warnings."""
    width = min(max(len(str(ref)) for ref in objects), _WIDEST_COLUMN)
    for ref in sorted(objects, key=lambda ref: KINDS.index(ref.kind)):
        yield f"{ref!s:{width}}  {state(ref, objects[ref])}"
        for detail in details(ref.kind, objects[ref]):
            yield f"{'':{width}}    {detail}"


def details(kind: Kind, properties: Properties) -> list[str]:
    if kind is DAEMON:
        return [printable(f"warning: {text}") for text in properties.get("Warnings", ())]
    if kind is CHIP:
        return [printable(why)] if (why := properties.get("Why")) else []
    if hidden := properties.get("Hidden"):
        return [printable(f"dark: {hidden}")]
    return [
        click.style(f"alert {printable(key)}", fg="yellow")
        + f" (priority {priority}, from {printable(owner)})"
        for key, priority, owner in properties.get("Alerts", ())
    ]


def state(ref: Ref, properties: Properties) -> str:
    if ref.kind is DAEMON:
        words = [printable(f"ledd {properties['Version']} on {properties['Node']}")]
        if properties.get("Simulated"):
            words.append(click.style("simulated", fg="yellow"))
        words += [click.style("quiet", fg="yellow")] * properties["Quiet"]
        if (dimmer := properties.get("Dimmer", 255)) != 255:
            words.append(click.style(f"dimmer {dimmer}", fg="yellow"))
    elif ref.kind is SCENE:
        words = ["scene"]
    elif ref.kind is CHIP:
        words = _chip(properties)
    else:
        words = [click.style("on", bold=True) if properties["On"] else "off"]
        if ref.kind is LIGHT and properties["On"]:
            words += _look(properties)
        if properties.get("Gestures"):
            words.append("button")
        if why := properties.get("Why"):
            words.append(f"because {printable(why)}")
    if not properties.get("Available", True):
        words.append(click.style("unavailable", fg="red"))
    name = properties.get("Name", ref.id)
    return ", ".join(words) + ("" if element_of(name) == ref.id else f'  "{printable(name)}"')


def _look(light: Properties) -> Iterator[str]:
    if light["ColorMode"] != "onoff":
        yield f"brightness {light['Brightness']}"
    if light["ColorMode"] == "rgb":
        red, green, blue = light["Color"]
        yield click.style("#", bg=(red, green, blue)) + bytes(light["Color"]).hex()
    if light["Effect"] != "off":
        yield printable(light["Effect"])
    if light["Approximate"]:
        yield "approximate"


def _chip(chip: Properties) -> list[str]:
    words = [printable(chip["Type"])]
    words += [click.style(printable(fault), fg="red") for fault in chip["Faults"]] or ["ok"]
    for count, noun in ((chip["Errors"], "error"), (chip["Restores"], "restore")):
        if count:
            words.append(f"{count} {noun}{'s' * (count > 1)}")
    return words
