"""One I2C device, through smbus2.

It uses SMBus calls only, and never forces an address: plain I2C messages would skip the kernel's
check that no driver holds the address, and many adapters cannot send them.
"""

import contextlib
import errno
from collections.abc import Sequence

from smbus2 import I2cFunc, SMBus

from ledd.hardware import i2c_adapters, nodes
from ledd.hardware.ports import Bus, HardwareError, TransferError
from ledd.parsing.text import printable

# Adapters do not agree on how to report a missing acknowledgement.
NO_ANSWER = frozenset({errno.ENXIO, errno.EREMOTEIO, errno.EIO, errno.ENODEV})
_STUCK = frozenset({errno.ETIMEDOUT, errno.EAGAIN, errno.EBUSY})
_BLOCKS = int(I2cFunc.SMBUS_READ_I2C_BLOCK | I2cFunc.SMBUS_WRITE_I2C_BLOCK)


def explain(error: OSError, smbus: SMBus, path: str, address: int) -> HardwareError:
    """Turn the failure of a call on `smbus` into its cause and remedy."""
    # smbus2 selects the address in the first call. Once it has, EBUSY is about the wires.
    if error.errno == errno.EBUSY and smbus.address != address:
        return i2c_adapters.kernel_holds(path, address)
    where = f"0x{address:02x} on {printable(path)} ({nodes.reason(error)})"
    if error.errno in NO_ANSWER:
        return TransferError(f"no answer from {where}: check the chip's power, wiring and address")
    if error.errno in _STUCK:
        return TransferError(
            f"the bus timed out or was busy at {where}: check the pull-ups on SDA and SCL, and "
            "that nothing holds either low; some adapters, such as the CP2112, also report a "
            "missing chip in this way"
        )
    if error.errno == errno.EOPNOTSUPP:
        return TransferError(
            f"the adapter cannot do a transfer needed for {where}: use another bus"
        )
    return TransferError(f"a transfer failed at {where}: see the kernel's log, `dmesg`")


class LinuxI2C:
    """An `I2CDevice` with a descriptor of its own, so that its address is selected only once.

    Any failure closes the descriptor: the kernel cannot finish removing an unplugged adapter
    while one is open, and the adapter may come back under another number.
    """

    def __init__(self, bus: Bus, address: int) -> None:
        self._bus = bus
        self._address = address
        self._path = ""
        self._smbus: SMBus | None = None

    def has_blocks(self) -> bool:
        # As plain integers: a flag's `&` is slow, and this is asked for every frame.
        return int((self._smbus or self._open()).funcs) & _BLOCKS == _BLOCKS

    def write_byte(self, value: int) -> None:
        if value >> 8:
            raise _not_bytes(value)
        smbus = self._smbus or self._open()
        try:
            smbus.write_byte(self._address, value)
        except OSError as error:
            raise self._fail(error, smbus) from error

    def write_byte_data(self, command: int, value: int) -> None:
        if (command | value) >> 8:
            raise _not_bytes(command, value)
        smbus = self._smbus or self._open()
        try:
            smbus.write_byte_data(self._address, command, value)
        except OSError as error:
            raise self._fail(error, smbus) from error

    def write_block(self, command: int, values: Sequence[int]) -> None:
        if command >> 8 or min(values) < 0 or max(values) > 0xFF:
            raise _not_bytes(command, *values)
        smbus = self._smbus or self._open()
        try:
            smbus.write_i2c_block_data(self._address, command, values)
        except OSError as error:
            raise self._fail(error, smbus) from error

    def read_byte_data(self, command: int) -> int:
        if command >> 8:
            raise _not_bytes(command)
        smbus = self._smbus or self._open()
        try:
            return smbus.read_byte_data(self._address, command)
        except OSError as error:
            raise self._fail(error, smbus) from error

    def read_block(self, command: int, length: int) -> list[int]:
        if (command | length) >> 8:
            raise _not_bytes(command, length)
        smbus = self._smbus or self._open()
        try:
            return smbus.read_i2c_block_data(self._address, command, length)
        except OSError as error:
            raise self._fail(error, smbus) from error

    def close(self) -> None:
        smbus, self._smbus = self._smbus, None
        if smbus:
            with contextlib.suppress(OSError):
                smbus.close()

    def _open(self) -> SMBus:
        self._path = i2c_adapters.path_of(self._bus)
        smbus = i2c_adapters.open_bus(self._path)
        if not i2c_adapters.lock(smbus, self._address):
            smbus.close()
            raise HardwareError(
                f"another process drives 0x{self._address:02x} on {printable(self._path)}: stop "
                "the other ledd (`systemctl stop ledd`), or, if there is none, remove the second "
                "chip that this config puts at that address"
            )
        self._smbus = smbus
        return smbus

    def _fail(self, error: OSError, smbus: SMBus) -> HardwareError:
        failure = explain(error, smbus, self._path, self._address)
        self.close()
        return failure


def _not_bytes(*values: int) -> ValueError:
    """smbus2 would send 256 as 0 and -1 as 255, without a word."""
    return ValueError(f"an I2C transfer takes bytes, 0 to 255, not {list(values)}")
