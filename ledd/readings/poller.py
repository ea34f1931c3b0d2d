"""Looks at one thing again and again, with its own worker: one that hangs holds up no other."""

import asyncio
import logging
import math
from collections.abc import Callable, Iterator
from functools import partial

from ledd.background.worker import Worker
from ledd.engine.intervals import next_tick
from ledd.readings.contents import Unknown
from ledd.readings.store import Found

log = logging.getLogger(__name__)

Probe = Callable[[], Iterator[Found | None]]
"""Each item is one look, which may block. None is a first look, from which a rate counts.

It may raise `Unknown` or OSError, and is then started anew for the next look.
"""

SECOND_LOOK_S = 0.5  # the kernel counts a processor's time in hundredths of a second
PATIENCE_S = (5.0, 60.0)
"""For a look to end. It grows for a thing that is always slow, so that its value does not flap."""


class Poller:
    def __init__(
        self, probe: Probe, worker: Worker, report: Callable[[Found], None], if_slow: str
    ) -> None:
        self._probe, self._worker, self._report, self._if_slow = probe, worker, report, if_slow
        self._loop = asyncio.get_running_loop()
        self._watchdog: asyncio.Handle | None = None
        # The loop writes these, and the thread reads them.
        self._every_s = math.inf
        self._round = self._doubts = 0
        # The thread writes these, and the loop `_due_s` too.
        self._looks: Iterator[Found | None] | None = None
        self._looks_round = 0
        self._told: object = None
        self._due_s, self._patience_s = 0.0, PATIENCE_S[0]
        worker.run(self)

    def poll(self, every_s: float) -> None:
        """Look this often from now on. With infinity, rest."""
        if every_s == self._every_s:
            return
        if self._watchdog:
            self._watchdog.cancel()
        self._round += self._every_s == math.inf
        self._every_s = every_s
        if every_s < math.inf:
            self._watchdog = self._loop.call_soon(self._watch)
            self._due_s = self._loop.time()
            self._worker.wake()

    def close(self) -> None:
        self.poll(math.inf)
        self._worker.close()

    def _watch(self, overdue_s: float | None = None) -> None:
        """A look must be found overdue twice, as the whole process may have been paused."""
        due_s, grace_s = self._due_s, self._patience_s / 10
        if (wait_s := due_s + self._patience_s - grace_s - self._loop.time()) > 0.001:
            overdue_s = None
        elif overdue_s != due_s:
            overdue_s, wait_s = due_s, grace_s
        else:
            self._doubts += 1
            self._report(Unknown(self._if_slow))
            wait_s = self._patience_s
        self._watchdog = self._loop.call_later(wait_s, self._watch, overdue_s)

    def step(self) -> float:
        """Take one look, in the thread. The loop is woken only for a change."""
        if (every_s := self._every_s) == math.inf:
            return math.inf
        began_s, round_ = self._loop.time(), self._round
        found = self._look(round_)
        now = self._loop.time()
        self._patience_s = min(max(2 * (now - began_s), PATIENCE_S[0]), PATIENCE_S[1])
        if found is None:
            self._due_s = now + SECOND_LOOK_S
            return self._due_s
        self._due_s = next_tick(now + every_s / 4, every_s)
        news = round_, self._doubts, str(found) if isinstance(found, Unknown) else found
        if news != self._told:
            self._told = news
            self._worker.tell(partial(self._report, found))
        return self._due_s

    def _look(self, round_: int) -> Found | None:
        if self._looks is None or round_ != self._looks_round:
            self._looks, self._looks_round = self._probe(), round_
        try:
            return next(self._looks)
        except (Unknown, OSError) as error:
            self._looks = None
            return Unknown(getattr(error, "strerror", None) or str(error))
        except Exception as error:  # psutil raises all sorts on a kernel that it does not expect
            self._looks = None
            log.debug("a reading failed", exc_info=True)
            return Unknown(f"reading it failed with {type(error).__name__}")
