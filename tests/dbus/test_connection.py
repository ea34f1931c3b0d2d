"""Reaching a bus by each kind of address, and receiving file descriptors."""

import contextlib
import os
import socket

import pytest

from ledd.dbus.connection import BusError, Connection
from ledd.dbus.messages import Message
from ledd.dbus.patches import MessageBus
from tests.support.waiting import eventually


@pytest.mark.parametrize("form", ["unix:{}", "unix://{}", "unix:path={0}.gone;unix:path={0}"])
async def test_a_near_miss_of_an_address_connects(bus, form):
    with contextlib.closing(await Connection.open(form.format(bus.folder / "bus"))) as connection:
        assert await connection.ask_bus("GetId")


async def test_a_bus_on_a_tcp_port_connects_if_it_allows_anonymous_clients(bus):
    with socket.socket() as reservation:
        reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reservation.bind(("127.0.0.1", 0))
        port = reservation.getsockname()[1]
        address = f"tcp://localhost:{port}"
        bus.extra = [f"<listen>tcp:host=127.0.0.1,port={port}</listen>"]
        bus.restart()
        (await Connection.open(bus.address)).close()  # it now listens on both
        with pytest.raises(BusError, match="authentication failed"):
            await Connection.open(address)
        bus.extra += ["<auth>ANONYMOUS</auth>", "<allow_anonymous/>"]
        bus.restart()
        (await Connection.open(bus.address)).close()  # it now listens on both
        with contextlib.closing(await Connection.open(address, descriptors=True)) as connection:
            assert await connection.ask_bus("GetId")


async def test_descriptors_stay_with_their_message_and_unwanted_ones_are_closed(bus):
    def is_closed(pipe):
        with contextlib.suppress(BlockingIOError):
            return os.read(pipe, 1) == b""

    kept = []
    sender = await MessageBus(bus.address, negotiate_unix_fd=True).connect()
    with contextlib.closing(await Connection.open(bus.address, descriptors=True)) as receiver:
        receiver.on_message = lambda m: m.member == "Keep" and kept.extend(m.unix_fds)
        pipes = [os.pipe2(os.O_NONBLOCK) for _ in range(3)]
        for member, (_, end) in zip(("Drop", "Keep", "Drop"), pipes, strict=True):
            signal = Message.new_signal("/a", "a.b", member, "h", [0], [end])
            signal.destination = receiver.unique_name
            await sender.send(signal)
            os.close(end)
        first, second, third = (pipe for pipe, _ in pipes)
        await eventually(lambda: is_closed(first) and is_closed(third))
        assert len(kept) == 1 and not is_closed(second)
        kept[0].close()
        await eventually(lambda: is_closed(second))
    sender.disconnect()
    for pipe in first, second, third:
        os.close(pipe)
