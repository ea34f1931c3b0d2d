"""What the daemon gives to a source that is not polled."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Mapping
from typing import NamedTuple

from ledd.model.readings import Found


class Request(NamedTuple):
    """Each reload starts the source anew. What it has reported stands until it reports again."""

    source: str
    subjects: frozenset[str]
    """The units, links, spans or states that the config names."""
    report: Callable[[Mapping[str, Found]], None]
    """Takes what was found of some subjects, as one change. The lights follow before it returns."""
    drawn: Callable[[], Awaitable[None]] = lambda: asyncio.sleep(0)
    """Returns once the chips show all that has changed so far, or after a second."""
    wall_clock: Callable[[], float] = time.time
    may_inhibit: bool = False
    """Whether the source may delay the machine's sleep or shutdown."""

    def report_all(self, found: Found) -> None:
        self.report(dict.fromkeys(self.subjects, found))
