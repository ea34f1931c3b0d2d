"""The LEDs in /sys/class/leds."""

import contextlib
import errno
import glob
import os
import select
import stat
import weakref

from ledd.hardware import nodes
from ledd.hardware.kernel_leds_port import KernelLed

_LONGEST_BYTES = 1 << 20  # `trigger` names every processor, and can be longer than a page
_READ_WRITE = stat.S_IRUSR | stat.S_IWUSR
_SUBFOLDERS = ("", "ports/")  # the usbport trigger has a folder of its own
_ALWAYS_THERE = ("brightness", "trigger", "multi_intensity", "uevent")


class LinuxKernelLeds:
    def find(self, pattern: str) -> list[KernelLed]:
        folder = str(nodes.SYS / "class/leds")
        exact = os.path.join(folder, pattern)
        globbed = os.path.join(glob.escape(folder), pattern)
        found: list[KernelLed] = []
        for path in [exact] if os.path.isdir(exact) else sorted(glob.glob(globbed)):
            with contextlib.suppress(OSError):
                os.lstat(os.path.join(path, "brightness"))
                found.append(LinuxKernelLed(path))
        return found


class LinuxKernelLed:
    """It opens a file for each use, as a trigger's files come and go."""

    def __init__(self, path: str) -> None:
        self.path = os.path.realpath(path)
        self.inode = os.stat(self.path).st_ino
        self._watched: dict[str, int] = {}

    def read(self, attribute: str) -> str:
        with open(attribute, "rb", opener=self._open) as file:
            text = file.read(_LONGEST_BYTES).decode(errors="replace")
        return text.removesuffix("\0").removesuffix("\n")  # usbport's files end in a NUL

    def write(self, attribute: str, text: str) -> None:
        try:
            descriptor = self._open(attribute, os.O_WRONLY | os.O_TRUNC)
        except FileNotFoundError as missing:
            if attribute in _ALWAYS_THERE:
                raise
            try:  # in a folder of plain files, no kernel makes a trigger's attributes
                descriptor = self._open(attribute, os.O_WRONLY | os.O_CREAT)
            except OSError:
                raise missing from None
        try:
            os.write(descriptor, f"{text}\n".encode())
        except OSError as error:
            if error.errno != errno.EINVAL or attribute in _ALWAYS_THERE or not text:
                raise
            # A trigger may count the line break against a limit, as netdev does for a name.
            os.write(descriptor, text.encode())
        finally:
            os.close(descriptor)

    def forbids(self, attribute: str) -> bool:
        try:
            os.close(self._open(attribute, os.O_RDWR))
        except OSError as error:
            return error.errno == errno.EACCES
        return False

    def was_notified(self, attribute: str) -> bool:
        """sysfs gives POLLPRI for an open file from an announcement until the next read."""
        notified = False
        with contextlib.suppress(OSError):
            if (descriptor := self._watched.get(attribute)) is None:
                descriptor = self._watched[attribute] = self._open(attribute, os.O_RDONLY)
                weakref.finalize(self, os.close, descriptor)
            else:
                (poll := select.poll()).register(descriptor, select.POLLPRI)
                notified = bool(poll.poll(0)) and os.stat(self.path).st_ino == self.inode
            os.pread(descriptor, 16, 0)
        return notified

    def attributes(self) -> list[str]:
        names = []
        for subfolder in _SUBFOLDERS:
            with contextlib.suppress(FileNotFoundError, NotADirectoryError):
                for name in os.listdir(f"{self.path}/{subfolder}"):
                    mode = os.lstat(f"{self.path}/{subfolder}{name}").st_mode
                    if stat.S_ISREG(mode) and mode & _READ_WRITE == _READ_WRITE:
                        names.append(subfolder + name)
        return sorted(names)

    def _open(self, attribute: str, flags: int) -> int:
        try:
            plugged_in = os.stat(self.path).st_ino == self.inode
        except FileNotFoundError:
            plugged_in = False
        if not plugged_in:
            raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
        return os.open(f"{self.path}/{attribute}", flags, 0o644)
