"""`{ usage = … }` and `{ traffic = … }`, from psutil."""

import contextlib
import os
import time
from collections.abc import Iterator

import psutil

from ledd.parsing.text import suggestion
from ledd.readings import sandbox
from ledd.readings.contents import Unknown


def usage(subject: str) -> Iterator[float | None]:
    if subject.startswith("/"):
        yield from _file_system(subject)
    with _from_proc():
        if subject == "cpu":
            yield from _processor()
        while True:
            yield (psutil.swap_memory() if subject == "swap" else psutil.virtual_memory()).percent


def _processor() -> Iterator[float | None]:
    psutil.cpu_percent()  # it counts from its last call in this thread
    yield None
    while True:
        yield psutil.cpu_percent()


def _file_system(path: str) -> Iterator[float]:
    hidden = [] if sandbox.has_true_usage(path) else sandbox.hidden_folders()
    while True:
        sandbox.refuse_hidden(path, hidden)
        if not (found := psutil.disk_usage(path)).total:
            raise Unknown("that file system has no size")
        yield found.percent


def traffic(name: str) -> Iterator[float | None]:
    with _from_proc():
        is_link = name in psutil.net_io_counters(pernic=True, nowrap=False)
        device = os.path.basename(os.path.realpath(name)) if name.startswith("/") else name
        last_s, last = 0.0, None
        while True:
            count, now = _link_bytes(name) if is_link else _disk_bytes(device), time.monotonic()
            if count is None:
                links = psutil.net_io_counters(pernic=True, nowrap=False)
                remedy = suggestion(name, links, "`ip link` and `lsblk` list them")
                raise Unknown(f"there is no link or disk of that name; {remedy}")
            # A counter goes back when it wraps, or when its device is made anew.
            yield None if last is None or count < last else (count - last) / (now - last_s)
            last_s, last = now, count


def _link_bytes(name: str) -> int | None:
    link = psutil.net_io_counters(pernic=True, nowrap=False).get(name)
    return link.bytes_recv + link.bytes_sent if link else None


def _disk_bytes(name: str) -> int | None:
    disk = psutil.disk_io_counters(perdisk=True, nowrap=False).get(name)
    return disk.read_bytes + disk.write_bytes if disk else None


@contextlib.contextmanager
def _from_proc() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        remedy = sandbox.drop_in("ProcSubset=all")
        raise Unknown(f"the service's sandbox hides most of /proc; {remedy}") from None
