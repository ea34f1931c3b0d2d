"""From a chip's signals to its frame for any instant, and to when the next frame is due."""

import math
from collections import deque
from collections.abc import Collection, Sequence

from ledd.animation.signals import RELEASED, Fade, Gliding, Signal, Steady, Wave
from ledd.chips.driver import Frame
from ledd.engine.intervals import next_tick
from ledd.engine.messages import Orders, Shown
from ledd.engine.wave_table import WaveTable, tabled

CLOSEST_EDGES_S = 0.005  # bounds the work for an effect of very short steps
MOST_AHEAD = 32
"""How many frames of one light are worked out at once. Each alone would find the core cold."""
EFFECT_AHEAD_S = 0.5  # no further, as an effect's clock may follow the wall clock


class Sampler:
    limited = False
    """Only a strip has a supply to keep within."""

    def __init__(self) -> None:
        self.frame_s = math.inf
        self._signals: Sequence[Shown] = ()
        self._one_color = self._released = False
        self._steady_levels: list[float] = []
        self._moving: dict[Signal, list[int]] = {}
        self._sources: list[tuple[Signal | WaveTable, list[int]]] = []
        """For each moving signal, what gives its level, and its outputs."""
        self._may_hold: list[Signal] = []
        """The moving signals, less those that always glide."""
        self._sort_s = -math.inf
        """When the split into steady levels and moving signals goes out of date."""
        self._ahead: deque[Frame] = deque()
        self._batch = 0
        """How many to work out next. It grows while none is dropped, so that few are wasted."""

    def show(self, orders: Orders, frame_s: float) -> None:
        self._signals, self._one_color, self.frame_s = orders.signals, orders.one_color, frame_s
        self._released = all(signal is RELEASED for signal in orders.signals)
        self._sort_s = -math.inf
        self._ahead.clear()

    def frame(self, now: float) -> Frame:
        if self._ahead and self._ahead[0].time_s == now:
            return self._ahead.popleft()
        if self._ahead or now >= self._sort_s:
            self._ahead.clear()
            self._batch = 0
        if now >= self._sort_s:
            self._sort(now)
        return self._sample(now)

    def next_frame_s(self, drawn_s: float, offloaded: Collection[Signal]) -> float:
        """Return when the frame after the one of `drawn_s` is due: never, if nothing moves."""
        if self._ahead and not offloaded:
            return self._ahead[0].time_s
        t = due_s = self._after(drawn_s, offloaded)
        if not offloaded:  # now, so that it does not make a frame late
            until_s = min(self._sort_s, drawn_s + EFFECT_AHEAD_S)
            while t < until_s and len(self._ahead) < self._batch:
                self._ahead.append(self._sample(t))
                t = self._after(t, offloaded)
            self._batch = min(2 * self._batch + 1, MOST_AHEAD // (1 + len(self._sources)))
        return due_s

    def _sample(self, now: float) -> Frame:
        levels = self._steady_levels.copy()
        for source, outputs in self._sources:
            level = source.level(now)
            for output in outputs:
                levels[output] = level
        return Frame(now, levels, self._moving, self._one_color, self.frame_s, self._released)

    def _after(self, drawn_s: float, offloaded: Collection[Signal]) -> float:
        due_s = self._sort_s
        # A shortcut: a signal that always glides need not be asked.
        glides = not offloaded and len(self._may_hold) < len(self._moving)
        for signal in self._may_hold if glides else self._moving:
            if signal not in offloaded:
                still_s = signal.still_until(drawn_s)
                if still_s <= drawn_s:
                    glides = True
                else:
                    due_s = min(due_s, max(still_s, drawn_s + CLOSEST_EDGES_S))
        return min(due_s, next_tick(drawn_s, self.frame_s)) if glides else due_s

    def _sort(self, now: float) -> None:
        self._steady_levels, self._moving, self._sort_s = [], {}, math.inf
        for output, signal in enumerate(self._signals):
            while isinstance(signal, Fade | Gliding):
                if now < signal.ends:
                    self._sort_s = min(self._sort_s, signal.ends)
                    break
                signal = signal.after
            if isinstance(signal, Steady):
                self._steady_levels.append(signal.peak)
            else:
                assert isinstance(signal, Signal)
                self._steady_levels.append(0.0)
                self._moving.setdefault(signal, []).append(output)
        moving = self._moving
        self._sources = [(tabled(signal, self.frame_s), moving[signal]) for signal in moving]
        self._may_hold = [s for s in moving if not isinstance(s, Wave) or s.pattern.holds]
