"""`{ time = … }`: which spans of the day a clock on the wall is in."""

import asyncio
import bisect
import math
import time

from ledd.background.tasks import wait_at_most
from ledd.config.when import spans
from ledd.sources.clock_changes import watch_clock
from ledd.sources.request import Request

DAY_S = 24 * 3600
MARGIN_S = 0.001
"""A timer is set this much late, so that rounding cannot make it early."""
SETTLE_S = 0.1
"""While a program replaces /etc/localtime it may be missing, which would mean UTC."""


async def follow(request: Request) -> None:
    """It wakes at the ends of the spans, when summer time begins or ends, and after a jump."""
    edges = {span: [60 * minute for minute in spans.edges(span)] for span in request.subjects}
    jumped = asyncio.Event()
    with watch_clock(jumped.set):
        while True:
            jumped.clear()
            time.tzset()  # the C library need not look at the zone's file again otherwise
            local = time.localtime(now := math.floor(request.wall_clock()))
            second = 3600 * local.tm_hour + 60 * local.tm_min + local.tm_sec
            request.report_all(frozenset(it for it in edges if _is_within(second, *edges[it])))
            wait_s = min((it - second) % DAY_S or DAY_S for both in edges.values() for it in both)
            due = _or_change_of_offset(now, now + wait_s)
            if await wait_at_most(jumped, due - request.wall_clock() + MARGIN_S):
                await asyncio.sleep(SETTLE_S)


def _is_within(second: int, start: int, end: int) -> bool:
    return start <= second < end if start < end else not end <= second < start


def _or_change_of_offset(now: int, edge: int) -> int:
    """Return the edge, or the moment before it at which the offset from UTC changes."""
    offset = time.localtime(now).tm_gmtoff
    return now + bisect.bisect_left(
        range(now, edge), True, key=lambda then: time.localtime(then).tm_gmtoff != offset
    )
