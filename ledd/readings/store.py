"""The latest value of each reading that is wanted, and why any is unknown."""

import asyncio
import logging
from collections.abc import Callable, Iterable

from ledd.config.readings import NOT_POLLED, Reading, Thing
from ledd.parsing.text import printable
from ledd.readings.contents import Unknown, value_in

log = logging.getLogger(__name__)

Found = float | str | bytes | Unknown
"""What a look at a thing gives. Bytes are a file's or a message's, and not yet checked."""

LASTING_S = 60.0
"""A cause that was logged before must last this long to be logged again: some come and go."""


class Pending(Unknown):
    """A cause that the log need not give: it is about to end, or is logged elsewhere."""


_NOT_YET = Pending("it has not been read yet")


class Readings:
    """Lives on the event loop. Feeds look at the `things`, and `report` what they find."""

    def __init__(self) -> None:
        self.things: dict[Thing, float] = {}
        """Each with the time between its readings."""
        self.feeds: list[Callable[[], None]] = []
        """Called when `things` has changed."""
        self.on_change: Callable[[], None] = lambda: None
        self._found: dict[Thing, Found] = {}
        self._values: dict[Thing, dict[Reading, float | str | Unknown]] = {}
        self._logs: dict[Thing, _Log] = {}

    def want(self, readings: Iterable[Reading], possible: Iterable[Reading] = ()) -> None:
        """Read just these. A thing that is not polled goes on for as long as it is `possible`.

        Its next message may be hours away, so the last one must be there when it is next wanted.
        """
        kept = {it.thing for it in possible if it.thing.source in NOT_POLLED}
        things = {thing: every_s for thing, every_s in self.things.items() if thing in kept}
        self._values = {}
        for reading in readings:
            thing = reading.thing
            things[thing] = min(reading.every_s, things.get(thing, reading.every_s))
            self._values.setdefault(thing, {})[reading] = self._work_out(reading)
        self._found = {thing: found for thing, found in self._found.items() if thing in things}
        for thing in self._logs.keys() | self._values.keys():
            self._log(thing)
        if things != self.things:
            self.things = things
            for feed in self.feeds:
                feed()

    def value(self, reading: Reading) -> float | str | Unknown:
        return self._values.get(reading.thing, {}).get(reading, _NOT_YET)

    def report(self, thing: Thing, found: Found) -> None:
        if thing not in self.things:
            return
        self._found[thing] = found
        before = self._values.get(thing, {})
        now = self._values[thing] = {reading: self._work_out(reading) for reading in before}
        self._log(thing)
        if now != before:
            self.on_change()

    def _work_out(self, reading: Reading) -> float | str | Unknown:
        found = self._found.get(reading.thing, _NOT_YET)
        try:
            return value_in(found, reading) if isinstance(found, bytes) else found
        except Unknown as why:
            return why.with_traceback(None)

    def _log(self, thing: Thing) -> None:
        values = self._values.get(thing, {}).values()
        unknown = [it for it in values if isinstance(it, Unknown)]
        if unknown or thing in self._logs:
            causes = {str(it) for it in unknown if not isinstance(it, Pending)}
            self._logs.setdefault(thing, _Log(thing)).note(causes, bool(values) and not unknown)


class _Log:
    """Says once why one thing is unknown."""

    def __init__(self, thing: Thing) -> None:
        self._name = printable(str(thing))
        self._causes: set[str] = set()
        self._told: set[str] = set()
        self._warned = False
        self._timer: asyncio.TimerHandle | None = None

    def note(self, causes: set[str], is_known: bool) -> None:
        if causes != self._causes:
            self._causes = causes
            if self._timer:
                self._timer.cancel()
            if causes - self._told:
                self._warn(causes - self._told)
            elif causes and not self._warned:
                self._timer = asyncio.get_running_loop().call_later(LASTING_S, self._warn, causes)
        if is_known and self._warned:
            self._warned = False
            log.info("%s is known again", self._name)

    def _warn(self, causes: set[str]) -> None:
        self._told |= causes
        self._warned = True
        log.warning("%s is unknown: %s", self._name, printable("; ".join(sorted(causes))))
