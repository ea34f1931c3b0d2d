"""A person at a button on a simulated line, on a moved clock."""

import itertools
import json
import random

import pytest

from ledd.hardware.ports import Line
from tests.support.rig import Rig

LINE = Line("GPIO27")
ALL = CLICK, DOUBLE, HOLD = "click", "double", "hold"
SUBSETS = [subset for size in (1, 2, 3) for subset in itertools.combinations(ALL, size)]

# Presses in quick succession, "." short and "-" long, and what they mean: with both `double` and
# `hold` wanted, with only `double` of the two, and with only `hold`. With neither, each is a click.
MEANINGS = {
    ".": ("click", "click", "click"),
    "-": ("hold", "click", "hold"),
    "..": ("double", "double", "click click"),
    ".-": ("click hold", "double", "click hold"),
    "-.": ("hold click", "double", "hold click"),
    "--": ("hold hold", "double", "hold hold"),
    "...": ("double click", "double click", "click click click"),
    "..-": ("double hold", "double click", "click click hold"),
    "....": ("double double", "double double", "click click click click"),
}


def meant(presses, wanted):
    both, only_double, only_hold = MEANINGS[presses]
    if DOUBLE in wanted:
        words = both if HOLD in wanted else only_double
    else:
        words = only_hold if HOLD in wanted else "click " * len(presses)
    return [word for word in words.split() if word in wanted]


def config(wanted=ALL, more=""):
    return f'[inputs.knob]\nline = "GPIO27"\nbutton = {json.dumps(wanted)}\n{more}\n'


class Knob(Rig):
    """`heard` has what a transport hears."""

    def __init__(self, wanted=ALL, more="", **options):
        super().__init__(config(wanted, more), **options)
        self.heard = []

    def signalled(self, obj, signal, word):
        self.heard.append(word)

    def stay(self, down, seconds, busy=False):
        self.board.pull(LINE, down)
        (self.loop.pass_time if busy else self.wait)(seconds)

    def click(self, then_s):
        self.stay(True, 0.1)
        self.stay(False, then_s)


@pytest.mark.parametrize("busy_share", [0, 0.9, 1], ids=["idle", "often busy", "busy throughout"])
@pytest.mark.parametrize("wanted", SUBSETS, ids="+".join)
def test_a_bouncing_contact_gives_what_the_person_meant(wanted, busy_share):
    rng, expected = random.Random(f"{wanted} {busy_share}"), []

    def stay(down, shortest_s, longest_s):
        for _ in range(rng.randrange(8)):
            knob.stay(rng.random() < 0.5, rng.uniform(0, 0.0015), rng.random() < busy_share)
        half_s = rng.uniform(shortest_s, longest_s) / 2
        knob.stay(down, half_s, rng.random() < busy_share)
        if rng.random() < 0.3:  # a spike
            knob.stay(not down, 0.002, rng.random() < busy_share)
        knob.stay(down, half_s, rng.random() < busy_share)

    with Knob(wanted, latency_s=0.001) as knob:
        for presses in rng.sample(list(MEANINGS) * 3, 3 * len(MEANINGS)):
            for n, press in enumerate(presses, 1):
                stay(True, *((0.05, 0.97) if press == "." else (1.02, 1.5)))
                stay(False, *((0.05, 0.32) if n < len(presses) else (0.37, 0.7)))
            expected += meant(presses, wanted)
        knob.wait(1)
        assert knob.heard == expected


@pytest.mark.parametrize(("more", "hold_s"), [("", 1), ('hold_time = "3s"', 3)])
def test_a_hold_comes_on_time_while_the_button_is_down_and_only_once(more, hold_s):
    with Knob(more=more) as knob:
        knob.stay(True, hold_s - 0.005)
        assert knob.heard == []
        knob.wait(0.01)
        assert knob.heard == [HOLD]
        knob.wait(60)
        knob.stay(False, 60)
        assert knob.heard == [HOLD]


@pytest.mark.parametrize(("wanted", "wait_s"), [(ALL, 0.35), ((CLICK, HOLD), 0.02)])
def test_a_click_waits_only_if_double_is_wanted(wanted, wait_s):
    with Knob(wanted) as knob:
        knob.click(then_s=wait_s - 0.005)
        assert knob.heard == []
        knob.wait(0.01)
        assert knob.heard == [CLICK]


def test_an_edge_just_in_time_counts_though_it_is_proven_later():
    with Knob(more="debounce = 0.2") as knob:
        for down, seconds in [(True, 0.9), (False, 0.3), (True, 0.3), (False, 0.21)]:
            knob.stay(down, seconds)
        assert knob.heard == [DOUBLE]
        assert knob.workers["inputs"].jobs <= 9  # the start, and each edge and its proof


def test_a_loop_that_stands_still_during_a_reading_loses_no_press(caplog):
    with Knob(latency_s=0.01) as knob:
        knob.stay(True, 0.001)
        knob.stay(True, 10, busy=True)
        knob.stay(False, 1)
        assert (knob.heard, caplog.messages) == ([HOLD], [])


@pytest.mark.parametrize("cause", ["start", "reload", "failure"])
def test_a_button_that_is_found_down_gives_no_gesture(cause):
    with Knob() as knob:
        knob.stay(True, 0.1)
        if cause == "start":
            knob.restart()
        elif cause == "reload":
            knob.reload(config(more="hold_time = 0.9"))
        else:
            knob.board.unplug(LINE)
            knob.wait(0.1)
            knob.board.plug(LINE)
        knob.wait(5)
        assert knob.get("inputs/knob", "On")
        knob.stay(False, 1)
        assert knob.heard == []
        knob.click(then_s=1)
        assert knob.heard == [CLICK]


def test_a_gesture_survives_a_reload_that_leaves_its_line_alone():
    with Knob() as knob:
        knob.click(then_s=0.1)
        knob.reload(config(more='name = "Knob"'))
        knob.click(then_s=1)
        knob.stay(True, 0.5)
        knob.reload(config())
        knob.wait(0.5)
        assert knob.heard == [DOUBLE, HOLD]


@pytest.mark.parametrize("down", [False, True])
@pytest.mark.parametrize("more", ["", "debounce = 0"])
def test_a_button_that_does_not_move_is_not_read(more, down):
    with Knob(more=more) as knob:
        knob.click(then_s=0.1)
        knob.stay(down, 2)
        jobs = knob.workers["inputs"].jobs
        knob.wait(3600)
        assert knob.workers["inputs"].jobs == jobs < 10


@pytest.mark.parametrize(
    ("debounce", "pulse_s", "counts"),
    [("0", 0.0001, True), ('"2s"', 1.99, False), ('"2s"', 2.01, True), ("0.005", 0.006, True)],
)
def test_debounce_applies_to_an_input_that_is_no_button(debounce, pulse_s, counts):
    with Knob(False, f"debounce = {debounce}") as knob:
        knob.stay(True, pulse_s)
        knob.stay(False, 2.01)
        assert knob.events == [("inputs/knob", {"On": on}) for on in (True, False)] * counts
        assert knob.heard == []
