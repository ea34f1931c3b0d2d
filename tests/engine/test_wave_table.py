import random

import pytest

from ledd.animation import effects
from ledd.animation.color import Rgb
from ledd.animation.curves import Curve
from ledd.animation.picture import EffectClock
from ledd.animation.signals import Wave
from ledd.engine import wave_table

FRAME_S = 0.02
ORIGIN_S = 1000.03


def wave(effect, period_s, lag=0.0):
    pattern, _ = effects.patterns(effects.BUILT_IN[effect], 0.5, True)
    clock = EffectClock(period_s, ORIGIN_S)
    return Wave(pattern, clock, lag, Curve((1, 1, 1), channel=1), 0.8, Rgb(255, 165, 0), None)


@pytest.mark.parametrize("effect", ["breathe", "heartbeat", "candle", "rainbow"])
@pytest.mark.parametrize("period_s", [1.0, 1.337, 4.0])
def test_levels_repeat_exactly_and_are_within_half_a_frame_of_the_effect(effect, period_s):
    signal = wave(effect, period_s, lag=0.25)
    level = wave_table.tabled(signal, FRAME_S).level
    frames = round(period_s / FRAME_S)
    assert len({level(n * FRAME_S) for n in range(60_000, 60_000 + 20 * frames)}) <= frames + 1
    for t in (ORIGIN_S + random.Random(n).uniform(0, 99) for n in range(40)):
        near = [signal.level(t + FRAME_S * n / 200) for n in range(-102, 103)]
        assert min(near) - 0.01 <= level(t) <= max(near) + 0.01


def test_a_blink_keeps_its_exact_edges():
    level = wave_table.tabled(wave("blink", 1.013), FRAME_S).level
    edge_s = ORIGIN_S + 1.013 / 2
    assert level(edge_s - 1e-4) > 0 == level(edge_s + 1e-4)


def test_tables_are_shared_bounded_and_freed():
    before = len(wave_table._tables)
    sources = [wave_table.tabled(wave("breathe", 7.77, n / 9), FRAME_S) for n in range(9)]
    sources.append(wave_table.tabled(wave("breathe", 3600), FRAME_S))
    assert len(wave_table._tables) <= before + 1
    assert max(map(len, wave_table._tables.values())) <= 1001
    sources.clear()
    assert len(wave_table._tables) <= before
