"""`when = { time = … }`. A step of the real clock is checked in the guest."""

import asyncio
import contextlib
import os
import time
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledd.sources import clock_changes
from tests.sources.observer import Observer, question
from tests.support.clock import MovedLoop

HOUR_S = 3600


@contextlib.contextmanager
def in_zone(zone):
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TZ", zone)
            time.tzset()
            yield patch
    finally:
        time.tzset()


def changes(zone, start, hours, spans):
    """Return each answer and when it came, and how often the source woke."""
    start_s = datetime.fromisoformat(start).timestamp()
    seen = []

    async def run():
        loop = asyncio.get_running_loop()
        offset_s = start_s - loop.time()
        observer = Observer(lambda: loop.time() + offset_s)
        report = observer.readings.report

        def record(*arguments):
            report(*arguments)
            seen.append((round(loop.time() + offset_s), *observer.answers))

        observer.readings.report = record
        observer.follow(question("time", spans))
        await asyncio.sleep(hours * HOUR_S)
        await observer.close()

    with in_zone(zone), contextlib.closing(MovedLoop()) as loop:
        loop.run_until_complete(run())
    different = [now for n, now in enumerate(seen) if n == 0 or now[1] != seen[n - 1][1]]
    return different, len(seen) - 1


# Berlin's clocks went from 02:00 to 03:00 on 30 March 2025, and from 03:00 to 02:00 on 26 October.
@pytest.mark.parametrize(
    ("start", "spans", "expected"),
    [
        ("2025-06-01T12:00Z", "22:00-07:00", "12:00 off, 20:00 on, 05:00 off"),
        ("2025-06-01T21:00Z", "22:00-24:00", "21:00 on, 22:00 off"),
        ("2025-06-01T12:00Z", "00:00-24:00", "12:00 on"),
        ("2025-06-01T12:00Z", "15:00-16:00 16:00-17:30", "12:00 off, 13:00 on, 15:30 off"),
        ("2025-03-29T12:00Z", "22:00-07:00", "12:00 off, 21:00 on, 05:00 off"),
        ("2025-03-29T12:00Z", "02:30-04:00", "12:00 off, 01:00 on, 02:00 off"),
        ("2025-03-29T12:00Z", "02:15-02:45", "12:00 off"),
        ("2025-10-25T12:00Z", "22:00-07:00", "12:00 off, 20:00 on, 06:00 off"),
        ("2025-10-25T12:00Z", "02:30-04:00", "12:00 off, 00:30 on, 01:00 off, 01:30 on, 03:00 off"),
    ],
)
def test_spans_follow_the_clock_on_the_wall(start, spans, expected):
    seen, wakes = changes("Europe/Berlin", start, 20, spans)
    words = [time.strftime("%H:%M ", time.gmtime(t)) + ("on" if on else "off") for t, on in seen]
    assert ", ".join(words) == expected
    assert wakes <= 4


@settings(max_examples=40)
@given(
    st.sampled_from(
        [
            ("America/New_York", "2025-11-01T12:00Z"),
            ("America/Santiago", "2025-04-05T12:00Z"),  # back, across midnight
            ("America/Havana", "2025-03-08T12:00Z"),  # forward, at midnight
            ("Australia/Lord_Howe", "2025-10-04T00:00Z"),  # by half an hour
            ("Asia/Kathmandu", "2025-01-01T00:00Z"),
        ]
    ),
    st.lists(st.integers(0, 95), min_size=2, max_size=2, unique=True),
)
def test_spans_agree_with_zoneinfo(place, quarters):
    zone, start = place
    first, last = (f"{n // 4:02}:{n % 4 * 15:02}" for n in quarters)
    seen, _ = changes(zone, start, 48.1, f"{first}-{last}")
    expected = []
    for moment in range(seen[0][0], seen[0][0] + 48 * HOUR_S + 1, HOUR_S // 4):
        shown = f"{datetime.fromtimestamp(moment, ZoneInfo(zone)):%H:%M}"
        inside = first <= shown < last if first < last else shown >= first or shown < last
        if not expected or expected[-1][1] != inside:
            expected.append((moment, inside))
    assert seen == expected


async def test_a_new_time_zone_is_noticed_at_once(tmp_path):
    midnight_in_tokyo = datetime.fromisoformat("2025-06-01T15:00Z").timestamp()
    descriptors = len(os.listdir("/proc/self/fd"))
    with in_zone("Europe/Berlin") as patch:
        patch.setattr(clock_changes, "ZONE_FOLDER", tmp_path)
        observer = Observer(lambda: midnight_in_tokyo)
        observer.follow(question("time", "22:00-07:00"))
        await observer.sees(False)
        patch.setenv("TZ", "Asia/Tokyo")
        (tmp_path / "localtime").symlink_to("/usr/share/zoneinfo/Asia/Tokyo")
        await observer.sees(True)
        await observer.close()
    assert len(os.listdir("/proc/self/fd")) <= descriptors


async def test_spans_work_where_the_zone_cannot_be_watched(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(clock_changes, "ZONE_FOLDER", tmp_path / "missing")
    observer = Observer()
    observer.follow(question("time", "00:00-24:00"))
    await observer.sees(True)
    await observer.close()
    assert "cannot watch the time zone" in caplog.text
