"""Runs the sources that a config uses. No other source is imported."""

import asyncio
import importlib
import math
from collections.abc import Callable
from functools import partial
from types import ModuleType

from ledd.background.tasks import Keeper
from ledd.background.worker import InlineWorker, Worker
from ledd.config.readings import SOURCES, TOPIC, Thing
from ledd.model.readings import Found, Readings
from ledd.parsing.contents import Unknown
from ledd.sources.poller import Poller
from ledd.sources.request import Request


class Sources:
    def __init__(
        self, readings: Readings, worker: Callable[[str], Worker], request: Callable[..., Request]
    ) -> None:
        """`request` makes a `Request` from its first three values."""
        self._readings, self._worker, self._request = readings, worker, request
        self._followers: list[Keeper] = []
        self._pollers: dict[Thing, Poller] = {}
        """One rests while it is not used, so a thing that hangs costs one thread, once."""

    def start(self) -> None:
        """Begin to feed the readings, or begin anew after they have been defined again."""
        things = self._readings.things
        for keeper in self._followers:
            keeper.cancel()
        self._followers = []
        for name in {thing.source for thing in things} - {TOPIC}:  # MQTT reports the topics
            module = _module(name)  # now, so that no command has to wait for an import
            if SOURCES[name].every_s == math.inf:
                subjects = frozenset(thing.subject for thing in things if thing.source == name)
                report = partial(self._readings.report, name)
                work = partial(module.follow, self._request(name, subjects, report))
                self._followers.append(Keeper(f"following `{name}`", work))
                self._followers[-1].start()
        for thing in self._pollers.keys() - things:
            self._pollers.pop(thing).close()
        self._readings.on_use = self._poll
        self._poll()

    async def close(self) -> None:
        """The readings keep their last values, which decide what shows once ledd has gone."""
        self._readings.on_use = lambda: None
        for poller in self._pollers.values():
            poller.close()
        await asyncio.gather(*(keeper.stop() for keeper in self._followers))

    def _poll(self) -> None:
        for thing in self._readings.polled.keys() - self._pollers.keys():
            self._add_poller(thing)
        for thing, poller in self._pollers.items():
            poller.poll(self._readings.polled.get(thing, math.inf))

    def _add_poller(self, thing: Thing) -> None:
        def report(found: Found) -> None:
            self._readings.report(thing.source, {thing.subject: found})

        module = _module(thing.source)
        is_quick = getattr(module, "READS_COUNTERS", False) and not thing.subject.startswith("/")
        try:
            worker = InlineWorker() if is_quick else self._worker(f"read {thing}")
        except RuntimeError as error:  # the machine is out of threads
            asyncio.get_running_loop().call_soon(report, Unknown(str(error)))
            return
        if_slow = getattr(module, "IF_SLOW", "reading it hangs")
        self._pollers[thing] = Poller(partial(module.probe, thing.subject), worker, report, if_slow)


def _module(source: str) -> ModuleType:
    return importlib.import_module(f"ledd.sources.{source}")
