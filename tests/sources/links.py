"""Usage: python -m tests.sources.links NAME

Runs one scenario on real links. It changes them, so it starts only in an empty network namespace.
"""

import asyncio
import socket
import subprocess
import sys

from ledd.demo.servers import find_program
from ledd.sources import rtnetlink
from tests.sources.observer import Observer, question


def ip(*commands):
    text = "".join(f"link {command}\n" for command in commands)
    subprocess.run(
        [find_program("ip", "iproute2"), "-batch", "-"], input=text, text=True, check=True
    )


def up(*names):
    return [question("link", "up", name) for name in names]


async def cable(observer):
    observer.follow(*up("lo", "eth0"), question("link", "down", "eth0"))
    assert observer.answers == [None] * 3
    await observer.sees(False, False, True)
    # eth0 is switched on, but has no carrier. lo works, and reports the state "unknown".
    ip("add eth0 type veth peer name far", "set eth0 up", "set lo up")
    await observer.sees(True, False, True)
    assert len(observer.history) == 3
    for command in ("set far up", "set far down", "set far up", "set eth0 down", "set eth0 up"):
        ip(command)
        await observer.sees(True, command.endswith("up"), command.endswith("down"))
    ip("delete eth0")
    await observer.sees(True, False, True)


async def names(observer):
    ip("add old type veth peer name far", "set far up", "set old up")
    observer.follow(*up("old", "new", "a-long-alternative-name"))
    await observer.sees(True, False, False)
    ip("set old down", "set old name new", "property add new altname a-long-alternative-name")
    ip("set new up")
    await observer.sees(False, True, True)


async def parents(observer):
    ip("add wan type veth peer name eth0", "set eth0 up", "set wan up")
    observer.follow(*up("wan@eth0", "wan@if5", "wan@NONE", "wan@home", "wan@home@far", "lo@wan"))
    await observer.sees(True, True, True, True, True, False)
    # A link may have an @ in its own name.
    ip("add wan@home type veth peer name far", "set far up")
    await observer.sees(True, True, True, False, False, False)
    ip("set wan@home up", "set wan down")
    await observer.sees(False, False, False, True, True, False)
    ip("delete wan@home", "set wan up")
    await observer.sees(True, True, True, False, False, False)


async def bridge(observer):
    ip("add br0 type bridge", "add eth0 type veth peer name far", "set far up", "set eth0 up")
    observer.follow(*up("eth0", "lo"))
    await observer.sees(True, False)
    ip("set eth0 master br0", "set eth0 nomaster", "set lo up")
    await observer.sees(True, True)
    assert observer.history[-2:] == [[True, False], [True, True]]
    assert observer.history.count([True, False]) == 1


async def overflow(observer):
    opened, open_socket = [], rtnetlink.open_socket
    rtnetlink.open_socket = lambda **how: opened.append(open_socket(**how)) or opened[-1]
    observer.follow(*up("lo"))
    await observer.sees(False)
    opened[0].setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    # The loop does not run meanwhile, so the notice of the last change is lost.
    ip(*(f"add a{n} type veth peer name b{n}" for n in range(30)), "set lo up")
    await observer.sees(True)
    ip("set lo down")
    await observer.sees(False)
    assert observer.history == [[None], [False], [True], [False]]


async def main(scenario):
    assert "lo" in dict(socket.if_nameindex()).values()
    with open("/proc/net/fib_trie") as addresses:
        assert not addresses.read(), "this network namespace is in use"
    observer = Observer()
    await globals()[scenario](observer)
    await observer.close()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
