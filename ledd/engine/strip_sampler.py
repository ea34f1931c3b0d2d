"""From a strip's spans to its frame for any instant, and to when the next frame is due."""

import math
from collections.abc import Callable, Collection, Sequence

from msgspec import structs

from ledd.animation.pixels import Pixels
from ledd.animation.rows import Crossfade, Row, Span, Travelling
from ledd.animation.signals import EffectClock
from ledd.chips.driver import Frame
from ledd.engine.intervals import next_tick
from ledd.engine.messages import Orders
from ledd.engine.sampler import CLOSEST_EDGES_S
from ledd.engine.wave_table import FRAMES, ROUNDING

_MOST_KEPT_PIXELS = 300_000  # in all the frames of one table
_JUST = 1e-3  # of a frame, so that rounding never leaves a sample just short of an edge
_NO_PIXELS = Pixels(b"", b"", b"")


def compose(under: Pixels, spans: Sequence[Span], sample: Callable[[Row], Pixels]) -> Pixels:
    """Return a strip's pixels with these spans laid over them."""
    if not spans:
        return under
    count = len(under.red)
    if (
        spans[0].on_strip == slice(0, count, 1)
        and len((whole := sample(spans[0].row)).red) == count
    ):
        return whole  # one light is the whole strip
    red, green, blue = map(bytearray, under)
    row, found = None, _NO_PIXELS
    for span in spans:
        if span.row is not row:
            row, found = span.row, sample(span.row)
        red[span.on_strip] = found.red[span.of_row]
        green[span.on_strip] = found.green[span.of_row]
        blue[span.on_strip] = found.blue[span.of_row]
    return Pixels(bytes(red), bytes(green), bytes(blue))


def dark(count: int) -> Pixels:
    return Pixels(*[bytes(count)] * 3)


class StripSampler:
    def __init__(self, count: int) -> None:
        self.frame_s = math.inf
        self._count = count
        self._spans: Sequence[Span] = ()
        self._sort_s = self._due_s = math.inf
        """The first is when a fade next ends, and the spans must be sorted again."""
        self._steady = dark(count)
        self._moving: list[Span] = []
        self._clock: EffectClock | None = None
        """Set if all that moves glides on this clock, and its frames can be kept in a table."""
        self._table: list[Frame | None] = []

    def show(self, orders: Orders, frame_s: float) -> None:
        self._spans, self.frame_s, self._sort_s = orders.spans, frame_s, -math.inf

    def frame(self, now: float) -> Frame:
        if now >= self._sort_s:
            self._sort(now)
        if clock := self._clock:
            self._due_s = next_tick(now, self.frame_s)
            place = clock.phase(now) * len(self._table)
            nearest = int(place + ROUNDING)
            return self._table[nearest - 1] or self._keep(nearest, now, place)
        self._due_s = self._after(now)
        return self._frame(now, last=self._due_s == math.inf)

    def next_frame_s(self, drawn_s: float, offloaded: Collection[object]) -> float:
        return self._due_s

    def _frame(self, t: float, last: bool = False) -> Frame:
        pixels = compose(self._steady, self._moving, lambda row: row.pixels(t))
        return Frame(t, (), {}, pixels=pixels, last=last)

    def _keep(self, nearest: int, now: float, place: float) -> Frame:
        assert self._clock
        frame_s = self._clock.period_s / len(self._table)
        frame = self._table[nearest - 1] = self._frame(now + (nearest - place + _JUST) * frame_s)
        return frame

    def _after(self, now: float) -> float:
        due_s = math.inf
        for span in self._moving:
            if (still_s := span.row.still_until(now)) <= now:
                return next_tick(now, self.frame_s)
            due_s = min(due_s, still_s)
        return max(due_s, now + CLOSEST_EDGES_S)

    def _sort(self, now: float) -> None:
        self._moving, self._sort_s = [], math.inf
        steady: list[Span] = []
        for span in self._spans:
            row = span.row
            while isinstance(row, Crossfade) and now >= row.ends:
                row = row.target
            if isinstance(row, Crossfade):
                self._sort_s = min(self._sort_s, row.ends)
            moves = row.still_until(now) < math.inf
            (self._moving if moves else steady).append(structs.replace(span, row=row))
        self._steady = compose(dark(self._count), steady, lambda row: row.pixels(now))

        rows = [span.row for span in self._moving]
        clocks = {row.clock if isinstance(row, Travelling) and row.glides else None for row in rows}
        clock = clocks.pop() if len(clocks) == 1 else None
        frames = round(clock.period_s / self.frame_s) if clock else 0
        fits = frames in FRAMES and frames * self._count <= _MOST_KEPT_PIXELS
        self._clock, self._table = (clock, [None] * frames) if fits else (None, [])
