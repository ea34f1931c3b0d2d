"""When the demo draws, and when it ends."""

import asyncio
import math
import signal
import time
from collections.abc import AsyncIterator

FRAME_S = 1 / 20
# Drawing shares the daemon's loop, so a large drawing comes less often.
REST_FOR_EACH_SECOND_OF_WORK_S = 3


class Frames:
    """Make it before anything that must be cleaned up, as it takes over the signals."""

    def __init__(self, seconds: float | None) -> None:
        self._seconds = math.inf if seconds is None else seconds
        self._ended = False
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            asyncio.get_running_loop().add_signal_handler(number, self.end)

    def end(self) -> None:
        self._ended = True

    async def __aiter__(self) -> AsyncIterator[None]:
        """Yield for each frame, for so many seconds or until a signal."""
        end_s, work_s = time.monotonic() + self._seconds, 0.0
        while not self._ended and time.monotonic() < end_s:
            await asyncio.sleep(max(FRAME_S, work_s * REST_FOR_EACH_SECOND_OF_WORK_S))
            began_s = time.thread_time()
            yield
            work_s = min(time.thread_time() - began_s, 2 * FRAME_S)  # a reload is no drawing
