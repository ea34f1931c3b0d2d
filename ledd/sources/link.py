"""`{ link = … }`: whether network links are up. It asks again when any link changes."""

import asyncio
import contextlib
import errno

from ledd.parsing.contents import Unknown
from ledd.sources import rtnetlink
from ledd.sources.request import Request

_seen: set[str] = set()
"""The names that links have had. With an @ in it, such a name is not NAME@PARENT."""


async def follow(request: Request) -> None:
    def look() -> dict[str, str]:
        return {name: _state(name) for name in request.subjects}

    loop = asyncio.get_running_loop()
    try:
        with rtnetlink.open_socket(hears_changes=True) as changes:
            while True:
                # In a thread, as a slow driver may hold the kernel's lock for all links.
                request.report(await loop.run_in_executor(None, look))
                with contextlib.suppress(OSError):  # it has no more messages, or has lost some
                    await loop.sock_recv(changes, 1)
                    while changes.recv(1):
                        pass
    except OSError as error:
        why = f"cannot read the network links: {error.strerror}"
        if error.errno == errno.EAFNOSUPPORT:
            why += ". Add AF_NETLINK to the unit's RestrictAddressFamilies="
        request.report_all(Unknown(why))


def _state(name: str) -> str:
    if (is_up := rtnetlink.is_up(name)) is not None:
        _seen.add(name)
    elif "@" in name and name not in _seen:  # `ip link` prints NAME@PARENT
        return _state(name.rpartition("@")[0])
    return "up" if is_up else "down"
