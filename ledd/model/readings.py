"""The latest value of each reading in the config, and why any is unknown."""

import asyncio
import logging
import math
from collections.abc import Callable, Iterable, Mapping

from ledd.background.timer import Timer
from ledd.config.readings import TOPIC, Reading, Thing
from ledd.logs import Outage
from ledd.parsing.contents import Contents, MissingKey, Pending, Unknown, number_in

log = logging.getLogger(__name__)

Value = float | str | frozenset[str] | Unknown
"""A number, a text or a state, or all the states that a thing is in at once."""
Found = Value | bytes
"""What a source reports. Bytes are a file's or a message's, and not yet checked."""

NOT_YET = Pending("it has not been read yet")


class Readings:
    """Lives on the event loop. Sources look at the `things`, and `report` what they find."""

    def __init__(self) -> None:
        self.things: dict[Thing, Latest] = {}
        self.polled: dict[Thing, float] = {}
        """Those things that are polled and in use, each with the time between its looks."""
        self.on_define: Callable[[], None] = lambda: None
        """Called when `things` may have changed."""
        self.on_use: Callable[[], None] = lambda: None
        """Called when `polled` may have changed."""
        self.on_change: Callable[[], None] = lambda: None

    def define(self, readings: Iterable[Reading]) -> None:
        """Take every reading of a config. Those that stay keep their values."""
        by_thing: dict[Thing, list[Reading]] = {}
        for reading in readings:
            by_thing.setdefault(reading.thing, []).append(reading)
        for thing in self.things.keys() - by_thing.keys():
            self.things.pop(thing).close()
        for thing, own in by_thing.items():
            self.things.setdefault(thing, Latest(thing, self.on_change)).define(own)
        self.on_define()

    def use(self, readings: Iterable[Reading]) -> None:
        """Have just these polled. What is no longer polled is no longer known."""
        slowest_first = sorted(readings, key=lambda it: -it.every_s)
        before = self.polled
        self.polled = {it.thing: it.every_s for it in slowest_first if it.every_s < math.inf}
        for thing in before.keys() & self.things.keys() - self.polled.keys():
            self.things[thing].take(NOT_YET)
        self.on_use()

    def value(self, reading: Reading) -> Value:
        latest = self.things.get(reading.thing)
        return latest.values.get(reading, NOT_YET) if latest else NOT_YET

    def report(self, source: str, found: Mapping[str, Found]) -> None:
        """Take what was found of some of a source's subjects, as one change."""
        things = ((self.things.get(Thing(source, subject)), it) for subject, it in found.items())
        if sum(latest.take(it) for latest, it in things if latest):
            self.on_change()

    def report_all(self, source: str, found: Found) -> None:
        self.report(source, {it.subject: found for it in self.things if it.source == source})


class Latest:
    """What is known of one thing. It says in the log why any of that is unknown."""

    def __init__(self, thing: Thing, on_expiry: Callable[[], None]) -> None:
        self.values: dict[Reading, Value] = {}
        self.found: Value | Contents = NOT_YET
        """The last report."""
        self.retained = b""
        """For a topic, the last message that the broker has replayed."""
        self._thing, self._on_expiry = thing, on_expiry
        self._clock = asyncio.get_running_loop().time
        self._found_s = 0.0
        self._given: dict[str, tuple[Value, float]] = {}
        """For each key, the last value that was reported, and when."""
        self._expiry = Timer(self._expire)
        self._outage = Outage(log)

    def define(self, readings: list[Reading]) -> None:
        self.values = dict.fromkeys(readings, NOT_YET)
        self._given = {it.key: self._given.get(it.key) or self._pick(it.key) for it in readings}
        self._update(self._clock())

    def close(self) -> None:
        self._expiry.cancel()
        self._outage.over()

    def take(self, found: Found) -> bool:
        """Say whether any value has changed."""
        self.found = Contents(found) if isinstance(found, bytes) else found
        self._found_s = self._clock()
        for key, (before, _) in self._given.items():
            given = self._pick(key)
            # Many programs publish only the keys that have changed.
            says_nothing = isinstance(given[0], MissingKey) and self._thing.source == TOPIC
            if not says_nothing or isinstance(before, Unknown):
                self._given[key] = given
        return self._update(self._found_s)

    def _pick(self, key: str) -> tuple[Value, float]:
        found = self.found
        return found.pick(key) if isinstance(found, Contents) else found, self._found_s

    def _expire(self, due_s: float) -> None:
        if self._update(due_s):
            self._on_expiry()

    def _update(self, now: float) -> bool:
        before, self.values = self.values, {it: self._value(it, now) for it in self.values}
        unknown = [it for it in self.values.values() if isinstance(it, Unknown)]
        if unknown:
            causes = {str(it) for it in unknown if not isinstance(it, Pending)}
            self._outage.lasts(f"{self._thing} is unknown", causes)
        else:
            self._outage.over(f"{self._thing} is known again")
        return self.values != before

    def _value(self, reading: Reading, now: float) -> Value:
        value, given_s = self._given[reading.key]
        if isinstance(value, Unknown | frozenset):
            return value
        if (due_s := given_s + reading.expire_s) <= now:
            return Unknown(f"no message has given {reading.key or 'it'} for {reading.expire_s:g} s")
        self._expiry.set_by(due_s)
        return number_in(value, reading.key) if reading.numeric else str(value).strip()
