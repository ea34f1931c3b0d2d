"""How often things happen."""

import math
from dataclasses import dataclass

EARLY_S = 1e-6  # a timer may fire a clock tick early


@dataclass
class Intervals:
    """Shared by all engines and inputs, and changed in place by a reload."""

    frame_s: float
    check_s: float
    poll_s: float


def next_tick(now: float, interval_s: float) -> float:
    """Return the next multiple of the interval, so that nothing drifts and chips wake together."""
    return (math.floor(now / interval_s + 1e-6) + 1) * interval_s


def last_tick(now: float, interval_s: float) -> float:
    return math.floor(now / interval_s) * interval_s
