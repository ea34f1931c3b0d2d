"""The service inside this process, where a test can reach the model and the queues."""

import asyncio
import logging

import pytest

from ledd.config.load import load
from ledd.daemon.daemon import Daemon
from ledd.dbus.client.client import THE_DAEMON, Client, Ref
from ledd.dbus.connection import ErrorReply
from ledd.dbus.patches import BATCH
from ledd.dbus.server.calls import SLOW_CALLS
from ledd.dbus.server.server import DBusServer
from ledd.model.api.errors import AlreadyRunning
from ledd.model.api.interfaces import LIGHT, SET
from ledd.model.api.object import Caller
from ledd.sim.board import SimBoard
from tests.dbus.peers import connected, frozen, signals
from tests.support.boards import panels
from tests.support.waiting import eventually

LIGHTS = 256
FIRST = Ref(LIGHT, "p0_led0")


@pytest.fixture
async def daemon(tmp_path):
    path = tmp_path / "ledd.toml"
    path.write_text(f'[dbus]\nbus = "off"\n{panels(LIGHTS // 16)}')
    board = SimBoard()
    daemon = Daemon(path, load(path), board, lambda config: board.populate(config.wiring()))
    await daemon.start()
    yield daemon
    await daemon.stop()


@pytest.fixture
async def service(bus, daemon):
    service = DBusServer(daemon.model, bus.address)
    await service.check()
    await service.start()
    yield service
    await service.stop()


@pytest.fixture
async def client(bus, service):
    async with connected(bus) as connection:
        yield Client(connection)


async def set_all(model, brightness):
    model.find(LIGHT, "all").call(SET, {"brightness": brightness}, Caller("test"))
    model.events.flush()
    await asyncio.sleep(0)


async def test_signals_merge_while_the_bus_stalls(bus, daemon, service, client):
    heard = await signals(client.connection)
    with frozen(bus.pid):
        for brightness in range(1, 101):
            await set_all(daemon.model, brightness)
        assert 0 < service._export.connection.link.backlog <= BATCH

    def latest():
        return {s[0]: s[3]["Brightness"] for s in heard if "Brightness" in s[3]}

    await eventually(lambda: list(latest().values()) == [100] * (LIGHTS + 1))
    assert len(heard) < 100 * LIGHTS / 5


async def test_an_object_that_goes_while_the_bus_stalls_is_not_heard_of_again(
    tmp_path, bus, daemon, client
):
    heard = await signals(client.connection)
    with frozen(bus.pid):
        for brightness in range(1, 101):
            await set_all(daemon.model, brightness)
        for count in (16, 32):
            (tmp_path / "ledd.toml").write_text(f'[dbus]\nbus = "off"\n{panels(count // 16)}')
            await daemon.reload()
        await set_all(daemon.model, 200)

    def replay():
        lights = {f"p{n // 16}_led{n % 16}": None for n in range(LIGHTS)} | {"all": None}
        for path, member, *body in heard:
            folder, _, id = (path if member == "PropertiesChanged" else body[0]).rpartition("/")
            if not folder.endswith("lights"):
                continue
            if member == "InterfacesRemoved":
                del lights[id]
            elif member == "InterfacesAdded":
                lights[id] = body[1]["org.ledd.Ledd1.Light"]["Brightness"]
            else:
                lights[id] = body[1].get("Brightness", lights[id])
        return list(lights.values())

    await eventually(lambda: replay() == [200] * 33)


async def test_a_bug_is_logged_and_its_traceback_kept_from_the_caller(daemon, client, caplog):
    daemon.model.daemon.lamp_test = lambda: 1 / 0
    with pytest.raises(ErrorReply) as refusal:
        await client.call(THE_DAEMON, "LampTest")
    assert refusal.value.name == "org.ledd.Ledd1.Error.Failed"
    assert "ZeroDivisionError" not in str(refusal.value)
    assert "ZeroDivisionError" in caplog.text


@pytest.mark.parametrize("name, sent", [("a\0b", r"a\x00b"), ("a\udc80", r"a\udc80")])
async def test_text_that_the_bus_cannot_carry_is_escaped(daemon, client, name, sent):
    daemon.model.find(*FIRST).name = name
    assert (await client.read(FIRST))["Name"] == sent


async def test_slow_calls_are_bounded_and_answered_after_a_stop(daemon, service, client):
    gate = asyncio.Event()

    async def reload():
        await gate.wait()

    daemon.model.daemon.reload = reload
    calls = [asyncio.create_task(client.call(THE_DAEMON, "Reload")) for _ in range(SLOW_CALLS + 1)]
    with pytest.raises(ErrorReply, match="waiting already"):
        await calls.pop()
    await client.call(FIRST, "Set", {"state": "ON"})
    await service.stop()
    gate.set()
    assert await asyncio.gather(*calls) == [None] * SLOW_CALLS


async def test_the_name_is_never_queued_for(bus, daemon, service, client):
    second = DBusServer(daemon.model, bus.address)
    for step in (second.check, second.start):
        with pytest.raises(AlreadyRunning):
            await step()
    assert len(await client.connection.ask_bus("ListQueuedOwners", "s", "org.ledd.Ledd1")) == 1
    await second.stop()
    await service.stop()
    await second.start()
    assert (await client.read(FIRST))["On"] is False
    await second.stop()


async def test_a_refused_call_is_logged_with_its_caller(client, caplog):
    caplog.set_level(logging.DEBUG, "ledd.logs")
    with pytest.raises(ErrorReply):
        await client.call(FIRST, "Set", {"brightness": 999})
    [message] = [text for text in caplog.messages if text.startswith("refused")]
    assert message.startswith("refused Set on /org/ledd/Ledd1/lights/p0_led0 from :1.")
    assert "brightness" in message
