"""Each source's number, beside what another tool says. The guest tries them as the service."""

import asyncio
import math
import socket
import subprocess
import time

import pytest
from pytest import approx

from ledd.config.readings import SOURCES, Reading, Thing
from ledd.parsing.contents import Pending
from tests.sources.observer import Observer
from tests.sources.services import UPower
from tests.support.waiting import eventually, eventually_equal


@pytest.fixture
async def read():
    """`await read(source, subject)` waits for a first value, and returns a getter."""
    observer, wanted = Observer(), []

    async def start(source, subject):
        every_s = 0.2 if SOURCES[source].every_s < math.inf else math.inf
        wanted.append(reading := Reading(Thing(source, subject), source != "server", "", every_s))
        observer.read(*wanted)
        await eventually(lambda: not isinstance(observer.readings.value(reading), Pending))
        return lambda: observer.readings.value(reading)

    yield start
    await observer.close()


def words(*command):
    return subprocess.check_output(command, text=True).splitlines()[1].split()


async def test_a_file_system_counts_as_df_does(read):
    used, free = map(int, words("df", "--output=used,avail", "/"))
    assert (await read("usage", "/"))() == approx(100 * used / (used + free), abs=1)
    assert str((await read("usage", "/proc"))()) == "that file system has no size"


async def test_memory_counts_what_is_not_available(read):
    value = await read("usage", "memory")

    def agrees():
        _, total, *_, available = words("free")
        return value() == approx(100 - 100 * int(available) / int(total), abs=1)

    await eventually(agrees)


async def test_the_processor_is_busy_while_a_program_spins(read):
    value = await read("usage", "cpu")
    with subprocess.Popen(["sh", "-c", "while :; do :; done"]) as spinning:
        try:
            await eventually(lambda: 0 < value() <= 100)
        finally:
            spinning.kill()


async def test_traffic_counts_both_ways(read):
    value, most = await read("traffic", "lo"), 0
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.bind(("127.0.0.1", 0))
        ends_s = time.monotonic() + 30
        while most < 1e6 and time.monotonic() < ends_s:
            sock.sendto(bytes(60_000), sock.getsockname())
            await asyncio.sleep(0.01)
            most = value()
    assert most >= 1e6
    assert "no link or disk of that name" in str((await read("traffic", "no-such"))())


async def test_a_server_is_up_while_it_listens_and_is_sent_nothing(read):
    with socket.create_server(("127.0.0.1", 0)) as server:
        value = await read("server", f"localhost:{server.getsockname()[1]}")
        assert value() == "up"
        with server.accept()[0] as connection:
            assert connection.recv(1) == b""
    await eventually_equal(value, "down")


async def test_a_server_whose_name_has_gone_is_down(read, monkeypatch, caplog):
    def unknown(*arguments, **options):
        calls.append(arguments)
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    calls = []
    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    assert (await read("server", "nas.local:445"))() == "down"
    await eventually(lambda: len(calls) > 2)
    assert caplog.messages == ["server nas.local:445 counts as down: Name or service not known"]


async def test_the_batterys_level_comes_by_signals(bus, monkeypatch, read):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
    upower = await UPower(bus).start()
    upower.set(Percentage=80.0)
    value = await read("battery", "level")
    assert value() == 80
    upower.set(Percentage=79.5)
    await eventually_equal(value, 79.5)
    upower.set(IsPresent=False, Percentage=0.0)
    await eventually_equal(lambda: str(value()), "UPower knows of no battery")
    assert upower.calls == {"GetAll": 2}
    await upower.stop()
