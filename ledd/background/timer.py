"""One call that may be due at some time."""

import asyncio
import math
from collections.abc import Callable


class Timer:
    __slots__ = ("_callback", "_handle")

    def __init__(self, callback: Callable[[float], None]) -> None:
        """`callback` gets the time that it was due, as the loop may call it a clock tick early."""
        self._callback = callback
        self._handle: asyncio.TimerHandle | None = None

    def set(self, due_s: float) -> None:
        """Replace any earlier time. Infinity is never."""
        self.cancel()
        if due_s < math.inf:
            self._handle = asyncio.get_running_loop().call_at(due_s, self._fire, due_s)

    def set_by(self, due_s: float) -> None:
        """Make it due at this time, unless it is due sooner."""
        if self._handle is None or due_s < self._handle.when():
            self.set(due_s)

    def cancel(self) -> None:
        if self._handle:
            self._handle.cancel()
            self._handle = None

    def _fire(self, due_s: float) -> None:
        self._handle = None
        self._callback(due_s)
