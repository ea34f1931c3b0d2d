"""The kernel's temperature sensors, by name. Listing them reads none."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ledd.hardware import nodes

_PROCESSORS = (
    r"coretemp\S*/package id 0",
    r"(k10temp|zenpower)\S*/tdie",  # where there are both, Tctl has an offset
    r"(coretemp|k10temp|zenpower|k8temp|via_cputemp)\b.*",
    r"x86_pkg_temp\b.*",
    r"(cpu|soc|package|bcm2835|imx)[\w-]*?(thermal|therm|temp)(_zone)?([/@].*)?",
    r"(ap.(thermal.)?cpu|core.cluster|cluster[\d_-]*thermal).*",
    r"((ap|armada|[0-9a-f]{8}|rcar\w*|sensor\d?).thermal).*",
)
"""The best first. The last two are for Armada, Layerscape and R-Car.

acpitz is not here: on many boards it is a constant.
"""
_CONTROLLER = r"\w+:\w\w:\w\w\.\d|[0-9a-f]+\.[\w-]+|[a-z][\w-]*\.\d+|\w\w-\w{12}"
"""Devices whose names last: on PCI, from the device tree, of the platform, and on 1-Wire."""


class Sensor(NamedTuple):
    names: tuple[str, ...]
    """In lower case. The first is the one to write: it has the device's place, if that lasts."""
    is_lasting: bool
    """False if only a number that the kernel gave it tells it from another."""
    device: Path
    file: Path
    """It gives thousandths of °C."""


def sensors() -> list[Sensor]:
    """Return them by place, since the kernel numbers its devices in the order of probing."""
    found: list[tuple[str, str, Path, Path]] = []
    for chip in nodes.numbered(nodes.SYS / "class/hwmon", "hwmon").values():
        device = (chip / "device").resolve()
        for folder in chip, device:  # older drivers use the second
            for file in sorted(folder.glob("temp*_input"), key=lambda it: (len(it.name), it.name)):
                stem = file.name.removesuffix("_input")
                label = nodes.attribute(folder / f"{stem}_label") or stem
                found.append((nodes.attribute(folder / "name"), f"/{label}", device, file))
    for zone in nodes.numbered(nodes.SYS / "class/thermal", "thermal_zone").values():
        found.append((nodes.attribute(zone / "type"), "", zone, zone / "temp"))
    found.sort(key=lambda it: _place(it[2]))
    spellings = [
        [f"{chip}{at}{label}".lower() for at in (_place(device), "", f"@{device.name}")]
        for chip, label, device, _ in found
    ]
    uses = Counter(name for names in spellings for name in set(names))
    return [
        Sensor(
            tuple(name for name in names if uses[name] == 1) or (names[-1],),
            uses[names[0]] == 1,
            device,
            file,
        )
        for names, (_, _, device, file) in zip(spellings, found, strict=True)
    ]


def find(name: str, known: list[Sensor]) -> list[Sensor]:
    """Return the sensors that fit a name in a config. It means the first of them."""
    exact = re.escape(name)
    for pattern in (*_PROCESSORS, exact) if name == "cpu" else (exact, f"{exact}[/@].*"):
        if found := [it for it in known if any(re.fullmatch(pattern, n) for n in it.names)]:
            return found
    return []


def _place(device: Path) -> str:
    """Return @, the controller, and the ports and addresses on the way from it; or else nothing."""
    way = ""
    for folder in device, *device.parents:
        if re.fullmatch(_CONTROLLER, folder.name):
            return f"@{folder.name}{way}"
        if port := nodes.attribute(folder / "ata_port" / folder.name / "port_no"):
            way = f"-ata{port}{way}"
        elif address := re.fullmatch(r"\d+-([0-9a-f]{4}|[\d.]+)", folder.name):  # I2C, or USB
            way = f"-{address[1]}{way}"
    return ""
