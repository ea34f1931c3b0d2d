"""Each of the three parties restarts, and the config changes."""

import asyncio
import time

import pytest

from tests.ha.board import AT_REST, BOARD, CHIPS
from tests.support.boards import panels
from tests.support.waiting import eventually, eventually_equal

LIT = AT_REST | {"light.keypad": "on"}
UNAVAILABLE = dict.fromkeys(AT_REST, "unavailable")


def without(states, *entities):
    return {entity: state for entity, state in states.items() if entity not in entities}


async def obeys(board, home):
    await home.call("light.power", "turn_on")
    await eventually_equal(lambda: board.chip("panel").emitted()["led0"], 1)


async def test_home_assistant_starts_late_and_restarts_and_no_led_changes(
    ledd, broker, mqtt, stopped_home
):
    board = ledd(BOARD, broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    mqtt.publish("ledd/bench/lights/keypad/set", "on")
    await eventually(lambda: board.chip("keys").emitted()["a1"])
    emitted = [board.chip(id).emitted() for id in CHIPS]
    mqtt.forget()

    for births in (1, 2):
        await stopped_home.stop()
        await stopped_home.start()
        await eventually_equal(lambda: mqtt.heard("homeassistant/status").count(b"online"), births)
        await eventually_equal(stopped_home.states, LIT)
    assert [board.chip(id).emitted() for id in CHIPS] == emitted
    calls = [m.topic for m in mqtt.messages if not m.topic.endswith(("state", "config", "status"))]
    assert calls == []
    await obeys(board, stopped_home)


async def test_the_daemon_stops_and_is_killed(board, home):
    await home.call("light.keypad", "turn_on")
    await home.expect("light.keypad", "on")
    for end in (board.stop, board.kill):
        await asyncio.to_thread(end)
        await eventually_equal(home.states, UNAVAILABLE)
        await asyncio.to_thread(board.start)
        await eventually_equal(home.states, LIT)
    await obeys(board, home)


async def test_the_broker_restarts_with_nothing_kept(board, home, broker, complaints):
    await home.call("light.keypad", "turn_on")
    await home.expect("light.keypad", "on")
    broker.stop()
    await eventually_equal(home.states, UNAVAILABLE)
    broker.start()
    board.chip("panel").pull(15, False)
    await eventually_equal(home.states, LIT | {"binary_sensor.door": "on"})
    await obeys(board, home)
    # Home Assistant may say that it lost the broker, and nothing else.
    complaints[:] = [text for text in complaints if "MQTT server" not in text]


async def test_a_new_name_is_the_same_entity(board, home):
    before = {entity: entry.unique_id for entity, entry in home.registry().items()}
    name = "Türschild {{ 1 + 1 }} <b>"
    board.write_config(BOARD.replace("Status LED", name))
    await home.call("button.reload", "press")
    await home.expect("light.status_led", "off", friendly_name=f"bench {name}")
    assert {entity: entry.unique_id for entity, entry in home.registry().items()} == before


async def test_a_light_changes_its_colour_mode_and_effects(board, home):
    await home.call("light.status_led", "turn_on")
    await home.expect("light.status_led", "on", color_mode="rgb")
    board.reload(BOARD.replace('rgb = ["rgb', 'outputs = ["rgb').replace("wink", "nod"))
    await home.expect("light.status_led", "on", color_mode="brightness")
    await eventually(lambda: "nod" in home.attributes("light.power")["effect_list"])
    board.reload(BOARD)
    await home.expect("light.status_led", "on", color_mode="rgb")


@pytest.mark.parametrize("way", ["reload", "restart"])
async def test_what_leaves_the_config_disappears_and_can_return(board, home, mqtt, way):
    smaller = BOARD
    for text in (
        '[chips.lcd]\ntype = "ncp5612"\nuart = "/dev/ttyAMA1"\nrset_ohms = 10000\n',
        '[lights.backlight]\noutputs = ["lcd.backlight"]\n',
        '[switches.fan]\npin = "panel.led14"\n',
        BOARD[BOARD.index("[scenes.night]") :],
        'led_fault = "GPIO24"\n',
    ):
        smaller = smaller.replace(text, "")
    lcd = [entity for entity in AT_REST if ".lcd_" in entity]
    others = "light.backlight", "switch.fan", "scene.night", "binary_sensor.beacon_led_fault"
    left = without(AT_REST, *lcd, *others)

    await asyncio.to_thread(getattr(board, way), smaller)
    await eventually_equal(home.states, left)
    # Home Assistant does not follow the discovery of an entity that is disabled.
    assert {name for name, entry in home.registry().items() if not entry.disabled} == left.keys()
    await eventually_equal(lambda: [t for t in list(mqtt.latest) if "lcd" in t or "fan" in t], [])

    await asyncio.to_thread(getattr(board, way), BOARD)
    await eventually_equal(home.states, AT_REST)


async def test_two_nodes_are_two_devices(board, home, ledd, broker):
    ledd(BOARD.replace('"bench"', '"attic"'), broker=broker)
    attic = {entity.replace(".", ".attic_"): state for entity, state in AT_REST.items()}
    await eventually_equal(home.states, AT_REST | attic)
    assert len({entry.device_id for entry in home.registry().values()}) == 2


async def test_512_lights_come_obey_and_go(ledd, broker, home, mqtt):
    def lights(state):
        states = home.states().items()
        return sum(entity.startswith("light.p") and now == state for entity, now in states)

    board = ledd(panels(32), broker=broker)
    await eventually_equal(lambda: lights("off"), 512, timeout=120)
    await home.expect("light.all", "off")
    await home.call("light.all", "turn_on")
    await eventually_equal(lambda: lights("on"), 512, timeout=120)
    assert max(len(message.payload) for message in mqtt.messages) < 4096

    await home.stop()
    await home.start()
    await eventually_equal(lambda: lights("on"), 512, timeout=120)

    # It stands still after its birth message, as on a slow board. mosquitto keeps 1,000 for it.
    mqtt.publish("homeassistant/status", "online")
    time.sleep(1.5)
    mqtt.publish("ledd/bench/lights/all/set", "OFF")
    time.sleep(1)
    await eventually_equal(lambda: lights("off"), 512, timeout=60)

    board.reload(panels(1))
    await eventually_equal(lambda: sum(e.startswith("light.") for e in home.registry()), 17)
    await eventually_equal(lambda: [topic for topic in list(mqtt.latest) if "/p31" in topic], [])
