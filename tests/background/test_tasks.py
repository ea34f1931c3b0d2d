"""No task ends unnoticed."""

import asyncio
import re
import threading

import pytest

from ledd.background import tasks
from ledd.config.load import load
from ledd.daemon.daemon import Daemon
from ledd.dbus.connection import Connection
from ledd.desktop.bridge import Bridge
from ledd.desktop.do_not_disturb import DoNotDisturb
from ledd.desktop.inbox import Inbox
from ledd.desktop.rules import Rules
from ledd.hardware.ports import Line
from ledd.mqtt.node.publisher import Publisher
from ledd.sim.board import SimBoard
from ledd.sim.lines import SimInput
from tests.support.boards import CAT9532, ROOT
from tests.support.rig import Rig
from tests.support.waiting import eventually


def fail_once(monkeypatch, owner, name, when=lambda *arguments: True):
    """Return a list of the method's calls, of which the first raises."""
    method, calls = getattr(owner, name), []

    def failing(*arguments, **options):
        if when(*arguments):
            calls.append(arguments)
            if len(calls) == 1:
                raise RuntimeError("can't start new thread")
        return method(*arguments, **options)

    monkeypatch.setattr(owner, name, failing)
    return calls


def bugs(caplog):
    return [record.message for record in caplog.records if record.exc_info]


def test_the_daemon_and_the_bridge_start_tasks_in_one_place():
    starting = {
        str(path.relative_to(ROOT / "ledd"))
        for path in ROOT.glob("ledd/**/*.py")
        if re.search("create_task|ensure_future|TaskGroup", path.read_text())
    }
    # The other two await their task at once, and make it only so that they can cancel it.
    assert starting == {"background/tasks.py", "cli/daemon_client.py", "cli/commands/watch.py"}


@pytest.mark.parametrize(
    ("owner", "name", "when"),
    [
        (threading.Thread, "start", lambda thread: thread.name == "mqtt-connect"),
        (Publisher, "start", lambda _: True),
        (Connection, "open", lambda *arguments: len(arguments) > 1),
    ],
)
async def test_a_transport_that_raises_is_logged_and_starts_again(
    tmp_path, bus, broker, mqtt, busctl, caplog, monkeypatch, owner, name, when
):
    calls = fail_once(monkeypatch, owner, name, when)
    (path := tmp_path / "ledd.toml").write_text(
        f'[daemon]\nnode = "n"\n[dbus]\nbus = "{bus.address}"\n'
        f'[mqtt]\nhost = "{broker.host}"\nport = {broker.port}\n'
    )
    daemon = Daemon(path, load(path), SimBoard())
    await daemon.start()
    try:
        await eventually(lambda: len(calls) > 1 and mqtt.text("ledd/n/status") == "online")
        await eventually(lambda: "org.ledd.Ledd1" in busctl.run("list", "--acquired"))
    finally:
        await daemon.stop()
    [bug] = bugs(caplog)
    assert "failed, and starts again" in bug and "can't start new thread" in bug


def test_an_input_that_raises_is_logged_and_is_read_again(monkeypatch):
    with Rig('[inputs.door]\nline = "GPIO27"\n') as rig:
        fail_once(monkeypatch, SimInput, "read")
        rig.board.pull(Line("GPIO27"), True)
        rig.wait(1)
        assert "input door failed, and starts again" in rig.take_bugs()
        assert rig.get("inputs/door", "On")


@pytest.mark.parametrize(("owner", "name"), [(Inbox, "alerts"), (DoNotDisturb, "_read")])
async def test_a_part_of_the_bridge_that_raises_is_logged_and_starts_again(
    ledd, bus, caplog, monkeypatch, owner, name
):
    ledd(CAT9532, bus=bus)
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", bus.address)
    calls = fail_once(monkeypatch, owner, name)
    bridge = asyncio.create_task(Bridge(bus.address, Rules()).run())
    await eventually(lambda: len(calls) > 1)
    assert bridge.cancel() and len(bugs(caplog)) == 1
    await asyncio.wait([bridge])


async def test_a_cancelled_future_inside_the_work_does_not_end_it(caplog):
    tries = []

    async def work():
        tries.append(future := asyncio.Future())
        if len(tries) == 1:
            future.cancel()
        await future

    keeper = tasks.Keeper("the work", work)
    keeper.start()
    await eventually(lambda: len(tries) == 2)
    await keeper.stop()
    assert len(bugs(caplog)) == 1 and keeper.state is tasks.State.STOPPED


async def test_work_that_runs_once_is_logged_if_it_raises(caplog):
    await asyncio.wait([tasks.start("the work", asyncio.sleep("a while"))])
    await eventually(lambda: bugs(caplog) == ["the work failed; this is a bug in ledd"])
