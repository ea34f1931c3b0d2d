"""Frames that stand for what a chip will show, by which it is judged to be approximate."""

from collections.abc import Iterator, Sequence

from ledd.animation.signals import Signal, Wave
from ledd.chips.driver import Frame

GOLDEN = 0.618034  # its multiples spread evenly over a cycle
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
