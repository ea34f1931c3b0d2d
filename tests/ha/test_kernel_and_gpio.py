"""Kernel LEDs, and an LED and a button on GPIO lines."""

import pytest

from ledd.hardware.ports import Line
from tests.support.waiting import eventually_equal

BOARD = """
[chips.caps]
type = "kernel"
led = "*::capslock"

[chips.keys]
type = "kernel"
led = "rgb:kbd_backlight"
mode = "rgb"

[chips.desk]
type = "gpio"
line = "GPIO17"

[inputs.button]
line = "GPIO27"
active_low = true
"""


@pytest.fixture
async def board(ledd, broker, home, mqtt):
    daemon = ledd(BOARD, broker=broker)
    await home.expect("binary_sensor.button", "off")
    yield daemon
    assert mqtt.heard("ledd/bench/error") == []


async def emits(board, chip, **levels):
    await eventually_equal(board.chip(chip).emitted, levels)


async def test_a_kernel_led_is_taken_and_given_back_by_a_snapshot(board, home):
    await home.expect("light.caps", "on", effect="kernel", color_mode="onoff")
    await home.expect("light.keys", "off")  # it has no trigger, and is dark
    await home.snapshot("before", ["light.caps", "light.keys"])

    await home.call("light.caps", "turn_on", effect="off")
    await home.call("light.keys", "turn_on", color_name="red")
    await home.expect("light.keys", "on", effect="off", rgb_color=(255, 0, 0))
    await emits(board, "caps", led=1)
    await emits(board, "keys", red=1, green=0, blue=0)

    # The simulated LEDs are dark while the kernel has them.
    await home.call("scene.before", "turn_on")
    await home.expect("light.caps", "on", effect="kernel")
    await home.expect("light.keys", "off")
    await emits(board, "caps", led=0)
    await emits(board, "keys", red=0, green=0, blue=0)

    await home.call("light.caps", "turn_off")
    await home.expect("light.caps", "off")
    await home.call("light.caps", "turn_on")
    await home.expect("light.caps", "on", effect="kernel")


async def test_the_switch_lights_a_dark_led_that_has_no_trigger(board, home):
    await home.expect("light.keys", "off")
    await home.call("light.keys", "turn_on")
    await home.expect("light.keys", "on", effect="off")
    await emits(board, "keys", red=1, green=1, blue=1)


async def test_a_gpio_led_and_button(board, home):
    await home.expect("light.desk", "off", supported_color_modes=["onoff"])
    assert "kernel" not in home.attributes("light.desk")["effect_list"]
    for service, state, level in [("turn_on", "on", 1), ("turn_off", "off", 0)]:
        await home.call("light.desk", service)
        await home.expect("light.desk", state)
        await emits(board, "desk", led=level)

    for level, state in [(False, "on"), (None, "off")]:
        board.board.pull(Line(line="GPIO27"), level)
        await home.expect("binary_sensor.button", state)


async def test_a_light_group_of_a_kernel_led_and_another_takes_the_effect_kernel(board, home):
    await home.add_light_group("both", ["light.caps", "light.desk"])
    await home.call("light.both", "turn_on", effect="blink")
    await home.expect("light.caps", "on", effect="blink")
    await home.call("light.both", "turn_on", effect="kernel")
    await home.expect("light.caps", "on", effect="kernel")
    await home.expect("light.desk", "on", effect="off")
