"""Looks at one thing again and again, with its own worker: one that hangs holds up no other."""

import asyncio
import logging
import math
from collections.abc import Callable, Iterator
from functools import partial

from ledd.background.worker import InlineWorker, Worker
from ledd.engine.intervals import next_tick
from ledd.engine.watchdog import HUNG_S, Watchdog
from ledd.model.readings import Found
from ledd.parsing.contents import Unknown

log = logging.getLogger(__name__)

Probe = Callable[[], Iterator[Found | None]]
"""Each item is one look, which may block. None is no news, and asks for another look soon.

It may raise `Unknown` or OSError, and is then started anew for the next look. Its module may set
`IF_SLOW`, the cause to give if a look hangs; and `READS_COUNTERS`, if it blocks only on a path.
"""

SOON_S = 0.5  # the kernel counts a processor's time in hundredths of a second
PATIENCE_S = (6.0, 60.0)
"""For a look to end. It grows for a thing that is always slow, so that its value does not flap.

With 6 s the watchdog wakes the loop together with the usual looks, and not between them.
"""


class Poller:
    def __init__(
        self, probe: Probe, worker: Worker, report: Callable[[Found], None], if_slow: str
    ) -> None:
        self._probe, self._worker, self._report, self._if_slow = probe, worker, report, if_slow
        self._loop = asyncio.get_running_loop()
        self._watchdog = Watchdog(self._progress, self._hung)
        self._every_s = math.inf
        # The thread writes these. The loop may reset them, which at worst repeats a report.
        self._looks: Iterator[Found | None] | None = None
        self._told: object = None
        self._due_s, self._patience_s = 0.0, PATIENCE_S[0]
        worker.run(self)

    def poll(self, every_s: float) -> None:
        """Look this often from now on. With infinity, rest."""
        if every_s == self._every_s:
            return
        self._watchdog.stop()
        if self._every_s == math.inf:
            self._looks = self._told = None
        self._every_s = every_s
        if every_s < math.inf:
            self._due_s = self._loop.time()
            self._watchdog.watch()
            self._worker.wake()

    def close(self) -> None:
        self.poll(math.inf)
        self._worker.close()

    def _progress(self) -> tuple[float, int]:
        """The loop cannot watch its own work, and so need not wake to try."""
        is_inline = isinstance(self._worker, InlineWorker)
        return math.inf if is_inline else self._due_s + self._patience_s - HUNG_S, 0

    def _hung(self) -> None:
        self._told = None
        self._report(Unknown(self._if_slow))

    def _tell(self, found: Found) -> None:
        if self._every_s < math.inf:  # a look can end after the last use
            self._watchdog.watch()
            self._report(found)

    def step(self) -> float:
        """Take one look, in the thread. The loop is woken only for a change."""
        if (every_s := self._every_s) == math.inf:
            return math.inf
        began_s, found, now = self._loop.time(), self._look(), self._loop.time()
        self._patience_s = min(max(2 * (now - began_s), PATIENCE_S[0]), PATIENCE_S[1])
        if found is None:
            self._due_s = now + SOON_S
            return self._due_s
        self._due_s = next_tick(now + every_s / 4, every_s)
        if (news := repr(found)) != self._told:
            self._told = news
            self._worker.tell(partial(self._tell, found))
        return self._due_s

    def _look(self) -> Found | None:
        looks = self._looks = self._looks or self._probe()
        try:
            return next(looks)
        except (Unknown, OSError) as error:
            self._looks = None
            return Unknown(getattr(error, "strerror", None) or str(error))
        except Exception as error:  # psutil raises all sorts on a kernel that it does not expect
            self._looks = None
            log.debug("a reading failed", exc_info=True)
            return Unknown(f"reading it failed with {type(error).__name__}")
