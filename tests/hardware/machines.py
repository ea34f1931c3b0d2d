"""Buses of real machines, laid out as Linux lays them out in sysfs."""

import itertools
from typing import NamedTuple

from tests.support.kernel import Registers

PCI = "pci0000:00"
XHCI = f"{PCI}/0000:00:14.0"
DESIGNWARE = "Synopsys DesignWare I2C adapter"


class Boot:
    """Makes buses with the numbers that one boot happens to give them, and to their devices."""

    def __init__(self, kernel, dice=None):
        self.kernel, self._dice = kernel, dice
        self._free = {}
        self.buses = {}
        """By a name that is the same at each boot."""

    def count(self, kind):
        """Return a number that the kernel gives out in the order of probing."""
        if kind not in self._free:
            self._free[kind] = list(range(1, 100))
            if self._dice:
                self._dice.shuffle(self._free[kind])
        return self._free[kind].pop(0)

    def bus(self, key, under, name, number=None):
        number = self.count("i2c") if number is None else number
        self.buses[key] = bus = self.kernel.add_bus(number, name, under=under)
        return bus

    def pci(self, folder, pci_class):
        self.kernel.describe(folder, **{"class": f"0x{pci_class:06x}"})
        return folder

    def usb(self, host, port, ids, serial=None, interface=0):
        """Return the folder of a USB device's interface."""
        if host not in self._free:
            self._free[host] = self.count("usb")
        number, ports = self._free[host], port.split(".")
        hubs = [f"{number}-{'.'.join(ports[: n + 1])}" for n in range(len(ports))]
        folder = "/".join([host, f"usb{number}", *hubs])
        vendor, product = ids.split(":")
        self.kernel.describe(folder, idVendor=vendor, idProduct=product)
        if serial:
            self.kernel.describe(folder, serial=serial)
        return f"{folder}/{hubs[-1]}:1.{interface}"

    def hid(self, host, port, ids, serial=None, interface=0):
        folder = self.usb(host, port, ids, serial, interface)
        return f"{folder}/0003:{ids.upper()}.{self.count('hid'):04X}"

    def mux(self, key, bus, address, channels=4, idle_state=-1):
        numbers = [self.count("i2c") for _ in range(channels)]
        mux = self.kernel.add_mux(bus, address, numbers, idle_state)
        self.buses |= {f"{key}.{n}": channel for n, channel in enumerate(mux.channels)}
        return mux


def industrial_pc(boot):
    for key, slot in (("first", "15.0"), ("second", "15.1")):
        controller = boot.pci(f"{PCI}/0000:00:{slot}", 0x0C8000)
        boot.bus(key, f"{controller}/i2c_designware.{boot.count('designware')}", DESIGNWARE)
    for n in range(2):
        boot.bus(f"acpi{n}", f"platform/AMDI0010:0{n}", DESIGNWARE)
    card = boot.pci(f"{PCI}/0000:00:1c.0/0000:{boot.count('pci'):02x}:00.0", 0x118000)
    for n, id in enumerate(sorted(boot.count("auto") for _ in range(2))):
        boot.bus(f"fpga{n}", f"{card}/ocores-i2c.{id}.auto", "i2c-ocores")
    for n in range(2):
        boot.bus(f"port{n}", boot.pci(f"{PCI}/0000:00:1d.0", 0x118000), f"FPGA port {n}")


def usb_adapters(boot):
    boot.pci(XHCI, 0x0C0330)
    for port in ("2", "3.1"):
        boot.bus(port, boot.hid(XHCI, port, "04d8:00dd", interface=2), "MCP2221 usb-i2c bridge")
    for port, serial in (("4", "00A1"), ("5", "00B2"), ("6", "SAME"), ("7", "SAME")):
        name = f"CP2112 SMBus Bridge on hidraw{boot.count('hidraw')}"
        boot.bus(port, boot.hid(XHCI, port, "10c4:ea90", serial), name)
    for n in range(2):
        name = f"i2c-tiny-usb at bus 001 device {boot.count('device'):03}"
        boot.bus(f"tiny{n}", boot.usb(XHCI, "8", "0403:c631", interface=n), name)
    host = f"platform/soc/fe800000.usb/xhci-hcd.{boot.count('auto')}.auto"
    boot.bus("soc", boot.hid(host, "2", "04d8:00dd", interface=2), "MCP2221 usb-i2c bridge")


def multiplexed_board(boot):
    root = boot.bus("root", "platform/soc/fe804000.i2c", "bcm2835 (i2c@7e804000)")
    outer = boot.mux("a", root, 0x70, idle_state=-2)
    boot.mux("b", root, 0x71, idle_state=-2)
    boot.mux("inner", outer.channels[3], 0x72, 2, idle_state=-2)
    boot.bus("bit-banged", "platform/i2c-3", "i2c-3")
    for n in range(2):
        boot.bus(f"gpio{n}", f"platform/i2c-gpio.{n}", f"i2c-gpio{n}")
    spi = boot.count("spi")
    boot.bus("spi", f"platform/fe204000.spi/spi_master/spi{spi}/spi{spi}.1", "SPI to I2C bridge")
    boot.bus("stub", "", "SMBus stub driver")


class Foreign(NamedTuple):
    """A bus that belongs to the machine."""

    what: str
    name: str
    under: str
    pci: dict = {}  # noqa: RUF012
    folders: tuple = ()


_CARD = f"{PCI}/0000:00:01.0/0000:01:00"
_GPU, _SMBUS = {f"{_CARD}.0": 0x030000}, f"{PCI}/0000:00:14.0"
_STICK = f"{PCI}/0000:00:10.0/usb1/1-2"
FOREIGN = [
    Foreign("display", "AMDGPU SMU 0", f"{_CARD}.0", _GPU),
    Foreign("display", "NVIDIA i2c adapter 1", f"{_CARD}.0", {f"{_CARD}.0": 0x030200}),
    Foreign("display", "AUX A/DDI A/PHY A", f"{_CARD}.0/drm/card0/card0-eDP-1", _GPU),
    Foreign("display", "Unknown maker's bus", f"{_CARD}.0/i2c_designware.2", _GPU),
    Foreign("display", "USB-C port", f"{_CARD}.3", _GPU | {f"{_CARD}.3": 0x0C8000}),
    Foreign("display", "aux", "platform/panel-out/drm/card1/card1-DP-1"),
    Foreign("display", "bit-banged", "platform/lcdc", folders=("drm",)),
    Foreign("display", "DesignWare HDMI", "platform/ff940000.hdmi"),
    Foreign("video", "cx23885[0]", f"{_CARD}.0", {f"{_CARD}.0": 0x040000}),
    Foreign("video", "A TV stick", _STICK, folders=("dvb",)),
    Foreign("SMBus", "SMBus PIIX4 adapter port 0 at 0b00", _SMBUS, {_SMBUS: 0x0C0500}),
    Foreign("SMBus", "Unknown maker's bus", _SMBUS, {_SMBUS: 0x0C0500}),
    Foreign("SMBus", "SMBus PIIX4 adapter at 0700", _SMBUS, {_SMBUS: 0x068000}),
    Foreign("SMBus", "SMBus CMI adapter cmi", "platform/SMB0001:00", folders=("firmware_node",)),
]


def add_foreign(boot, foreign):
    for folder, pci_class in foreign.pci.items():
        boot.pci(folder, pci_class)
    for folder in foreign.folders:
        boot.kernel.describe(f"{foreign.under}/{folder}")
    return boot.bus("foreign", foreign.under, foreign.name)


def two_multiplexers(boot, chips=(), idle_states=(-1, -1)):
    """Return the multiplexers "a" and "b" of the bus "root". `chips` names buses with one."""
    root = boot.bus("root", "platform/fe804000.i2c", "bcm2835")
    addresses = itertools.count(0x70)
    muxes = [
        boot.mux(key, root, next(addresses), idle_state=state)
        for key, state in zip("ab", idle_states, strict=True)
    ]
    for key in chips:
        boot.buses[key].devices[0x60] = Registers()
    return muxes
