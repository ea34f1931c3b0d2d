"""What one breathing light costs, beside the bare loop."""

import bisect
import itertools
import statistics
import sys
import time
from typing import NamedTuple

from tests.bench import boards
from tests.bench.crowd import BREATH_S, FULL_RATE
from tests.bench.devices import FIRST_BUS, WRITE
from tests.bench.lab import cpu_shares
from tests.bench.report import Row

APART_NS = 8_000_000  # writes closer than this belong to one frame
TURNS = 15  # with five, the ratio moved by a tenth between runs


class _Turn(NamedTuple):
    share: float
    wake_ups: float
    frames: int


def _most_frames_in_a_second(records):
    """ledd writes only what changes, so only the steep part of a breath shows every frame."""
    times = [record.time_ns for record in records if record.kind == WRITE]
    starts = [then for now, then in itertools.pairwise(times) if then - now > APART_NS]
    # Half a frame short, so that a second does not count the frames at both of its ends.
    return max(bisect.bisect(starts, t + 990_000_000) - n for n, t in enumerate(starts))


def _take_turn(process):
    process.resume()
    time.sleep(0.3)  # for what fell due during the pause
    process.devices.take()
    before = process.wake_ups()
    [share] = cpu_shares([process], BREATH_S)
    wake_ups = (process.wake_ups() - before) / BREATH_S
    process.pause()
    return _Turn(share, wake_ups, _most_frames_in_a_second(process.devices.take()))


def _breathing(lab, node, chip, light, **look):
    ledd = lab.ledd({"chips": {"chip": {"bus": FIRST_BUS, **chip}}}, node)
    ledd.publish(light, {"effect": "breathe", **look})
    ledd.state(f"lights/{light}", effect="breathe")
    return ledd.process


def measure(new_lab, quick):
    cat9532 = {"type": "cat9532", "address": boards.CAT9532}
    ncp5623b = {"type": "ncp5623b", "rset_ohms": 62000}
    with new_lab() as lab:
        processes = [
            lab.script(sys.executable, "bare_loop.py", FIRST_BUS),
            _breathing(lab, "a", cat9532, "chip_led0"),
            _breathing(lab, "b", ncp5623b, "chip", color="orange"),
        ]
        time.sleep(BREATH_S)
        # One at a time: a process that wakes together with another finds the core already awake.
        for process in processes:
            process.pause()
        rounds = [list(map(_take_turn, processes)) for _ in range(1 if quick else TURNS)]
    bare, *others = (
        _Turn(*map(statistics.median, zip(*turns, strict=True)))
        for turns in zip(*rounds, strict=True)
    )
    yield Row("The bare loop", _summary(bare))
    names = "One breathing CAT9532 output", "An orange breath on an NCP5623B"
    for name, turn, most in zip(names, others, (1.7, 3), strict=True):
        ratio = turn.share / bare.share
        yield Row(name, _summary(turn), "50 frames", turn.frames >= FULL_RATE)
        yield Row(f"{name}, against the bare loop", f"{ratio:.2f} ×", f"≤ {most} ×", ratio <= most)


def _summary(turn):
    rates = f"{turn.frames} frames and {turn.wake_ups:.0f} wake-ups a second"
    return f"{turn.share:.2%} of a core; {rates}"
