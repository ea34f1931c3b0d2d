"""The demo as a real process on a pseudo-terminal."""

import contextlib
import fcntl
import os
import re
import select
import struct
import subprocess
import sys
import termios
import threading
from pathlib import Path

from tests.support.waiting import TIMEOUT_S

DEMO = [sys.executable, "-m", "ledd", "demo"]
INHERITED = "PATH", "PYTHONPATH", "TMPDIR", "DBUS_SYSTEM_BUS_ADDRESS", "XDG_STATE_HOME"
ESCAPES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
# Makes standard input the controlling terminal, as a login does, then becomes the program.
LOGIN = "import os, sys; os.login_tty(0); os.execv(sys.argv[1], sys.argv[1:])"


def left_behind(scratch):
    """Return the files in the folder, and the command lines that name it."""
    found = list(scratch.iterdir())
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            if bytes(scratch) in (command := path.read_bytes()):
                found.append(command)
    return found


class Terminal:
    """The demo on an 80×24 pseudo-terminal."""

    def __init__(self, *arguments):
        self.keyboard, self.tty = os.openpty()
        self.resize(80, 24)
        env = {name: os.environ[name] for name in INHERITED if name in os.environ}
        env |= {"TERM": "xterm-256color", "COLORTERM": "truecolor", "LANG": "C.UTF-8"}
        self.process = subprocess.Popen(
            [sys.executable, "-c", LOGIN, *DEMO, *arguments], stdin=self.tty, env=env
        )
        self._output = bytearray()
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    def _read(self):
        with contextlib.suppress(OSError):
            while data := os.read(self.keyboard, 65536):
                self._output += data

    @property
    def output(self):
        return self._output.decode(errors="replace").replace("\r\n", "\n")

    @property
    def rows(self):
        """What is on a screen that is drawn row by row, with its colours."""
        parts = re.split(r"\x1b\[(\d+);1H\x1b\[2K", self.output.rpartition("\x1b[2J")[2])
        rows = dict(zip(map(int, parts[1::2]), parts[2::2], strict=True))
        return [rows.get(y, "") for y in range(1, max(rows, default=0) + 1)]

    @property
    def text(self):
        return ESCAPES.sub("", "\n".join(self.rows))

    @property
    def has_unread_keys(self):
        return bool(select.select([self.tty], [], [], 0)[0])

    def type(self, keys):
        os.write(self.keyboard, keys.encode())

    def resize(self, columns, rows):
        fcntl.ioctl(self.tty, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))

    @property
    def echoes(self):
        return bool(termios.tcgetattr(self.keyboard)[3] & termios.ECHO)

    def close(self):
        self.process.terminate()
        self.process.wait(TIMEOUT_S)
        os.close(self.tty)
        self._reader.join()
        os.close(self.keyboard)
