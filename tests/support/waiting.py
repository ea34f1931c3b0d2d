"""Waiting for what another process or task does. A time-out only ends a failing test."""

import asyncio
import time

TIMEOUT_S = 30
POLL_S = 0.01


class _Comparison:
    def __init__(self, value, expected):
        self.value = value
        self.expected = expected

    def __bool__(self):
        return bool(self.value == self.expected)

    def __repr__(self):
        return f"{self.value!r}, not {self.expected!r},"


def until(condition, timeout=TIMEOUT_S):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still {value!r} after {timeout} s"
        time.sleep(POLL_S)
    return value


def until_equal(read, expected, timeout=TIMEOUT_S):
    """Wait until `read() == expected`. A failure shows both."""
    until(lambda: _Comparison(read(), expected), timeout)


async def eventually(condition, timeout=TIMEOUT_S):
    """`until`, for a test whose event loop must run meanwhile."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still {value!r} after {timeout} s"
        await asyncio.sleep(POLL_S)
    return value


async def eventually_equal(read, expected, timeout=TIMEOUT_S):
    """`until_equal`, for a test whose event loop must run meanwhile."""
    await eventually(lambda: _Comparison(read(), expected), timeout)
