"""What a bus's thread does: it draws, checks and polls its chips, each when that is due."""

import logging
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from ledd.background.backoff import Backoff
from ledd.chips import checks
from ledd.chips.checks import Check
from ledd.chips.driver import Driver
from ledd.engine.intervals import EARLY_S, Intervals, last_tick, next_tick
from ledd.engine.messages import TRIES_UNTIL_UNREACHABLE, Orders, Report
from ledd.engine.sampler import Sampler
from ledd.hardware.ports import HardwareError, TransferError

if TYPE_CHECKING:
    from ledd.engine.strip_sampler import StripSampler

log = logging.getLogger(__name__)

RETRY_S = 0.01  # lets a burst of noise or a lost arbitration pass
FIRST_PROBE_S = 0.25
NEWS_S = 0.1  # while only frames are drawn, a driver's counts may wait so long


class NotHeld(HardwareError):
    """The chip has lost its registers again, just after they were rewritten."""


class ChipRunner:
    """Keeps one chip as its orders say. Only the bus's thread calls it.

    A chip is well, or being retried, or down and probed with back-off. Each retry or probe is a
    health check, and one that succeeds makes the chip well.
    """

    def __init__(
        self,
        driver: Driver,
        sampler: "Sampler | StripSampler",
        intervals: Intervals,
        clock: Callable[[], float],
    ) -> None:
        self.orders = Orders()
        self.due_s = math.inf
        """When the chip is next to be drawn or checked."""
        self.poll_s = math.inf
        self._driver = driver
        self._intervals = intervals
        self._clock = clock
        self._sampler = sampler
        self._backoff = Backoff(FIRST_PROBE_S, math.inf)
        self._draw_s = self._check_s = math.inf
        self._unfinished_until_s: float | None = None
        self._failures = self._errors = self._pin_mask = self._pins = 0
        self._checks: list[Check] = []
        self._report = Report()
        self._report_s = -math.inf
        """Before this time only frames are due, and only a fault needs a report."""

    def take(self, orders: Orders, now: float) -> None:
        """Draw `orders` at once; or, if the chip is failing, at its next retry."""
        self.orders, self._report_s = orders, -math.inf
        frame_s = self._driver.frame_interval(self._intervals.frame_s)
        self._sampler.show(orders, frame_s)
        self._driver.use(orders.uses)
        self._draw_s = math.inf if orders.wait else now
        if orders.check > self._report.answered or self._driver.wants_check:
            self._check_s, self._driver.wants_check = now, False
        if not self._report.closed:
            self.due_s = self._check_s if self._failures and not orders.close else now

    def run(self, now: float) -> Report | None:
        """Do what is due. Return a report if there is news."""
        check, error = self._check_s <= now + EARLY_S and not self.orders.close, None
        try:
            if now + EARLY_S < self._report_s:
                self._draw_due(now)
                if self._draw_s < self._report_s and self._driver.faults == self._report.faults:
                    self.due_s = self._draw_s
                    return None
            else:
                self._work_or_revive(now, check)
                if check and self.orders.test > self._report.answered:
                    self._test()
        except Exception as failure:
            error = self._explain(failure)
        if self.orders.close:
            self._driver.close()
            self.due_s = self.poll_s = math.inf
        else:
            self._schedule(error is not None, check)
        self._report_s = min(now + NEWS_S if error is None else now, self._check_s, self.poll_s)
        return self._news(error)

    def _explain(self, failure: Exception) -> str:
        """Return the cause of a failure, and note it as the last result of any test."""
        check, error = checks.DEVICES, str(failure)
        if isinstance(failure, TransferError):
            check, error = self._driver.TRANSFER_CHECK, error + self._driver.if_silent
        elif isinstance(failure, NotHeld):
            check = checks.REGISTERS
        elif not isinstance(failure, HardwareError):
            log.exception("a driver failed; this is a bug in ledd")
            error = repr(failure)
        if self.orders.test > self._report.answered:
            self._checks = [it for it in self._checks if it.check != check]
            self._checks.append(Check(check, checks.FAIL, error))
        return error

    def _test(self) -> None:
        """Orders that come meanwhile wait, as they do for any transfer.

        A failure counts only if it repeats: a dip of the supply looks like a short or a wrong chip.
        """
        kept, switches, _ = self.orders.uses
        self._driver.test_may_reset = self.orders.test_may_reset
        for _ in range(2):
            self._checks.clear()
            self._checks += self._driver.test(~(kept | switches | self.orders.pin_mask))
            self._driver.check()
            self._draw(self._clock())
            if all(it.result != checks.FAIL for it in self._checks):
                return

    def _news(self, error: str | None) -> Report | None:
        orders, driver = self.orders, self._driver
        report = Report(
            answered=orders.request,
            error=error,
            failures=self._failures,
            faults=driver.faults,
            suspects=driver.suspects,
            checks=tuple(self._checks),
            own=driver.own,
            held=driver.held,
            limited=self._sampler.limited,
            errors=self._errors + driver.resends,
            restores=driver.restores,
            pulses=driver.pulses,
            pin_mask=self._pin_mask,
            pins=self._pins,
            unfinished_until_s=self._unfinished_until_s,
            waiting=orders.wait,
            closed=orders.close,
        )
        self._checks.clear()
        if report == self._report:
            return None
        self._report = report
        return report

    def _work_or_revive(self, now: float, check: bool) -> None:
        try:
            self._work(now, check)
        except TransferError:
            # Only when the bus is there: a chip that we merely cannot reach may well be lit.
            if not (check and self._failures >= TRIES_UNTIL_UNREACHABLE and self._driver.revive()):
                raise
            self._errors += 1
            self._work(now, check)

    def _work(self, now: float, check: bool) -> None:
        orders, driver, restores = self.orders, self._driver, self._driver.restores
        if check:
            if orders.reset > self._report.answered:
                driver.reset()
            driver.check()
        if self._draw_s <= now + EARLY_S:
            self._draw_due(now)
        elif check and not orders.wait:
            self._draw(now)
        if driver.restores > restores and driver.HAS_REGISTERS and not orders.wait:
            self._prove_repair(restores)
        if (check or self.poll_s <= now + EARLY_S) and not orders.close:
            mask = orders.pin_mask
            self._pin_mask, self._pins = mask, driver.read_pins(mask) if mask else 0
            self.poll_s = next_tick(self._clock(), self._intervals.poll_s) if mask else math.inf

    def _prove_repair(self, restores_before: int) -> None:
        if not self._driver.holds_frame():
            self._driver.restores = restores_before
            self._draw(self._clock())
            raise NotHeld(checks.NOT_HELD)

    def _draw_due(self, now: float) -> None:
        """Draw the frame that was due, so that a late wake-up does not change the levels."""
        self._draw(max(self._draw_s, last_tick(now, self._sampler.frame_s)))

    def _draw(self, time_s: float) -> None:
        drawn = self._driver.draw(self._sampler.frame(time_s))
        self._draw_s = min(drawn.again_s, self._sampler.next_frame_s(time_s, drawn.offloaded))
        self._unfinished_until_s = None if drawn.final else drawn.again_s

    def _schedule(self, failed: bool, checked: bool) -> None:
        check_s = self._intervals.check_s
        if failed:
            self._errors += 1
            self._failures += 1
            if self._failures == TRIES_UNTIL_UNREACHABLE:
                self._backoff.reset()
            pause_s = (
                self._backoff.next_s() if self._failures >= TRIES_UNTIL_UNREACHABLE else RETRY_S
            )
            self.due_s = self._check_s = self._clock() + min(pause_s, check_s)
            self.poll_s = math.inf
            return
        if checked:
            self._failures = 0
            self._check_s = next_tick(self._clock(), check_s)
        self.due_s = min(self._check_s, self._draw_s)


News = list[tuple[ChipRunner, Report]]


class BusRunner:
    """The routine of one bus's thread. Each step is a round of the chips that are due.

    A frame is sampled only when the bus is free. So a slow bus drops frames and never queues
    them, and the latest command wins.
    """

    def __init__(self, clock: Callable[[], float], tell: Callable[[News], None]) -> None:
        self.orders: Mapping[ChipRunner, Orders] = {}
        """The one attribute that the loop sets. It replaces the mapping, and never changes it."""
        self.taken: Mapping[ChipRunner, Orders] = self.orders
        """The orders that the thread has seen."""
        self.due_s = math.inf
        """When the round in progress began, or else when a chip is next drawn or checked."""
        self.runs = 0
        """How many chips it has finished with. This rises within a round, however long that is."""
        self._clock = clock
        self._tell = tell
        self._news: News = []

    def step(self) -> float:
        now = self._obey()
        for chip in self.taken:
            self._run(chip, now)
            if self.orders is not self.taken:  # a command need not wait for the round's end
                self._obey()
        due_s = poll_s = math.inf
        for chip in self.taken:
            due_s, poll_s = min(due_s, chip.due_s), min(poll_s, chip.poll_s)
        self.due_s = due_s
        if news := self._news:
            self._news = []
            self._tell(news)
        return min(due_s, poll_s)

    def _obey(self) -> float:
        """Take any new orders, and draw their chips. Return the time of those frames."""
        orders = self.orders  # before the clock, or a signal could begin after its first frame
        self.due_s = now = self._clock()
        if orders is not self.taken:
            self.taken = orders
            for chip, chip_orders in orders.items():
                if chip_orders is not chip.orders:
                    chip.take(chip_orders, now)
                    self._run(chip, now)
        return now

    def _run(self, chip: ChipRunner, now: float) -> None:
        if chip.due_s <= now + EARLY_S or chip.poll_s <= now + EARLY_S:
            if report := chip.run(now):
                self._news.append((chip, report))
            self.runs += 1
