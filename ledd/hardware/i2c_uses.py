"""The I2C buses that belong to the machine itself, on which even a read can do harm."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from ledd.hardware import nodes
from ledd.hardware.i2c_places import PCI_DEVICE, USB_DEVICE, Adapter


class Use(NamedTuple):
    what: str
    risk: str


DISPLAY = Use("a display's bus", "a read can hang a graphics card")
VIDEO = Use("a TV or video device's bus", "its tuners have the same addresses as LED chips")
SMBUS = Use("the PC's SMBus", "it carries the memory modules and power controllers")

# By the start of a PCI device's class.
_PCI_USES = {"0x03": DISPLAY, "0x04": VIDEO, "0x0c05": SMBUS}
# By the folder that a subsystem makes in each of its devices.
_SUBSYSTEM_USES = {"drm": DISPLAY, "graphics": DISPLAY, "dvb": VIDEO, "video4linux": VIDEO}
# The device tree's standard names for the parts of a display.
_DISPLAY_NODE = re.compile(r"[0-9a-f]+\.(hdmi|e?dp|displayport|display|gpu)\b")


def use_of(bus: Adapter) -> Use | None:
    """Return what the machine uses this bus for, or a bus on the way to it. None if unknown."""
    # A display's connector may use a controller that looks like any other, as on a Raspberry Pi.
    connected = {link.resolve() for link in (nodes.SYS / "class/drm").glob("*/ddc")}
    if connected.intersection([bus.folder, *bus.devices]):
        return DISPLAY
    for device in reversed(bus.devices):
        if use := _use_of_device(device):
            return use
        if USB_DEVICE.fullmatch(device.name):
            return None  # what it is plugged into says nothing about it
    return _use_of_controller(bus.way[0])


def _use_of_device(device: Path) -> Use | None:
    if device.name == "drm" or _DISPLAY_NODE.match(device.name):
        return DISPLAY
    if use := _pci_use(device):
        return use
    if device.parent == nodes.SYS / "devices":  # not a device, but the home of many
        return None
    return next(
        (use for name, use in _SUBSYSTEM_USES.items() if os.path.isdir(device / name)), None
    )


def _use_of_controller(bus: Adapter) -> Use | None:
    controller = bus.folder.parent
    # A graphics card has further PCI functions, such as the controller of its USB-C port.
    is_function = PCI_DEVICE.fullmatch(controller.name) and PCI_DEVICE.fullmatch(
        controller.parent.name
    )
    if is_function and _pci_use(controller.with_suffix(".0")) is DISPLAY:
        return DISPLAY
    # Some chipsets keep their SMBus in a device of another class, or offer it through ACPI.
    # The kernel begins the name of each of them with this word.
    in_a_pc = os.path.exists(controller / "firmware_node") or any(
        PCI_DEVICE.fullmatch(device.name) for device in bus.devices
    )
    return SMBUS if in_a_pc and bus.name.startswith("SMBus") else None


def _pci_use(device: Path) -> Use | None:
    pci_class = nodes.attribute(device / "class")
    return next((use for start, use in _PCI_USES.items() if pci_class.startswith(start)), None)
