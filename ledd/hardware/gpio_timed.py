"""A GPIO output whose edges are microseconds apart.

Python lets another thread run at each blocking call, and between any two bytecodes, for up to
5 ms. So the calls here go through `ctypes.PyDLL`, which keeps the interpreter's lock, and a whole
series of them is made by `map`, which runs no bytecode.
"""

import contextlib
import ctypes
import logging
import operator
import os
import resource
import time
from collections.abc import Callable, Sequence
from functools import partial

from ledd.hardware.fd_store import FdStore
from ledd.hardware.gpio_output import SET_VALUES, LinuxOutput
from ledd.hardware.ports import HardwareError, Line
from ledd.parsing.text import printable

log = logging.getLogger(__name__)

QUIET_LOAD = 0.25  # for each core: below it, a task that wakes seldom displaces ours

_libc = ctypes.PyDLL(None)


class LinuxTimedLine(LinuxOutput):
    """A `TimedLine`. Its thread runs at real-time priority, if the process may use one."""

    clock_ns = staticmethod(time.monotonic_ns)
    sleep = staticmethod(time.sleep)

    def __init__(self, line: Line, store: FdStore) -> None:
        super().__init__(line, store)
        self._raised: bool | None = None
        """Whether this has raised its thread's priority; None until it has tried."""

    def pulse(self, levels: Sequence[bool]) -> list[int]:
        if self._raised is None:
            self._raised = _raise_priority()
        fd = self._held.fd if self._held else self._set(levels[0])
        # Converted once, so that ctypes has the least to do at each edge.
        head = ctypes.c_int.from_param(fd), ctypes.c_ulong.from_param(SET_VALUES)
        drive = [partial(_libc.ioctl, *head, ctypes.c_char_p.from_param(v)) for v in self._values]
        calls: list[Callable[[], int]] = [self.clock_ns]
        for high in levels:
            calls += drive[high], self.clock_ns
        results: list[int] = list(map(operator.call, calls))
        if any(results[1::2]):
            self.set(levels[-1])  # raises with the cause, if the failure lasts
            message = f"GPIO {self._line} refused a level: see the kernel's log, `dmesg`"
            raise HardwareError(printable(message))
        return results[::2]

    def pause(self, seconds: float) -> None:
        # A signal ends a sleep early.
        end_ns = self.clock_ns() + round(seconds * 1e9)
        while (left_ns := end_ns - self.clock_ns()) > 0:
            _libc.usleep(left_ns // 1000 + 1)

    def is_quiet(self) -> bool:
        if _is_real_time():
            return True
        try:
            return os.getloadavg()[0] < QUIET_LOAD * len(os.sched_getaffinity(0))
        except OSError:
            return False

    def close(self) -> None:
        if self._raised:
            with contextlib.suppress(OSError):
                os.sched_setscheduler(0, os.SCHED_OTHER | os.SCHED_RESET_ON_FORK, os.sched_param(0))
        self._raised = None
        super().close()


def _is_real_time() -> bool:
    return os.sched_getscheduler(0) & ~os.SCHED_RESET_ON_FORK in (os.SCHED_FIFO, os.SCHED_RR)


def _raise_priority() -> bool:
    """Give this thread the lowest real-time priority, if the limit on that has been raised."""
    if _is_real_time() or resource.getrlimit(resource.RLIMIT_RTPRIO)[0] == 0:
        return False
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(1))
    except OSError as error:
        log.warning(
            "real-time priority was refused (%s): besides LimitRTPRIO, the unit needs "
            "RestrictRealtime=no and SystemCallFilter=sched_setscheduler",
            error.strerror,
        )
        return False
    return True
