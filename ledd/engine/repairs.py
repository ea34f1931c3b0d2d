"""Tells repairs that never end from those after a rare loss of power."""

import math
from collections.abc import Callable

from ledd.engine.intervals import Intervals

IN_A_ROW = 4
CHECKS_APART = 2.5  # two chips that undo each other may each find every second check clean
# A program that writes only now and then, as from cron, takes this many to be called out.
IN_ALL = 20
FORGOTTEN_S = 3600.0
QUIET_GAPS = 10  # endless repairs are over after so many of their longest gaps


class Repairs:
    """Counts one chip's repairs, until a quiet time starts the count again."""

    def __init__(self, intervals: Intervals, clock: Callable[[], float]) -> None:
        self.called_out = False
        """For the caller to set. It is cleared with the count."""
        self._intervals = intervals
        self._clock = clock
        self._last_s = -math.inf
        self._in_a_row = self._in_all = 0
        self._longest_gap_s = 0.0

    @property
    def never_end(self) -> bool:
        return self._in_a_row >= IN_A_ROW or self._in_all >= IN_ALL

    def add(self) -> None:
        now, check_s = self._clock(), self._intervals.check_s
        gap_s, self._last_s = now - self._last_s, now
        self._in_a_row = self._in_a_row + 1 if gap_s <= CHECKS_APART * check_s else 1
        quiet_s = max(FORGOTTEN_S, QUIET_GAPS * check_s)
        if self.called_out:
            quiet_s = min(quiet_s, QUIET_GAPS * max(self._longest_gap_s, check_s))
        if gap_s > quiet_s:
            self.called_out, self._in_all, self._longest_gap_s = False, 1, 0.0
        else:
            self._in_all += 1
            self._longest_gap_s = max(self._longest_gap_s, gap_s)
