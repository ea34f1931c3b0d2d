"""The kernel's spidev nodes: which there are, and what they can take. None is opened here."""

import contextlib
import os
import re
from pathlib import Path

from ledd.hardware import nodes

DEFAULT_BYTES = 4096
HOW_TO_ENABLE = (
    "enable SPI and reboot: on a Raspberry Pi with the line dtparam=spi=on in config.txt, "
    "elsewhere with the board's overlay for spidev"
)
# By the controller's driver. A Pi's splits a longer transfer, and a Rockchip's refuses it.
LONGEST_TRANSFERS = {"spi-bcm2835": 65_532, "rockchip-spi": 65_535}
_PI_5_EEPROM = "107d004000.spi"  # the controller of spidev10.0, which is always enabled


def listed() -> list[str]:
    """Return the nodes that a strip may use."""
    paths = map(str, nodes.DEV.glob("spidev[0-9]*.[0-9]*"))
    return sorted(path for path in paths if _controller(path).name != _PI_5_EEPROM)


def node(path: str) -> str:
    return str(nodes.DEV / path.removeprefix("/dev/"))


def bus_number(path: str) -> int | None:
    """Go by the kernel's name for the device, as a container may give its node any other."""
    real = os.path.realpath(node(path))
    with contextlib.suppress(OSError):
        device = os.stat(real).st_rdev
        real = os.readlink(nodes.SYS / f"dev/char/{os.major(device)}:{os.minor(device)}")
    match = re.fullmatch(r"spidev(\d+)\.\d+", os.path.basename(real))
    return int(match[1]) if match else None


def _controller(path: str) -> Path:
    """Return the controller's folder in sysfs, which does not exist if it is not known."""
    return Path(os.path.realpath(nodes.SYS / f"class/spi_master/spi{bus_number(path)}/device"))


def refusal(path: str) -> str | None:
    """Return why nothing may be sent on this node, if that is so."""
    if _controller(path).name == _PI_5_EEPROM:
        return f"{path} leads to this Raspberry Pi's boot EEPROM, and to no pin: {if_missing()}"
    return None


def longest_transfer(path: str) -> int | None:
    """Return the most bytes that this node's controller sends in one piece, if it has a limit."""
    return LONGEST_TRANSFERS.get((_controller(path) / "driver").resolve().name)


def bus_of(path: str) -> str:
    """Return one name for all the nodes of a bus."""
    return os.path.realpath(node(path)) if (bus := bus_number(path)) is None else f"SPI bus {bus}"


def most_bytes() -> int | None:
    """Return spidev's limit on one message, if its module is loaded."""
    text = nodes.attribute(nodes.SYS / "module/spidev/parameters/bufsiz")
    return int(text) if text.isdecimal() else None


def too_long(frame_bytes: int) -> str:
    enough = max(1 << (frame_bytes - 1).bit_length(), 32768)
    return (
        f"a frame of {frame_bytes:,} bytes is too long for spidev's bufsiz of "
        f"{most_bytes() or DEFAULT_BYTES:,}; add spidev.bufsiz={enough} to the kernel's command "
        "line (cmdline.txt on a Raspberry Pi), and reboot"
    )


def if_missing() -> str:
    others = listed()
    return (
        f"use one of {nodes.listed(others)}, or else {HOW_TO_ENABLE}" if others else HOW_TO_ENABLE
    )
