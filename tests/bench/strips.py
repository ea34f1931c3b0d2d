"""What a strip costs, beside a bare loop and Adafruit's libraries, and how that grows."""

import os
import statistics
import sys
import time
from typing import NamedTuple

from tests.bench.crowd import FULL_RATE
from tests.bench.devices import SPI_DEVICE
from tests.bench.lab import cpu_shares
from tests.bench.report import Row

PIXELS = 300
FRAME_BYTES = 12 * PIXELS + 218
EFFECTS = ("rainbow", "comet", "candle")
TURN_S = 3
LONGEST_CYCLE_S = 16  # a candle's
TOO_LONG_TO_KEEP_S = 29


class _Turn(NamedTuple):
    share: float
    frames: float
    """In a second."""

    def __str__(self):
        return f"{self.share:.2%} of a core; {self.frames:.0f} frames a second"


def _take_turn(process):
    process.resume()
    time.sleep(0.3)  # for what fell due during the pause
    process.devices.take()
    [share] = cpu_shares([process], TURN_S)
    process.pause()
    return _Turn(share, len(process.devices.take()) / TURN_S)


def _in_turns(processes, quick):
    """One at a time: a process that wakes together with another finds the core already awake."""
    time.sleep(LONGEST_CYCLE_S)
    for process in processes:
        process.pause()
    rounds = [list(map(_take_turn, processes)) for _ in range(1 if quick else 5)]
    return [
        _Turn(*map(statistics.median, zip(*turns, strict=True)))
        for turns in zip(*rounds, strict=True)
    ]


def _showing(lab, effect, pixels=PIXELS, period=None):
    """300 pixels get the default supply, which dims every frame."""
    chip = {"type": "ws2812", "spi": SPI_DEVICE, "pixels": pixels, "supply_ma": 800 * pixels // 300}
    ledd = lab.ledd({"chips": {"strip": chip}}, f"{effect}{pixels}{period}")
    ledd.publish("strip", {"effect": effect, "color": "orange", "period": period})
    ledd.state("lights/strip", effect=effect, approximate=True)
    return ledd.process


def measure(new_lab, quick):
    with new_lab() as lab:
        bare, adafruit, *ours, anew = _in_turns(
            [
                lab.script(sys.executable, "strip_loop.py", SPI_DEVICE, FRAME_BYTES),
                lab.script(
                    os.environ["LEDD_BENCH_ADAFRUIT"], "strip_adafruit.py", SPI_DEVICE, PIXELS
                ),
                *(_showing(lab, effect) for effect in EFFECTS),
                _showing(lab, "rainbow", period=TOO_LONG_TO_KEEP_S),
            ],
            quick,
        )
    yield Row("300 pixels: the bare loop", str(bare))
    yield Row("300 pixels: Adafruit's rainbow", f"{adafruit}; {adafruit.share / bare.share:.2f} ×")
    for effect, turn in zip(EFFECTS, ours, strict=True):
        ratio = turn.share / bare.share
        met = ratio <= 2 and turn.frames >= FULL_RATE
        yield Row(f"300 pixels: ledd's `{effect}`", f"{turn}; {ratio:.2f} ×", "≤ 2 ×", met)
    result = f"{anew}; {anew.share / bare.share:.2f} ×"
    yield Row("300 pixels: ledd's `rainbow`, with each frame worked out anew", result)

    with new_lab() as lab:
        processes = [_showing(lab, "rainbow", pixels) for pixels in (PIXELS, 10 * PIXELS)]
        frames_ms = [1000 * turn.share / turn.frames for turn in _in_turns(processes, quick)]
        sizes_mb = [process.resident_mb() for process in processes]
    for what, (few, many), form in (
        ("CPU for a frame", frames_ms, "{:.2f} ms"),
        ("resident memory", sizes_mb, "{:.1f} MB"),
    ):
        result = f"{form.format(few)} to {form.format(many)}: {many / few:.1f} ×"
        yield Row(f"300 to 3,000 pixels: {what}", result, "≤ 10 ×", many <= 10 * few)
