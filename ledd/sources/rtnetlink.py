"""Asks the kernel about network links, as rtnetlink(7) describes."""

import errno
import os
import socket
import struct

_HEADER = struct.Struct("=IHHII")  # nlmsghdr: length, type, flags, sequence, port
_LINK = struct.Struct("=BxHiII")  # ifinfomsg: family, type, index, flags, changed flags
_ATTRIBUTE = struct.Struct("=HH")  # rtattr: length, type

_RTMGRP_LINK, _NLMSG_ERROR, _RTM_GETLINK, _NLM_F_REQUEST = 1, 2, 18, 1
_IFLA_IFNAME, _IFLA_ALT_IFNAME, _IFNAMSIZ = 3, 53, 16
_IFF_UP, _IFF_RUNNING, _IFF_LOWER_UP = 0x1, 0x40, 0x10000
# IFF_RUNNING also covers the state "unknown", which lo and tunnels have while they work.
_WORKING = _IFF_UP | _IFF_RUNNING | _IFF_LOWER_UP


def open_socket(hears_changes: bool) -> socket.socket:
    """Return a socket for `is_up`, or one that gets a message when any link changes."""
    sock = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW | socket.SOCK_NONBLOCK)
    sock.bind((0, _RTMGRP_LINK if hears_changes else 0))
    return sock


def is_up(name: str) -> bool | None:
    """Say whether a link is switched on, has a carrier and is not dormant; None if there is none.

    The name may be an alternative one. The kernel has answered by the time that `send` returns.
    """
    text = os.fsencode(name) + b"\0"
    kind = _IFLA_IFNAME if len(text) <= _IFNAMSIZ else _IFLA_ALT_IFNAME
    body = bytes(_LINK.size) + _ATTRIBUTE.pack(_ATTRIBUTE.size + len(text), kind) + text
    header = _HEADER.pack(_HEADER.size + len(body), _RTM_GETLINK, _NLM_F_REQUEST, 0, 0)
    with open_socket(hears_changes=False) as sock:
        sock.send(header + body)
        answer = sock.recv(_HEADER.size + _LINK.size)  # the rest is dropped
    if _HEADER.unpack_from(answer)[1] != _NLMSG_ERROR:
        return int(_LINK.unpack_from(answer, _HEADER.size)[3]) & _WORKING == _WORKING
    code = -struct.unpack_from("=i", answer, _HEADER.size)[0]
    if code not in (errno.ENODEV, errno.EINVAL, errno.ERANGE):  # the last two: the name is too long
        raise OSError(code, os.strerror(code))
    return None
