"""A strip's supply limit, and its frames. Each LED takes 20 mA at full, and each pixel 1 mA."""

import itertools
import random
import sys

import pytest
from pytest import approx

from ledd.config.load import load
from ledd.config.toml import ConfigError
from tests.support.boards import group, perceptual
from tests.support.rig import Rig
from tests.support.strips import span, strip

SIXTY = strip(pixels=60, supply_ma=None)


def drawn_ma(rig):
    return sum(rig.chip("ring").emitted().values())


def first_red(rig):
    return rig.chip("ring").pixels()[0][0]


@pytest.mark.parametrize(("type", "color"), [("ws2812", "white"), ("sk6812", "orange")])
def test_the_whole_slider_is_of_use(type, color):
    with Rig(strip(type=type, pixels=60, supply_ma=None)) as rig:
        seen, loads = [], []
        for brightness in range(1, 256):
            rig.set("ring", color=color, brightness=brightness)
            seen.append(max(rig.chip("ring").pixels()[0]))
            loads.append(drawn_ma(rig))
            if brightness > 20 and loads[-1] < 240:
                assert seen[-1] == approx(255 * perceptual(brightness), abs=0.5)
                assert not rig.get("lights/ring", "Approximate")
        assert (seen, loads) == (sorted(seen), sorted(loads))
        assert all(seen[n] < seen[n + 20] for n in range(40, 235))
        assert 485 < loads[-1] <= 500 and rig.get("lights/ring", "Approximate")


def test_a_fade_to_off_moves_from_its_start_and_a_breath_has_no_flat_top():
    with Rig(SIXTY) as rig:
        rig.set("ring", state="ON")
        rig.set("ring", state="OFF", transition=4, then_s=0)
        seen = [rig.wait(0.4) or first_red(rig) for _ in range(8)]
        assert all(a > b for a, b in itertools.pairwise([35, *seen]))
        rig.set("ring", effect="breathe", then_s=0)
        seen = [rig.wait(0.1) or first_red(rig) for _ in range(40)]
        assert max(seen) == 35 and seen.count(35) <= 3


@pytest.mark.parametrize("effect", ["blink", "breathe", "heartbeat", "rainbow", "candle", "comet"])
@pytest.mark.parametrize("brightness", [255, 2])
def test_a_steady_light_stays_steady_and_lit_beside_an_effect(effect, brightness):
    with Rig(SIXTY + span("a", "ring.0-1") + span("b", "ring.2-59")) as rig:
        rig.set("a", color="red", brightness=brightness)
        rig.set("b", effect=effect, period=2)
        seen = {rig.wait(0.02) or first_red(rig) for _ in range(150)}
        assert len(seen) == 1 and seen != {0}


@pytest.mark.parametrize(("effect", "lights"), [("chase", 24), ("chase", 3), ("comet", 40)])
def test_lights_that_take_turns_count_as_the_few_that_are_lit(effect, lights):
    ids = [f"p{n}" for n in range(lights)]
    each = "".join(span(id, f"ring.{n}", "perceptual") for n, id in enumerate(ids))
    with Rig(strip(pixels=lights, supply_ma=None) + each + group("all", ids)) as rig:
        history = rig.record("ring")
        rig.set("all", effect=effect, then_s=0.5)
        assert max(max(frame.values()) for frame in history) == approx(20, rel=0.02)


def test_a_given_supply_counts_the_dark_pixels(tmp_path):
    with Rig(strip(pixels=60, supply_ma=400)) as rig:
        rig.set("ring", state="ON")
        assert 385 < drawn_ma(rig) + 60 <= 400
    (path := tmp_path / "ledd.toml").write_text(strip(pixels=60, supply_ma=60))
    with pytest.raises(ConfigError, match=r"supply_ma: .*60 pixels take 60 mA while they are dark"):
        load(path)


def test_a_slow_frame_rate_holds_for_a_slow_rainbow():
    with Rig(strip(pixels=60), daemon="frame_rate = 10") as rig:
        rig.set("ring", effect="rainbow", period=32)
        rig.writes("ring")
        rig.wait(4)
        assert len(rig.writes("ring")) == approx(40, abs=1)


@pytest.mark.parametrize(("pixels", "rate"), [(60, 10), (60, 50), (61, 7), (300, 25)])
def test_a_chase_lights_every_pixel_in_each_cycle(pixels, rate):
    with Rig(strip(type="apa102", pixels=pixels), daemon=f"frame_rate = {rate}") as rig:
        chip, lit = rig.chip("ring"), set()
        chip.on_change = lambda: lit.update(n for n, it in enumerate(chip.pixels()) if any(it))
        rig.set("ring", effect="chase", then_s=1.2)
        assert len(lit) == pixels


@pytest.mark.parametrize("seed", range(6))
def test_pixels_that_are_listed_in_any_order_show_what_one_span_would(seed):
    chance = random.Random(seed)
    order = chance.sample(range(120), 100)
    order[: 20 * seed] = sorted(order[: 20 * seed], reverse=seed % 2)
    frames = []
    for pixels in ([f"ring.{n}" for n in order], "ring.0-99"):
        with Rig(strip(pixels=120) + span("x", pixels)) as rig:
            rig.set("x", effect="rainbow", then_s=0.5)
            frames.append(rig.chip("ring").pixels())
    assert [frames[0][n] for n in order] == frames[1][:100]
    assert sum(map(any, frames[0])) == 100


def python_calls(work):
    counter = itertools.count()
    sys.setprofile(lambda *event: next(counter))
    try:
        work()
    finally:
        sys.setprofile(None)
    return next(counter)


def many_lights(count, **keys):
    lights = "".join(span(f"p{n}", f"ring.{n}") for n in range(count))
    rig = Rig(strip(pixels=count, **keys) + lights)
    rig.chip("ring").receive = lambda data, hz: None
    return rig


def test_one_command_takes_no_more_python_calls_for_more_lights():
    def calls(count):
        with many_lights(count, supply_ma=10 * count) as rig:
            for n in range(count):
                rig.set(f"p{n}", color=[255, n % 256, n // 256], then_s=0)
            rig.wait(2)
            return python_calls(lambda: rig.set("p0", brightness=200))

    assert calls(1000) < 1.2 * calls(100)


def test_nor_more_than_in_proportion_for_more_colours():
    def calls(count):
        with many_lights(count + 1) as rig:
            for n in range(count):
                rig.set(f"p{n}", color=[255, n, 0], effect="candle", then_s=0)
            rig.wait(2)
            return python_calls(lambda: rig.set(f"p{count}", state="ON"))

    assert calls(140) < 2.6 * calls(60)


def test_a_crossfade_moves_from_its_start_and_one_that_interrupts_it_does_not_jump():
    with Rig(SIXTY) as rig:
        rig.alert("ring", duration=5, transition=4, then_s=5)
        seen = [rig.wait(0.4) or first_red(rig) for _ in range(5)]
        assert all(a > b for a, b in itertools.pairwise([35, *seen]))
        rig.set("ring", brightness=20, transition=4)
        assert first_red(rig) == approx(seen[-1], abs=1)


def test_a_faint_colour_stays_lit_and_keeps_its_hue_through_a_crossfade():
    with Rig(SIXTY + span("a", "ring.0-1", "perceptual") + span("b", "ring.2-59")) as rig:
        rig.set("b", state="ON")
        rig.set("a", color="orange", brightness=30)
        rig.set("a", effect="blink", period=20, transition=4)
        assert {rig.wait(0.1) or tuple(rig.chip("ring").pixels()[0]) for _ in range(45)} == {
            (2, 1, 0)
        }


def test_a_bar_that_just_fits_is_not_dimmed():
    with Rig(strip(pixels=24, supply_ma=None)) as rig:
        rig.set("ring", color="yellow", progress=50)  # 12 × 40 mA
        assert first_red(rig) == 255
