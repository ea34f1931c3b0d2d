"""One chip as the model sees it: it takes signals, and gives the chip's health and pins."""

import asyncio
import math
import weakref
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ledd.animation.signals import DARK, FULL, RELEASED, Signal, Steady
from ledd.chips import checks
from ledd.chips.checks import Check
from ledd.chips.driver import Driver, Own, PinUses
from ledd.chips.settings import ChipSettings
from ledd.engine.approximate import targets
from ledd.engine.crosstalk import CrosstalkWatch
from ledd.engine.health import Health, HealthMonitor
from ledd.engine.intervals import Intervals
from ledd.engine.messages import TRIES_UNTIL_UNREACHABLE, Orders, Report, Shown
from ledd.engine.placement import Placement
from ledd.engine.repairs import Repairs
from ledd.engine.runner import ChipRunner
from ledd.engine.sampler import Sampler
from ledd.engine.scheduler import BusScheduler
from ledd.hardware.ports import Board

if TYPE_CHECKING:
    from ledd.engine.strip_sampler import StripSampler


class _SharedLine(NamedTuple):
    """The chips that one pulse of RESET reaches. They are tested, or reset, in turn."""

    turn: asyncio.Lock
    engines: "weakref.WeakSet[Engine]"


class Engine:
    """Lives on the event loop, and never waits on hardware. It touches none before `start`."""

    def __init__(
        self,
        id: str,
        settings: ChipSettings,
        board: Board,
        scheduler: BusScheduler,
        intervals: Intervals,
        crosstalk: CrosstalkWatch,
    ) -> None:
        self.settings = settings
        self.scheduler = scheduler
        self.on_change: Callable[[], None] = lambda: None
        """Called when `health`, `own`, `pins` or `held` has changed."""
        self.held = 0
        """A mask of the outputs that are on, and are no lights."""
        self.pin_mask = 0
        """The pins to poll, from the next `start` on."""
        self.pins: dict[int, bool] = {}
        """Whether each polled pin was high when last read."""
        self.stopping = False
        loop = asyncio.get_running_loop()

        def wake() -> None:
            loop.call_soon_threadsafe(scheduler.changed, self)

        self._driver = settings.driver(board, wake)
        self._intervals = intervals
        self.runner = ChipRunner(
            self._driver, _sampler(settings, self._driver), intervals, board.now
        )
        self._monitor = HealthMonitor(
            id, type(self._driver), Repairs(intervals, board.now), crosstalk
        )
        self._unused = RELEASED if settings.borrowed else DARK
        self._signals: list[Shown] = [self._unused] * len(settings.outputs)
        self._uses = PinUses()
        self._unused_on = 0
        """The outputs that the log has named as unused and on."""
        self._placements: list[Placement] = []
        self._sent_placements: tuple[Placement, ...] = ()
        self._one_color = self._waits = self._close = False
        self._approximate: set[int] | None = None
        self._request = self._check = self._reset = self._test = 0
        self._test_may_reset = True
        self._waiting: dict[int, asyncio.Future[Report]] = {}
        """By request."""
        self._report = Report()
        shared = [line for key in settings.SHARED_LINES if (line := settings.lines().get(key))]
        self._line = _SharedLine(asyncio.Lock(), weakref.WeakSet())
        if shared:
            self._line = board.shared.setdefault((Engine, *shared), self._line)
        self._line.engines.add(self)

    @property
    def health(self) -> Health:
        return self._monitor.health

    @property
    def own(self) -> Own | None:
        return self._report.own

    @property
    def limited(self) -> bool:
        """Whether a strip's supply dims its lights."""
        return self._report.limited

    @property
    def frame_s(self) -> float:
        """The time between two frames, with those left out for which the wire is too slow."""
        frame_s = self._intervals.frame_s
        return max(math.ceil(self.settings.frame_s / frame_s), 1) * frame_s

    def continue_from(self, other: "Engine") -> None:
        """Start from what an earlier engine of the same chip knew."""
        self.pins, self.held = other.pins, other.held
        self._monitor.continue_from(other._monitor)
        if self.settings.type == other.settings.type:
            self._driver.recall(other._driver)

    def claim(self, output: int) -> None:
        """Note that the config uses this output, for a light or an input."""
        self._uses = self._uses._replace(kept=self._uses.kept & ~(1 << output))

    def switch(self, output: int, on: bool | None) -> None:
        """Make this output a switch. With None it stays as the chip has it."""
        bit, (kept, switches, switched_on) = 1 << output, self._uses
        self._uses = PinUses(
            kept if on is None else kept & ~bit,
            switches | bit,
            switched_on | bit if on else switched_on & ~bit,
        )
        self.show(output, FULL if on else DARK)

    def show(self, output: int, signal: Shown) -> None:
        if not self.stopping:
            self._signals[output] = signal
            self._approximate = None
            self.scheduler.changed(self)

    def add_row(self, spans: Sequence[tuple[range, range]]) -> int:
        """Give a light these pixels of a strip, and return the number by which it is shown."""
        self._placements.append(Placement(spans, self.settings.pixel_count))
        self._signals.append(DARK)
        return len(self._signals) - 1

    def blank(self) -> None:
        """Forget what the outputs are used for. A light goes dark unless it is shown anew."""
        count = len(self.settings.outputs)
        self.pin_mask, self._uses = 0, PinUses(kept=(1 << count) - 1)
        self._one_color, self._approximate = False, None
        self._signals, self._placements, self._sent_placements = [self._unused] * count, [], ()
        self.scheduler.changed(self)

    def mix(self, outputs: set[int]) -> None:
        """Note that these outputs are the channels of one colour."""
        self._one_color |= len(outputs) == len(self._signals)

    def approximate(self) -> set[int]:
        """Return the outputs that shared hardware keeps from their targets."""
        if self._approximate is None:
            outputs = self._signals[: len(self.settings.outputs)]
            frames = targets([it for it in outputs if isinstance(it, Signal)], self._one_color)
            self._approximate = set().union(*map(self.settings.approximate, frames))
        return self._approximate

    async def start(self) -> None:
        """Check and draw the chip, now and from now on. Return when the first try is over."""
        if not self.stopping:
            self.scheduler.chips[self.runner] = self
            await self._ask(check=True)

    def wait(self, waits: bool) -> None:
        """While it waits, the chip is checked and polled, and goes on showing what it did."""
        self._waits = waits
        self.scheduler.changed(self)

    async def drawn(self) -> None:
        """Return once the chip has been given all that was shown so far, or is down."""
        while self._running and not (self._report.unreachable or self.scheduler.stuck):
            if (await self._ask()).error is None:
                return

    async def reset(self) -> str | None:
        """Start the chip afresh and redraw it. Return what went wrong, if anything did."""
        async with self._line.turn:
            if self.stopping:
                return "the chip is being released"
            self._reset = self._request + 1
            return (await self._ask(check=True)).error

    async def test(self) -> tuple[Check, ...]:
        """Have the driver test its chip. Return no checks if it is being started or released."""
        async with self._line.turn:
            # A pulse must not reach a pin that has just gone low, or a chip that cannot be redrawn.
            others = [it for it in self._line.engines if it is not self and it._running]
            reports = await asyncio.gather(*(it._ask(check=True) for it in others))
            self._test_may_reset = not any(report.error for report in reports)
            if self.stopping or self._waits or not self._running:
                return ()
            self._test = self._request + 1
            report = await self._ask(check=True)
        if not report.checks:  # its bus hangs, or it was closed first
            name = self._driver.TRANSFER_CHECK
            return (Check(name, checks.FAIL, report.error),) if report.error else ()
        if any(it.check == checks.DEVICES for it in report.checks):
            return report.checks
        places = *self.settings.devices().values(), *map(str, self.settings.lines().values())
        return Check(checks.DEVICES, checks.PASS, ", ".join(places)), *report.checks

    async def stop(self, dark: bool = False) -> None:
        """Leave the lights dark, or as they are at this moment, and close the chip's ports."""
        if not self._running:
            return
        loop = asyncio.get_running_loop()
        if dark and self._placements:
            self.blank()
        for output, signal in enumerate(self._signals[: len(self.settings.outputs)]):
            last = signal if isinstance(signal, Steady) else Steady(signal.level(loop.time()))
            is_switch = self._uses.switches >> output & 1
            self.show(output, self._unused if dark and not is_switch else last)
        self.stopping, self._waits = True, False
        for _ in range(TRIES_UNTIL_UNREACHABLE):
            report = await self._ask(check=bool(self._report.failures))
            if report.unreachable:
                break
            if report.error is None:
                if report.unfinished_until_s is None:
                    break
                await asyncio.sleep(report.unfinished_until_s - loop.time())
        self._close = True
        await self._ask()

    @property
    def _running(self) -> bool:
        return self.runner in self.scheduler.chips

    async def _ask(self, check: bool = False) -> Report:
        """Have the chip drawn, and return how that went."""
        if not self._running:
            return self._report
        self._request += 1
        if check:
            self._check = self._request
        answer: asyncio.Future[Report] = asyncio.get_running_loop().create_future()
        self._waiting[self._request] = answer
        self.scheduler.changed(self)
        if self.scheduler.stuck:
            self.hung(self.scheduler.stuck)
        return await answer

    def _answer(self, report: Report) -> None:
        for request in [n for n in self._waiting if n <= report.answered or report.closed]:
            if not (answer := self._waiting.pop(request)).cancelled():
                answer.set_result(report)

    # What the scheduler calls.

    def orders(self) -> Orders:
        if len(self._sent_placements) != len(self._placements):
            self._sent_placements = tuple(self._placements)
        return Orders(
            signals=tuple(self._signals),
            placements=self._sent_placements,
            one_color=self._one_color,
            uses=self._uses,
            wait=self._waits,
            pin_mask=self.pin_mask,
            request=self._request,
            check=self._check,
            reset=self._reset,
            test=self._test,
            test_may_reset=self._test_may_reset,
            close=self._close,
        )

    def reported(self, report: Report) -> None:
        before = self.health, self.own, self.pins, self.held, self.limited
        last, self._report = self._report, report
        self._answer(report)
        if report.pulses > last.pulses:
            requests = self._reset, self._test
            self._monitor.pulsed(any(last.answered < it <= report.answered for it in requests))
        if report.closed:
            return
        self._monitor.record(report)
        if mask := report.pin_mask:
            polled = (pin for pin in range(mask.bit_length()) if mask >> pin & 1)
            self.pins = {pin: bool(report.pins >> pin & 1) for pin in polled}
        self.held, unused = report.held, report.held & ~self._uses.switches
        if unused != self._unused_on:
            self._monitor.left_on(self.settings.names(unused & ~self._unused_on))
            self._unused_on = unused
        if (self.health, self.own, self.pins, self.held, self.limited) != before:
            self.on_change()

    def hung(self, error: str) -> None:
        """Fail all requests, and have the chip checked when its bus returns."""
        self._monitor.give_up(error := f"{error}; {self.settings.IF_HUNG}")
        self._answer(Report(answered=self._request, error=error, failures=TRIES_UNTIL_UNREACHABLE))
        self._reset = self._test = 0  # their callers are told that they failed
        self._check = self._request = self._request + 1
        self.scheduler.changed(self)
        self.on_change()


def _sampler(settings: ChipSettings, driver: Driver) -> "Sampler | StripSampler":
    if not settings.pixel_count:
        return Sampler()
    from ledd.engine.strip_sampler import StripSampler  # most boards have no strip

    return StripSampler(driver)
