"""Keeps the readings fed, but for topics, which the MQTT transport feeds."""

import asyncio
import importlib
import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

from ledd.background.worker import InlineWorker, Worker
from ledd.config.readings import BATTERY, NOT_POLLED, SERVER, TRAFFIC, USAGE, Reading, Thing
from ledd.readings.contents import Unknown
from ledd.readings.poller import Poller, Probe
from ledd.readings.store import Readings

if TYPE_CHECKING:
    from ledd.conditions.battery import Level

_LEVEL = Thing(BATTERY, "level")


class Feeds:
    def __init__(self, readings: Readings, worker: Callable[[str], Worker]) -> None:
        self._readings, self._worker = readings, worker
        self._probes: dict[Thing, Probe] = {}
        self._pollers: dict[Thing, Poller] = {}
        """One rests while it is not wanted, so a thing that hangs costs one thread, once."""
        self._battery: Level | None = None
        readings.feeds.append(self._follow)

    def prepare(self, possible: Iterable[Reading]) -> None:
        """Load what these need now, so that no command waits for that. Drop what they do not."""
        things = {it.thing for it in possible if it.thing.source not in NOT_POLLED}
        self._probes = {thing: _probe(thing) for thing in things}
        for thing in self._pollers.keys() - things:
            self._pollers.pop(thing).close()

    async def close(self) -> None:
        """The readings keep their last values."""
        self.prepare(())
        self._readings.feeds.clear()
        if self._battery:
            await self._battery.close()

    def _follow(self) -> None:
        wanted = self._readings.things
        for thing in wanted.keys() & self._probes.keys() - self._pollers.keys():
            self._add(thing)
        for thing, poller in self._pollers.items():
            poller.poll(wanted.get(thing, math.inf))
        if _LEVEL in wanted and not self._battery:
            from ledd.conditions.battery import Level

            self._battery = Level(partial(self._readings.report, _LEVEL))
            self._battery.start()
        elif self._battery and _LEVEL not in wanted:
            self._battery.stop()
            self._battery = None

    def _add(self, thing: Thing) -> None:
        report = partial(self._readings.report, thing)
        # The kernel's counters in /proc come at once, unlike whatever has a path.
        is_counter = thing.source in (USAGE, TRAFFIC) and not thing.subject.startswith("/")
        try:
            worker = InlineWorker() if is_counter else self._worker(f"read {thing}")
        except RuntimeError as error:  # the machine is out of threads
            asyncio.get_running_loop().call_soon(report, Unknown(str(error)))
            return
        slow = "looking up its name" if thing.source == SERVER else "reading it"
        self._pollers[thing] = Poller(self._probes[thing], worker, report, f"{slow} hangs")


def _probe(thing: Thing) -> Probe:
    module = "machine" if thing.source in (USAGE, TRAFFIC) else thing.source
    probe = getattr(importlib.import_module(f"ledd.readings.{module}"), thing.source)
    return partial(probe, thing.subject)
