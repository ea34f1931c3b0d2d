"""From a strip's spans to its frame for any instant, and to when the next frame is due."""

import math
from collections.abc import Callable, Collection, Sequence

from ledd.animation.pixels import Pixels
from ledd.animation.rows import Row, Span
from ledd.chips.driver import Frame
from ledd.engine.intervals import next_tick
from ledd.engine.messages import Orders
from ledd.engine.sampler import CLOSEST_EDGES_S

_NO_PIXELS = Pixels(b"", b"", b"")


def compose(under: Pixels, spans: Sequence[Span], sample: Callable[[Row], Pixels]) -> Pixels:
    """Return a strip's pixels with these spans laid over them."""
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
        self._due_s = math.inf
        self._steady = dark(count)
        self._moving: list[Span] = []
        self._whole: Row | None = None
        """The one row, if it is the strip from end to end."""

    def show(self, orders: Orders, frame_s: float) -> None:
        self.frame_s, self._moving = frame_s, []
        steady: list[Span] = []
        for span in orders.spans:
            (steady if span.row.still_until(0.0) == math.inf else self._moving).append(span)
        self._steady = compose(dark(self._count), steady, lambda row: row.pixels(0.0))
        whole = (span.row for span in self._moving if span.is_all_of(self._count))
        self._whole = next(whole, None)

    def frame(self, now: float) -> Frame:
        if self._whole:
            pixels = self._whole.pixels(now)
        elif self._moving:
            pixels = compose(self._steady, self._moving, lambda row: row.pixels(now))
        else:
            pixels = self._steady
        self._due_s = due_s = self._after(now)
        return Frame(now, (), {}, interval_s=self.frame_s, pixels=pixels, last=due_s == math.inf)

    def next_frame_s(self, drawn_s: float, offloaded: Collection[object]) -> float:
        return self._due_s

    def _after(self, now: float) -> float:
        due_s = math.inf
        for span in self._moving:
            if (still_s := span.row.still_until(now)) <= now:
                return next_tick(now, self.frame_s)
            due_s = min(due_s, still_s)
        return max(due_s, now + CLOSEST_EDGES_S)
