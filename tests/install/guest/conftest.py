"""Checks that run inside the guest. Each goes on from where the one before it ended. See ../run."""

from tests.support import waiting

waiting.POLL_S = 0.05


def pytest_runtest_logreport(report):
    """A run is long, so show a failure at once."""
    if report.failed:
        print(f"\n{report.longreprtext}", flush=True)
