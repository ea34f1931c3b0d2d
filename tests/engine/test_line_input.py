"""A button on a simulated line, on a moved clock."""

import asyncio
import contextlib
import logging
import random

import pytest

from ledd.engine.intervals import Intervals
from ledd.engine.line_input import LineInput
from ledd.hardware.ports import Line
from tests.support.rig import Rig

LINE = Line("GPIO27")


@pytest.fixture
def rig():
    with Rig("", start=False) as rig:
        yield rig


@pytest.fixture
def watch(rig):
    """`watch()` starts an input. Its `heard` gets each (on, available) that it reports."""
    with contextlib.ExitStack() as inputs:

        def watch(active_low=True, line=LINE):
            button = LineInput("button", line, active_low, rig.board, Intervals(0.02, 5, 0.25))
            button.heard = []
            button.on_change = lambda: button.heard.append((button.on, button.available))
            inputs.callback(rig.run, button.stop)
            rig.run(button.start)
            return button

        yield watch


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("active_low", [False, True])
def test_the_bias_holds_it_off_until_it_is_pressed(rig, watch, active_low, inverted):
    button = watch(active_low, Line("GPIO27", inverted=inverted))
    for level in (active_low == inverted, None):
        rig.board.pull(LINE, level)
        rig.wait(0.05)
    assert button.heard == [(False, True), (True, True), (False, True)]


def test_a_button_that_is_held_at_the_start_is_on_when_start_returns(rig, watch):
    rig.board.pull(LINE, False)
    assert watch().heard == [(True, True)]


@pytest.mark.parametrize("seed", range(10))
def test_each_press_counts_once_however_it_bounces_and_a_spike_never(rig, watch, seed):
    rng, button, expected = random.Random(seed), watch(), [False]
    for _ in range(20):
        pressed = rng.random() < 0.5  # often the level that it has: then this is only noise
        for _ in range(rng.randrange(12)):
            rig.board.pull(LINE, rng.random() < 0.5)
            rig.wait(rng.uniform(0, 0.0015))
        rig.board.pull(LINE, not pressed)
        rig.wait(rng.uniform(0.025, 0.1))
        expected += [pressed] * (pressed != expected[-1])
    rig.wait(0.05)
    assert [on for on, _ in button.heard] == expected


def test_a_press_counts_even_if_it_ends_while_the_loop_is_busy(rig, watch):
    button = watch()
    for level in (False, None):
        rig.board.pull(LINE, level)
        rig.loop.pass_time(0.1)
    rig.wait(0.01)
    assert [on for on, _ in button.heard] == [False, True, False]


def test_it_is_not_polled_and_noise_costs_at_most_a_reading_for_each_debounce_time(rig, watch):
    watch()
    rig.wait(3600)
    assert rig.workers["input button"].jobs == 1
    for n in range(1000):
        rig.board.pull(LINE, bool(n % 2))
        rig.wait(0.001)
    assert rig.workers["input button"].jobs <= 52


@pytest.mark.parametrize("missing_at_first", [False, True])
def test_it_heals_with_one_log_line_each_way(rig, watch, caplog, missing_at_first):
    caplog.set_level(logging.INFO)
    if missing_at_first:
        rig.board.unplug(LINE)
    button = watch()
    rig.board.unplug(LINE)
    rig.wait(100)
    assert not button.available
    rig.board.pull(LINE, False)
    rig.board.plug(LINE)
    rig.wait(5.01)
    assert button.heard[-1] == (True, True)
    assert caplog.messages == [
        "input button cannot be read: line GPIO27 is not there: the simulated device is unplugged",
        "input button can be read again",
    ]


def test_each_new_cause_is_logged_once(rig, watch, caplog):
    rig.board.unplug(LINE)
    rig.run(watch().start)
    rig.wait(100)
    rig.board.plug(LINE)
    rig.board.output(LINE).set(True)
    rig.wait(100)
    missing, busy = caplog.messages
    assert "is not there" in missing and "is in use" in busy


def test_stop_frees_the_line_even_in_mid_bounce_and_start_may_be_repeated(rig, watch):
    button = watch()
    rig.run(button.start)
    rig.board.pull(LINE, False)
    rig.wait(0.001)
    rig.run(button.stop)
    assert rig.workers["input button"].closed
    successor = watch()
    assert (successor.heard, button.heard) == ([(True, True)], [(False, True)])
    rig.run(successor.stop)
    rig.run(button.start)
    assert button.on


def test_a_gpio_chip_that_hangs_does_not_hang_the_stop(rig, watch):
    button = watch()
    rig.workers["input button"].held = True
    rig.board.pull(LINE, False)
    rig.wait(1)
    rig.run(asyncio.wait_for, button.stop(), 5)
    assert rig.workers["input button"].closed
