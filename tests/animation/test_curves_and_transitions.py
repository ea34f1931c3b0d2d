import pytest
from pytest import approx

from ledd.animation.curves import Curve, level_of, lightness_of
from ledd.parsing.colors import read_color
from tests.support.boards import CAT9532, DIMMABLE, FIVE_CHIPS, FULL, NCP5623B, lightness, lights
from tests.support.rig import Rig

ONE = CAT9532 + lights("panel", ["led0"], "perceptual")


@pytest.mark.parametrize(("l_star", "y"), [(0, 0), (8, 0.008856), (50, 0.184187), (100, 1)])
def test_cie_lightness(l_star, y):
    assert level_of(l_star / 100) == approx(y, abs=1e-6)
    assert lightness_of(y) == approx(l_star / 100, abs=1e-5)


def test_srgb_white_balance_and_the_linear_curve():
    assert Curve((1, 1, 1)).level(1, (128, 0, 0)) == approx(0.21586, abs=1e-5)
    assert Curve((1, 0.5, 1), channel=1).level(0.5, (0, 255, 0)) == approx(0.184187 / 2, abs=1e-6)
    assert Curve((1, 1, 1), True, 2).level(0.5, (0, 0, 51)) == approx(0.1)


def test_white_balance_reaches_the_chip():
    light = '[lights.x]\nrgb = ["status.led3", "status.led2", "status.led1"]\n'
    with Rig(NCP5623B + light + "white_balance = [1, 0.8, 0.5]\n") as rig:
        rig.set("x", color="white")
        ma = [rig.emitted(f"status.led{n}") * 62 / 1440 for n in (3, 2, 1)]
        assert ma == approx([1, 0.8, 0.5], abs=0.02)


@pytest.mark.parametrize(
    "raw",
    ["orange", " Orange", "#FFa500", [255, 165, 0], (255.0, 165, 0), {"b": 0, "g": 165, "r": 255}],
)
def test_the_forms_of_a_colour(raw):
    assert read_color(raw) == (255, 165, 0)


def test_a_fade_is_even_to_the_eye_and_publishes_once():
    with Rig(ONE) as rig:
        rig.set("led0", state="ON", transition=10, then_s=0.001)
        seen = [lightness(duty) for duty in rig.trace("panel.led0", 11, step_s=1)]
        assert seen[1:] == approx(range(10, 101, 10), abs=1)
        assert rig.events == [("lights/led0", {"On": True})]


def test_a_fade_through_shared_generators_publishes_once():
    with Rig(CAT9532) as rig:
        rig.set("panel_led1", brightness=50)
        rig.set("panel_led2", brightness=150)
        rig.events.clear()
        rig.set("panel_led0", state="ON", transition=2, then_s=3)
        assert rig.events == [("lights/panel_led0", {"On": True})]


def test_an_interrupted_fade_turns_round_where_it_is():
    with Rig(ONE) as rig:
        rig.set("led0", state="ON", transition=10, then_s=6)
        rig.set("led0", state="OFF", transition=3, then_s=0.001)
        seen = [lightness(duty) for duty in rig.trace("panel.led0", 4, step_s=1)]
        assert seen == approx([60, 40, 20, 0], abs=1)


def test_the_same_brightness_with_no_transition_cuts_a_fade_short():
    with Rig(ONE) as rig:
        rig.set("led0", state="ON", transition=10, then_s=1)
        rig.set("led0", brightness=255)
        assert rig.emitted("panel.led0") == 1


@pytest.mark.parametrize("light", DIMMABLE)
def test_brightness_is_remembered_through_a_fade_to_off(light):
    pin, _ = FULL[light]
    with Rig(FIVE_CHIPS) as rig:
        rig.set(light, brightness=180)
        lit = rig.emitted(pin)
        for pause_s in (1, 3):
            rig.set(light, state="OFF", transition=2, then_s=pause_s)
            rig.set(light, state="ON")
            assert (rig.get(f"lights/{light}", "Brightness"), rig.emitted(pin)) == (180, lit)
