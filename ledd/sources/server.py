"""`{ server = … }`: whether a port accepts a TCP connection. Nothing is sent on it."""

import contextlib
import logging
import socket
from collections.abc import Iterator

log = logging.getLogger(__name__)

CONNECT_S = 4.0  # for all of a name's addresses together; TCP asks again after 1 s and 3 s
MOST_ADDRESSES = 4
IF_SLOW = "looking up its name hangs"


def probe(subject: str) -> Iterator[str]:
    host, _, port = subject.rpartition(":")
    told = False
    while True:
        try:
            found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
            del found[MOST_ADDRESSES:]
        except (socket.gaierror, UnicodeError) as error:
            # A machine that is off takes its name with it, from mDNS and from many a router.
            if not told:
                why = getattr(error, "strerror", "it is no valid name")
                log.warning("server %s counts as down: %s", subject, why)
            found, told = [], True
        accepts = (_accepts(it[0], it[4], CONNECT_S / len(found)) for it in found)
        yield "up" if any(accepts) else "down"


def _accepts(family: int, address: tuple[object, ...], timeout_s: float) -> bool:
    with contextlib.suppress(OSError), socket.socket(family) as sock:
        sock.settimeout(timeout_s)
        sock.connect(address)
        return True
    return False
