"""All the engines of a daemon, and the scheduler of each bus."""

import asyncio
from collections.abc import Mapping

from ledd.chips.settings import ChipSettings, I2CSettings
from ledd.engine.crosstalk import CrosstalkWatch
from ledd.engine.engine import Engine
from ledd.engine.intervals import Intervals
from ledd.engine.scheduler import BusScheduler
from ledd.hardware.ports import Board


class Engines:
    """To change the chips: `release` those that go, `fit` the new ones, and `start`."""

    def __init__(self, board: Board) -> None:
        self.engines: dict[str, Engine] = {}
        self._next: dict[str, Engine] = {}
        """The engines that `fit` will put in their place."""
        self._board = board
        self._schedulers: dict[str, BusScheduler] = {}
        self.intervals = Intervals(1, 1, 1)
        """`fit` changes it in place."""
        self._crosstalk = CrosstalkWatch(board)

    async def release(self, chips: Mapping[str, ChipSettings]) -> None:
        """Stop the engines that do not match `chips`. The lights of a removed chip go dark.

        If an engine for `chips` cannot be made, this raises and stops none.
        """
        self._prepare(chips)
        going = [e for chip_id, e in self.engines.items() if self._next.get(chip_id) is not e]
        coming = [e for chip_id, e in self._next.items() if self.engines.get(chip_id) is not e]
        await asyncio.gather(
            *(old.stop(dark=not any(self._same_chip(old, new) for new in coming)) for old in going)
        )

    def fit(self, chips: Mapping[str, ChipSettings], intervals: Intervals) -> None:
        """Have an engine for each of `chips`, keeping those that match.

        It cannot fail after a `release` for the same chips. If it does fail, it changes nothing.
        """
        self._prepare(chips)
        vars(self.intervals).update(vars(intervals))
        before, self.engines = self.engines, self._next
        going = [old for chip_id, old in before.items() if self.engines.get(chip_id) is not old]
        for chip_id, engine in self.engines.items():
            # Its id may have changed.
            if engine is not before.get(chip_id):
                for old in going:
                    if self._same_chip(old, engine):
                        engine.continue_from(old)
        self._crosstalk.fit(chips)
        self._close_unused_schedulers()

    async def start(self) -> None:
        await asyncio.gather(*(engine.start() for engine in self.engines.values()))

    async def drawn(self) -> None:
        """Return once each chip has been given all that was shown so far, or is down."""
        await asyncio.gather(*(engine.drawn() for engine in self.engines.values()))

    @property
    def have_keys(self) -> bool:
        """Whether a user can change some chip by hand, which only its next frame shows."""
        return any(it.own and it.own.presses is not None for it in self.engines.values())

    async def stop(self) -> None:
        await asyncio.gather(*(engine.stop() for engine in self.engines.values()))
        for scheduler in self._schedulers.values():
            scheduler.close()

    def _prepare(self, chips: Mapping[str, ChipSettings]) -> None:
        """Find or make the engines for `chips`, which touches no hardware."""
        try:
            self._next = {id: self._engine(id, settings) for id, settings in chips.items()}
        except Exception:
            self._next = self.engines
            self._close_unused_schedulers()
            raise

    def _engine(self, chip_id: str, settings: ChipSettings) -> Engine:
        for engine in (self.engines.get(chip_id), self._next.get(chip_id)):
            if engine and engine.settings == settings and not engine.stopping:
                return engine
        scheduler = self._scheduler(settings.shared_bus() or f"chip {chip_id}")
        return Engine(chip_id, settings, self._board, scheduler, self.intervals, self._crosstalk)

    def _same_chip(self, old: Engine, new: Engine) -> bool:
        """Say whether two engines are for one physical chip, however its bus is spelt."""
        was, now = old.settings, new.settings
        if _wiring(was) == _wiring(now):
            return True
        return (
            isinstance(was, I2CSettings)
            and isinstance(now, I2CSettings)
            and (was.outputs, was.address) == (now.outputs, now.address)
            and self._board.same_bus(was.bus, now.bus)
        )

    def _close_unused_schedulers(self) -> None:
        used = {engine.scheduler for engine in self.engines.values()}
        for name, scheduler in list(self._schedulers.items()):
            if scheduler not in used and not scheduler.chips:
                self._schedulers.pop(name).close()

    def _scheduler(self, name: str) -> BusScheduler:
        if name not in self._schedulers:
            self._schedulers[name] = BusScheduler(name, self._board.worker(name), self._board.now)
        return self._schedulers[name]


def _wiring(settings: ChipSettings) -> object:
    """Return what tells one physical chip from another."""
    where = settings.devices() or list(settings.lines().values())[:1]
    return settings.outputs, settings.pixel_count, where
