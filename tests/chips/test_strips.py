"""What holds on every strip: its supply, its health, and its config."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledd.config.load import load
from ledd.config.toml import ConfigError
from tests.support.boards import CAT9532, group
from tests.support.rig import Rig
from tests.support.strips import span, strip

COMMANDS = st.fixed_dictionaries(
    {"color": st.tuples(*[st.integers(1, 255)] * 3), "brightness": st.integers(1, 255)},
    optional={
        "effect": st.sampled_from(["off", "rainbow", "comet", "candle", "chase", "breathe"]),
        "transition": st.floats(0, 0.3),
        "progress": st.floats(0, 100),
    },
)


@settings(max_examples=25)
@given(
    st.sampled_from(["ws2812", "sk6812", "apa102"]),
    st.integers(18, 600),
    st.lists(st.tuples(st.sampled_from("ab"), COMMANDS), min_size=1, max_size=4),
)
def test_no_frame_draws_more_than_the_supply_has(type, supply_ma, script):
    text = strip(type=type, pixels=13, supply_ma=supply_ma) + span("a", "ring.0-6")
    with Rig(text + span("b", "ring.12-7")) as rig:
        history = rig.record("ring")
        for light, command in script:
            rig.set(light, then_s=0.15, **command)
        rig.call("daemon", "LampTest")
        assert 0 < max(sum(frame.values()) for frame in history) <= supply_ma - 13 + 1e-9


def test_a_frame_is_scaled_down_whole_and_its_lit_lights_are_approximate():
    lights = span("a", "ring.0-9") + span("b", "ring.10-19") + span("c", "ring.20")
    with Rig(strip(pixels=24, supply_ma=None) + lights) as rig:
        rig.set("a", color="red")
        assert not rig.get("lights/a", "Approximate")
        rig.set("b", color=[255, 255, 0])
        # 600 mA are wanted, and five sixths of 255 are 212.5.
        assert rig.chip("ring").pixels()[9:11] == [(212, 0, 0), (212, 212, 0)]
        assert [rig.get(f"lights/{id}", "Approximate") for id in "abc"] == [True, True, False]
        assert dict(rig.events)["lights/a"] == {"Approximate": True}
        rig.set("b", state="OFF")
        assert rig.chip("ring").pixels()[0] == (255, 0, 0)
        assert not rig.get("lights/a", "Approximate")


@pytest.mark.parametrize(
    ("light", "effect", "approximate"),
    [
        ("ring", "blink", True),
        ("ring", "rainbow", True),
        ("ring", "chase", False),
        ("ring", "police", False),
        ("each", "chase", False),
        ("each", "candle", True),
    ],
)
def test_an_effect_is_approximate_if_some_frame_of_it_is(light, effect, approximate):
    ids = [f"p{n}" for n in range(24)]
    each = "".join(span(id, f"ring.{n}") for n, id in enumerate(ids)) + group("each", ids)
    police = (
        '[effects.police]\nsteps = [{ color = "red", hold = 1 }, { color = "blue", hold = 1 }]\n'
    )
    with Rig(strip(pixels=24, supply_ma=None) + police + each * (light == "each")) as rig:
        rig.set(light, effect=effect, **{"duty": 0.02} if effect == "blink" else {})
        assert rig.get(f"lights/{light}", "Approximate") == approximate


def test_a_long_lights_turn_in_a_chase_is_approximate():
    ids = [f"p{n}" for n in range(8)]
    lights = "".join(span(id, "ring.8-67" if n == 2 else f"ring.{n}") for n, id in enumerate(ids))
    with Rig(strip(pixels=68, supply_ma=None) + lights + group("each", ids)) as rig:
        rig.set("each", effect="chase")
        assert rig.get("lights/p2", "Approximate")


def test_yellow_takes_more_than_white_where_there_is_a_white_led():
    steps = '[effects.e]\nsteps = [{ color = "white", hold = 1 }, { color = "yellow", hold = 1 }]\n'
    with Rig(strip(type="sk6812", pixels=24, supply_ma=None) + steps) as rig:
        for effect, approximate in (("off", False), ("e", True)):
            rig.set("ring", state="ON", effect=effect)
            assert rig.get("lights/ring", "Approximate") == approximate


@pytest.mark.parametrize("type", ["ws2812", "apa102"])
def test_a_steady_strip_is_sent_only_at_a_check_which_mends_a_loss_of_power(type):
    with Rig(strip(type=type)) as rig:
        rig.set("ring", color="blue", transition=0.2, then_s=0.3)
        rig.writes("ring")
        rig.chip("ring").brown_out()
        rig.wait(10)
        assert (len(rig.writes("ring")), set(rig.chip("ring").pixels())) == (2, {(0, 0, 255)})


def test_a_strip_that_is_unplugged_shows_what_it_missed():
    with Rig(strip()) as rig:
        rig.board.unplug("/dev/spidev0.0")
        rig.set("ring", color="red")
        assert not rig.get("lights/ring", "Available")
        rig.board.plug("/dev/spidev0.0")
        rig.wait(1)
        assert set(rig.chip("ring").pixels()) == {(255, 0, 0)}


def test_the_supply_is_on_for_a_blink_and_through_a_restart_and_off_when_it_stays_dark():
    with Rig(strip(enable="GPIO5")) as rig:
        chip, levels = rig.chip("ring"), []
        drive = chip.drive
        chip.drive = lambda pin, high: (levels.append(high), drive(pin, high))
        rig.set("ring", effect="blink", then_s=3)
        rig.set("ring", effect="off", color="red")
        rig.restart()
        assert (levels, set(chip.pixels())) == ([True], {(255, 0, 0)})
        rig.set("ring", state="OFF", transition=1, then_s=12)
        assert levels == [True, False]
        rig.set("ring", effect="breathe", progress=0, then_s=5)
        assert levels == [True, False]
        rig.set("ring", effect="off", state="ON")
        chip.brown_out()  # its supply was slow to rise
        rig.wait(0.3)
        assert set(chip.pixels()) == {(255, 0, 0)}


def test_pixels_that_a_reload_takes_away_go_dark():
    with Rig(strip()) as rig:
        rig.set("ring", color="red")
        chip = rig.chip("ring")
        rig.reload(strip() + span("ring", "ring.0-1"))
        assert chip.pixels() == [(255, 0, 0)] * 2 + [(0, 0, 0)] * 6
        rig.reload(strip(pixels=1))
        assert set(chip.pixels()) == {(0, 0, 0)}


def test_a_strip_whose_lines_a_reload_moves_goes_dark():
    with Rig(strip(**APA, data="A", clock="B", enable="E")) as rig:
        rig.set("ring", color="red")
        chip = rig.chip("ring")
        rig.reload(strip(**APA, data="C", clock="D", enable="E"))
        assert set(chip.pixels()) == {(0, 0, 0)}


APA = {"type": "apa102", "spi": None}


@pytest.mark.parametrize(
    ("text", "mistake"),
    [
        (strip(spi=None), "chips.ring.spi: is missing"),
        (strip(spi=0.0), 'is no SPI device; write "/dev/spidev0.0", or "0.0"'),
        (strip(pixels=None), "chips.ring.pixels: is missing"),
        (strip(pixels=10_001), "from 1 to 10000"),
        (strip(order="rgg"), "is no order"),
        (strip(order=3, **APA), "must be text"),
        (strip(type="apa102", order="rgbw"), "has no white LED"),
        (strip(**APA, data="GPIO23"), "either `spi`, or both"),
        (strip(type="apa102", data="GPIO23", clock="GPIO24"), "either `spi`, or both"),
        (strip(**APA, data="A", clock="B", pixels=1001), "the limit on GPIO lines is 1,000"),
        (strip(**APA, data="A", clock="A"), "is also used by"),
        (
            strip() + span("a", "ring.0-3") + span("b", "ring.7-3"),
            "ring.3 is also used by lights.a",
        ),
        (strip() + span("a", ["ring", "ring.1"]), "ring.1 is also used by lights.a"),
        (strip() + span("a", "ring.1-8"), "has the pixels 0 to 7, and no pixel 8"),
        (strip() + span("a", "ring.x"), "names no pixels"),
        (strip() + span("a", 8), "names no pixels"),
        (strip() + span("a", "rign"), "did you mean 'ring'"),
        (CAT9532 + span("a", "panel.3"), "has no pixels; use `outputs`"),
        (strip() + '[lights.a]\noutputs = "ring.3"', "takes them as `pixels`"),
        (strip() + span("a", "ring") + 'outputs = "ring.3"', "give exactly one of"),
        (strip() + span("a", "ring.0") + '[scenes.s]\nlights.a = "comet"', "several pixels"),
        (strip(pixels=1) + "[scenes.s]\nlights.ring.progress = 5", "several pixels"),
    ],
)
def test_mistakes(tmp_path, text, mistake):
    (tmp_path / "ledd.toml").write_text(text)
    with pytest.raises(ConfigError) as error:
        load(tmp_path / "ledd.toml")
    assert mistake in str(error.value)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"speed_hz": "800 kHz"}, "they need 2.67 to 3.07 MHz"),
        ({"speed_hz": "3.2 MHz"}, "they need 2.67 to 3.07 MHz"),
        ({"type": "apa102", "pixels": 1000, "speed_hz": 10_000}, "a frame takes 3.3 s"),
        ({"pixels": 300, "supply_ma": "0.35 A"}, "that takes 371 mA"),
    ],
)
def test_warnings(tmp_path, keys, words):
    (tmp_path / "ledd.toml").write_text(strip(**keys))
    assert [words in str(it) for it in load(tmp_path / "ledd.toml").warnings] == [True]
