"""The chips in /sys/class/pwm, and the names that they go by."""

import os
from pathlib import Path
from typing import NamedTuple

from ledd.hardware import nodes
from ledd.hardware.ports import HardwareError
from ledd.parsing.text import printable, quoted

HOW_TO_ENABLE = (
    "enable PWM and reboot: on a Raspberry Pi with the line dtoverlay=pwm or dtoverlay=pwm-2chan "
    "in config.txt"
)
_PI_5_FAN = "1f0009c000.pwm"  # none of its channels reaches the header


class PwmChip(NamedTuple):
    path: Path

    @property
    def device(self) -> str:
        """The controller's name, which stays when the chip's number changes."""
        link = self.path / "device"
        return link.resolve().name if link.exists() else ""

    @property
    def channels(self) -> int:
        text = nodes.attribute(self.path / "npwm")
        return int(text) if text.isdecimal() else 0

    @property
    def users(self) -> list[str]:
        """The kernel's devices that depend on it, such as a fan, a screen or a regulator."""
        links = sorted(self.path.glob("device/consumer:*"))
        users = [link.name.split(":", 2)[-1] for link in links]
        return users or (["the fan"] if self.device == _PI_5_FAN else [])


def listed() -> list[PwmChip]:
    return [PwmChip(path) for path in nodes.numbered(nodes.SYS / "class/pwm", "pwmchip").values()]


def matching(name: str) -> list[PwmChip]:
    """Take a name in /sys/class/pwm, a device's name, or an absolute path."""
    if os.path.isabs(name):
        return [PwmChip(Path(name))] if os.path.isdir(name) else []
    return [chip for chip in listed() if name in (chip.path.name, chip.device)]


def lasting(chip: PwmChip) -> str:
    return chip.device if chip.device and matching(chip.device) == [chip] else chip.path.name


def name_of(name: str) -> str:
    """Return one name for a chip, however it is spelt."""
    if len(found := matching(name)) != 1:
        return name
    path = found[0].path.resolve()
    return next((chip.path.name for chip in listed() if chip.path.resolve() == path), str(path))


def find(name: str, channel: int) -> PwmChip:
    found = matching(name)
    if not found:
        others = nodes.listed(lasting(chip) for chip in listed() if not chip.users)
        remedy = f"use one of {others}, or else {HOW_TO_ENABLE}" if others else HOW_TO_ENABLE
        raise HardwareError(printable(f"there is no PWM chip {quoted(name)}: {remedy}"))
    if len(found) > 1:
        others = nodes.listed(chip.path.name for chip in found)
        raise HardwareError(printable(f"{quoted(name)} has several PWM chips: use one of {others}"))
    [chip] = found
    if channel >= chip.channels:
        has = f"the channels 0 to {chip.channels - 1}" if chip.channels else "no channels"
        raise HardwareError(printable(f"{chip.path} has {has}: check `pwm` and `channel`"))
    return chip
