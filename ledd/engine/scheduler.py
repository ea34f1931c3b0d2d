"""The event loop's end of one bus: it sends the thread its orders, and passes on its reports."""

import asyncio
import math
from collections.abc import Callable
from functools import partial
from typing import Protocol

from ledd.background.worker import Worker
from ledd.engine.messages import Orders, Report
from ledd.engine.runner import BusRunner, ChipRunner, News
from ledd.engine.watchdog import HUNG_S, Watchdog


class ScheduledChip(Protocol):
    runner: ChipRunner

    def orders(self) -> Orders: ...
    def reported(self, report: Report) -> None: ...
    def hung(self, error: str) -> None: ...


class BusScheduler:
    def __init__(self, name: str, worker: Worker, clock: Callable[[], float]) -> None:
        self.name = name
        self.chips: dict[ChipRunner, ScheduledChip] = {}
        """Those that have started, and are not yet closed."""
        self.stuck: str | None = None
        """The error, while the thread hangs."""
        self._worker = worker
        self._loop = asyncio.get_running_loop()
        self._bus = BusRunner(clock, lambda news: worker.tell(partial(self._reported, news)))
        self._watchdog = Watchdog(self._progress, self._hung)
        self._changed: dict[ScheduledChip, None] = {}
        self._soon: asyncio.Handle | None = None
        self._sent_s = 0.0
        """When the oldest orders that the thread has not taken were sent."""
        worker.run(self._bus)

    def changed(self, chip: ScheduledChip) -> None:
        """Send its orders once the present callback is over, so that a command is one frame."""
        if chip.runner in self.chips:
            self._changed[chip] = None
            if not self._soon:
                self._soon = self._loop.call_soon(self._send)

    def close(self) -> None:
        self.chips.clear()
        if self._soon:
            self._soon.cancel()
        self._watchdog.stop()
        self._worker.close()

    def _send(self) -> None:
        bus, changed = self._bus, self._changed
        self._soon, self._changed = None, {}
        if bus.taken is bus.orders:
            self._sent_s = self._loop.time()
        bus.orders = {
            runner: chip.orders() if chip in changed else bus.orders[runner]
            for runner, chip in self.chips.items()
        }
        self._worker.wake()
        if not self.stuck:
            self._watchdog.watch()

    def _reported(self, news: News) -> None:
        if not self.chips:
            return
        self.stuck = None
        self._watchdog.watch()
        for runner, report in news:
            chip = self.chips.pop(runner) if report.closed else self.chips[runner]
            chip.reported(report)

    def _progress(self) -> tuple[float, int]:
        bus = self._bus
        sent_s = math.inf if bus.taken is bus.orders else self._sent_s
        return min(bus.due_s, sent_s), bus.runs

    def _hung(self) -> None:
        self.stuck = f"{self.name} has not finished a transfer in {HUNG_S:g} s"
        for chip in self.chips.values():
            chip.hung(self.stuck)
