"""`when = { time = … }`: whether a clock on the wall shows a time within a span."""

import asyncio
import bisect
import math
import time

from ledd.conditions.clock_changes import ClockChanges
from ledd.conditions.source import Host, Source
from ledd.config.when import spans
from ledd.config.when.conditions import Question

DAY_S = 24 * 3600
MARGIN_S = 0.001
"""A timer is set this much late, so that rounding cannot make it early."""


class TimeSource(Source):
    """It wakes at the ends of the spans, when summer time begins or ends, and after a jump."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._edges: set[int] = set()
        self._timer: asyncio.TimerHandle | None = None
        self._clock_changes: ClockChanges | None = None

    def follow(self, questions: frozenset[Question]) -> None:
        self._edges = {
            edge for question in questions for span in question.states for edge in _edges(span)
        }
        self._clock_changes = self._clock_changes or ClockChanges(self._wake)
        self._set_timer()

    def holds(self, question: Question) -> bool:
        now = _second_of_day(math.floor(self.host.wall_clock()))
        return any(
            start <= now < end if start < end else not end <= now < start
            for start, end in map(_edges, question.states)
        )

    async def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self._clock_changes:
            self._clock_changes.close()

    def _wake(self) -> None:
        self._set_timer()
        self.host.changed()

    def _set_timer(self) -> None:
        time.tzset()  # the C library need not look at the zone's file again otherwise
        if self._timer:
            self._timer.cancel()
        now = self.host.wall_clock()
        wait_s = self._next_change(math.floor(now)) - now + MARGIN_S
        self._timer = asyncio.get_running_loop().call_later(wait_s, self._wake)

    def _next_change(self, now: int) -> int:
        """Return when the next edge comes, or when the offset from UTC changes before that."""
        second = _second_of_day(now)
        edge = now + min(((edge - second) % DAY_S or DAY_S for edge in self._edges), default=DAY_S)
        offset = time.localtime(now).tm_gmtoff
        return now + bisect.bisect_left(
            range(now, edge), True, key=lambda then: time.localtime(then).tm_gmtoff != offset
        )


def _second_of_day(moment: int) -> int:
    local = time.localtime(moment)
    return 3600 * local.tm_hour + 60 * local.tm_min + local.tm_sec


def _edges(span: str) -> list[int]:
    """Return the seconds of the day at which a span starts and ends."""
    return [60 * minute for minute in spans.edges(span)]


SOURCE = TimeSource
