"""Fades that last, whatever else happens to the light."""

import itertools

import pytest
from pytest import approx

from ledd.chips.ncp5623b.driver import Command
from tests.sources.conftest import file  # noqa: F401
from tests.support.boards import NCP5623B, group, perceptual
from tests.support.rig import Rig
from tests.support.strips import span, strip

PWM = '[chips.pwm]\ntype = "pca9685"\nbus = 1\n'
RGB = PWM + '[lights.x]\nrgb = ["pwm.led0", "pwm.led1", "pwm.led2"]\n'
RING = strip(pixels=100) + span("x", "ring", "perceptual")
SUNRISE = {"color": [255, 167, 87], "brightness": 255, "transition": 1800}
SLOW = "frame_rate = 1\ncheck_interval = 3600"
on_each = pytest.mark.parametrize("text", [RGB, RING], ids=["outputs", "pixels"])


def rgb(rig):
    if "ring" in rig.board.chips:
        return [level / 255 for level in rig.chip("ring").pixels()[0]]
    return [rig.emitted(f"pwm.led{n}") for n in range(3)]


def levels(brightness, color):
    return approx([perceptual(brightness, part) for part in color], abs=0.005)


@on_each
@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda rig: rig.alert("x", color="blue", duration=0.3),
        lambda rig: rig.alert("x", effect="blink", duration=0.3, transition=2),
        lambda rig: rig.set("x", state="ON"),
        lambda rig: rig.set("x", color=SUNRISE["color"], transition=1),
        lambda rig: rig.call("daemon", "LampTest"),
        lambda rig: rig.call("daemon", "Reload"),
        lambda rig: [rig.call("daemon", "Set", {"dimmer": level}) for level in (0, 255)],
    ],
    ids=["alert", "fading alert", "on", "colour", "lamp test", "reload", "dimmer"],
)
def test_a_sunrise_goes_on(text, meanwhile):
    with Rig(text, daemon=SLOW) as rig:
        rig.set("x", **SUNRISE, then_s=1)
        meanwhile(rig)
        rig.wait(899)
        assert rgb(rig) == levels(127.5, SUNRISE["color"])


def test_so_does_an_alerts_under_a_higher_one():
    with Rig(RGB, daemon=SLOW) as rig:
        rig.alert("x", **SUNRISE, duration=0, then_s=1)
        rig.alert("x", priority=90, duration=0.3, then_s=899)
        assert rgb(rig) == levels(127.5, SUNRISE["color"])


@on_each
def test_a_brightness_leaves_the_colours_fade_running_and_ends_its_own(text):
    with Rig(text, daemon=SLOW) as rig:
        rig.set("x", color="red", brightness=3)
        rig.set("x", color=[255, 214, 170], brightness=255, transition=300, then_s=10)
        assert rgb(rig)[1] < 0.01 * rgb(rig)[0] + 0.0003
        rig.set("x", brightness=255, then_s=140)
        assert rgb(rig) == levels(255, [255, 107, 85])


def test_off_ends_a_fade():
    with Rig(RGB, daemon=SLOW) as rig:
        rig.set("x", **SUNRISE, then_s=900)
        rig.set("x", state="OFF")
        assert rgb(rig) == [0, 0, 0]


@pytest.mark.parametrize(
    ("after_s", "step", "then"), [(1, -10, 0), (900, -10, 118), (900, 10, 138)]
)
def test_a_step_counts_from_where_a_long_fade_is(after_s, step, then):
    with Rig(RGB, daemon=SLOW) as rig:
        rig.set("x", **SUNRISE, then_s=after_s)
        rig.set("x", brightness_step=step, then_s=60)
        assert rgb(rig) == levels(then, SUNRISE["color"])


def test_the_quick_steps_of_a_knob_add_up_and_one_down_is_never_brighter():
    with Rig(RGB) as rig:
        for _ in range(5):
            rig.set("x", brightness_step=40, transition=1)
        assert rig.get("lights/x", "Brightness") == 200
        before = rgb(rig)[0]
        rig.set("x", brightness_step=-1, transition=1, then_s=2)
        assert rgb(rig)[0] <= 1.1 * before  # which was drawn a frame ago


@on_each
@pytest.mark.parametrize("what", ["dimmer", "brightness"])
def test_a_blink_goes_on_while_it_is_dimmed(text, what):
    with Rig(text) as rig:
        rig.alert("x", key="k", effect="blink", duration=0, then_s=0.7)
        if what == "dimmer":
            rig.call("daemon", "Set", {"dimmer": 200, "transition": 60}, then_s=0.55)
        else:
            look = {"effect": "blink", "brightness": 200, "transition": 60}
            rig.alert("x", key="k", duration=0, **look, then_s=0.55)
        seen = [rig.wait(0.5 * bool(n)) or rgb(rig)[0] for n in range(8)]
        assert min(seen[::2]) > 0.95 and max(seen[1::2]) == 0


@on_each
def test_an_effect_that_has_faded_out_starts_at_its_beginning(text):
    with Rig(text) as rig:
        rig.set("x", effect="blink")
        rig.set("x", state="OFF", transition=1, then_s=2.6)
        rig.set("x", state="ON")
        assert rgb(rig)[0] == 1


def lit_pixels(rig):
    return sum(any(pixel) for pixel in rig.chip("ring").pixels())


def test_a_gauge_follows_its_reading_while_its_brightness_fades(file):  # noqa: F811
    file.write(90)
    with Rig(RING + f"[effects.g]\ngauge = {{ {file.reading} }}\n") as rig:
        rig.set("x", effect="g", then_s=1)
        rig.set("x", brightness=200, transition=20)
        file.write(10)
        rig.wait(1)
        assert lit_pixels(rig) == 10
        assert rgb(rig)[0] == approx(perceptual(252), abs=0.005)


def test_a_gauge_keeps_up_with_readings_that_come_ten_times_a_second(file):  # noqa: F811
    file.write(0)
    with Rig(RING + f"[effects.g]\ngauge = {{ {file.reading} }}\n") as rig:
        rig.set("x", effect="g", then_s=1)
        seen = []
        for reading in [100, 98, 100, 98, 0, 0, 0, 100, 0, 0]:
            file.write(reading)
            for _ in range(5):
                rig.wait(0.02)
                seen.append(lit_pixels(rig))
        assert min(seen[12:20]) >= 98 and max(seen[35:]) >= 80


@pytest.mark.parametrize("slider", [{"state": "ON", "brightness": 128}, {"brightness_step": -127}])
@pytest.mark.parametrize("is_group", [False, True])
def test_a_brightness_alone_keeps_the_bar_even_after_a_restart(is_group, slider):
    ids = [f"p{n}" for n in range(8)]
    each = "".join(span(id, f"ring.{n}") for n, id in enumerate(ids)) + group("x", ids)
    with Rig(strip() + (each if is_group else span("x", "ring"))) as rig:
        rig.set("x", progress=25)
        rig.restart()
        rig.set("x", **slider)
        assert [red for red, _, _ in rig.chip("ring").pixels()] == [128] * 2 + [0] * 6
        rig.set("x", state="ON")
        assert lit_pixels(rig) == 8


def ramps(rig):
    return [data for data in rig.writes("status") if data[0] > Command.RAMP_TIME]


@pytest.mark.parametrize("first", [0, 2, 255])
def test_an_ncp5623b_runs_a_fade_of_the_brightness_alone_and_no_other(first):
    with Rig(NCP5623B + 'fade = "hardware"') as rig:
        rig.set("status", color="orange", brightness=first)
        rig.writes("status")
        rig.set("status", brightness=255 if first < 255 else 2, transition=2, then_s=4)
        assert len(ramps(rig)) == 1
        rig.set("status", brightness=2)
        rig.set("status", color="blue", brightness=255, transition=2, then_s=4)
        assert ramps(rig) == []


def test_a_slow_fade_on_a_strip_wakes_seldom_and_is_never_a_step_late():
    with Rig(strip(pixels=300), daemon="check_interval = 3600") as rig:
        rig.chip("ring").receive = lambda data, hz: None
        rig.set("ring", **SUNRISE)
        [worker] = rig.workers.values()
        rig.wait(1800)
        assert worker.jobs < 2 * 1800
    with Rig(strip(pixels=1), daemon="check_interval = 3600") as rig:
        rig.set("ring", **SUNRISE, then_s=0)
        seen = [rig.wait(18) or rgb(rig)[0] for _ in range(100)]
        wanted = [perceptual(2.55 * n) for n in range(1, 101)]
        assert seen[20:] == approx(wanted[20:], abs=1 / 255)
        assert all(a <= b for a, b in itertools.pairwise(seen))


@on_each
def test_a_step_down_does_not_save_a_light_that_is_fading_out(text):
    with Rig(text) as rig:
        rig.set("x", state="ON")
        rig.set("x", state="OFF", transition=10, then_s=2)
        rig.set("x", brightness_step=-10)
        assert not any(rgb(rig)) and not rig.get("lights/x", "On")


@on_each
def test_a_lower_alert_fades_from_what_it_covers(text):
    with Rig(text) as rig:
        rig.alert("x", color="red", priority=90, duration=1)
        rig.alert("x", color="blue", priority=10, duration=0, transition=4, then_s=2)
        assert rgb(rig) == levels(127.5, [0, 0, 255])


@on_each
def test_both_lines_of_a_scene_for_one_light_count(text):
    scene = '[scenes.s]\nlights.all = { brightness = 255 }\nlights.x = { color = "red" }\n'
    with Rig(text + group("all", ["x"]) + scene) as rig:
        rig.set("x", **SUNRISE)
        rig.call("scenes/s", "Activate")
        assert rgb(rig) == levels(255, [255, 0, 0])


@on_each
def test_an_effect_starts_at_its_beginning_after_a_crossfade_out_of_it(text):
    with Rig(text) as rig:
        rig.alert("x", effect="blink", period=10, duration=2, transition=1, then_s=6)
        rig.alert("x", effect="blink", period=10)
        assert rgb(rig) == levels(255, [255] * 3)


def test_a_rise_of_the_dimmer_in_a_crossfade_takes_no_light_past_its_brightness():
    with Rig(RING) as rig:
        rig.call("daemon", "Set", {"dimmer": 20})
        rig.set("x", color="orange", brightness=40)
        rig.set("x", effect="breathe", transition=4, then_s=0.2)
        rig.call("daemon", "Set", {"dimmer": 255})
        assert max(rig.wait(0.1) or rgb(rig)[0] for _ in range(50)) < perceptual(40) + 1 / 255


def test_each_group_keeps_its_own_bar_at_a_brightness_or_a_step():
    ids = [f"p{n}" for n in range(8)]
    lights = "".join(span(id, f"ring.{n}") for n, id in enumerate(ids))
    groups = group("left", ids[:4]) + group("right", ids[4:]) + group("all", ["left", "right"])
    with Rig(strip() + lights + groups) as rig:

        def after(target, **command):
            rig.set(target, **command)
            return [pixel[0] for pixel in rig.chip("ring").pixels()]

        after("all", progress=50)
        assert after("left", brightness=100) == [100] * 4 + [0] * 4
        after("left", progress=10, brightness=100)
        after("right", progress=50, brightness=100)
        assert after("all", brightness_step=50) == [60, 0, 0, 0, 150, 150, 0, 0]
        assert after("left", brightness_step=50) == [80, 0, 0, 0, 150, 150, 0, 0]
