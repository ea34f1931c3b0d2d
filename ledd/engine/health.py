"""A chip's health as users see it, and the log of its changes."""

import logging
from typing import NamedTuple

from ledd.chips.driver import UNREACHABLE, Driver
from ledd.engine.crosstalk import CrosstalkWatch
from ledd.engine.messages import Report
from ledd.engine.repairs import Repairs
from ledd.logs import Outage
from ledd.parsing.text import printable

log = logging.getLogger(__name__)


class Health(NamedTuple):
    available: bool = False
    faults: tuple[str, ...] = ()
    errors: int = 0
    restores: int = 0
    why: str = ""
    """The present cause of each fault, with its remedy."""


class HealthMonitor:
    def __init__(
        self, chip_id: str, driver: type[Driver], repairs: Repairs, crosstalk: CrosstalkWatch
    ) -> None:
        self._id = chip_id
        self._driver = driver
        self._repairs = repairs
        self._crosstalk = crosstalk
        self.health = Health()
        self._last = Report()
        self._outage = Outage(log, LEDD_CHIP=chip_id, LEDD_FAULT=UNREACHABLE)

    def continue_from(self, other: "HealthMonitor") -> None:
        self.health, self._outage = other.health, other._outage

    def record(self, report: Report) -> None:
        was, last, self._last = self.health, self._last, report
        unproven = (report.failures or report.waiting) and not report.unreachable
        unreachable = UNREACHABLE in was.faults if unproven else report.unreachable
        health = Health(
            was.available if unproven else not report.unreachable,
            tuple(sorted(report.faults | {UNREACHABLE} if unreachable else report.faults)),
            was.errors + report.errors - last.errors,
            was.restores + report.restores - last.restores,
        )
        self._update(health, report.error or "")

    def pulsed(self, asked: bool) -> None:
        why = "on request" if asked else "as no chip on that line answers"
        self._log(logging.INFO, f": pulsed RESET, {why}")

    def left_on(self, outputs: list[str]) -> None:
        for name in outputs:
            self._log(
                logging.INFO, f": {name} is not in the config, and {self._driver.HELD_MEANING}"
            )

    def give_up(self, error: str) -> None:
        """Record a failure that no retry can mend."""
        was = self.health
        faults = tuple(sorted({*was.faults, UNREACHABLE}))
        self._update(Health(False, faults, was.errors + 1, was.restores), error)

    def _update(self, now: Health, error: str) -> None:
        meanings, suspects = self._driver.FAULT_MEANINGS, self._last.suspects
        causes = {
            it: meanings[it].format(suspects) if it in meanings else error for it in now.faults
        }
        why = printable("; ".join(causes.values()))
        was, self.health = self.health, now._replace(why=why)
        if self.health == was:
            return
        if error and UNREACHABLE not in causes:
            self._log(logging.DEBUG, f": {error}")
        if now.restores > was.restores:
            self._repaired()
        for fault in sorted(set(was.faults) - set(now.faults)):
            self._log(logging.INFO, f": fault {fault} is over", LEDD_FAULT=fault)
        for fault, cause in causes.items():
            if fault == UNREACHABLE:
                self._outage.failed(f"chip {self._id}: fault {fault}: {cause}")
            elif fault not in was.faults:
                self._log(logging.WARNING, f": fault {fault}: {cause}", LEDD_FAULT=fault)
        if UNREACHABLE in was.faults and now.available:
            self._outage.over()
            self._crosstalk.look()  # its bus may have just appeared

    def _repaired(self) -> None:
        repairs, what = self._repairs, self._driver.RESTORE_MEANING
        repairs.add()
        if repairs.called_out or self._crosstalk.explains(self._id):
            repairs.called_out = True
            self._log(logging.DEBUG, f" {what}; rewritten")
        elif repairs.never_end:
            repairs.called_out = True
            self._log(logging.WARNING, f" {what} again and again: {self._driver.RESTORE_CAUSES}")
        else:
            self._log(logging.INFO, f" {what}; rewritten")

    def _log(self, level: int, text: str, **fields: str) -> None:
        log.log(level, "chip %s%s", self._id, text, extra={"LEDD_CHIP": self._id, **fields})
