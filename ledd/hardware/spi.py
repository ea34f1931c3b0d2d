"""An SPI port through spidev, for sending only."""

import contextlib
import errno
import fcntl
import os
import struct

from ledd.hardware import nodes, spi_nodes
from ledd.hardware.ports import HardwareError, TransferError
from ledd.parsing.text import printable

# From linux/spi/spidev.h.
WRITE_MODE = 0x40016B01
WRITE_MAX_SPEED_HZ = 0x40046B04
MODE_0 = b"\0"  # the clock idles low, and data is taken as it rises


class LinuxSpi:
    """An `Spi`. It holds a lock on its node, which keeps a second ledd away."""

    def __init__(self, path: str, speed_hz: int) -> None:
        self._path, self._speed_hz = path, speed_hz
        self._fd: int | None = None
        self._longest: int | None = None

    def open(self) -> None:
        self._descriptor()

    def write(self, data: bytes) -> None:
        descriptor = self._descriptor()
        if self._longest and len(data) > self._longest:
            message = (
                f"{self._path} cannot send a whole frame: `ledd check` says how many pixels fit"
            )
            raise HardwareError(printable(message))
        try:
            if os.write(descriptor, data) < len(data):
                raise OSError(errno.EIO, os.strerror(errno.EIO))
        except OSError as error:
            self.close()
            if error.errno == errno.EMSGSIZE:
                raise HardwareError(spi_nodes.too_long(len(data))) from error
            message = f"cannot send on {self._path} ({nodes.reason(error)}): see `dmesg`"
            raise TransferError(printable(message)) from error

    def close(self) -> None:
        descriptor, self._fd = self._fd, None
        if descriptor is not None:
            with contextlib.suppress(OSError):
                os.close(descriptor)

    def _descriptor(self) -> int:
        if self._fd is not None:
            return self._fd
        if refusal := spi_nodes.refusal(self._path):
            raise HardwareError(printable(refusal))
        self._longest = spi_nodes.longest_transfer(self._path)
        try:
            # Without O_NONBLOCK, a wrong path such as a serial port's could wait for ever.
            self._fd = os.open(spi_nodes.node(self._path), os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            fcntl.flock(self._fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
            fcntl.ioctl(self._fd, WRITE_MODE, MODE_0)
            fcntl.ioctl(self._fd, WRITE_MAX_SPEED_HZ, struct.pack("=I", self._speed_hz))
        except OSError as error:
            self.close()
            if error.errno == errno.EWOULDBLOCK:
                message = f"another process drives {self._path}: stop it, such as a second ledd"
                raise HardwareError(printable(message)) from error
            kind = "an SPI device"
            raise nodes.cannot_open(self._path, error, kind, spi_nodes.if_missing()) from error
        return self._fd
