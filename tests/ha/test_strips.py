"""Lights of pixels, and an LED on a PWM channel."""

import pytest

from tests.chips.pwm.cases import PWM
from tests.support.strips import span, strip
from tests.support.waiting import eventually, eventually_equal

BOARD = strip() + span("arc", "ring.0-5") + span("dot", "ring.7") + PWM
DARK, RED, BLUE = (0, 0, 0), (255, 0, 0), (0, 0, 255)


@pytest.fixture
async def board(ledd, broker, home, mqtt):
    daemon = ledd(BOARD, broker=broker)
    for light in ("arc", "dot", "lamp"):
        await home.expect(f"light.{light}", "off")
    yield daemon
    assert mqtt.heard("ledd/bench/error") == []


async def test_a_span_is_one_entity_whose_comet_a_snapshot_restores(board, home):
    def pixels():
        return list(map(tuple, board.chip("ring").pixels()))

    assert "comet" in home.attributes("light.arc")["effect_list"]
    assert "comet" not in home.attributes("light.dot")["effect_list"]
    await home.call("light.arc", "turn_on", color_name="red", effect="comet")
    await home.expect("light.arc", "on", effect="comet", rgb_color=RED)
    await home.snapshot("before", ["light.arc", "light.dot"])

    await home.call("light.arc", "turn_on", effect="off", transition=0.1)
    await home.call("light.dot", "turn_on", color_name="blue")
    await eventually_equal(pixels, [RED] * 6 + [DARK, BLUE])

    await home.call("scene.before", "turn_on")
    await home.expect("light.arc", "on", effect="comet")
    await eventually(lambda: pixels().count(DARK) == 5)


async def test_a_pwm_channel_is_a_dimmable_light(board, home):
    await home.call("light.lamp", "turn_on", brightness=128)
    await home.expect("light.lamp", "on", brightness=128, color_mode="brightness")
    await eventually_equal(lambda: round(board.chip("lamp").emitted()["led"], 3), 0.186)
