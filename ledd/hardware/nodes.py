"""Device nodes: where they are, and what to tell a user who cannot open one."""

import errno
import grp
import os
import stat
import time
from collections.abc import Iterable
from pathlib import Path

from ledd.hardware.ports import HardwareError
from ledd.parsing.text import printable

DEV = Path("/dev")
SYS = Path("/sys")
BOOT = Path("/boot")
BUSY_UDEV_S = 10.0  # how long a new file may wait for its group, as during a boot


def numbered(folder: Path, prefix: str) -> dict[int, Path]:
    """Return the entries of `folder` that are named `prefix` and a number, lowest first."""
    try:
        names = os.listdir(folder)
    except OSError:
        return {}
    tails = (name.removeprefix(prefix) for name in names if name.startswith(prefix))
    return {n: folder / f"{prefix}{n}" for n in sorted(int(t) for t in tails if t.isdecimal())}


def attribute(path: Path) -> str:
    """Return the text of a file in sysfs, or "" if it has none, as when it was just unplugged."""
    try:
        return path.read_text("utf-8", "replace").strip()
    except OSError:
        return ""


def board_model() -> str:
    """Return what the device tree calls this machine, or "" if it has none."""
    return attribute(SYS / "firmware/devicetree/base/model")


def listed(names: Iterable[str]) -> str:
    """Return a short list for a message."""
    every = list(names)
    return ", ".join(every[:8]) + (f" and {len(every) - 8} more" if len(every) > 8 else "")


def errno_of(error: Exception) -> int | None:
    """Return the errno, which gpiod and termios also carry in errors that are no OSError."""
    return error.args[0] if error.args and isinstance(error.args[0], int) else None


def reason(error: Exception) -> str:
    code = errno_of(error)
    return os.strerror(code) if code else printable(str(error))


def cannot_open(path: str, error: Exception, kind: str, if_missing: str) -> HardwareError:
    """Explain why `path`, which should be `kind` ("an I2C bus"), did not open."""
    match errno_of(error):
        case errno.ENOENT | errno.ENOTDIR:
            message = f"{path} does not exist: {if_missing}"
        case errno.EACCES if _awaits_udev(path):
            message = f"{path} is new, and udev has yet to give it a group: wait a moment"
        case errno.EACCES:
            message = f"no permission to open {path}: {how_to_gain_access(path)}"
        case errno.EPERM:
            message = (
                f"a sandbox forbids opening {path}: add `DeviceAllow={path} rw` with "
                "`systemctl edit ledd`, or pass the device to the container"
            )
        case errno.ENOTTY | errno.EISDIR | errno.ENODEV | errno.ENXIO:
            message = f"{path} is not {kind}, or its device is gone: check the path"
        case errno.EMFILE:
            message = f"too many files are open to open {path}: raise LimitNOFILE, or `ulimit -n`"
        case _:
            message = f"cannot open {path} ({reason(error)}): see the kernel's log, `dmesg`"
    return HardwareError(printable(message))


def _awaits_udev(path: str) -> bool:
    try:
        node = os.stat(path)
    except OSError:
        return False
    return node.st_gid == 0 and 0 <= time.time() - node.st_mtime < BUSY_UDEV_S


def cannot_use(verb: str, path: str, error: OSError) -> str:
    """Explain why a file in sysfs refused."""
    match error.errno:
        case errno.EACCES:
            return f"no permission to {verb} {path}: {how_to_gain_access(path)}"
        case errno.EROFS | errno.EPERM:
            return (
                f"a sandbox forbids ledd to {verb} {path}: add its folder to `ReadWritePaths=` "
                "with `systemctl edit ledd`, or mount it writable in the container"
            )
    return f"cannot {verb} {path} ({reason(error)}): see the kernel's log, `dmesg`"


def how_to_gain_access(path: str) -> str:
    read_write = stat.S_IRGRP | stat.S_IWGRP
    try:
        node = os.stat(path)
        if node.st_gid != 0 and node.st_mode & read_write == read_write:
            return f"add the user that runs ledd to the group {grp.getgrgid(node.st_gid).gr_name}"
    except (OSError, KeyError):
        pass
    return (
        "no group may use it, so install ledd's udev rules, or change a rule that overrides them, "
        "and run `udevadm trigger`"
    )
