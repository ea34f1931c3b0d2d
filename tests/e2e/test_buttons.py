"""Each gesture is one event for a client, through slow and failing buses and brokers."""

import asyncio
import contextlib
import json

import pytest

from ledd.config.load import load
from ledd.daemon.daemon import Daemon
from ledd.model.api.interfaces import INPUT, LIGHT, SET
from ledd.sim.board import SimBoard
from tests.cli.programs import Program
from tests.dbus.peers import connected, frozen, signals, treat_all_as_strangers
from tests.mqtt.relay import Relay
from tests.support.boards import panels
from tests.support.busctl import ROOT
from tests.support.buttons import CLICKS, HOLDS, LINE, click
from tests.support.mqtt import retained
from tests.support.rig import CALLER
from tests.support.waiting import eventually, eventually_equal, until, until_equal

STATUS = "ledd/bench/status"
STATE = "ledd/bench/inputs/knob/state"
EVENT = "ledd/bench/inputs/knob/event"


def on_dbus(heard):
    return [it[2] for it in heard if it[:2] == (f"{ROOT}/inputs/knob", "Pressed")]


def on_mqtt(mqtt):
    return [json.loads(payload)["event_type"] for payload in mqtt.heard(EVENT)]


def end_with_a_hold(daemon, mqtt):
    """Events keep their order, so any that is still to come would come before this one."""
    daemon.reload(HOLDS)
    mqtt.expect(STATE, gestures=["hold"], available=True)
    daemon.board.pull(LINE, False)
    daemon.board.pull(LINE, True)
    until(lambda: "hold" in on_mqtt(mqtt))


async def test_anyone_hears_a_gesture_once_and_nothing_of_it_is_kept(ledd, bus, broker, mqtt):
    treat_all_as_strangers(bus)
    daemon = ledd(CLICKS, bus=bus, broker=broker)
    mqtt.expect(STATUS, "online")
    async with connected(bus) as connection:
        heard = await signals(connection)
        click(daemon.board, 2)
        mqtt.expect(EVENT, event_type="click")
        await eventually_equal(lambda: on_dbus(heard), ["click", "click"])
        end_with_a_hold(daemon, mqtt)
        await eventually_equal(lambda: on_dbus(heard), ["click", "click", "hold"])
    assert on_mqtt(mqtt) == ["click", "click", "hold"]
    assert mqtt.json(EVENT) == {"event_type": "hold"}
    assert EVENT not in retained(broker)
    assert mqtt.heard("ledd/bench/error") == []


@pytest.mark.parametrize("clicks", [256, 300])
async def test_256_wait_for_a_stalled_bus_and_broker(tmp_path, bus, broker, mqtt, clicks):
    (path := tmp_path / "ledd.toml").write_text(
        f'[daemon]\nnode = "bench"\n[dbus]\nbus = "{bus.address}"\n'
        f'[mqtt]\nhost = "{broker.host}"\nport = {broker.port}\nkeepalive = 600\n'
        f"{panels(4)}{CLICKS}"
    )
    board, made = SimBoard(), []
    daemon = Daemon(path, load(path), board, lambda config: board.populate(config.wiring()))
    await daemon.start()
    async with contextlib.AsyncExitStack() as stack:
        stack.push_async_callback(daemon.stop)
        daemon.model.find(INPUT, "knob").on_gesture = lambda id, gesture: made.append(gesture)
        heard = await signals(await stack.enter_async_context(connected(bus)))
        await eventually(lambda: mqtt.text(STATUS) == "online")
        with frozen(bus.pid), frozen(broker.pid):
            for brightness in range(1, 200):  # enough signals to fill the bus's socket
                daemon.model.find(LIGHT, "all").call(SET, {"brightness": brightness}, CALLER)
                daemon.model.events.flush()
                await asyncio.sleep(0)
            click(board, clicks)
            await eventually_equal(lambda: len(made), clicks)
        path.write_text(path.read_text().replace(CLICKS, HOLDS))
        await eventually(lambda: min(len(on_dbus(heard)), len(on_mqtt(mqtt))) >= 256)
        await daemon.reload()
        await eventually(lambda: daemon.model.find(INPUT, "knob").available)
        board.pull(LINE, True)
        await eventually_equal(lambda: on_dbus(heard), ["click"] * 256 + ["hold"])
        under_way = clicks > 256
        await eventually_equal(lambda: on_mqtt(mqtt), ["click"] * (256 + under_way) + ["hold"])


async def test_none_is_replayed_when_the_bus_and_the_broker_are_back(ledd, bus, broker, mqtt):
    lamp = '[chips.lamp]\ntype = "gpio"\nline = "GPIO17"\n'
    alert = '[alerts.down]\nlights = ["lamp"]\nwhen = "knob"\n'
    daemon = ledd(CLICKS + lamp + alert, bus=bus, broker=broker)
    mqtt.expect(STATUS, "online")
    bus.stop()
    broker.stop()
    daemon.wait_log("reconnecting", count=2)
    for down in (True, False, True):
        daemon.board.pull(LINE, down)
        until_equal(lambda: daemon.chip("lamp").emitted()["led"], down)
    with frozen(daemon.pid):  # until the clients listen
        bus.start()
        broker.start()
        mqtt.forget()
        mqtt.catch_up()
        stack = contextlib.AsyncExitStack()
        heard = await signals(await stack.enter_async_context(connected(bus)))
    async with stack:
        mqtt.expect(STATUS, "online")
        daemon.wait_log("serving org.ledd.Ledd1")
        end_with_a_hold(daemon, mqtt)
        await eventually_equal(lambda: on_dbus(heard), ["hold"])
    assert on_mqtt(mqtt) == ["hold"]


def test_none_comes_late_from_the_socket_of_a_broker_that_hung(ledd, broker, mqtt):
    daemon = ledd(CLICKS, broker=broker, mqtt="keepalive = 2")
    mqtt.expect(STATUS, "online")
    with frozen(broker.pid):
        click(daemon.board, 3)
        daemon.wait_log("reconnecting")
    until(lambda: mqtt.changes(STATUS).count(b"online") > 1)
    end_with_a_hold(daemon, mqtt)
    assert on_mqtt(mqtt) == ["hold"]


def test_a_lost_answer_neither_repeats_nor_loses_one(ledd, broker, mqtt):
    to_lose = {"PUBACK", "UNSUBACK"}

    def passes(packet):
        lost = packet.kind in to_lose
        to_lose.discard(packet.kind)
        return not lost

    with Relay(broker) as relay:
        daemon = ledd(CLICKS, broker=relay)
        mqtt.expect(STATUS, "online")
        relay.passes = passes
        click(daemon.board, 3)
        until(lambda: len(on_mqtt(mqtt)) >= 3)
        end_with_a_hold(daemon, mqtt)
        assert on_mqtt(mqtt) == ["click"] * 3 + ["hold"]
        assert not to_lose


def test_watch_prints_a_line_for_each_and_shows_which_input_is_a_button(ledd, bus, tmp_path):
    daemon = ledd(CLICKS + '[inputs.door]\nline = "GPIO22"\n', bus=bus)
    with (
        Program(tmp_path / "text", "watch", "--bus", bus.address) as text,
        Program(tmp_path / "json", "watch", "--json", "--bus", bus.address) as as_json,
    ):
        text.wait_for("inputs/knob  off, button\ninputs/door  off\n")
        as_json.wait_for('"gestures": ["click"]')
        click(daemon.board, 2)
        until_equal(lambda: text.output.count(" inputs/knob  click\n"), 2)
        as_json.wait_for('"pressed"', count=2)
    events = [json.loads(line) for line in as_json.output.splitlines()]
    pressed = {"event": "pressed", "object": "inputs/knob", "properties": {}, "gesture": "click"}
    assert events.count(pressed) == 2
