"""`{ traffic = … }`: the bytes a second of a network link or a disk, both ways."""

import os
import time
from collections.abc import Iterator

import psutil

from ledd.parsing.contents import Unknown
from ledd.parsing.text import suggestion
from ledd.sources import sandbox

READS_COUNTERS = True


def probe(name: str) -> Iterator[float | None]:
    with sandbox.reading_proc():
        links = psutil.net_io_counters(pernic=True, nowrap=False)
        last_s, last = 0.0, None
        while (count := _link_bytes(name) if name in links else _disk_bytes(name)) is not None:
            now = time.monotonic()
            # A counter goes back when it wraps, or when its device is made anew.
            yield None if last is None or count < last else (count - last) / (now - last_s)
            last_s, last = now, count
    remedy = suggestion(name, links.keys() - {name}, "`ip link` and `lsblk` list them")
    raise Unknown(f"there is no link or disk of that name; {remedy}")


def _link_bytes(name: str) -> int | None:
    link = psutil.net_io_counters(pernic=True, nowrap=False).get(name)
    return link.bytes_recv + link.bytes_sent if link else None


def _disk_bytes(name: str) -> int | None:
    """A path is followed each time, as another disk may have got the name that it led to."""
    device = os.path.basename(os.path.realpath(name)) if name.startswith("/") else name
    disk = psutil.disk_io_counters(perdisk=True, nowrap=False).get(device)
    return disk.read_bytes + disk.write_bytes if disk else None
