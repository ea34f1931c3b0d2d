"""A serial port whose TX line sends pulses to a chip."""

import contextlib
import errno
import fcntl
import os
import termios
import time
from functools import partial

from ledd.hardware import nodes
from ledd.hardware.fd_store import Descriptor, FdStore
from ledd.hardware.ports import HardwareError
from ledd.parsing.text import printable

# Linux's requests to start and end a break, which Python's termios lacks.
_TIOCSBRK = 0x5427
_TIOCCBRK = 0x5428
_ERRORS = (OSError, ValueError, termios.error)
# Linux reports no error for a break on these, which cannot send one.
_DRIVERS_WITH_NO_BREAK = {"meson_uart", "owl-uart", "rda-uart", "sbsa-uart", "sifive-serial"}
_PSEUDO_TERMINAL_MAJORS = range(136, 144)


class LinuxUart:
    """A `Uart`. Like every port, it opens at its first use, and again after a failure."""

    def __init__(self, path: str, store: FdStore) -> None:
        self._path = path
        self._store = store
        self._held: Descriptor | None = None
        self._ignores_break = False

    def write(self, data: bytes) -> None:
        fd = self._descriptor()
        try:
            if os.write(fd, data) != len(data):
                raise OSError("its buffer is full")
            termios.tcdrain(fd)
        except _ERRORS as error:
            raise self._fail(error) from error

    def set_break(self, held: bool) -> None:
        fd = self._descriptor()
        try:
            fcntl.ioctl(fd, _TIOCSBRK if held else _TIOCCBRK)
        except OSError as error:
            raise self._fail(error) from error

    def ignores_break(self) -> bool:
        return self._ignores_break

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def close(self) -> None:
        held, self._held = self._held, None
        if held:
            self._store.put_back(held)

    def _descriptor(self) -> int:
        if self._held is None:
            try:
                device = os.stat(self._path).st_rdev
                name = f"tty-{os.major(device)}-{os.minor(device)}"
                self._held = self._take_over(name) or self._open(name)
            except _ERRORS as error:
                raise self._cannot_open(error) from error
            self._ignores_break = _ignores_break(device)
        return self._held.fd

    def _take_over(self, name: str) -> Descriptor | None:
        """Return the descriptor that an earlier port left, if it still works."""
        if left := self._store.take(name):
            if os.isatty(left.fd):
                return left
            self._store.discard(left)  # it was unplugged, and is back
        return None

    def _open(self, name: str) -> Descriptor:
        fd = _open(self._path)
        opened = Descriptor(name, fd, partial(_close, fd))
        self._store.add(opened)
        return opened

    def _cannot_open(self, error: Exception) -> HardwareError:
        if nodes.errno_of(error) in (errno.EBUSY, errno.EAGAIN):
            return HardwareError(
                f"another process holds {printable(self._path)}: find it with `fuser -v`, and "
                "stop it"
            )
        remedy = "plug in or enable the UART; a name in /dev/serial/by-id survives replugging"
        return nodes.cannot_open(self._path, error, "a serial port", remedy)

    def _fail(self, error: Exception) -> HardwareError:
        if self._held:
            self._store.discard(self._held)
            self._held = None
        path = printable(self._path)
        if nodes.errno_of(error) in (errno.ENOTTY, errno.EOPNOTSUPP):
            return HardwareError(
                f"{path} cannot hold a break, which turns the chip off: use another UART, or a "
                "GPIO line as `cntl`"
            )
        return HardwareError(
            f"lost the serial port {path} ({nodes.reason(error)}): check that it is still "
            "connected, and that no console or getty uses it"
        )


def _open(path: str) -> int:
    # Without O_NONBLOCK, opening waits for a modem's carrier.
    fd = os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        # TIOCEXCL does not stop root, and a lock stops only those who ask, so take both.
        fcntl.flock(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        characters = termios.tcgetattr(fd)[6]
        # 8N1 with every other flag clear: no echo, no flow control, and no byte rewritten.
        control = termios.CS8 | termios.CLOCAL | termios.CREAD
        speed = termios.B115200
        termios.tcsetattr(fd, termios.TCSANOW, [0, 0, control, 0, speed, speed, characters])
        if termios.tcgetattr(fd)[5] != speed:  # a driver silently takes the nearest speed
            raise OSError("it cannot run at 115200 baud")
        fcntl.ioctl(fd, termios.TIOCEXCL)
    except BaseException:
        os.close(fd)
        raise
    return fd


def _close(fd: int) -> None:
    with contextlib.suppress(OSError):
        fcntl.ioctl(fd, termios.TIOCNXCL)
    os.close(fd)


def _ignores_break(device: int) -> bool:
    if os.major(device) in _PSEUDO_TERMINAL_MAJORS:
        return True
    # The driver belongs to one of the folders above the port's; which, depends on the kernel.
    port = (nodes.SYS / f"dev/char/{os.major(device)}:{os.minor(device)}").resolve()
    drivers = {(folder / "driver").resolve().name for folder in port.parents}
    return not drivers.isdisjoint(_DRIVERS_WITH_NO_BREAK)
