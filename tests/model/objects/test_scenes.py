"""Scenes and the dimmer."""

import pytest
from pytest import approx

from ledd.hardware.ports import Line
from ledd.model.api.errors import LimitExceeded
from tests.support.boards import (
    CAT3626,
    CAT9532,
    FIVE_CHIPS,
    FULL,
    NCP5623B,
    group,
    lights,
    perceptual,
)
from tests.support.rig import Rig

PINS = ["led0", "led1", "led2"]
PANEL = (
    CAT9532
    + lights("panel", PINS)
    + group("all", PINS)
    + '[switches.fan]\npin = "panel.led3"\n[inputs.button]\nline = "GPIO27"\nactive_low = true\n'
)
NIGHT = """
[scenes.night]
name = "Night"
dimmer = "50%"
quiet = true
clear_alerts = true
lights.all = "on"
lights.led1 = { state = "OFF" }
switches.fan = { state = "ON" }
"""
PCA9685 = '[chips.pwm]\ntype = "pca9685"\nbus = 1\n'


def levels(emitted):
    return [emitted[f"led{n}"] for n in range(4)]


def press(rig, pressed=True):
    rig.run(rig.board.pull, Line("GPIO27"), False if pressed else None)
    rig.wait(0.2)


def test_a_scene_is_one_frame():
    with Rig(PANEL + NIGHT) as rig:
        rig.alert("led1", priority=90, duration=0)
        rig.writes("panel")
        rig.call("scenes/night", "Activate")
        assert levels(rig.chip("panel").emitted()) == approx([0.5, 0, 0.5, 1], abs=0.005)
        assert len([data for data in rig.writes("panel") if data[0] & 0x0F >= 6 or data[5:]]) <= 1
        assert (rig.get("daemon", "Quiet"), rig.get("daemon", "Dimmer")) == (True, 128)
        assert rig.get("scenes/night", "Name") == "Night" and not rig.get("lights/led1", "Alerts")
        assert ("lights/led0", {"On": True}) in rig.events


def test_a_light_that_a_scene_sets_twice_never_shows_the_first_command():
    scene = '[scenes.s]\nlights.all = "on"\nlights.led1 = { state = "OFF", transition = 1 }\n'
    with Rig(PANEL + scene) as rig:
        rig.call("scenes/s", "Activate", then_s=0)
        assert not any(rig.trace("panel.led1", 1)) and rig.emitted("panel.led0") == 1


def test_the_scenes_transition_is_for_the_commands_that_give_none():
    scene = "[scenes.s]\ntransition = 2\nlights.led0 = true\n"
    scene += 'lights.led1 = { state = "ON", transition = 0 }\n'
    with Rig(PANEL + scene) as rig:
        rig.call("scenes/s", "Activate", then_s=1)
        assert levels(rig.chip("panel").emitted())[:2] == approx([0.5, 1], abs=0.02)


def test_a_scene_that_cannot_be_applied_whole_changes_nothing():
    with Rig(PANEL + "[scenes.s]\nlights.led0 = true\nlights.led1 = { flash = 1 }\n") as rig:
        for _ in range(64):
            rig.alert("led1", then_s=0)
        with pytest.raises(LimitExceeded):
            rig.call("scenes/s", "Activate")
        assert not rig.get("lights/led0", "On")


def test_a_button_toggles_at_each_press_but_not_at_a_start_or_a_reload():
    text = PANEL + '[scenes.s]\nwhen = "button"\nlights.led0 = "toggle"\n'
    with Rig(text) as rig:
        seen = []
        for pressed in (True, False, True, False, True):
            press(rig, pressed)
            seen.append(rig.emitted("panel.led0"))
        assert seen == [1, 1, 0, 0, 1] and rig.get("inputs/button", "On")
        rig.reload(text + "transition = 1\n")
        rig.restart()
        rig.wait(5)
        assert rig.emitted("panel.led0") == 1


def test_an_input_moves_between_a_line_and_a_pin_and_frees_its_line():
    with Rig(PANEL) as rig:
        press(rig)
        rig.reload(
            PANEL.replace('line = "GPIO27"', 'pin = "panel.led9"')
            + '[inputs.other]\nline = "GPIO27"\nactive_low = true\n'
        )
        assert [rig.get(f"inputs/{id}", "On") for id in ("button", "other")] == [False, True]


@pytest.mark.parametrize("light", FULL)
def test_the_dimmer_leaves_lit_what_is_lit_until_0(light):
    pin, _ = FULL[light]
    with Rig(FIVE_CHIPS) as rig:
        rig.set(light, brightness=1)
        for dimmer in (1, 0):
            rig.call("daemon", "Set", {"dimmer": dimmer})
            assert bool(rig.emitted(pin)) == bool(dimmer)
        assert (rig.get(f"lights/{light}", "On"), rig.get(f"lights/{light}", "Brightness")) == (
            True,
            1,
        )


def test_the_dimmer_scales_before_the_curve_fades_and_is_saved():
    with Rig(FIVE_CHIPS) as rig:
        rig.set("panel_led0", brightness=200)
        rig.call("daemon", "Set", {"dimmer": 127.5, "transition": 2}, then_s=1)
        assert rig.emitted("panel.led0") == approx(perceptual(150), abs=0.01)
        rig.restart()
        assert rig.emitted("panel.led0") == approx(perceptual(100), abs=0.004)


def test_urgent_alerts_the_lamp_test_and_switches_ignore_the_dimmer():
    with Rig(PANEL) as rig:
        rig.call("daemon", "Set", {"dimmer": 0})
        rig.alert("led0", priority=79)
        rig.alert("led1", priority=80)
        rig.call("switches/fan", "Set", "on")
        assert levels(rig.chip("panel").emitted()) == [0, 1, 0, 1]
        rig.call("daemon", "LampTest")
        assert levels(rig.chip("panel").emitted()) == [1, 1, 1, 1]


def test_a_reload_that_makes_a_condition_true_applies_no_scene():
    text = PANEL + '[scenes.s]\nwhen = "button"\nlights.led0 = "on"\n'
    text = text.replace('line = "GPIO27"', 'pin = "panel.led9"')
    with Rig(text) as rig:
        rig.reload(text.replace("active_low = true", ""))
        rig.wait(1)
        assert rig.get("inputs/button", "On") and not rig.get("lights/led0", "On")


def test_the_dimmer_does_not_cut_a_long_fade_short():
    with Rig(PANEL, daemon="frame_rate = 1") as rig:
        rig.set("led0", state="ON", transition=100, then_s=10)
        rig.call("daemon", "Set", {"dimmer": 128}, then_s=1)
        assert rig.emitted("panel.led0") == approx(0.11 / 2, abs=0.005)
        rig.wait(90)
        assert rig.emitted("panel.led0") == approx(0.5, abs=0.01)


@pytest.mark.parametrize("state", ["ON", "OFF"])
@pytest.mark.parametrize("seconds", [0, 2])
@pytest.mark.parametrize(("dimmer", "share"), [(0, 0), (51, 0.2)])
def test_the_dimmer_acts_on_a_fading_light_within_its_own_transition(state, seconds, dimmer, share):
    def undimmed():
        """A fade is even in lightness."""
        done = min((rig.now - began) / 60, 1)
        return 255 * (done if state == "ON" else 1 - done)

    with Rig(PCA9685) as rig:
        rig.set("pwm_led0", state="OFF" if state == "ON" else "ON")
        began = rig.now
        rig.set("pwm_led0", state=state, transition=60, then_s=20)
        rig.call("daemon", "Set", {"dimmer": dimmer, "transition": seconds}, then_s=0)
        way_down = rig.trace("pwm.led0", seconds + 0.1)
        assert max(way_down) <= way_down[0] + 0.002
        assert not seconds or way_down[10] > 0.7 * way_down[0]
        for _ in range(2):
            assert rig.emitted("pwm.led0") == approx(perceptual(share * undimmed()), abs=0.001)
            rig.wait(5)
        rig.call("daemon", "Set", {"dimmer": 255, "quiet": True})
        for _ in range(5):
            assert rig.emitted("pwm.led0") == approx(perceptual(undimmed()), abs=0.003)
            rig.wait(10)


def test_a_dimmer_command_cuts_the_dimmers_own_fade_short_and_quiet_does_not():
    with Rig(PCA9685) as rig:
        rig.set("pwm_led0", state="ON")
        rig.call("daemon", "Set", {"dimmer": 0, "transition": 60}, then_s=1)
        rig.call("daemon", "Set", {"quiet": True})
        assert rig.emitted("pwm.led0") > 0.9
        rig.call("daemon", "Set", {"dimmer": 0})
        assert rig.emitted("pwm.led0") == 0


def test_a_long_fade_that_begins_under_a_fading_dimmer_does_not_outlast_it():
    with Rig(PCA9685) as rig:
        rig.set("pwm_led0", state="ON")
        rig.call("daemon", "Set", {"dimmer": 0, "transition": 1})
        rig.set("pwm_led0", state="OFF", transition=60)
        assert rig.emitted("pwm.led0") > 0.7
        rig.wait(1)
        assert rig.emitted("pwm.led0") == 0


def test_the_dimmer_acts_on_a_light_that_a_slow_scene_names():
    scene = "[scenes.s]\ndimmer = 0\ntransition = 60\nlights.pwm_led0 = { brightness = 200 }\n"
    with Rig(PCA9685 + scene) as rig:
        rig.set("pwm_led0", state="ON")
        rig.call("scenes/s", "Activate", then_s=1)
        assert rig.emitted("pwm.led0") > 0.9
        rig.call("daemon", "Set", {"dimmer": 0})
        assert rig.emitted("pwm.led0") == 0


def test_the_dimmer_takes_a_fading_ncp5623b_down_smoothly():
    with Rig(NCP5623B + 'fade = "hardware"\n') as rig:
        rig.set("status", state="ON")
        rig.set("status", state="OFF", transition=600)
        rig.call("daemon", "Set", {"dimmer": 200, "transition": 3})
        assert min(rig.trace("status.led1", 5)) > 0.9 * perceptual(200) * 1440 / 62


KNOB = '[inputs.knob]\nline = "A"\nbutton = true\n[inputs.door]\nline = "B"\n'


@pytest.mark.parametrize(
    ("when", "expected"),
    [
        ('"knob.click"', "101 0 101"),
        ('"knob.double"', "000 0 000"),
        ('"knob.hold"', "010 0 010"),
        ('["knob.click", "door"]', "000 0 101"),
        ('["knob.click", "!door"]', "101 0 000"),
        ('{ any = ["knob.hold", "door"] }', "010 1 010"),
    ],
)
def test_a_gesture_applies_its_scene_once_each_time(when, expected):
    """A click, a hold and a click; the door opens; and the same again."""
    scene = f"[scenes.s]\nwhen = {when}\nlights.keys_a1.brightness_step = 1\n"
    with Rig(CAT3626 + KNOB + scene) as rig:
        rig.set("keys_a1", brightness=1)

        def applied(id, down_s=None):
            before, line = (
                rig.get("lights/keys_a1", "Brightness"),
                rig.daemon.config.inputs[id].line,
            )
            rig.run(rig.board.pull, line, True)
            if down_s:
                rig.wait(down_s)
                rig.run(rig.board.pull, line, False)
            rig.wait(1)
            return str(rig.get("lights/keys_a1", "Brightness") - before)

        def three():
            return "".join(applied("knob", seconds) for seconds in (0.1, 1.5, 0.1))

        assert f"{three()} {applied('door')} {three()}" == expected


def test_a_scene_sets_a_named_alert_as_it_does_a_switch():
    scenes = "".join(f'[scenes.{it}]\nalerts.muted = "{it}"\n' for it in ("on", "off", "toggle"))
    with Rig(f'{PANEL}[alerts.muted]\nlights = "led0"\n{scenes}') as rig:
        lit = ""
        for scene in "toggle", "toggle", "on", "on", "off", "off", "toggle":
            rig.call(f"scenes/{scene}", "Activate")
            lit += str(int(rig.emitted("panel.led0")))
        rig.kill()
        rig.start()
        assert lit == "1011001" and rig.get("alerts/muted", "On")
