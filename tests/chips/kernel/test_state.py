"""A light's state is what its LED shows: with no trigger, and after the device's own key."""

import pytest

from tests.chips.kernel.cases import chip
from tests.support.boards import group
from tests.support.rig import Rig


def state(rig, *names):
    return tuple(rig.get("lights/led", name) for name in names or ["On", "Effect"])


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("command", ["ON", "TOGGLE"])
def test_a_dark_led_with_no_trigger_is_off_and_on_lights_it(start, command, inverted):
    rig, _ = start(brightness=int(inverted), inverted=inverted)
    assert (state(rig), rig.writes("led")) == ((False, "kernel"), [])
    for _ in range(2):
        rig.set("led", state=command)
        assert (state(rig), rig.emitted("led.led")) == ((True, "off"), 1)
        rig.restart()
        assert rig.emitted("led.led") == 1
        rig.set("led", state="OFF")
        assert (state(rig, "On"), rig.emitted("led.led")) == ((False,), 0)
    rig.set("led", state="ON", effect="kernel")
    assert (state(rig), rig.emitted("led.led")) == ((False, "kernel"), 0)


def test_on_lights_it_after_off_and_under_an_alert(start):
    rig, led = start()
    rig.set("led", state="OFF")
    rig.alert("led", state="OFF", duration=1)
    rig.set("led", state="ON", then_s=2)
    assert (state(rig, "On"), led.brightness) == ((True,), 1)


def test_one_that_was_lit_reports_its_level_and_returns_to_it(start):
    rig, led = start(brightness=47, mode="brightness")
    assert state(rig, "On", "Brightness") == (True, 128)  # half of CIE lightness is 18.6%
    for command, brightness in (("OFF", 0), ("ON", 47), ("ON", 47)):
        rig.set("led", state=command)
        assert (led.brightness, state(rig, "On")) == (brightness, (brightness > 0,))
    rig.set("led", brightness_step=-127)
    assert (led.brightness, state(rig, "Brightness")) == (1, (1,))


def test_it_follows_another_program_and_tells_clients(start):
    rig, led = start(mode="rgb", more=group("all", ["led"]))
    led.write("multi_intensity", "55 0 255")  # green, blue, red
    led.write("brightness", "255")
    rig.wait(6)
    heard = dict(rig.events)
    assert heard["lights/led"] == heard["lights/all"] == {"On": True, "Color": (255, 128, 0)}
    assert not rig.state_file.exists()


def test_on_lights_an_led_that_went_dark_since_the_last_check_and_then_leaves_it_be(start):
    rig, led = start(brightness=1)
    rig.set("led", state="ON")
    led.write("brightness", "0")
    rig.wait(11)
    assert (state(rig), led.brightness) == ((False, "kernel"), 0)
    led.write("brightness", "1")
    rig.wait(5)
    led.write("brightness", "0")
    rig.set("led", state="ON")
    assert (state(rig, "On"), led.brightness) == ((True,), 1)


def test_on_for_an_absent_led_lights_it_when_it_comes(start):
    rig, led = start()
    rig.chip("led").unplug(led)
    rig.wait(6)
    rig.set("led", state="ON")
    led = rig.chip("led").plug("1:status")
    rig.wait(6)
    assert led.brightness == 1


def test_on_lights_every_match_if_one_is_dark(start):
    rig, lit = start(brightness=1)
    dark = rig.chip("led").plug("1:status")
    rig.wait(6)
    rig.set("led", state="ON")
    assert (lit.brightness, dark.brightness) == (1, 1)


def test_on_lights_a_channel_that_shares_its_led(start):
    lights = '[lights.r]\noutputs = "led.red"\n[lights.g]\noutputs = "led.green"\n'
    rig, led = start(brightness=255, mode="rgb", more=lights)
    led.write("multi_intensity", "255 0 0")  # green, blue, red
    for light in "rg":
        rig.set(light, state="ON")
    assert led.intensities == [255, 0, 255]


def test_on_lights_an_led_that_only_hand_back_calls_lit(start):
    rig, led = start(mode="brightness", hand_back=200)
    rig.set("led", state="ON")
    assert led.brightness == 200


def test_on_fades_a_dark_led_in(start):
    rig, led = start(mode="brightness")
    rig.set("led", state="ON", transition=4, then_s=2)
    assert 40 < led.brightness < 55


def test_restore_on_lights_it(start):
    rig, led = start(more='[lights.lamp]\noutputs = ["led.led"]\nrestore = "on"\n')
    rig.wait(0.1)
    assert (rig.get("lights/lamp", "On"), led.brightness) == (True, 1)


def test_a_reload_keeps_the_state_true(start):
    rig, _ = start()
    rig.reload(chip("*:status", mode="brightness"))
    assert state(rig) == (False, "kernel")


# A keyboard's backlight, which has a key of its own.


@pytest.fixture
def backlight(start):
    def make(trigger="none"):
        rig, led = start(trigger, mode="brightness")
        rig.chip("led").unplug(led)
        led = rig.chip("led").plug("kbd:status", max_brightness=2)
        led.start(trigger)
        led.press_key(1)
        rig.wait(6)
        return rig, led

    return make


@pytest.mark.parametrize("trigger", ["none", "default-on"])
@pytest.mark.parametrize("effect", ["off", "breathe"])
def test_the_key_wins_each_time_and_the_base_state_follows(backlight, trigger, effect):
    rig, led = backlight(trigger)
    for level in (0, 0, 1):
        rig.set("led", brightness=255, effect=effect, period=20, then_s=10)
        assert led.brightness == 2
        led.press_key(level)
        rig.wait(5)
        assert set(rig.trace("led.led", 11, step_s=0.5)) == {level / 2}
        assert state(rig, "On") == (level > 0,)
    assert state(rig, "Brightness") == (194,)  # half of the light is 76% of CIE lightness
    assert rig.get("chips/led", "Restores") == 0


def test_the_keys_level_is_what_a_stop_leaves_and_saves(backlight):
    rig, led = backlight()
    rig.set("led", brightness=255, then_s=1)
    led.press_key(0)
    rig.stop()
    assert led.brightness == 0
    rig.start()
    assert (state(rig, "On"), led.brightness) == ((False,), 0)


@pytest.mark.parametrize("own", ["0 0 0", "255 255 255"])
def test_the_key_keeps_a_backlights_colour(start, own):
    rig, led = start(mode="rgb")
    rig.chip("led").unplug(led)
    led = rig.chip("led").plug("kbd:status")
    led.write("multi_intensity", own)
    led.press_key(255)
    rig.set("led", color="red", brightness=255, then_s=1)
    led.press_key(47)
    rig.wait(6)
    assert rig.chip("led").emitted() == {"red": 47 / 255, "green": 0, "blue": 0}
    assert state(rig, "Brightness", "Color") == (128, (255, 0, 0))


@pytest.mark.parametrize("effect", ["breathe", "blink"])
def test_the_kernel_tells_of_a_press_that_repeats_the_last_in_an_effect(effect):
    with Rig(chip(mode="brightness"), start=False) as rig:
        [led] = rig.chip("led").leds
        led.press_key(0)
        rig.start()
        rig.set("led", effect=effect, brightness=255, then_s=1.2)
        led.press_key(0)
        rig.wait(5)
        assert (state(rig, "On"), set(rig.trace("led.led", 4))) == ((False,), {0})


def test_a_command_after_the_key_wins(backlight):
    rig, led = backlight()
    rig.set("led", brightness=255, then_s=1)
    led.press_key(0)
    rig.set("led", brightness=255, then_s=11)
    assert (state(rig, "On"), led.brightness) == ((True,), 2)


def test_an_alert_goes_on_above_the_key(backlight):
    rig, led = backlight()
    rig.set("led", brightness=100)
    rig.alert("led", effect="off", duration=20, then_s=1)
    led.press_key(0)
    rig.wait(6)
    assert (state(rig, "On"), led.brightness) == ((False,), 2)
    rig.wait(20)
    assert led.brightness == 0


def test_another_program_is_no_key(backlight):
    rig, led = backlight()
    rig.set("led", brightness=255)
    led.write("brightness", "0")
    rig.wait(6)
    assert (led.brightness, rig.get("chips/led", "Restores")) == (2, 1)
