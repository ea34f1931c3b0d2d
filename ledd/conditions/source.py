"""What every source of conditions has. A source's module names its class `SOURCE`."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from ledd.config.when.conditions import Question


class Host(NamedTuple):
    """What the daemon offers a source."""

    changed: Callable[[], None]
    """Call it when an answer may have changed. The lights follow before it returns."""
    drawn: Callable[[], Awaitable[None]]
    """Returns once the chips show all that has changed so far, or after a second."""
    wall_clock: Callable[[], float]
    may_inhibit: bool = True
    """Whether a source may delay the machine's sleep or shutdown."""


class Source(ABC):
    """Lives on the event loop, and never blocks it."""

    def __init__(self, host: Host) -> None:
        self.host = host

    @abstractmethod
    def follow(self, questions: frozenset[Question]) -> None:
        """Follow these from now on. A question that stays keeps its answer meanwhile."""

    @abstractmethod
    def holds(self, question: Question) -> bool | None:
        """Answer at once. None is "not known yet", or "the source cannot be reached"."""

    @abstractmethod
    async def close(self) -> None:
        """Stop following. The last answers stay, and decide what shows once ledd has gone."""
