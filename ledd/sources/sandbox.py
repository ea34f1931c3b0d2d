"""The folders that the service's sandbox hides. In them, a path is not what its user sees."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePath

from ledd.hardware import nodes
from ledd.parsing.contents import Unknown

MOUNTS = Path("/proc/self/mountinfo")
HOMES = "/home", "/root", "/run/user"
PRIVATE = "/tmp", "/var/tmp"


def _drop_in(setting: str) -> str:
    return f"run `sudo systemctl edit ledd`, put {setting} under [Service], and restart ledd"


def remedy(folder: str) -> str:
    if folder in HOMES:
        return f"the service's sandbox hides {folder}; {_drop_in('ProtectHome=read-only')}"
    if folder in PRIVATE:
        return f"the service has a {folder} of its own; use a folder in /run instead"
    return f"the service's sandbox hides {folder}"


def has_true_usage(path: str) -> bool:
    """A private /tmp is a folder on the real one, so its number is right."""
    return path.rstrip("/") in PRIVATE


def _hidden_folders() -> list[str]:
    """Return those over which systemd has mounted something else for this process."""
    hidden: dict[str, bool] = {}
    for line in nodes.attribute(MOUNTS).splitlines():
        _, _, _, root, point, options, *rest = line.split()
        stand_in = re.search("/systemd/inaccessible/|/systemd-private-", root) is not None
        is_machines = any(word.startswith("master:") for word in rest)
        empty_home = point in HOMES and "tmpfs" in rest and options[:2] == "ro" and not is_machines
        hidden[point] = stand_in or empty_home
    opened = [point for point, is_hidden in hidden.items() if not is_hidden]
    # Where a drop-in has bound something inside a hidden folder, what is there is real.
    return [
        point
        for point, is_hidden in hidden.items()
        if is_hidden and not any(PurePath(it).is_relative_to(point) for it in opened)
    ]


def refuse_hidden(path: str) -> None:
    for folder in filter(PurePath(os.path.realpath(path)).is_relative_to, _hidden_folders()):
        raise Unknown(remedy(folder))


@contextlib.contextmanager
def reading_proc() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        text = f"the service's sandbox hides most of /proc; {_drop_in('ProcSubset=all')}"
        raise Unknown(text) from None
