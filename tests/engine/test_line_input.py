"""A button on a simulated line, on a moved clock."""

import asyncio
import contextlib
import logging
import random

import pytest
from pytest import approx

from ledd.engine.intervals import Intervals
from ledd.engine.line_input import LineInput, Wiring
from ledd.hardware.ports import Line
from tests.support.boards import CAT9532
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
            wiring, worker = Wiring(line, active_low), rig.board.worker("inputs")
            intervals = Intervals(0.02, 5, 0.25)
            button = rig.run(LineInput, "button", wiring, rig.board, worker, intervals)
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
    assert rig.workers["inputs"].jobs == 1
    for n in range(1000):
        rig.board.pull(LINE, bool(n % 2))
        rig.wait(0.001)
    assert rig.workers["inputs"].jobs <= 52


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
    successor = watch()
    assert (successor.heard, button.heard) == ([(True, True)], [(False, True)])
    rig.run(successor.stop)
    rig.run(button.start)
    assert button.on


BUTTONS = '[inputs.a]\nline = "GPIO27"\n[inputs.b]\nline = "GPIO22"\n'


def test_all_inputs_share_one_thread_and_a_hang_is_reported_and_does_not_hang_the_stop(caplog):
    with Rig(BUTTONS) as rig:
        [worker] = rig.workers.values()
        worker.held = True
        rig.board.pull(LINE, True)
        rig.wait(4)
        assert "input a cannot be read: a GPIO chip" in caplog.text
        assert not rig.get("inputs/a", "Available")
        rig.run(asyncio.wait_for, rig.daemon.stop(), 5)
        assert worker.closed


@pytest.mark.parametrize(("old_s", "new_s"), [(60, 1), (1, 60)])
def test_a_reload_gives_inputs_and_chips_the_new_check_interval(old_s, new_s):
    with Rig(BUTTONS + CAT9532, daemon=f"check_interval = {old_s}") as rig:
        rig.board.unplug(LINE)
        rig.board.unplug(1)
        rig.wait(200)
        text = rig.path.read_text().replace(f"interval = {old_s}", f"interval = {new_s}")
        rig.path.write_text(text)
        rig.call("daemon", "Reload", then_s=200)
        before = rig.workers["inputs"].jobs, rig.get("chips/panel", "Errors")
        rig.wait(600)
        after = rig.workers["inputs"].jobs, rig.get("chips/panel", "Errors")
        assert [b - a for a, b in zip(before, after, strict=True)] == approx(
            [600 / new_s] * 2, abs=1
        )
