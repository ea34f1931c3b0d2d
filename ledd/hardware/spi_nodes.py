"""The kernel's spidev nodes: which there are, and what they can take. None is opened here."""

import os
import re
from collections.abc import Iterator

from ledd.hardware import nodes

DEFAULT_BYTES = 4096
HOW_TO_ENABLE = (
    "enable SPI and reboot: on a Raspberry Pi with the line dtparam=spi=on in config.txt, "
    "elsewhere with the board's overlay for spidev"
)


def listed() -> list[str]:
    return sorted(map(str, nodes.DEV.glob("spidev[0-9]*.[0-9]*")))


def node(path: str) -> str:
    return str(nodes.DEV / path.removeprefix("/dev/"))


def bus_number(path: str) -> int | None:
    match = re.fullmatch(r"spidev(\d+)\.\d+", os.path.basename(os.path.realpath(node(path))))
    return int(match[1]) if match else None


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


def hints(path: str, frame_bytes: int) -> Iterator[str]:
    """Say what this machine lacks. The config may be meant for another."""
    if not os.path.exists(node(path)):
        yield f"{path} does not exist: {if_missing()}"
    if most_bytes() is None and frame_bytes > DEFAULT_BYTES:
        yield too_long(frame_bytes)
