"""A reading as an effect, on a moved clock."""

import itertools

import pytest
from pytest import approx

from tests.support.boards import CAT3626, CAT9532, group, lights
from tests.support.rig import Rig
from tests.support.strips import span, strip

RING = strip() + span("ring", "ring")
OUTPUTS = ["a1", "a2", "b1", "b2"]
BAR = CAT3626 + lights("keys", OUTPUTS) + group("bar", OUTPUTS)
COLORS = 'colors = ["lime", "yellow", "red"]'
DARK = 0, 0, 0


def gauge(file, more=""):
    return f"[effects.g]\ngauge = {{ {file.reading} }}\n{more}\n"


def show(rig, file, number):
    file.write(number)
    rig.wait(1)


def reds(rig):
    return [pixel[0] for pixel in rig.chip("ring").pixels()]


def currents(rig):
    return [rig.emitted(f"keys.{output}") for output in OUTPUTS]


def looks(rig, file):
    return rig.workers[f"read file {file.path}"].jobs


def test_pixels_fill_and_have_the_readings_colour(file):
    with Rig(RING + gauge(file, f"range = [40, 80]\n{COLORS}")) as rig:
        assert "g" in rig.get("lights/ring", "Effects")
        rig.set("ring", effect="g")
        for number, lit in [
            (60, [(255, 255, 0)] * 4),
            (50, [(128, 255, 0)] * 2),
            (500, [(255, 0, 0)] * 8),
            (40, []),
            (70, [(255, 128, 0)] * 6),
            ("junk", []),
        ]:
            show(rig, file, number)
            assert rig.chip("ring").pixels() == lit + [DARK] * (8 - len(lit))


def test_a_group_fills_in_the_lights_brightness_and_a_range_may_run_backwards(file):
    with Rig(BAR + gauge(file, "range = [100, 0]")) as rig:
        rig.set("bar", effect="g")
        show(rig, file, 37.5)
        assert currents(rig) == [20, 20, 10, 0]
        rig.set("bar", brightness="50%")
        assert currents(rig) == [10, 10, 5, 0]
        assert rig.get("lights/bar", "Effect") == "g"


def test_a_single_light_shows_a_brightness_or_a_colour_or_is_lit_above_half(file):
    text = strip(pixels=1) + span("dot", "ring") + '[chips.pin]\ntype = "gpio"\nline = "A"\n'
    plain = gauge(file).replace("effects.g", "effects.plain")
    with Rig(BAR + text + gauge(file, COLORS) + plain) as rig:
        for light in "a1", "dot", "pin":
            rig.set(light, effect="g")
        for number, expected in [
            (0, (0, (0, 255, 0), 0)),
            (50, (10, (255, 255, 0), 0)),
            (75, (15, (255, 128, 0), 1)),
            ("junk", (0, DARK, 0)),
        ]:
            show(rig, file, number)
            [dot] = rig.chip("ring").pixels()
            assert (rig.emitted("keys.a1"), dot, rig.emitted("pin.led")) == expected
        rig.set("dot", effect="plain", color="blue")
        show(rig, file, 20)
        assert rig.chip("ring").pixels() == [(0, 0, 51)]


def test_the_end_of_the_bar_travels_and_arrives_within_a_second(file):
    file.write(0)
    with Rig(RING + gauge(file).replace("every = 0.1", "every = 0.4")) as rig:
        rig.set("ring", effect="g", then_s=1)
        file.write(100)
        frames = [rig.wait(0.02) or reds(rig) for _ in range(50)]
    totals = list(map(sum, frames))
    assert totals[-1] == 8 * 255 and totals == sorted(totals)
    assert max(b - a for a, b in itertools.pairwise(totals)) < 255
    assert any(frame[0] == 255 and frame[-1] == 0 for frame in frames)


def test_a_new_reading_changes_no_property_and_saves_nothing(file):
    with Rig(strip(supply_ma=300) + gauge(file)) as rig:
        rig.set("ring", effect="g", then_s=60)
        assert rig.get("lights/ring", "Approximate")  # when full, 8 × 60 mA; now it is dark
        rig.state_file.unlink()
        rig.events.clear()
        for number in 10, 100, "junk", 50:
            show(rig, file, number)
            assert rig.get("lights/ring", "Approximate")
        rig.wait(60)
        assert rig.events == [] and not rig.state_file.exists()
        rig.set("ring", effect="off", color="red")
        assert not rig.get("lights/ring", "Approximate")


def test_a_steady_reading_writes_nothing_and_does_not_wake_the_loop(file):
    with Rig(BAR + gauge(file)) as rig:
        rig.set("bar", effect="g")
        show(rig, file, 50)
        rig.writes("keys")
        rig.wait(60)
        assert rig.writes("keys") == []
        assert rig.workers[f"read file {file.path}"].told == 2  # no file; 50


def test_it_is_read_only_while_a_light_shows_it_or_will_return_to_it(file):
    with Rig(RING + gauge(file)) as rig:
        show(rig, file, 50)
        assert f"read file {file.path}" not in rig.workers
        rig.set("ring", effect="g")
        rig.alert("ring", color="blue", duration=2)
        show(rig, file, 25)
        assert reds(rig) == [0] * 8
        rig.wait(1.02)
        assert reds(rig) == [255] * 2 + [0] * 6
        rig.set("ring", state="OFF", then_s=1)
        before = looks(rig, file)
        show(rig, file, 100)
        assert looks(rig, file) == before
        rig.alert("ring", effect="g", then_s=1)
        assert reds(rig) == [255] * 8


def test_a_gauge_and_a_condition_share_each_look(file):
    alert = f'[alerts.x]\nlights = "ring"\nwhen = {{ file = "{file.path}", above = 90 }}\n'
    with Rig(RING + gauge(file) + alert) as rig:
        for command, expected in ({"effect": "g"}, 100), ({"state": "OFF"}, 5):
            rig.set("ring", then_s=1, **command)
            before = looks(rig, file)
            rig.wait(10)
            assert looks(rig, file) - before == approx(expected, abs=1)


@pytest.mark.parametrize("fade", ["dimmer", "own"])
def test_a_new_reading_does_not_cut_a_long_fade_short(file, fade):
    with Rig(RING + gauge(file)) as rig:
        rig.set("ring", effect="g")
        show(rig, file, 50)
        if fade == "dimmer":
            rig.call("daemon", "Set", {"dimmer": 1, "transition": 600})
        else:
            rig.set("ring", brightness=1, transition=600)
        show(rig, file, 60)
        assert reds(rig)[0] > 240
        rig.wait(600)
        assert reds(rig)[0] == 1


def test_it_survives_a_reload_and_a_restart_and_is_dark_while_ledd_is_away(file):
    with Rig(BAR + gauge(file)) as rig:
        rig.set("bar", effect="g")
        show(rig, file, 50)
        history = rig.record("keys")
        rig.reload(BAR + gauge(file) + "[scenes.new]")
        rig.wait(1)
        assert all(outputs == history[0] for outputs in history)
        rig.stop()
        assert currents(rig) == [0] * 4
        rig.start()
        rig.wait(1)
        assert currents(rig) == [20, 20, 0, 0]


def test_it_follows_the_members_of_its_group(file):
    text = CAT3626 + lights("keys", OUTPUTS) + gauge(file)
    with Rig(text + group("bar", OUTPUTS[:2])) as rig:
        rig.set("bar", effect="g")
        show(rig, file, 75)
        rig.reload(text + group("bar", OUTPUTS))
        assert currents(rig) == [20, 20, 20, 0]
        rig.reload(text)
        assert currents(rig) == [15] * 4


def test_progress_ends_a_gauge(file):
    with Rig(RING + gauge(file)) as rig:
        rig.set("ring", effect="g")
        rig.set("ring", progress=25)
        show(rig, file, 100)
        assert reds(rig) == [255] * 2 + [0] * 6 and rig.get("lights/ring", "Effect") == "off"


def test_a_named_alert_and_a_scene_may_show_one(file):
    outputs = [f"led{n}" for n in range(4)]
    text = CAT9532 + lights("panel", outputs) + group("all", outputs) + gauge(file)
    text += RING + '[alerts.x]\nlights = "all"\neffect = "g"\n[scenes.s]\nlights.ring = "g"'
    with Rig(text) as rig:
        rig.call("alerts/x", "Set", {"state": "ON"})
        rig.call("scenes/s", "Activate")
        show(rig, file, 50)
        assert [rig.emitted(f"panel.{output}") for output in outputs] == [1, 1, 0, 0]
        assert reds(rig) == [255] * 4 + [0] * 4


def test_restoring_each_member_alone_restores_the_groups_gauge(file):
    with Rig(BAR + gauge(file)) as rig:
        rig.set("bar", effect="g")
        rig.set("bar", effect="blink")
        for light in OUTPUTS:
            rig.set(light, effect="g")
        show(rig, file, 50)
        assert currents(rig) == [20, 20, 0, 0]
        own = lights("keys", ["a1"]) + 'initial = "g"\n'
        rig.reload((BAR + gauge(file)).replace(lights("keys", ["a1"]), own))
        show(rig, file, 10)
        assert rig.emitted("keys.a1") == 2


@pytest.mark.parametrize(
    ("members", "expected"), [(OUTPUTS, [20, 20, 20, 0]), (["a2", "a1"], [10, 20, 0, 0])]
)
def test_a_group_that_is_edited_while_ledd_is_stopped_keeps_its_gauge(file, members, expected):
    def text(members):
        outputs = lights("keys", OUTPUTS).replace("keys.a2", "keys.c1")
        return CAT3626 + outputs + gauge(file) + group("bar", members) + 'initial = "g"'

    with Rig(text(OUTPUTS[:2])) as rig:
        rig.stop()
        rig.write_config(text(members))
        rig.start()
        show(rig, file, 75)
        assert [rig.emitted(f"keys.{it}") for it in ("a1", "c1", "b1", "b2")] == expected


def test_a_crowd_of_lights_follows_within_a_second(file):
    ids = [f"p{n}" for n in range(100)]
    dots = "".join(span(id, f"ring.{n}") for n, id in enumerate(ids))
    with Rig(strip(pixels=100) + dots + group("all", ids) + gauge(file, COLORS)) as rig:
        rig.set("all", effect="g")
        show(rig, file, 10)
        show(rig, file, 50)
        assert rig.chip("ring").pixels() == [(255, 255, 0)] * 50 + [DARK] * 50


@pytest.mark.parametrize("light", ["ring", "both"])
def test_without_a_bar_all_of_a_row_shows_as_one_light_does(file, light):
    halves = strip() + span("left", "ring.0-3") + span("right", "ring.4-7")
    text = RING if light == "ring" else halves + group("both", ["left", "right"])
    plain = gauge(file, "bar = false").replace("effects.g", "effects.plain")
    with Rig(text + gauge(file, f"{COLORS}\nbar = false") + plain) as rig:
        rig.set(light, effect="g")
        for number, color in (0, (0, 255, 0)), (75, (255, 128, 0)), ("junk", DARK):
            show(rig, file, number)
            assert rig.chip("ring").pixels() == [color] * 8
        rig.set(light, effect="plain", color="blue")
        show(rig, file, 20)
        assert rig.chip("ring").pixels() == [(0, 0, 51)] * 8
