"""When to write a PWM register while its level glides, so that the light does not shimmer.

Each such write restarts the generator's counter, which begins a pulse early. Writes at uneven
times therefore add light unevenly. So the register is written in every frame, changed or not, and
at no other time. The frames come just before a whole number of the fastest oscillator's cycles,
so that each holds the same number of pulses, even if it is a little late.

The oscillator cannot be read or set, so two errors remain. At 145, 152 and 160 Hz, a gliding light
is up to 14, 8 and 3% brighter than a steady one, and a frame adds a pulse if it is over 2.5, 1.5
and 0.55 ms late.
"""

import math
from collections.abc import Mapping, Sequence

from ledd.animation.signals import Signal, Wave
from ledd.chips.driver import Frame

FASTEST_CYCLE_S = 1 / 160
MARGIN_S = 0.00055  # for a late frame. More would make a gliding light brighter than a steady one


def frame_interval(wanted_s: float) -> float:
    cycles = max(math.floor((wanted_s + MARGIN_S) / FASTEST_CYCLE_S), 2)
    return cycles * FASTEST_CYCLE_S - MARGIN_S


class Cadence:
    def __init__(self) -> None:
        self._tick = -1
        self._moving: Mapping[Signal, Sequence[int]] = {}
        self._levels: tuple[float, ...] = ()
        self._gliding = 0
        self.has_blinks = False
        """Whether the last frame had a plain blink."""

    def take(self, frame: Frame) -> tuple[tuple[float, ...], int]:
        """Return the levels to show, and the outputs to restart, as `plan` takes them."""
        tick = math.floor(frame.time_s / frame.interval_s + 1e-6)
        on_time, self._tick = tick != self._tick, tick
        self._levels = tuple(frame.levels if on_time else self._held(frame))
        if frame.moving is not self._moving:
            self._moving = frame.moving
            blinks = [s for s in frame.moving if isinstance(s, Wave) and s.blink_duty is not None]
            self.has_blinks = bool(blinks)
            others = (outputs for s, outputs in frame.moving.items() if s not in blinks)
            self._gliding = sum(1 << 2 * output for outputs in others for output in outputs)
        return self._levels, self._gliding if on_time else 0

    def _held(self, frame: Frame) -> list[float]:
        """Return the frame's levels, with those that were already gliding as they were."""
        levels = list(frame.levels)
        for signal, outputs in frame.moving.items():
            if signal in self._moving and signal.still_until(frame.time_s) <= frame.time_s:
                for output in outputs:
                    levels[output] = self._levels[self._moving[signal][0]]
        return levels
