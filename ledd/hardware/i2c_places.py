"""Where each I2C bus is: its controller, and any multiplexers on the way.

A bus's number follows the order of probing, and its name may be shared. Its place does not change:

    pci 0000:00:15.1/i2c_designware
    usb 10c4:ea90 serial 00A1B2C3
    fe804000.i2c/mux 0x70/channel 3

Users keep places in their configs, so a spelling that was released must go on matching.
This module only reads sysfs, which causes no transfer.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ledd.hardware import nodes
from ledd.hardware.ports import Bus, HardwareError
from ledd.parsing.text import printable

# Two values of a multiplexer's idle_state. Any other is the channel that it returns to.
STAYS, DISCONNECTS = -1, -2

PCI_DEVICE = re.compile(r"[0-9a-f]{4,}:[0-9a-f]{2}:[0-9a-f]{2}\.[0-7]")
USB_DEVICE = re.compile(r"\d+-([1-9][\d.]*)")
_USB_INTERFACE = re.compile(r"\d+-[\d.]+:\d+\.([1-9]\d*)")
_NAMED_BY_FIRMWARE = re.compile(r"[0-9a-f]+\.[a-z].*|[A-Z0-9]{7,8}:[0-9a-f]{2}")
# A folder's name without the numbers that the kernel counts out. The first match applies.
_WITHOUT_COUNTS = (
    (r"pci\w+:\w+|usb\d+|spi_master|spi\d+|drm|card\d+(-.+)?", ""),
    (r"spi\d+\.(\d+)", r"spi \1"),
    (r"\d+-00([0-7][0-9a-f])", r"0x\1"),
    (r"(.+?)\.[0-9A-F]+(\.auto)?", r"\1"),
)
_COUNTED_NAME = re.compile(r"^i2c-\d+-mux|hidraw\d|bus \d+ device \d+|\.\d+\.auto")


@dataclass(frozen=True)
class Mux:
    folder: Path

    @cached_property
    def idle(self) -> int:
        """What it does after a transfer. One that does not say is taken to stay."""
        if re.fullmatch(r"-?[0-9]+", state := nodes.attribute(self.folder / "idle_state")):
            return int(state)
        try:
            return int.from_bytes((self.folder / "of_node/idle-state").read_bytes(), signed=True)
        except OSError:
            disconnects = os.path.exists(self.folder / "of_node/i2c-mux-idle-disconnect")
            return DISCONNECTS if disconnects else STAYS


@dataclass(eq=False)
class Adapter:
    number: int
    name: str
    folder: Path
    """With its links resolved."""
    parent: "Adapter | None" = None
    """For a multiplexer's channel, the bus that the multiplexer is on."""
    mux: Mux | None = None
    channel: int | None = None
    places: tuple[str, ...] = ()
    """Each spelling of its place, the best first. Another bus may share some of them."""

    @cached_property
    def way(self) -> tuple["Adapter", ...]:
        """The buses that a transfer on this one passes through, from the controller's on."""
        return (*self.parent.way, self) if self.parent else (self,)

    @property
    def devices(self) -> list[Path]:
        """The devices that it lies under, the outermost first."""
        return _between(nodes.SYS / "devices", self.folder)

    @property
    def has_fixed_number(self) -> bool:
        """Whether an alias in the device tree gives it its number."""
        tree = nodes.SYS / "firmware/devicetree/base"
        alias = nodes.attribute(tree / f"aliases/i2c{self.number}").strip("/\0")
        owners = [self.folder] if self.mux else [self.folder, self.folder.parent]
        return bool(alias) and (tree / alias).resolve() in [
            (owner / "of_node").resolve() for owner in owners
        ]


class Buses:
    """The machine's buses at one moment. The kernel lists them even without i2c-dev."""

    def __init__(self) -> None:
        # A container may have a node, and nothing about it in sysfs.
        listed = nodes.numbered(nodes.DEV, "i2c-")
        listed |= nodes.numbered(devices_folder(), "i2c-")
        self.by_number = {
            number: Adapter(number, nodes.attribute(link / "name"), Path(os.path.realpath(link)))
            for number, link in sorted(listed.items())
        }
        by_folder = {bus.folder: bus for bus in self}
        below: dict[Adapter | None, list[Adapter]] = {}
        for bus in self:
            above = next((by_folder[it] for it in bus.folder.parents if it in by_folder), None)
            below.setdefault(above, []).append(bus)
            if above and os.path.exists(link := bus.folder / "mux_device"):
                bus.parent, bus.mux = above, Mux(link.resolve())
                channel = re.search(r"chan_id (\d+)", bus.name)
                bus.channel = int(channel[1]) if channel else None
        _give_places(None, below)

    def __iter__(self) -> Iterator[Adapter]:
        return iter(self.by_number.values())

    def matching(self, bus: Bus) -> list[Adapter]:
        """Return the buses that a config's `bus` can mean."""
        if isinstance(bus, str) and not bus.startswith("/"):
            named = [it for it in self if it.name == bus]
            words = bus.split()  # a place that is copied from a page may have no-break spaces
            return named or [it for it in self if words in map(str.split, it.places)]
        number = bus if isinstance(bus, int) else number_of(bus)
        return [it for it in self if it.number == number]

    def find(self, bus: str) -> Adapter:
        """Return the one bus with this name or place, or raise `HardwareError`."""
        found = self.matching(bus)
        if len(found) == 1:
            return found[0]
        if found:
            numbers = nodes.listed(str(it.number) for it in found)
            text = f"I2C buses {numbers} are all named {bus!r}: take the bus from `ledd scan`"
        else:
            text = f"no I2C adapter is named {bus!r}: plug it in or enable it"
            names = (name if isinstance(name := self.lasting(it), str) else it.name for it in self)
            if others := nodes.listed(map(repr, filter(None, names))):
                text += f", or use one of {others}"
        raise HardwareError(printable(text))

    def lasting(self, bus: Adapter) -> Bus:
        """Return what a config should call it, so that it is the same bus after any boot.

        That is its number only if firmware fixes the number, or if sysfs gives no place.
        """
        if bus.has_fixed_number:
            return bus.number
        return next((it for it in bus.places if self.matching(it) == [bus]), bus.number)


def devices_folder() -> Path:
    return nodes.SYS / "bus/i2c/devices"


def can_move(spelling: Bus, bus: Adapter) -> bool:
    """Say whether this spelling of the bus holds a number that the next boot may change."""
    if isinstance(spelling, int):
        return not bus.has_fixed_number
    return spelling == bus.name and bool(_COUNTED_NAME.search(spelling))


def number_of(path: str) -> int | None:
    """Return the number of the bus that a device node, or a link to one, stands for."""
    tail = os.path.basename(os.path.realpath(path)).removeprefix("i2c-") if "\0" not in path else ""
    return int(tail) if tail.isdecimal() else None


def _give_places(above: Adapter | None, below: dict[Adapter | None, list[Adapter]]) -> None:
    """Give the buses under `above` their places, and then the buses under those."""
    twins: dict[tuple[str, ...], list[Adapter]] = {}
    for bus in sorted(below.get(above, ()), key=_in_order):
        twins.setdefault(_own_places(bus, above), []).append(bus)
    starts = [f"{place}/" for place in above.places] if above else [""]
    for owns, buses in twins.items():
        for bus in buses:
            ends = _ends(bus, buses)
            bus.places = tuple(
                start + own + end for start in starts for own in owns for end in ends
            )
            _give_places(bus, below)


def _in_order(bus: Adapter) -> list[str]:
    return [part.zfill(12) for part in re.split(r"(\d+)", str(bus.folder))]


def _ends(bus: Adapter, twins: list[Adapter]) -> list[str]:
    """Return what may follow a place, to tell the buses of one controller apart."""
    counted = _COUNTED_NAME.search(bus.name) or bus.folder.parent.name in bus.name
    name = "" if counted or not bus.name else f"/{bus.name}"
    alike = [twin for twin in twins if not name or twin.name == bus.name]
    rank = f"/{alike.index(bus) + 1} of {len(alike)}" if len(alike) > 1 else ""
    return list(dict.fromkeys(["", name, name + rank]))


def _own_places(bus: Adapter, above: Adapter | None) -> tuple[str, ...]:
    """Spell the way to a bus from the bus above it, or else from the top of sysfs."""
    if bus.mux:
        channel = "" if bus.channel is None else f"/channel {bus.channel}"
        return (f"mux {_without_counts(bus.mux.folder.name)}{channel}",)
    if not bus.folder.is_relative_to(nodes.SYS / "devices"):
        return ()
    devices = _between(above.folder, bus.folder) if above else bus.devices
    if usb := [device for device in devices if USB_DEVICE.fullmatch(device.name)]:
        return _usb_places(_steps(devices[: devices.index(usb[0])]), usb[-1], bus)
    return (_steps(devices) or bus.name,)


def _usb_places(host: str, device: Path, bus: Adapter) -> tuple[str, ...]:
    """A serial number follows its adapter to any port. Many adapters have none, or share one."""
    vendor, product, serial = (
        nodes.attribute(device / name) for name in ("idVendor", "idProduct", "serial")
    )
    usb = f"usb {vendor}:{product}" if vendor else "usb"
    interface = _USB_INTERFACE.fullmatch(bus.folder.relative_to(device).parts[0])
    end = f" interface {interface[1]}" if interface else ""
    by_port = f"{host}/{usb} port {device.name.partition('-')[2]}{end}"
    if serial and serial.isascii() and serial.isprintable():
        return f"{usb} serial {serial}{end}", by_port
    return (by_port,)


def _steps(devices: list[Path]) -> str:
    steps: list[str] = []
    for name in (device.name for device in devices):
        if _NAMED_BY_FIRMWARE.fullmatch(name):
            steps = [name]
        elif PCI_DEVICE.fullmatch(name):
            # Behind a bridge only the slot lasts, as another card can change the PCI bus's number.
            steps.append(f"pci {name[-4:] if steps else name}")
        elif steps == ["platform"] and not name.endswith(".auto"):
            steps.append(name)  # the board's own code chose its number
        elif step := _without_counts(name):
            steps.append(step)
    return "/".join(steps)


def _without_counts(name: str) -> str:
    for pattern, spelling in _WITHOUT_COUNTS:
        if match := re.fullmatch(pattern, name):
            return match.expand(spelling)
    return name


def _between(top: Path, folder: Path) -> list[Path]:
    return [it for it in reversed(folder.parents) if top in it.parents]
