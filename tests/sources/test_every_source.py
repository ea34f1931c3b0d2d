"""Every source goes through `not`, `for`, `unknown`, a reload, a loss and a return.

The daemon, its threads, the bus and the broker are real. Each case makes its test hold, fail, or
lose what it reads.
"""

import asyncio
import contextlib
import errno
import socket
import threading
import time
from types import SimpleNamespace

import psutil
import pytest

from ledd.config.load import load
from ledd.config.readings import SOURCES
from ledd.config.when import conditions
from ledd.daemon.daemon import Daemon
from ledd.engine import watchdog
from ledd.hardware import nodes
from ledd.hardware.ports import Line
from ledd.model.api.interfaces import ALERT
from ledd.model.api.object import Listener
from ledd.sim.board import SimBoard
from ledd.sources import clock_changes, poller, rtnetlink
from ledd.sources import file as file_source
from tests.sources.services import Systemd, UPower
from tests.sources.test_time import in_zone
from tests.support.boards import CAT9532
from tests.support.waiting import eventually, eventually_equal

FOR_S, UNKNOWN_S = 0.3, 0.2
CASES = {}


def case(table, can_be_lost=True):
    """The function gets the world, and returns another that takes True, False, or None for lost."""

    def add(function):
        CASES[table] = function, can_be_lost
        return function

    return add


@case('file = "state", every = 0.05, is = "failed"')
@case('file = "state", every = 0.05, contains = "AIL"')
async def a_file(world):
    world.patch.setattr(file_source, "REWRITE_S", 0)
    path = world.folder / "state"

    def write(holds):
        (new := path.with_name("new")).write_text("failed" if holds else "passed")
        new.rename(path)

    return lambda holds: path.unlink() if holds is None else write(holds)


@case('temperature = "cpu", every = 0.05, above = 75')
async def a_sensor(world):
    world.patch.setattr(nodes, "SYS", world.folder)
    (zone := world.folder / "class/thermal/thermal_zone0").mkdir(parents=True)
    (zone / "type").write_text("cpu-thermal")

    def write(holds):
        (zone / "new").write_text({True: "80000", False: "40000", None: "4294948300"}[holds])
        (zone / "new").rename(zone / "temp")

    return write


@case('usage = "/", every = 0.05, above = 90')
async def a_file_system(world):
    def disk_usage(path):
        if world.holds is None:
            raise OSError(errno.EIO, "Input/output error")
        return SimpleNamespace(total=1, percent=95.0 if world.holds else 5.0)

    world.patch.setattr(psutil, "disk_usage", disk_usage)


@case('traffic = "sda", every = 0.05, above = 1')
async def a_disk(world):
    disk = SimpleNamespace(read_bytes=0, write_bytes=0)

    def counters(**options):
        disk.read_bytes += 10**6 * bool(world.holds)
        return {} if world.holds is None else {"sda": disk}

    world.patch.setattr(psutil, "disk_io_counters", counters)


@case('server = "nas:445", every = 0.05, is = "up"')
async def a_server(world):
    world.patch.setattr(poller, "PATIENCE_S", (0.6, 0.6))
    world.patch.setattr(poller, "HUNG_S", 0.6)
    world.patch.setattr(watchdog, "LOOK_S", 0.2)
    server = world.enter(socket.create_server(("127.0.0.1", 0), backlog=1024))
    answers, look_up = threading.Event(), socket.getaddrinfo

    def getaddrinfo(host, port, *more, **options):
        if host != "nas":
            return look_up(host, port, *more, **options)
        answers.wait()
        return look_up(*server.getsockname(), **options) if world.holds else []

    world.patch.setattr(socket, "getaddrinfo", getaddrinfo)
    return lambda holds: answers.clear() if holds is None else answers.set()


@case('topic = "printer", key = "state", is = "error"')
async def a_topic(world):
    states = {True: "error", False: "printing", None: None}
    return lambda holds: world.mqtt.publish("printer", {"state": states[holds]}, retain=True)


@case('topic = "printer", expire = 2, above = 5')
async def a_topic_that_falls_silent(world):
    async def talk():
        while True:
            if world.holds is not None:
                world.mqtt.publish("printer", "9" if world.holds else "1", wait=False)
            await asyncio.sleep(0.05)

    world.callback(asyncio.create_task(talk()).cancel)


async def a_service(world, service, change):
    fake = await world.serve(service)

    async def set_(holds):
        if holds is None:
            return await fake.stop()
        change(fake, holds)
        return fake._bus or await fake.start()

    return set_


@case('battery = "low"')
@case('battery = "level", below = 10')
async def a_battery(world):
    def change(upower, low):
        upower.set(WarningLevel=3 if low else 1, Percentage=5.0 if low else 50.0)

    return await a_service(world, UPower, change)


@case('unit = "backup", is = "failed"')
@case('system = "degraded"')
async def a_unit(world):
    def change(systemd, failed):
        systemd.set_unit("backup.service", "failed" if failed else "active")
        systemd.set_failed_units(int(failed))

    return await a_service(world, Systemd, change)


@case('link = "eth0", is = "up"')
async def a_link(world):
    """Real links are tried in test_link.py, in a namespace."""
    kernels = []

    def open_socket(hears_changes):
        ours, kernel = socket.socketpair(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        kernels.append(world.enter(kernel))
        return ours

    def is_up(name):
        if world.holds is None:
            raise OSError(errno.EMFILE, "Too many open files")
        return world.holds

    world.patch.setattr(rtnetlink, "open_socket", open_socket)
    world.patch.setattr(rtnetlink, "is_up", is_up)

    def notify(holds):
        with contextlib.suppress(IndexError, OSError):  # it is about to open one
            kernels[-1].send(b"!")

    return notify


@case('time = "22:00-07:00"', can_be_lost=False)
async def a_clock(world):
    world.enter(in_zone("UTC"))
    (folder := world.folder / "etc").mkdir()
    world.patch.setattr(clock_changes, "ZONE_FOLDER", folder)
    world.wall_clock = lambda: 3600.0 * (23 if world.holds else 12)
    return lambda holds: (folder / "localtime").write_text("")


@case('broker = "down"', can_be_lost=False)
async def a_broker(world):
    def set_(down):
        if down or world.daemon:
            (world.broker.stop if down else world.broker.start)()

    return set_


@case('input = "door", is = "on"')
async def an_input(world):
    def set_(holds):
        (world.board.unplug if holds is None else world.board.plug)(Line("DOOR"))
        world.board.pull(Line("DOOR"), holds)

    return set_


@case('input = "panel.unreachable"', can_be_lost=False)
async def a_fault(world):
    return lambda holds: (world.board.unplug if holds else world.board.plug)(1)


class World(Listener):
    """Each alert is on while its condition of the same name holds."""

    def __init__(self, **parts):
        vars(self).update(parts, board=SimBoard(), daemon=None, wall_clock=time.time, holds=False)
        self.changes = []

    def write(self, table, more=""):
        reading = ", ".join(it for it in table.split(", ") if it.split()[0] not in TESTS)
        whens = {
            "plain": f"{{ {table} }}",
            "not": f"{{ not = {{ {table} }} }}",
            "for": f"{{ {table}, for = {FOR_S} }}",
            "unknown": f"{{ {reading}, unknown = true }}",
        }
        if (source := table.split()[0]) in ("system", "time", "broker") or 'is = "' in table:
            before, quote, after = table.rpartition(' = "')
            whens["short_not"] = f"{{ {before}{quote}not {after} }}"
        assert source in SOURCES
        self.ids = list(whens)
        (path := self.folder / "ledd.toml").write_text(
            f'[daemon]\ncheck_interval = 0.05\n[dbus]\nbus = "off"\n{CAT9532}'
            f'[mqtt]\nhost = "{self.broker.host}"\nport = {self.broker.port}\n'
            f'[inputs.door]\nline = "DOOR"\ndebounce = 0\n{more}'
            + "".join(f'[alerts.{id}]\nlights = "panel_led0"\nwhen = {whens[id]}\n' for id in whens)
        )
        return path

    def on(self):
        return {id for id in self.ids if self.daemon.model.find(ALERT, id).on}

    def changed(self, obj, properties):
        if obj.kind is ALERT and "On" in properties:
            self.changes.append((obj.id, properties["On"]))


TESTS = "is", "contains", "above", "below"


def test_the_cases_cover_the_table():
    assert {table.split()[0] for table in CASES} == set(SOURCES)


@pytest.mark.parametrize("table", CASES)
async def test_every_source(table, tmp_path, monkeypatch, serve, broker, mqtt, stack):
    monkeypatch.setattr(conditions, "UNKNOWN_S", UNKNOWN_S)
    world = World(folder=tmp_path, patch=monkeypatch, serve=serve, broker=broker, mqtt=mqtt)
    world.enter, world.callback = stack.enter_context, stack.callback
    prepare, can_be_lost = CASES[table]
    change = await prepare(world) or (lambda holds: None)
    clock = asyncio.get_running_loop().time

    async def make(holds):
        world.holds = holds
        if asyncio.iscoroutine(result := change(holds)):
            await result

    await make(False)
    path, board = world.write(table), world.board
    daemon = Daemon(
        path, load(path), board, lambda it: board.populate(it.wiring()), world.wall_clock
    )
    await daemon.start()
    stack.push_async_callback(daemon.stop)
    world.daemon = daemon
    daemon.model.subscribe(world)
    negations = {"not", "short_not"} & set(world.ids)
    await eventually_equal(world.on, negations)

    for _ in range(2):  # the second time, what it reads has returned
        began_s = clock()
        await make(True)
        await eventually(lambda: "for" in world.on())
        assert clock() - began_s >= FOR_S and world.on() == {"plain", "for"}

        daemon.model.events.flush()
        world.changes.clear()
        world.write(table, "[scenes.new]\n")
        await daemon.reload()
        await asyncio.sleep(2 * UNKNOWN_S)
        assert world.changes == [] and world.on() == {"plain", "for"}

        if can_be_lost:
            began_s = clock()
            await make(None)
            await eventually_equal(world.on, {"unknown"})
            assert clock() - began_s >= UNKNOWN_S
        await make(False)
        await eventually_equal(world.on, negations)
