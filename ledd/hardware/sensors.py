"""The kernel's temperature sensors, by name. Listing them reads none."""

import re
from collections import Counter
from pathlib import Path

from ledd.hardware import nodes

_PROCESSORS = (
    r"coretemp\S*/package id 0",
    r"(k10temp|zenpower)\S*/tdie",  # where there are both, Tctl has an offset
    r"(coretemp|k10temp|zenpower|k8temp|via_cputemp)\b.*",
    r"x86_pkg_temp\b.*",
    r"(cpu|soc|package|bcm2835|imx)[\w-]*?(thermal|therm|temp)(_zone)?([/@].*)?",
)
"""The best first. acpitz is not here: on many boards it is a constant."""


def sensors() -> dict[str, Path]:
    """Return each sensor's file, which gives thousandths of °C. The names are in lower case."""
    found: list[tuple[str, str, str, Path]] = []
    for chip in nodes.numbered(nodes.SYS / "class/hwmon", "hwmon").values():
        name, device = nodes.attribute(chip / "name"), (chip / "device").resolve().name
        for file in sorted(chip.glob("temp*_input"), key=_number):
            stem = file.name.removesuffix("_input")
            label = nodes.attribute(chip / f"{stem}_label") or stem
            found.append((name, device, f"/{label}", file))
    for zone in nodes.numbered(nodes.SYS / "class/thermal", "thermal_zone").values():
        found.append((nodes.attribute(zone / "type"), zone.name, "", zone / "temp"))
    uses = Counter(name + label for name, _, label, _ in found)
    return {
        (f"{name}@{device}{label}" if uses[name + label] > 1 else name + label).lower(): file
        for name, device, label, file in found
    }


def find(name: str, known: list[str]) -> str | None:
    """Return the sensor that a name in a config means. A chip's name means its first."""
    exact = re.escape(name)
    for pattern in _PROCESSORS if name == "cpu" else (exact, f"{exact}[/@].*"):
        if sensor := next((it for it in known if re.fullmatch(pattern, it)), None):
            return sensor
    return name if name in known else None


def _number(path: Path) -> int:
    return int(re.sub(r"\D", "", path.name) or 0)
