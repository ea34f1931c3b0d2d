"""A button is an event entity, beside its binary sensor."""

import asyncio
import subprocess

import pytest
from homeassistant.components.mqtt import async_publish, async_subscribe
from homeassistant.core import callback

from tests.support.buttons import CLICKS, HOLDS, KNOB, LINE, click
from tests.support.process import PYTHON
from tests.support.waiting import eventually_equal

ENTITIES = {"binary_sensor.knob", "event.knob"}


@pytest.fixture
async def board(ledd, broker, home, mqtt):
    daemon = ledd(CLICKS, broker=broker)
    await home.expect("event.knob", "unknown", event_types=["click"], device_class="button")
    yield daemon
    assert mqtt.heard("ledd/bench/error") == []


def knobs(home):
    return {entity for entity in home.registry() if "knob" in entity}


async def subscribed(home):
    """Home Assistant shows an entity a moment before it subscribes to all of its topics."""
    heard = []
    stop = await async_subscribe(home.hass, "last", callback(lambda it: heard.append(it)))
    while not heard:
        await async_publish(home.hass, "last", "?")
        await asyncio.sleep(0.05)
    stop()


async def test_each_gesture_is_one_event(board, home):
    events = []

    @callback
    def hear(change):
        old, new = change.data["old_state"], change.data["new_state"]
        is_a_time = new and new.domain == "event" and new.state[0].isdigit()
        if is_a_time and old.state not in (new.state, "unavailable"):
            events.append(new.attributes["event_type"])

    home.hass.bus.async_listen("state_changed", hear)
    await subscribed(home)
    for count in (1, 2):
        click(board.board)
        await eventually_equal(lambda: events, ["click"] * count)

    board.reload(KNOB + 'button = ["double"]')
    await eventually_equal(lambda: home.attributes("event.knob")["event_types"], ["double"])
    await home.expect("binary_sensor.knob", "off")
    while "double" not in events:  # on a busy machine, two clicks may be too far apart
        click(board.board, 2)
        await asyncio.sleep(1)

    board.reload(HOLDS)
    await eventually_equal(lambda: home.attributes("event.knob")["event_types"], ["hold"])
    await home.expect("binary_sensor.knob", "off")
    board.board.pull(LINE, True)
    await home.expect("binary_sensor.knob", "on")
    await eventually_equal(lambda: events, ["click", "click", "double", "hold"])


async def test_it_is_unavailable_with_its_line(board, home):
    board.board.unplug(LINE)
    await home.expect("event.knob", "unavailable")


@pytest.mark.parametrize("way", ["reload", "restart"])
async def test_it_goes_and_returns_with_the_key_button(board, home, way):
    assert knobs(home) == ENTITIES
    await asyncio.to_thread(getattr(board, way), KNOB)
    await eventually_equal(lambda: knobs(home), {"binary_sensor.knob"})
    await home.expect("binary_sensor.knob", "off")
    await asyncio.to_thread(getattr(board, way), KNOB + "button = true")
    await home.expect("event.knob", "unknown", event_types=["click", "double", "hold"])


async def test_it_goes_with_ledd_forget(board, home):
    await asyncio.to_thread(board.stop)
    command = [PYTHON, "-m", "ledd", "forget", "--config", board.config, "bench"]
    await asyncio.to_thread(subprocess.run, command, check=True)
    await eventually_equal(lambda: knobs(home), set())
