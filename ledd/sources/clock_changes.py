"""Notice from the kernel when the local time jumps: a clock step, a resume, or a new time zone."""

import asyncio
import contextlib
import ctypes
import logging
import os
import time
from collections.abc import Callable, Iterator

log = logging.getLogger(__name__)

ZONE_FOLDER = "/etc"
"""It holds `localtime`, a symbolic link that is replaced, and so cannot be watched itself.

Its other files change seldom, and a needless notice does no harm.
"""

_FLAGS = os.O_NONBLOCK | os.O_CLOEXEC  # timerfd and inotify share these values with open(2)
_TFD_TIMER_ABSTIME, _TFD_TIMER_CANCEL_ON_SET = 1, 2
_IN_CLOSE_WRITE, _IN_MOVED_FROM, _IN_MOVED_TO, _IN_CREATE, _IN_DELETE = 8, 0x40, 0x80, 0x100, 0x200
_LARGEST_ITIMERSPEC_BYTES = 32
_READ_BYTES = 4096

# The os module has timerfd only from Python 3.13 on, and has no inotify.
_libc = ctypes.CDLL(None, use_errno=True)


@contextlib.contextmanager
def watch_clock(on_jump: Callable[[], None]) -> Iterator[None]:
    """Within the block, call `on_jump` on the event loop after each jump."""

    def read(descriptor: int) -> None:
        with contextlib.suppress(OSError):  # a timer that was cancelled gives ECANCELED
            os.read(descriptor, _READ_BYTES)
        on_jump()

    def watch(what: str, descriptor: int, set_up: Callable[..., int], *arguments: object) -> None:
        if descriptor >= 0:
            stack.callback(os.close, descriptor)
            stack.callback(loop.remove_reader, descriptor)
            loop.add_reader(descriptor, read, descriptor)
        if descriptor < 0 or set_up(descriptor, *arguments) < 0:
            text = "cannot watch %s, so `time` conditions follow a change to it late: %s"
            log.warning(text, what, os.strerror(ctypes.get_errno()))

    loop = asyncio.get_running_loop()
    with contextlib.ExitStack() as stack:
        # A timer is cancelled by each step and resume even if it is not running. All zeros leave
        # it so, and mean the same whether time_t has 32 bits or 64.
        never = ctypes.create_string_buffer(_LARGEST_ITIMERSPEC_BYTES)
        flags = _TFD_TIMER_ABSTIME | _TFD_TIMER_CANCEL_ON_SET
        timer = _libc.timerfd_create(time.CLOCK_REALTIME, _FLAGS)
        watch("the clock", timer, _libc.timerfd_settime, flags, never, None)
        events = _IN_CLOSE_WRITE | _IN_MOVED_FROM | _IN_MOVED_TO | _IN_CREATE | _IN_DELETE
        inotify = _libc.inotify_init1(_FLAGS)
        watch("the time zone", inotify, _libc.inotify_add_watch, os.fsencode(ZONE_FOLDER), events)
        yield
