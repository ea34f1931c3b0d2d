"""`when = { link = … }`."""

import errno
import os
import subprocess
import sys

import pytest

from ledd.sources import rtnetlink
from tests.sources.observer import Observer, question
from tests.support.boards import ROOT
from tests.support.waiting import eventually


@pytest.mark.parametrize("scenario", ["cable", "names", "parents", "bridge", "overflow"])
def test_real_links_in_a_namespace_of_our_own(scenario):
    command = [sys.executable, "-m", "tests.sources.links", scenario]
    done = subprocess.run(
        ["unshare", "--map-root-user", "--net", *command], cwd=ROOT, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")


async def test_a_sandbox_that_forbids_netlink_is_named_once(monkeypatch, caplog):
    attempts = []

    def forbidden(hears_changes):
        attempts.append(None)
        raise OSError(errno.EAFNOSUPPORT, os.strerror(errno.EAFNOSUPPORT))

    monkeypatch.setattr(rtnetlink, "open_socket", forbidden)
    observer = Observer()
    observer.follow(question("link", "down", "eth0"))
    await eventually(lambda: len(attempts) > 1)
    await observer.close()
    [warning] = caplog.messages
    assert "Add AF_NETLINK" in warning and observer.history == [[None]]
