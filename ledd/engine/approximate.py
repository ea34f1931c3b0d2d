"""Frames that stand for what a chip will show, by which it is judged to be approximate."""

import heapq
from collections.abc import Iterator, Sequence
from operator import methodcaller

from ledd.animation.rows import Span
from ledd.animation.signals import GOLDEN, Signal, Wave
from ledd.chips.driver import Frame
from ledd.chips.settings import ChipSettings
from ledd.engine.strip_sampler import compose, dark

_SAMPLES = range(1, 6)


def targets(signals: Sequence[Signal], one_color: bool) -> Iterator[Frame]:
    """Yield frames that stand for the time after any transitions, whenever it is asked."""
    resting = [signal.rest for signal in signals]
    yield Frame(0.0, [signal.peak for signal in resting], {}, one_color)
    if clocks := [signal.clock for signal in resting if isinstance(signal, Wave)]:
        slowest = max(clocks, key=lambda clock: clock.period_s)
        for n in _SAMPLES:
            t = (n * GOLDEN - slowest.phase(0)) * slowest.period_s
            levels = {signal: signal.level(t) for signal in set(resting)}
            yield Frame(t, [levels[signal] for signal in resting], {}, one_color)


def scaled_down(strip: ChipSettings, spans: Sequence[Span]) -> set[int]:
    """Return the first pixel of each lit span, if the strip will have to dim some frame."""
    longest = heapq.nlargest(3, spans, key=lambda span: span.of_row.stop - span.of_row.start)
    phases = {n * GOLDEN % 1 for n in _SAMPLES} | {span.lag + 1e-6 for span in longest if span.lag}
    frames = (compose(dark(strip.pixel_count), spans, methodcaller("heavy", it)) for it in phases)
    if not any(strip.approximate(Frame(0.0, (), {}, pixels=pixels)) for pixels in frames):
        return set()
    return {span.on_strip.start for span in spans if not span.is_dark}
