"""What Home Assistant makes of a board, and what its services do to the chips."""

import errno

import pytest
from homeassistant.components.light import LightEntityFeature
from homeassistant.helpers import device_registry, entity_registry

from ledd import __version__
from tests.ha.board import AT_REST, COUNTERS, FAULTS
from tests.support.waiting import eventually, eventually_equal


def lit(board, chip):
    return {output for output, level in board.chip(chip).emitted().items() if level}


async def register(board, chip, name, value):
    await eventually_equal(lambda: board.chip(chip).registers()[name], value)


async def blinks(board, chip, output):
    for is_lit in (True, False, True):
        await eventually_equal(lambda: output in lit(board, chip), is_lit)


async def test_the_board_is_one_device_whose_entities_are_of_the_right_sort(board, home):
    registry = home.registry()
    assert registry.keys() == {*AT_REST, *(f"sensor.{name}" for name in COUNTERS)}
    [device_id] = {entry.device_id for entry in registry.values()}
    device = device_registry.async_get(home.hass).async_get(device_id)
    assert (device.name, device.sw_version) == ("bench", __version__)

    features = LightEntityFeature.EFFECT | LightEntityFeature.FLASH | LightEntityFeature.TRANSITION
    plain = {"off", "blink", "breathe", "heartbeat", "candle", "wink"}
    for name, mode, more in [
        ("status_led", "rgb", {"rainbow"}),
        ("front", "rgb", {"rainbow", "chase", "comet"}),
        ("power", "brightness", set()),
        ("keypad", "brightness", set()),
        ("backlight", "brightness", set()),
        ("beacon", "onoff", set()),
    ]:
        light = home.attributes(f"light.{name}")
        assert light["supported_color_modes"] == [mode]
        assert light["supported_features"] == features
        assert set(light["effect_list"]) == plain | more

    for name in FAULTS:
        entry = registry[f"binary_sensor.{name}"]
        assert entry.original_device_class == ("battery" if "battery" in name else "problem")
    assert {registry[f"sensor.{name}"].entity_category for name in COUNTERS} == {"diagnostic"}
    assert {registry[f"sensor.{name}"].disabled_by for name in COUNTERS} == {"integration"}


async def test_a_light_on_each_chip_turns_on_and_off(board, home):
    for name, chip, outputs in [
        ("status_led", "rgb", {"led1", "led2", "led3"}),
        ("power", "panel", {"led0"}),
        ("keypad", "keys", {"a1"}),
        ("backlight", "lcd", {"backlight"}),
        ("beacon", "beacon", {"led"}),
    ]:
        for service, state in [("turn_on", "on"), ("turn_off", "off"), ("toggle", "on")]:
            await home.call(f"light.{name}", service)
            await home.expect(f"light.{name}", state)
            expected = outputs if state == "on" else set()
            await eventually_equal(lambda chip=chip: lit(board, chip), expected)
    # From the datasheets: LED0's selector 01 is on; 20 mA is the code 39; EN is high.
    await register(board, "panel", "LS0", 0b01)
    await register(board, "keys", "RegA", 39)
    await register(board, "beacon", "EN", 1)


async def test_brightness_colour_and_groups(board, home):
    await home.call("light.power", "turn_on", brightness=64)
    await home.expect("light.power", "on", brightness=64)
    quarter = pytest.approx(0.25, abs=0.005)
    await eventually_equal(lambda: board.chip("panel").emitted()["led0"], quarter)

    await home.call("light.status_led", "turn_on", color_name="red")
    await home.expect("light.status_led", "on", rgb_color=(255, 0, 0), color_mode="rgb")
    for name, value in {"PWM1": 31, "PWM2": 0, "PWM3": 0}.items():
        await register(board, "rgb", name, value)
    for colour, output in [
        ({"rgb_color": (0, 128, 0)}, "led2"),
        ({"hs_color": (240, 100)}, "led3"),
    ]:
        await home.call("light.status_led", "turn_on", **colour)
        await eventually_equal(lambda: lit(board, "rgb"), {output})

    await home.call("light.front", "turn_off")
    await eventually_equal(home.states, AT_REST)
    await eventually_equal(lambda: lit(board, "rgb") | lit(board, "panel"), set())


async def test_every_listed_effect_is_taken(board, home):
    for entity in ("light.front", "light.beacon"):
        for effect in home.attributes(entity)["effect_list"]:
            await home.call(entity, "turn_on", effect=effect)
            await home.expect(entity, "on", effect=effect)
    await home.call("light.keypad", "turn_on", effect="wink")
    await blinks(board, "keys", "a1")


async def test_an_effect_that_is_not_listed_is_refused(board, home, mqtt):
    await home.call("light.power", "turn_on", effect="disco")
    await eventually(lambda: "disco" in mqtt.text("ledd/bench/error"))
    assert home.states() == AT_REST
    mqtt.forget()


async def test_transitions_and_flashes(board, home):
    await home.call("light.keypad", "turn_on", transition=60)
    await home.expect("light.keypad", "on", brightness=255)
    await eventually(lambda: 0 < board.chip("keys").emitted()["a1"] < 10)

    await home.call("light.status_led", "turn_on", flash="long")
    await blinks(board, "rgb", "led1")
    await home.call("light.beacon", "turn_off", flash="long")
    await blinks(board, "beacon", "led")
    assert home.states() == AT_REST | {"light.keypad": "on"}

    await home.call("button.clear_alerts", "press")
    await home.call("light.beacon", "turn_on", transition=0.2)
    await home.expect("light.beacon", "on")
    await register(board, "beacon", "EN", 1)


async def test_inputs_switches_named_alerts_and_quiet(board, home):
    board.chip("panel").pull(15, False)
    await home.expect("binary_sensor.door", "on")

    for service, state, selector in [("turn_on", "on", 0b01), ("turn_off", "off", 0b00)]:
        await home.call("switch.fan", service)
        await home.expect("switch.fan", state)
        await register(board, "panel", "LS3", selector << 4)

    for switch, service, state, outputs in [
        ("switch.busy", "turn_on", "on", {"a1"}),
        ("switch.quiet", "turn_on", "on", set()),
        ("switch.quiet", "toggle", "off", {"a1"}),
    ]:
        await home.call(switch, service)
        await home.expect(switch, state)
        await eventually_equal(lambda: lit(board, "keys"), outputs)
    await home.call("button.clear_alerts", "press")
    await home.expect("switch.busy", "off")
    await eventually_equal(lambda: lit(board, "keys"), set())


async def test_the_reset_and_lamp_test_buttons(board, home):
    panel = board.chip("panel")
    resets = panel.resets
    await home.call("button.panel_reset", "press")
    await eventually_equal(lambda: panel.resets, resets + 1)

    await home.call("button.lamp_test", "press")
    await eventually_equal(lambda: lit(board, "rgb"), {"led1", "led2", "led3"})
    await eventually_equal(lambda: lit(board, "rgb"), set())


async def test_an_unreachable_chip_takes_its_entities_and_no_others(board, home):
    board.chip("panel").fail(errno.EREMOTEIO, times=None)
    gone = ("light.power", "switch.fan", "binary_sensor.door", "binary_sensor.panel_stuck_output")
    expected = dict.fromkeys(gone, "unavailable") | {"binary_sensor.panel_unreachable": "on"}
    await eventually_equal(home.states, AT_REST | expected)
    await eventually(lambda: home.attributes("binary_sensor.panel_unreachable")["why"])
    assert home.attributes("binary_sensor.panel_unreachable")["why"] in board.log

    board.chip("panel").heal()
    await home.expect("binary_sensor.panel_unreachable", "off", why="")
    await eventually_equal(home.states, AT_REST)


async def test_faults_show_and_so_do_counters_that_are_enabled(board, home):
    for name in ("sensor.panel_errors", "sensor.panel_restores"):
        entity_id = home.registry()[name].entity_id
        entity_registry.async_get(home.hass).async_update_entity(entity_id, disabled_by=None)
    await home.stop()
    await home.start()
    await home.expect("sensor.panel_errors", "0")
    board.chip("panel").fail(errno.EIO)
    await home.expect("sensor.panel_errors", "1")
    await home.call("light.power", "turn_on")
    await register(board, "panel", "LS0", 0b01)
    board.chip("panel").brown_out()
    await home.expect("sensor.panel_restores", "1")
    board.chip("panel").stick(0)
    await home.expect("binary_sensor.panel_stuck_output", "on")

    board.chip("beacon").set_battery(2.2)
    await home.call("light.beacon", "turn_on")
    await home.expect("binary_sensor.beacon_battery_low", "on")
    await eventually(lambda: home.attributes("binary_sensor.beacon_battery_low")["why"])
    await home.expect("binary_sensor.beacon_led_fault", "off", why="")
    board.chip("beacon").break_led()
    await home.expect("binary_sensor.beacon_led_fault", "on")
