"""A faint colour keeps its hue, on any RGB light."""

import colorsys
import itertools
import random

import pytest

from tests.support.boards import CAT3626, CAT9532, NCP5623B, perceptual
from tests.support.rig import Rig
from tests.support.strips import span, strip

ORANGE = 255, 165, 0


def rgb_on(chip, *outputs):
    return f"[lights.x]\nrgb = {[f'{chip}.{output}' for output in outputs]}\n"


# Each config, what its chip emits at full brightness, and its number of steps.
BOARDS = {
    "strip": (strip(pixels=1, order="rgb") + span("x", "ring", "perceptual"), 20, 255),
    "cat3626": (CAT3626 + rgb_on("keys", "a1", "b1", "c1"), 20, 40),
    "cat9532": (CAT9532 + rgb_on("panel", "led0", "led1", "led2"), 1, 256),
    "ncp5623b": (NCP5623B + rgb_on("status", "led1", "led2", "led3"), 1440 / 62, 930),
    "pca9685": (
        '[chips.pwm]\ntype = "pca9685"\nbus = 1\n' + rgb_on("pwm", "led0", "led1", "led2"),
        1,
        4096,
    ),
}


def shown(rig, full):
    [chip] = rig.board.chips.values()
    emitted = chip.emitted()
    names = ["a1", "b1", "c1"] if "a1" in emitted else list(emitted)[:3]
    return [emitted[name] / full for name in names]


def degrees_off(levels, color):
    hue, wanted = (
        colorsys.rgb_to_hsv(*it)[0] for it in (levels, [perceptual(255, c) for c in color])
    )
    return abs((hue - wanted + 0.5) % 1 - 0.5) * 360


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("seed", range(5))
def test_the_hue_holds_or_is_approximate_and_brighter_is_never_dimmer(board, seed):
    text, full, steps = BOARDS[board]
    chance = random.Random(seed)
    color = (
        chance.sample([255, chance.randrange(256), chance.randrange(170)], 3) if seed else ORANGE
    )
    with Rig(text) as rig:
        tops = []
        for brightness in range(1, 90):
            rig.set("x", color=color, brightness=brightness)
            levels, approximate = shown(rig, full), rig.get("lights/x", "Approximate")
            assert approximate or (
                degrees_off(levels, color) <= 12.01 and min(levels) < max(levels)
            )
            assert not (approximate and color == ORANGE)
            most = max(perceptual(brightness) * 1.05 + 1 / steps, min(4 / steps, 0.05))
            assert 0 < max(levels) <= most + 1e-9
            tops.append(max(levels))
        assert all(a <= b + 1e-9 for a, b in itertools.pairwise(tops))


def test_a_hue_that_two_steps_cannot_show_is_approximate():
    with Rig(BOARDS["cat3626"][0]) as rig:
        rig.set("x", color=[255, 137, 0], brightness=30)  # a quarter as much green as red
        assert rig.get("lights/x", "Approximate")
        rig.set("x", brightness=120)
        assert not rig.get("lights/x", "Approximate")


@pytest.mark.parametrize("effect", ["off", "breathe", "candle", "comet"])
def test_at_night_a_warning_is_not_red_in_any_effect(effect):
    with Rig(strip(pixels=12)) as rig:
        rig.call("daemon", "Set", {"dimmer": 20})
        rig.set("ring", color="orange", effect=effect)
        lit = {
            it for _ in range(40) for it in rig.wait(0.1) or rig.chip("ring").pixels() if any(it)
        }
        assert lit and max(degrees_off(pixel, ORANGE) for pixel in lit) <= 12
