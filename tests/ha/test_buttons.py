"""A button is an event entity, beside its binary sensor."""

import asyncio
import importlib.util
import subprocess
from unittest import mock

import pytest
from homeassistant.components.mqtt import async_publish, async_subscribe
from homeassistant.core import callback
from homeassistant.helpers.config_validation import TRIGGER_SCHEMA
from homeassistant.helpers.trigger import async_initialize_triggers, async_validate_trigger_config

from ledd.hardware.ports import Line
from tests.support.boards import ROOT
from tests.support.buttons import CLICKS, HOLDS, KNOB, LINE, click
from tests.support.process import PYTHON
from tests.support.waiting import eventually_equal

DOUBLES = KNOB + 'button = ["double"]'
ENTITIES = {"binary_sensor.knob", "event.knob"}


@pytest.fixture
async def board(ledd, broker, home, mqtt):
    daemon = ledd(CLICKS, broker=broker)
    await home.expect("event.knob", "unknown", event_types=["single_press"], device_class="button")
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
            events.append(new.attributes["gesture"])

    home.hass.bus.async_listen("state_changed", hear)
    await subscribed(home)
    for count in (1, 2):
        click(board.board)
        await eventually_equal(lambda: events, ["click"] * count)

    board.reload(KNOB + 'button = ["double"]')
    await eventually_equal(lambda: home.attributes("event.knob")["event_types"], ["multi_press"])
    await home.expect("binary_sensor.knob", "off")
    while "double" not in events:  # on a busy machine, two clicks may be too far apart
        click(board.board, 2)
        await asyncio.sleep(1)

    board.reload(HOLDS)
    await eventually_equal(
        lambda: home.attributes("event.knob")["event_types"], ["long_press_start"]
    )
    await home.expect("binary_sensor.knob", "off")
    board.board.pull(LINE, True)
    await home.expect("binary_sensor.knob", "on")
    await eventually_equal(lambda: events, ["click", "click", "double", "hold"])


@pytest.mark.parametrize(
    ("config", "trigger", "options", "event"),
    [
        (CLICKS, "button.pressed", {}, {"event_type": "single_press"}),
        (DOUBLES, "button.pressed", {"press_count": 2}, {"event_type": "multi_press"}),
        (HOLDS, "button.held", {}, {"event_type": "long_press_start"}),
    ],
    ids=["pressed", "pressed twice", "held"],
)
async def test_the_triggers_of_a_button_fire(ledd, broker, home, config, trigger, options, event):
    """A release that has no such triggers gets a state trigger, with the words that they need."""
    daemon, fired = ledd(config, broker=broker), []
    await home.expect("event.knob", "unknown")
    await subscribed(home)
    entity = next(it for it in home.hass.states.async_entity_ids("event"))
    wanted = {"trigger": trigger, "target": {"entity_id": entity}, "options": options}
    if importlib.util.find_spec("homeassistant.components.button.trigger") is None:
        wanted = {"trigger": "state", "entity_id": entity, "attribute": "event_type"}
        wanted["to"] = event["event_type"]
    checked = await async_validate_trigger_config(home.hass, TRIGGER_SCHEMA([wanted]))
    action = callback(
        lambda variables, context=None: fired.append(variables["trigger"]["platform"])
    )
    await async_initialize_triggers(home.hass, checked, action, "test", "test", print)
    if config == HOLDS:
        daemon.board.pull(LINE, True)
    while not fired:  # on a busy machine, two clicks may be too far apart
        click(daemon.board, 0 if config == HOLDS else options.get("press_count", 1))
        await asyncio.sleep(1)
    assert set(fired) == {wanted["trigger"]}
    await home.expect("event.knob", mock.ANY, **event, **options)


async def test_the_voice_rings_mute_button_is_a_switch(ledd, broker, home):
    text = (ROOT / "config/voice.toml").read_text().replace('[mqtt]\nhost = "localhost"', "")
    daemon = ledd(text, broker=broker)
    await home.expect("switch.muted", "off")
    for high, state in (False, "on"), (None, "off"):
        daemon.board.pull(Line("GPIO17"), high)
        await home.expect("binary_sensor.mute", state)
    await home.expect("switch.muted", "on")
    assert daemon.chip("ring").pixels() == [(255, 0, 0)] * 12
    await home.call("switch.muted", "turn_off")
    await eventually_equal(daemon.chip("ring").pixels, [(0, 0, 0)] * 12)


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
    await home.expect(
        "event.knob", "unknown", event_types=["single_press", "multi_press", "long_press_start"]
    )


async def test_it_goes_with_ledd_forget(board, home):
    await asyncio.to_thread(board.stop)
    command = [PYTHON, "-m", "ledd", "forget", "--config", board.config, "bench"]
    await asyncio.to_thread(subprocess.run, command, check=True)
    await eventually_equal(lambda: knobs(home), set())
