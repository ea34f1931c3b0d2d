"""What spoils one-wire pixels on a Raspberry Pi, whose SPI clock follows its core clock."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ledd.hardware import nodes, spi_nodes

_MOST_INCLUDES = 4
_CONFIG_FILES = "firmware/config.txt", "efi/config.txt", "config.txt"


class _Family(NamedTuple):
    model: str
    """A pattern for what follows "Raspberry Pi "."""
    sections: str
    """Those of config.txt that apply to it."""
    core_mhz: int


# The first that matches counts. A Pi 1, 2 or 5 has no core clock that is known to matter.
_FAMILIES = (
    _Family("400", "pi4 pi400", 500),
    _Family("4 ", "pi4", 500),
    _Family("Compute Module 4S", "pi4 cm4s", 500),
    _Family("Compute Module 4", "pi4 cm4", 500),
    _Family("3 Model . Plus", "pi3 pi3+", 250),
    _Family("3 ", "pi3", 250),
    _Family("Compute Module 3 Plus", "pi3 pi3+ cm3+", 250),
    _Family("Compute Module 3", "pi3 cm3", 250),
    _Family("Compute Module 0", "pi0 pi0w pi02 cm0", 250),
    _Family("Zero 2", "pi0 pi0w pi02", 250),
    _Family("Zero W", "pi0 pi0w", 250),
    _Family("Zero", "pi0", 250),
)


def warnings(spi: str) -> Iterator[str]:
    model = nodes.board_model()
    family = next((it for it in _FAMILIES if re.match(f"Raspberry Pi {it.model}", model)), None)
    if family is None:
        return
    if spi_nodes.bus_number(spi) in (1, 2):
        yield "this Pi's SPI1 and SPI2 have no DMA, and garble these pixels; use /dev/spidev0.0"
    # With no file that ledd may read, a warning would stay even after its advice was taken.
    paths = (nodes.BOOT / name for name in _CONFIG_FILES)
    path = next((path for path in paths if os.access(path, os.R_OK)), None)
    if path and _clock_scales(_settings(path, family.sections.split()), family):
        lines = f"core_freq={family.core_mhz} and core_freq_min={family.core_mhz}"
        yield (
            "this Pi's SPI clock follows its core clock, which scales, and the pixels then go "
            f"white or flicker; add the lines {lines} under [all] in {path}, and reboot"
        )


def _clock_scales(found: dict[str, str], family: _Family) -> bool:
    lowest, highest = "250", "400"
    if family.core_mhz == 500:
        lowest, highest = "200", "550" if found.get("hdmi_enable_4kp60") == "1" else "500"
    highest = found.get("core_freq", found.get("gpu_freq", highest))
    return found.get("force_turbo") != "1" and found.get("core_freq_min", lowest) != highest


def _settings(path: Path, sections: list[str]) -> dict[str, str]:
    """Return the lines of a config.txt that surely apply to a board with these sections."""
    found: dict[str, str] = {}
    lines, includes = nodes.attribute(path).splitlines(), 0
    for_this_model = unconditional = True
    while lines:
        line = lines.pop(0).partition("#")[0].strip()
        if section := re.fullmatch(r"\[(.*)\]", line.lower()):
            if section[1] == "all":
                for_this_model = unconditional = True
            elif re.fullmatch(r"(pi|cm)\d\S*", section[1]):
                for_this_model = section[1] in sections
            else:  # such as a serial number, which ledd cannot judge
                unconditional = False
        elif for_this_model and unconditional:
            if line.startswith("include ") and (includes := includes + 1) <= _MOST_INCLUDES:
                lines[:0] = nodes.attribute(path.parent / line.split()[1]).splitlines()
            name, _, value = line.partition("=")
            found[name] = value.strip()
    return found
