"""A span of pixels as one light, and the effects that run along a row."""

import colorsys
import itertools
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ledd.model.api.errors import InvalidCommand
from tests.support.boards import CAT9532, group
from tests.support.rig import Rig
from tests.support.strips import span, strip

RING = strip() + span("ring", "ring")
DARK, RED, BLUE = (0, 0, 0), (255, 0, 0), (0, 0, 255)


def reds(rig, chip="ring"):
    return [pixel[0] for pixel in rig.chip(chip).pixels()]


def test_a_strip_that_no_light_mentions_is_one_rgb_light():
    with Rig(strip()) as rig:
        assert rig.get("lights/ring", "ColorMode") == "rgb"
        assert {"rainbow", "chase", "comet"} <= set(rig.get("lights/ring", "Effects"))
        rig.set("ring", color=[255, 128, 0], brightness=128)
        # Half of CIE lightness is 18.6% of full light, and sRGB 128 is 21.6%.
        assert rig.chip("ring").pixels() == [(47, 10, 0)] * 8


def test_a_light_may_join_spans_in_any_order_from_several_strips():
    text = strip() + strip("b", "apa102", 3, spi="1.0") + span("x", ["ring.6-5", "b", "ring.0"])
    with Rig(text) as rig:
        lit = []
        for n in range(1, 7):
            rig.set("x", progress=100 * n / 6)
            found = {(id, i) for id in ("ring", "b") for i, red in enumerate(reds(rig, id)) if red}
            lit += found - set(lit)
        assert lit == [("ring", 6), ("ring", 5), ("b", 0), ("b", 1), ("b", 2), ("ring", 0)]


def test_each_span_has_its_own_alerts_and_all_follow_scenes_and_the_dimmer():
    scene = '[scenes.s]\ndimmer = 51\nlights = { a = "red", b = "red" }\n'
    with Rig(strip(pixels=3) + span("a", "ring.0") + span("b", "ring.2") + scene) as rig:
        rig.alert("b", color="blue", priority=90, duration=1)
        rig.call("scenes/s", "Activate")
        assert rig.chip("ring").pixels() == [(51, 0, 0), DARK, BLUE]
        rig.wait(1)
        assert rig.chip("ring").pixels() == [(51, 0, 0), DARK, (51, 0, 0)]


def test_white_balance_applies():
    with Rig(RING + "white_balance = [1, 0.8, 0.2]\n") as rig:
        rig.set("ring", state="ON")
        assert set(rig.chip("ring").pixels()) == {(255, 204, 51)}


def test_a_fade_starts_from_each_pixels_own_colour_and_the_dimmer_acts_within_it():
    with Rig(RING) as rig:
        rig.set("ring", color="red", progress=50)
        rig.set("ring", state="ON", transition=2, then_s=1)
        assert rig.chip("ring").pixels()[3:5] == [RED, approx((128, 0, 0), abs=3)]
        rig.set("ring", state="OFF", transition=60)
        rig.call("daemon", "Set", {"dimmer": 0}, then_s=0.5)
        assert set(rig.chip("ring").pixels()) == {DARK}


@settings(max_examples=30)
@given(
    st.sampled_from(["chase", "comet"]),
    st.integers(2, 9),
    st.none() | st.floats(0.1, 0.9),
    st.lists(st.integers(5, 95), min_size=1, max_size=3),
)
def test_an_effect_runs_along_pixels_as_along_a_group(effect, count, duty, waits):
    ids = [f"p{n}" for n in range(count)]
    text = strip("one", pixels=count) + span("row", "one") + strip(pixels=count, spi="1.0")
    text += "".join(span(id, f"ring.{n}") for n, id in enumerate(ids)) + group("each", ids)
    with Rig(text) as rig:
        for light in ("row", "each"):
            rig.set(light, effect=effect, period=100.37, duty=duty, then_s=0)
        for wait in waits:
            rig.loop.pass_time(wait)
            rig.wait(0.15)
            pairs = zip(reds(rig, "one"), reds(rig), strict=True)
            # A pixel may be just before an edge that the other has just passed.
            assert sum(abs(a - b) > 3 for a, b in pairs) <= (0 if duty is None else 1)


@pytest.mark.parametrize("count", [2, 7, 300, 2000])
def test_a_chase_lights_one_pixel_at_a_time_in_order(count):
    with Rig(strip(type="apa102", pixels=count)) as rig:
        rig.set("ring", effect="chase", period=count / 2, then_s=0.25)
        rig.writes("ring")
        for n in range(4):
            assert [i for i, red in enumerate(reds(rig)) if red] == [n % count]
            rig.wait(0.5)
        assert len(rig.writes("ring")) <= 5


@pytest.mark.parametrize("count", [50, 60, 144])
def test_a_plain_chase_skips_no_pixel(count):
    with Rig(strip(type="apa102", pixels=count)) as rig:
        history = rig.record("ring")
        rig.set("ring", effect="chase", color="red", then_s=1.1)
        assert len({led for frame in history for led, ma in frame.items() if ma}) == count


def test_a_comet_has_a_bright_head_and_a_tail_that_wraps():
    with Rig(strip(pixels=12) + span("ring", "ring")) as rig:
        rig.set("ring", effect="comet", period=120, then_s=10.05)
        wanted = [191, 255, *[0] * 8, 64, 128]  # a third of the row, behind the second pixel
        assert reds(rig) == approx(wanted, abs=2)
        rig.loop.pass_time(119.98)
        rig.wait(0.02)
        assert reds(rig) == approx(wanted, abs=2)


def test_a_rainbow_is_one_wheel_along_pixels_and_one_colour_along_a_group():
    lights = span("a", "ring.0-11") + span("b", "ring.12") + span("c", "ring.13")
    with Rig(strip(pixels=14) + lights + group("all", ["a", "b", "c"])) as rig:
        rig.set("all", effect="rainbow", then_s=1)
        *wheel, b, c = rig.chip("ring").pixels()
        hues = [colorsys.rgb_to_hsv(*pixel)[0] * 360 for pixel in wheel]
        assert hues == approx([(hues[0] - 30 * n) % 360 for n in range(12)], abs=1)
        assert (hues[0], b) == (approx(60, abs=2), c)


def test_each_pixel_of_a_candle_flickers_by_itself():
    with Rig(strip(type="apa102", pixels=300) + span("ring", "ring")) as rig:
        rig.set("ring", effect="candle", color="red")
        frames = []
        for _ in range(16):
            rig.wait(0.13)
            frames.append(reds(rig))
    assert min(map(min, frames)) > 130 and all(len(set(it)) > 4 for it in zip(*frames, strict=True))
    # As unlike its neighbour as one that is far away.
    near, far = (
        sum(abs(a - b) for a, b in zip(frames[0], frames[0][n:], strict=False)) for n in (1, 7)
    )
    assert near > far / 2


def test_in_a_group_it_is_one_place():
    with Rig(RING + CAT9532 + group("all", ["panel_led0", "ring"])) as rig:
        rig.set("all", effect="chase", then_s=0.25)
        assert reds(rig) == [0] * 8
        rig.wait(0.5)
        assert reds(rig) == [255] * 8
        rig.set("all", effect="off", progress=75)
        assert reds(rig) == [128] * 8


@pytest.mark.parametrize(
    ("percent", "wanted"),
    [(0, []), (0.01, [1]), (25, [255, 255]), (31.25, [255, 255, 128]), (100, [255] * 8)],
)
def test_progress_fills_the_pixels_and_dims_the_last(percent, wanted):
    with Rig(RING) as rig:
        rig.set("ring", progress=percent)
        assert reds(rig) == wanted + [0] * (8 - len(wanted))


def test_progress_is_saved_and_lasts_until_the_light_is_turned_on_without_it():
    with Rig(RING + '[alerts.a]\nlights = "ring"\nprogress = 25\n') as rig:
        rig.set("ring", progress=50, effect="blink", period=100)
        rig.set("ring", transition=1)
        rig.set("ring", effect="off")
        rig.call("alerts/a", "Set", "on")
        assert reds(rig) == [255] * 2 + [0] * 6
        rig.call("alerts/a", "Set", "off")
        rig.call("daemon", "Reload")
        rig.stop()
        assert reds(rig) == [255] * 4 + [0] * 4
        rig.chip("ring").brown_out()
        rig.start()
        assert reds(rig) == [255] * 4 + [0] * 4
        rig.set("ring", state="ON")
        assert reds(rig) == [255] * 8


@pytest.mark.parametrize("again", [Rig.restart, lambda rig: rig.call("daemon", "Reload")])
def test_a_comet_goes_on(again):
    with Rig(RING) as rig:
        rig.set("ring", effect="comet")
        again(rig)
        rig.wait(0.1)
        assert (rig.get("lights/ring", "Effect"), reds(rig).count(0)) == ("comet", 5)


def test_one_pixel_is_no_row():
    with Rig(strip(pixels=1)) as rig:
        rig.set("ring", effect="comet")
        assert (rig.get("lights/ring", "Effect"), reds(rig)) == ("off", [255])
        with pytest.raises(InvalidCommand, match="several pixels"):
            rig.set("ring", progress=50)


def test_each_member_of_a_comet_can_be_restored_alone():
    ids = [f"panel_led{n}" for n in range(3)]
    with Rig(CAT9532 + group("bar", ids)) as rig:
        rig.set("bar", effect="comet", period=30, duty=0.1)
        rig.set("panel_led1", effect="off")
        rig.set("panel_led1", effect="comet", then_s=10)
        assert [rig.emitted(f"panel.led{n}") > 0 for n in range(3)] == [False, True, False]


@pytest.mark.parametrize("name", ["comet", "Comet"])
def test_a_users_own_comet_wins_on_any_light(name):
    own = f"[effects.{name}]\nsteps = [{{ hold = 1 }}, {{ brightness = 0, hold = 1 }}]\n"
    scene = '[scenes.s]\nlights = { ring = "comet", panel_led0 = "comet" }\n'
    with Rig(RING + CAT9532 + own + scene) as rig:
        rig.call("scenes/s", "Activate")
        assert (reds(rig), rig.trace("panel.led0", 2, 1)) == ([255] * 8, [1, 0])
        assert [it for it in rig.get("lights/ring", "Effects") if it.lower() == "comet"] == [name]


def test_a_reload_may_turn_outputs_into_pixels_in_a_fade():
    with Rig(CAT9532 + '[lights.x]\nrgb = ["panel.led0", "panel.led1", "panel.led2"]\n') as rig:
        rig.set("x", color="red", transition=10)
        rig.reload(strip(pixels=3) + span("x", "ring"))
        rig.wait(5)
        assert rig.chip("ring").pixels() == [approx((128, 0, 0), abs=2)] * 3


@pytest.mark.parametrize("look", ["rainbow", "comet", "candle", "breathe"])
def test_a_frame_takes_no_more_python_calls_for_more_pixels(look):
    def calls(count):
        with Rig(strip(type="sk6812", pixels=count, supply_ma=2 * count)) as rig:
            rig.chip("ring").receive = lambda data, hz: None
            rig.set("ring", effect=look, period=1, progress=90, then_s=2)
            rig.set("ring", color="red", progress=90, transition=5)
            counter = itertools.count()
            sys.setprofile(lambda *event: next(counter))
            try:
                rig.wait(1)
            finally:
                sys.setprofile(None)
            return next(counter)

    assert calls(3000) < 1.5 * calls(300)
