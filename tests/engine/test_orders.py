"""What passes between the loop and a bus's thread: nothing is lost, split or sent needlessly."""

import asyncio
import errno
import gc
import random
import sys
import time
import weakref
from functools import partial
from types import SimpleNamespace

import pytest

from ledd.animation.curves import Curve
from ledd.animation.glides import Glide
from ledd.animation.picture import Picture
from ledd.animation.signals import Steady, signal_of
from ledd.background.worker import ThreadWorker
from ledd.chips.driver import DONE, Driver
from ledd.engine.engines import Engines
from ledd.engine.intervals import Intervals
from ledd.engine.messages import Orders
from ledd.engine.runner import BusRunner, ChipRunner
from ledd.engine.sampler import Sampler
from tests.support.boards import CAT9532, FIVE_CHIPS, NCP5623B
from tests.support.rig import Rig
from tests.support.waiting import eventually

OUTPUTS = 4
INTERVALS = Intervals(frame_s=0.02, check_s=1e6, poll_s=1e6)  # no check mends a lost update
BOARD = SimpleNamespace(worker=ThreadWorker, now=time.monotonic)


class Recorder(Driver):
    def __init__(self):
        super().__init__()
        self.frames, self.checks, self.closed = [], 0, False

    def draw(self, frame):
        assert not self.closed
        if len(self.frames) % 3 == 0:
            time.sleep(0)  # lets the loop in, as a transfer does
        self.frames.append(list(frame.levels))
        return DONE

    def check(self):
        self.checks += 1

    def close(self):
        self.closed = True


def chip(bus, driver):
    """Return the settings of a chip with this driver, or this function that makes one."""
    return SimpleNamespace(
        outputs=tuple(map(str, range(OUTPUTS))),
        borrowed=False,
        SHARED_LINES=(),
        pixel_count=0,
        shared_bus=lambda: bus,
        devices=partial(dict, address=id(driver)),
        driver=driver if callable(driver) else lambda board, wake: driver,
    )


@pytest.fixture
async def threaded():
    """Four chips on two real threads, which the interpreter switches between as often as it can."""
    drivers, engines = [Recorder() for _ in range(4)], Engines(BOARD)
    chips = {str(n): chip(f"bus {n % 2}", driver) for n, driver in enumerate(drivers)}
    engines.fit(chips, INTERVALS)
    await engines.start()
    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield engines, chips, drivers
    sys.setswitchinterval(interval_s)
    await engines.stop()


async def test_no_update_is_lost_or_split_between_real_threads(threaded):
    engines, _, drivers = threaded
    chance, wanted = random.Random(1), [[0.0] * OUTPUTS] * len(drivers)
    for _ in range(300):
        for _ in range(chance.randrange(1, 6)):
            level, chosen = chance.random(), chance.sample(range(4), chance.randrange(1, 5))
            for output in range(OUTPUTS):
                for n in chosen:
                    engines.engines[str(n)].show(output, Steady(level))
                    wanted[n] = [level] * OUTPUTS
            if chance.random() < 0.5:
                await asyncio.sleep(0)
        # Not by `drawn`, whose request would send again what had been lost.
        deadline_s = time.monotonic() + 10
        while [driver.frames[-1] for driver in drivers] != wanted:
            assert time.monotonic() < deadline_s, "an update was lost"
            await asyncio.sleep(0)
            time.sleep(0)
    assert all(len(set(frame)) == 1 for driver in drivers for frame in driver.frames)


async def test_drawn_waits_for_every_chip_and_checks_none(threaded):
    engines, _, drivers = threaded
    for level in (n / 100 for n in range(100)):
        for engine in engines.engines.values():
            engine.show(0, Steady(level))
        await engines.drawn()
        assert [driver.frames[-1][0] for driver in drivers] == [level] * 4
    assert [driver.checks for driver in drivers] == [1] * 4


async def test_a_chip_whose_driver_cannot_be_made_stops_no_other(threaded):
    engines, chips, drivers = threaded
    before = dict(engines.engines)
    broken = {"0": chips["0"], "new": chip("bus 2", Recorder()), "bad": chip("", lambda *_: 1 / 0)}
    with pytest.raises(ZeroDivisionError):
        await engines.release(broken)
    with pytest.raises(ZeroDivisionError):
        engines.fit(broken, Intervals(1, 1, 1))
    assert engines.engines == before and not any(driver.closed for driver in drivers)
    assert set(engines._schedulers) == {"bus 0", "bus 1"}
    engines.engines["3"].show(0, Steady(1.0))
    await eventually(lambda: drivers[3].frames[-1][0] == 1)


@pytest.mark.parametrize("trouble", ["retried", "down", "hung"])
def test_drawn_waits_for_retries_but_not_for_a_chip_that_is_down(trouble):
    with Rig(CAT9532) as rig:
        if trouble == "hung":
            rig.workers["/dev/i2c-1"].held = True
        else:
            rig.chip("panel").fail(errno.EIO, times=2 if trouble == "retried" else None)
        rig.set("panel_led0", state="ON", then_s=0)
        began = rig.now
        for _ in range(2):
            rig.run(rig.daemon._engines.drawn)
        assert rig.emitted("panel.led0") == (trouble == "retried")
        assert rig.now - began < (4 if trouble == "hung" else 0.1)


def test_frames_and_health_checks_do_not_wake_the_loop():
    with Rig(FIVE_CHIPS) as rig:
        rig.set("status", effect="breathe", then_s=1)
        worker = rig.workers["/dev/i2c-1"]
        told, jobs = worker.told, worker.jobs
        rig.wait(12)
        assert worker.told == told and worker.jobs >= jobs + 599


def test_an_effect_that_has_ended_is_let_go_by_the_thread():
    with Rig(NCP5623B) as rig:
        rig.set("status", effect="breathe", then_s=1)
        clock = weakref.ref(rig.object("chips/status").engine.orders().signals[0].clock)
        gc.disable()  # the next command may come before any collection
        try:
            rig.set("status", effect="off")
            assert clock() is None
        finally:
            gc.enable()


def _fading(driver, seconds):
    """Return a bus on which a fade has begun, its clock, and its reports with their times."""
    now, reports = [0.0], []
    bus = BusRunner(lambda: now[0], lambda news: reports.extend((now[0], it) for _, it in news))
    runner = ChipRunner(driver, Sampler(), INTERVALS, lambda: now[0])
    fade = signal_of(Picture(Glide(0, 255, 0.0, seconds)), Curve(linear=True), 0.0)
    bus.orders = {runner: Orders(signals=(fade,))}
    return bus, now, reports


@pytest.mark.parametrize("frame", range(47, 55))  # the fade's last frame is its 54th
def test_news_of_any_frame_is_reported_and_a_fault_at_once_however_brief(frame):
    class Faulty(Recorder):
        def draw(self, drawn):
            number = len(self.frames) + 1
            self.faults = frozenset({"timing"} if number == frame - 20 else ())
            self.resends += number == frame
            times_s.append(now[0])
            return super().draw(drawn)

    times_s, (bus, now, reports) = [], _fading(Faulty(), 1.05)
    while now[0] < 2:
        now[0] = bus.step()
    (fault_s, fault), (_, over), (resent_s, resent) = reports
    assert (fault.faults, over.faults, resent.errors) == ({"timing"}, set(), 1)
    assert fault_s == times_s[frame - 21]
    assert resent_s - times_s[frame - 1] < 0.1001


def test_a_thread_that_wakes_late_draws_no_stale_frame():
    bus, now, _ = _fading(driver := Recorder(), 10.0)
    chance = random.Random(1)
    while now[0] < 9:
        due_s = bus.step()
        if now[0] > 0.1:
            assert -1e-9 <= now[0] - 10 * driver.frames[-1][0] <= 0.02 + 1e-9
        now[0] = due_s + chance.choice([0, 0, 0, 0.001, 0.03, 0.1])


def test_a_thread_that_cannot_keep_up_works_out_few_frames_in_vain(monkeypatch):
    sampled, at = [], Picture.at
    bus, now, _ = _fading(driver := Recorder(), 10.0)
    monkeypatch.setattr(Picture, "at", lambda picture, t: sampled.append(t) or at(picture, t))
    while now[0] < 9:
        now[0] = bus.step() + 0.03
    assert len(driver.frames) <= len(sampled) <= 2 * len(driver.frames)


def test_a_command_is_drawn_next_even_in_the_middle_of_a_round():
    drawn, now = [], [0.0]

    class Named(Recorder):
        def draw(self, frame):
            drawn.append(drivers.index(self))
            if len(drawn) == 5:
                bus.orders = bus.orders | {runners[3]: Orders(signals=(Steady(1.0),))}
            return DONE

    drivers, bus = [Named() for _ in range(4)], BusRunner(lambda: now[0], lambda news: None)
    runners = [ChipRunner(driver, Sampler(), INTERVALS, lambda: now[0]) for driver in drivers]
    fade = signal_of(Picture(Glide(0, 255, 0.0, 9.0)), Curve(), 0.0)
    bus.orders = dict.fromkeys(runners, Orders(signals=(fade,)))
    now[0] = bus.step()
    bus.step()
    assert drawn == [0, 1, 2, 3, 0, 3, 1, 2]
