"""Checks that run inside the guest. Each goes on from where the one before it ended. See ../run."""

from tests.support import waiting

waiting.POLL_S = 0.05
