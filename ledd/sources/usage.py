"""`{ usage = … }`: how full the processor, the memory, the swap or a file system is."""

import os
from collections.abc import Iterator
from pathlib import Path

import psutil

from ledd.hardware import nodes
from ledd.parsing.contents import Unknown
from ledd.sources import sandbox

READS_COUNTERS = True
FSTAB = Path("/etc/fstab")

_seen_mounted: set[str] = set()
"""The mount points above the paths that were read. It outlasts each probe, and each reload."""


def probe(subject: str) -> Iterator[float | None]:
    while subject.startswith("/"):
        yield from _file_system(subject)
    with sandbox.reading_proc():
        if subject == "cpu":
            psutil.cpu_percent()  # it counts from its last call in this thread
            yield None
            yield from iter(psutil.cpu_percent, None)
        while True:
            yield (psutil.swap_memory() if subject == "swap" else psutil.virtual_memory()).percent


def _file_system(path: str) -> Iterator[float]:
    """It ends when the path comes to be on another file system."""
    if not sandbox.has_true_usage(path):
        sandbox.refuse_hidden(path)
    device = os.stat(path).st_dev
    _refuse_unmounted(Path(path))
    while (found := psutil.disk_usage(path)) and os.stat(path).st_dev == device:
        if not found.total:
            raise Unknown("that file system has no size")
        yield found.percent


def _refuse_unmounted(path: Path) -> None:
    """Without its mount, the path would give the figure of the file system below."""
    folders = {str(folder) for it in (path, path.resolve()) for folder in (it, *it.parents)} - {"/"}
    mounted = {it.mountpoint for it in psutil.disk_partitions(all=True)}
    _seen_mounted.update(folders & mounted)
    rows = (line.partition("#")[0].split() for line in nodes.attribute(FSTAB).splitlines())
    listed = {os.path.normpath(row[1].replace(r"\040", " ")) for row in rows if row[1:]}
    expected = max(map(os.path.realpath, folders & (listed | _seen_mounted)), key=len, default="")
    if expected and expected not in mounted:
        raise Unknown(f"nothing is mounted on {expected}")
