"""Growing pauses between attempts."""

import random


class Backoff:
    """Doubles from `first_s` to `longest_s`.

    `jitter` takes up to that share off each pause, so that machines which lost one server
    together do not come back together.
    """

    def __init__(self, first_s: float, longest_s: float, jitter: float = 0.0) -> None:
        self._first_s = self._pause_s = min(first_s, longest_s)
        self._longest_s = longest_s
        self._jitter = jitter

    def next_s(self) -> float:
        pause_s = self._pause_s
        self._pause_s = min(2 * pause_s, self._longest_s)
        return pause_s * (1 - self._jitter * random.random())

    def reset(self) -> None:
        self._pause_s = self._first_s
