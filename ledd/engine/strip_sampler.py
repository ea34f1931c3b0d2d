"""From a strip's rows to its frame for any instant, and to when the next frame is due.

A command costs work for the lights that it changes and for those that move, and not for the rest.
"""

import itertools
import math
from collections import deque
from collections.abc import Collection, Sequence
from operator import is_not

from ledd.animation.picture import EffectClock
from ledd.animation.pixels import Pixels, filled
from ledd.animation.rows import Row, RowFade, row_of
from ledd.chips.driver import Driver, Frame
from ledd.chips.strip_driver import StripDriver
from ledd.engine.intervals import EARLY_S, next_tick
from ledd.engine.messages import Orders, Shown
from ledd.engine.placement import Placement
from ledd.engine.sampler import CLOSEST_EDGES_S, EFFECT_AHEAD_S, MOST_AHEAD
from ledd.engine.supply import Load, Supply
from ledd.engine.wave_table import FRAMES, ROUNDING

_MOST_KEPT_PIXELS = 300_000  # in all the frames of one table
_JUST = 1e-3  # of a frame, so that rounding never leaves a sample just short of an edge
_PIXELS_A_LIGHT = 250  # so many cost as much in a frame
_FEW_LIGHTS, _DRIFT = 32, 0.01
"""More steady lights than that are drawn anew only once the supply's factor has moved this much."""


class StripSampler:
    def __init__(self, driver: Driver) -> None:
        assert isinstance(driver, StripDriver)
        self.frame_s = math.inf
        self.limited = False
        """Whether the supply will dim the lights once all glides are over, with any gauge full."""
        self._levels, self._pieces_for = driver.levels, driver.pieces_for
        self._pixels: Pixels = ()
        self._pieces: Sequence[bytes] = ()
        """The last pixels that were worked out, and their transfers."""
        self._due_s = math.inf
        self._clock: EffectClock | None = None
        """Set if all that moves is effects on this clock, and their frames are kept in a table."""
        self._table: list[Frame | None] = []
        self._ahead: deque[tuple[float, Frame]] = deque()
        """Otherwise the next frames, each with the time at which the one after it is due."""
        self._start(())

    def _start(self, placements: Sequence[Placement]) -> None:
        levels = self._levels
        self._where = placements
        self._strip = [bytearray(levels.count) for _ in range(3)]
        self._ordered: Sequence[Shown | None] = [None] * len(placements)
        self._moving: dict[int, Row | RowFade] = {}
        self._steady: dict[int, Row] = {}
        """Their pixels are on `_strip`."""
        self._changed: set[int] = set()
        self._rests: dict[int, tuple[Row, Load]] = {}
        """Each light as `_at_rest` counts it."""
        self._gliding: list[int] = []
        """Those whose load changes with time."""
        self._supply, self._at_rest = (Supply(levels.most, levels.has_white) for _ in range(2))
        self._factor = 1.0

    def show(self, orders: Orders, frame_s: float) -> None:
        if orders.placements is not self._where:
            self._start(orders.placements)
        self.frame_s, self._sort_s = frame_s, -math.inf
        changed = itertools.compress(itertools.count(), map(is_not, orders.signals, self._ordered))
        for light in changed:
            if isinstance(row := orders.signals[light], Row | RowFade):
                rest = _resting(row)
                load = self._at_rest.load_of(rest, self._where[light].count, math.inf)
                self._at_rest.set(light, rest, load, math.inf)
                self._moving[light], self._rests[light] = row, (rest, load)
                self._changed.add(light)
                self._steady.pop(light, None)
        self._ordered = orders.signals
        self.limited = self._at_rest.factor() < 1

    def frame(self, now: float) -> Frame:
        if is_new := now >= self._sort_s:
            self._sort(now)
        if clock := self._clock:
            self._due_s = next_tick(now, self.frame_s)
            place = clock.phase(now) * len(self._table)
            nearest = int(place + ROUNDING)
            return self._table[nearest - 1] or self._keep(nearest, now, place)
        ahead = self._ahead
        while ahead and (is_new or ahead[0][0] <= now + EARLY_S):
            ahead.popleft()
        if not ahead:
            self._work_ahead(now, only_one=is_new)
        self._due_s, frame = ahead[0]
        return frame

    def next_frame_s(self, drawn_s: float, offloaded: Collection[object]) -> float:
        return self._due_s

    def _sort(self, now: float) -> None:
        """Take in the new rows, and those whose glides have ended."""
        moving, changed = self._moving, self._changed.union(self._gliding)
        for light in changed & moving.keys():
            if isinstance(row := moving[light], RowFade) and now >= row.ends:
                moving[light] = row.after
        self._changed = set()
        self._limit(changed, now)
        for light in changed:
            row = moving[light]
            if isinstance(row, Row) and row.still_until(now, self.frame_s) == math.inf:
                self._put(light, row, now)
                self._steady[light] = row
                del moving[light]
        self._gliding = [light for light, row in moving.items() if now < row.ends]
        self._sort_s = min((moving[light].ends for light in self._gliding), default=math.inf)

        clocks = {_gliding_clock(row, self.frame_s) for row in moving.values()}
        clock = clocks.pop() if len(clocks) == 1 and not self._gliding else None
        frames = round(clock.period_s / self.frame_s) if clock else 0
        fits = frames in FRAMES and frames * self._levels.count <= _MOST_KEPT_PIXELS
        self._clock, self._table = (clock, [None] * frames) if fits else (None, [])

    def _limit(self, lights: Collection[int], now: float) -> None:
        for light in lights:
            row, (rest, load) = self._moving[light], self._rests[light]
            if row is not rest or now < row.ends:
                load = self._supply.load_of(row, self._where[light].count, now)
            self._supply.set(light, row, load, now)
        if (factor := self._supply.factor()) == self._factor:
            return
        is_crowd = len(self._steady) > _FEW_LIGHTS + len(lights)
        if not is_crowd or factor == 1 or abs(factor / self._factor - 1) > _DRIFT:
            self._factor = factor
            for light, row in self._steady.items():
                self._put(light, row, now)

    def _work_ahead(self, t: float, only_one: bool) -> None:
        """Work out several frames at once, as that costs far less than each on a cold core.

        A frame like the one before is left out, so a slow fade sleeps until a level changes.
        """
        ahead, rows = self._ahead, self._moving.values()
        has_effect = any(isinstance(row, Row) and row.picture.motion for row in rows)
        until_s = min(self._sort_s, t + EFFECT_AHEAD_S if has_effect else math.inf)
        work = 1 + len(rows) + self._levels.count // _PIXELS_A_LIGHT
        for _ in range(1 if only_one else max(MOST_AHEAD // work, 1)):
            if self._gliding:
                self._limit(self._gliding, t)
            due_s = self._after(t)
            frame = self._frame(t, last=due_s == math.inf)
            if ahead and ahead[-1][1].pieces is frame.pieces:
                ahead.pop()
            ahead.append((due_s, frame))
            if (t := due_s) >= until_s:
                return

    def _frame(self, t: float, last: bool = False) -> Frame:
        for light, row in self._moving.items():
            self._put(light, row, t)
        if (pixels := tuple(map(bytes, self._strip))) != self._pixels:
            self._pixels, self._pieces = pixels, self._pieces_for(pixels)
        stays_dark = last and not any(map(any, pixels))
        return Frame(t, (), {}, pieces=self._pieces, stays_dark=stays_dark)

    def _put(self, light: int, row: Row | RowFade, t: float) -> None:
        count = row.count if isinstance(row, Row) else row.after.count
        self._where[light].put(filled(row.levels(t, self._factor), count), self._strip)

    def _keep(self, nearest: int, now: float, place: float) -> Frame:
        assert self._clock
        frame_s = self._clock.period_s / len(self._table)
        frame = self._table[nearest - 1] = self._frame(now + (nearest - place + _JUST) * frame_s)
        return frame

    def _after(self, now: float) -> float:
        due_s = math.inf
        for row in self._moving.values():
            if (still_s := row.still_until(now, self.frame_s)) <= now:
                return next_tick(now, self.frame_s)
            due_s = min(due_s, still_s)
        return max(due_s, now + CLOSEST_EDGES_S)


def _resting(row: Row | RowFade) -> Row:
    """Return the row that follows any crossfade, with any gauge full."""
    row = row.after if isinstance(row, RowFade) else row
    judged = row.picture.judged
    return row if judged is row.picture else row_of(judged, row.curve, row.count)


def _gliding_clock(row: Row | RowFade, frame_s: float) -> EffectClock | None:
    """Return the clock of the row's effect, if that changes in every frame."""
    if not (isinstance(row, Row) and (motion := row.picture.motion)):
        return None
    holds = (
        motion.clock.period_s >= frame_s * row.spread.cells if row.spread else motion.pattern.holds
    )
    return None if holds else motion.clock
