"""`{ file = … }`: the bytes of a regular file."""

import os
import stat
from collections.abc import Iterator

from ledd import limits
from ledd.parsing.contents import Unknown
from ledd.sources import sandbox
from ledd.sources.poller import SOON_S

REWRITE_S = 2.0
"""A file that has just become empty, or has just gone, keeps its value this long."""
_ROOM = limits.FILE_BYTES + 1  # in /proc and /sys, only reading shows a file's size


def probe(path: str) -> Iterator[bytes | None]:
    patience_s = SOON_S if os.path.exists(path) else 0.0  # the first look may find it empty too
    while True:
        try:
            contents = read(path)
        except FileNotFoundError:
            if patience_s <= 0:
                raise
            contents = b""
        if contents.strip() or patience_s <= 0:
            patience_s = REWRITE_S if contents.strip() else 0.0
            yield contents
        else:
            patience_s -= SOON_S
            yield None


def read(path: str) -> bytes:
    try:
        # Merely to open a pipe or a device has effects: a watchdog starts, and a writer goes on.
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise Unknown("it is not a regular file")
        with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY), "rb", _ROOM) as file:
            contents = file.read(_ROOM) or b""
    except OSError as error:
        sandbox.refuse_hidden(path)
        if isinstance(error, PermissionError):
            raise Unknown("ledd's user may not read it, or may not enter its folder") from None
        raise
    if len(contents) > limits.FILE_BYTES:
        raise Unknown(f"it is larger than {limits.FILE_BYTES // 1024} KiB")
    return contents
