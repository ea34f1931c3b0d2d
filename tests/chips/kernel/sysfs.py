"""Folders for the real sysfs code: plain ones, and ones that behave as the kernel's do."""

import contextlib
import errno
import os
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from ledd.hardware import kernel_leds, nodes


def plain_led(folder, **files):
    """Make an LED of plain files. They keep what is written, and nothing else happens."""
    folder.mkdir(parents=True)
    for name, text in {"brightness": 0, "max_brightness": 1, **files}.items():
        (folder / name).write_text(f"{text}\n")
    return folder


def contents(folder):
    return {path.name: path.read_text().strip() for path in folder.iterdir() if path.is_file()}


class Sysfs(contextlib.ExitStack):
    """Shows a simulated board's LEDs as real folders and links, laid out as in /sys.

    A write goes to the simulated LED, which may refuse it, or make and destroy other files.
    """

    def __init__(self, root, board):
        super().__init__()
        self._root, self._board = root.resolve(), board
        self._folders = {}
        self._written = {}
        self._open_files = {}

    def __enter__(self):
        (self._root / "class/leds").mkdir(parents=True)
        calls = SimpleNamespace(**{**vars(os), "open": self._open, "write": self._write})
        self.enter_context(mock.patch.object(kernel_leds, "os", calls))
        self.enter_context(mock.patch.object(nodes, "SYS", self._root))
        self._board.kernel_leds = lambda: self
        return self

    def find(self, pattern):
        self.update()
        return kernel_leds.LinuxKernelLeds().find(pattern)

    def update(self):
        leds = [led for chip in self._board.chips.values() for led in chip.leds]
        for led in self._folders.keys() - leds:
            folder = self._folders.pop(led)
            (self._root / "class/leds" / folder.name).unlink()
            folder.rename(self._root / f"gone-{led.inode}")  # sysfs does not reuse an inode
        for led in leds:
            folder = self._root / "devices/platform/leds" / Path(led.path).name
            if self._folders.setdefault(led, folder) is folder:
                (folder / "power").mkdir(parents=True)
                (folder / "device").symlink_to("..")
                (self._root / "class/leds" / folder.name).symlink_to(folder)
            old, new = self._written.get(led, {}), {**led.files(), "uevent": ""}
            for name, _ in old.items() - new.items():
                (folder / name).unlink()
            for name, text in new.items() - old.items():
                (folder / name).write_text(text + "\n")
                (folder / name).chmod(0o644 if name in (*led.attributes(), "uevent") else 0o444)
            self._written[led] = new

    def _open(self, path, flags, mode):
        self.update()
        if flags & os.O_CREAT:
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        descriptor = os.open(path, flags & ~os.O_TRUNC, mode)
        [led] = [led for led, folder in self._folders.items() if folder == Path(path).parent]
        attribute = Path(path).name
        try:
            if flags & os.O_ACCMODE != os.O_RDONLY and led.forbids(attribute):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
            if flags & os.O_ACCMODE == os.O_RDONLY and attribute == "brightness":
                Path(path).write_text(led.read(attribute) + "\n")
        except OSError:
            os.close(descriptor)
            raise
        self._open_files[descriptor] = led, attribute
        return descriptor

    def _write(self, descriptor, data):
        led, attribute = self._open_files[descriptor]
        if attribute == "device_name" and len(data) > 15:  # netdev counts a line break too
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))
        led.write(attribute, data.decode().removesuffix("\n"))
        return len(data)
