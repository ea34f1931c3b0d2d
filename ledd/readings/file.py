"""`{ file = … }`: the bytes of a regular file."""

import os
import stat
from collections.abc import Iterator

from ledd import limits
from ledd.readings import sandbox
from ledd.readings.contents import Unknown


def file(path: str) -> Iterator[bytes]:
    try:
        while True:
            yield _read(path)
    except OSError as error:
        sandbox.refuse_hidden(path, sandbox.hidden_folders())
        if isinstance(error, PermissionError):
            raise Unknown("ledd's user may not read it, or may not enter its folder") from None
        raise


def _read(path: str) -> bytes:
    # Merely to open a pipe or a device has effects: a watchdog starts, and a writer goes on.
    if not stat.S_ISREG((status := os.stat(path)).st_mode):
        raise Unknown("it is not a regular file")
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        contents = b""
        while (room := limits.FILE_BYTES - len(contents)) and (part := os.read(descriptor, room)):
            contents += part
    finally:
        os.close(descriptor)
    if not room and status.st_size != limits.FILE_BYTES:  # in /proc and /sys a size means nothing
        raise Unknown(f"it is larger than {limits.FILE_BYTES // 1024} KiB")
    return contents
