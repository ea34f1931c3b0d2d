"""Each source's number, beside what another tool says. The guest tries them as the service."""

import asyncio
import socket
import subprocess
import time

import pytest
from pytest import approx

from ledd.background.worker import ThreadWorker
from ledd.conditions.feeds import Feeds
from ledd.config.readings import Reading, Thing
from ledd.hardware import nodes
from ledd.readings.store import Pending, Readings
from tests.conditions.services import UPower
from tests.support.waiting import eventually, eventually_equal


@pytest.fixture
async def read():
    """`await read(source, subject)` waits for a first value, and returns a getter."""
    store, wanted = Readings(), []
    feeds = Feeds(store, ThreadWorker)

    async def start(source, subject):
        wanted.append(reading := Reading(Thing(source, subject), every_s=0.2))
        feeds.prepare(wanted)
        store.want(wanted)
        await eventually(lambda: not isinstance(store.value(reading), Pending))
        return lambda: store.value(reading)

    yield start
    await feeds.close()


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


def hwmon(number, name, device="", **labels):
    files = {f"hwmon/hwmon{number}/name": name, f"hwmon/hwmon{number}/device": device}
    for sensor, (label, degrees) in labels.items():
        files[f"hwmon/hwmon{number}/{sensor}_input"] = round(degrees * 1000)
        files[f"hwmon/hwmon{number}/{sensor}_label"] = label
    return files


def zone(number, type, degrees):
    folder = f"thermal/thermal_zone{number}"
    return {f"{folder}/type": type, f"{folder}/temp": degrees * 1000}


ACPI = hwmon(0, "acpitz", temp1=("", 27.8)) | zone(0, "acpitz", 28)
INTEL = hwmon(5, "coretemp", temp1=("Package id 0", 61), temp2=("Core 0", 58))
DISKS = hwmon(2, "nvme", "nvme1", temp1=("Composite", 41)) | hwmon(
    10, "nvme", "nvme0", temp1=("Composite", -5.5)
)


@pytest.mark.parametrize(
    ("files", "name", "expected"),
    [
        (ACPI | DISKS | INTEL | zone(1, "x86_pkg_temp", 60), "cpu", 61),
        (ACPI | hwmon(1, "k10temp", temp1=("Tctl", 70), temp2=("Tdie", 50)), "cpu", 50),
        (hwmon(1, "k10temp", temp1=("Tctl", 70), temp3=("Tccd1", 50)), "cpu", 70),
        (hwmon(0, "rp1_adc", temp1=("", 50)) | hwmon(1, "cpu_thermal", temp1=("", 48)), "cpu", 48),
        (zone(0, "gpu-thermal", 40) | zone(1, "cpu0-thermal", 44), "cpu", 44),
        (zone(0, "soc-thermal", 45), "cpu", 45),
        (ACPI | DISKS, "cpu", "there is no such sensor; `ledd scan` lists them"),
        ({}, "cpu", "this machine has no temperature sensor"),
        (INTEL, "coretemp/core 0", 58),
        (INTEL, "coretemp", 61),
        (DISKS, "nvme@nvme0/composite", -5.5),
        (INTEL, "coretemp/core0", "there is no such sensor; did you mean 'coretemp/core 0'?"),
    ],
)
async def test_temperatures(tmp_path, monkeypatch, read, files, name, expected):
    monkeypatch.setattr(nodes, "SYS", tmp_path)
    for file, text in files.items():
        path = tmp_path / "class" / file
        path.parent.mkdir(parents=True, exist_ok=True)
        if text != "":
            path.symlink_to(text) if path.name == "device" else path.write_text(f"{text}\n")
    value = (await read("temperature", name))()
    assert (value if isinstance(value, float) else str(value)) == expected
