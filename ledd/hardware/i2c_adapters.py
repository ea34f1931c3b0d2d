"""I2C adapters: opening them, and learning who holds an address."""

import fcntl
import os
import struct

from smbus2 import SMBus

from ledd.hardware import nodes
from ledd.hardware.i2c_places import Buses, devices_folder, number_of
from ledd.hardware.ports import Bus, HardwareError
from ledd.parsing.text import printable

# struct flock: type, whence, start, length, pid.
_FLOCK = struct.Struct("hhqqi0q")


def path_of(bus: Bus) -> str:
    """Return the device node that `bus` means at this moment."""
    if isinstance(bus, int):
        return str(nodes.DEV / f"i2c-{bus}")
    return bus if bus.startswith("/") else path_of(Buses().find(bus).number)


def open_bus(path: str) -> SMBus:
    smbus = SMBus()
    try:
        smbus.open(path)
    except (OSError, ValueError) as error:
        smbus.close()  # smbus2 keeps the descriptor of a file that proves to be no bus
        raise nodes.cannot_open(path, error, "an I2C bus", _how_to_get(path)) from error
    return smbus


def _how_to_get(path: str) -> str:
    known = nodes.numbered(devices_folder(), "i2c-")
    if number_of(path) in known:
        if (nodes.SYS / "class/i2c-dev").exists():
            return "the kernel has this bus, so pass it to the container or sandbox"
        return "load the i2c-dev module, with `modprobe i2c-dev`"
    return "plug in or enable the bus (on a Raspberry Pi, `dtparam=i2c_arm=on`)" + (
        f", or use one of the buses {nodes.listed(map(str, known))}" if known else ""
    )


def kernel_holds(path: str, address: int) -> HardwareError:
    """Explain an EBUSY on selecting `address`."""
    where = f"0x{address:02x} on {printable(path)}"
    device = f"{number_of(path)}-{address:04x}"
    try:
        driver = (devices_folder() / device / "driver").resolve(strict=True).name
    except OSError:
        return HardwareError(
            f"a kernel driver holds {where}, perhaps across a multiplexer: look for "
            f"*-{address:04x} in {devices_folder()}, and unbind its driver"
        )
    return HardwareError(
        f"the kernel driver {driver} holds {where}: take the chip out of the device tree, or run "
        f"`echo {device} > {nodes.SYS}/bus/i2c/drivers/{driver}/unbind`"
    )


def lock(smbus: SMBus, address: int) -> bool:
    """Claim `address` until `smbus` closes. Return false if someone else has claimed it.

    The kernel lets any number of processes select one address, so ledd locks the byte of the
    device node at that offset. The lock belongs to the open file, and dies with its process.
    """
    try:
        _flock(smbus, fcntl.F_OFD_SETLK, address)
    except BlockingIOError:
        return False
    except OSError:  # a system that refuses locks can still drive its lights
        pass
    return True


def is_locked(smbus: SMBus, address: int) -> bool:
    """Say whether someone else has claimed `address`, without claiming it."""
    try:
        return _flock(smbus, fcntl.F_OFD_GETLK, address) != fcntl.F_UNLCK
    except OSError:
        return False


def _flock(smbus: SMBus, command: int, address: int) -> int:
    assert smbus.fd is not None
    answer = fcntl.fcntl(smbus.fd, command, _FLOCK.pack(fcntl.F_WRLCK, os.SEEK_SET, address, 1, 0))
    return int(_FLOCK.unpack(answer)[0])
