"""Checks that run inside the guest. Each goes on from where the one before it ended. See ../run."""

import pytest

from tests.support import waiting

waiting.POLL_S = 0.05
pytest.register_assert_rewrite("board")


def pytest_runtest_logreport(report):
    """A run is long, so show a failure at once."""
    if report.failed:
        print(f"\n{report.longreprtext}", flush=True)
