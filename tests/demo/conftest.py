import tempfile
from pathlib import Path

import pytest


@pytest.fixture
def scratch(monkeypatch):
    """The demo's temporary folder: with a short path, as a user's has."""
    with tempfile.TemporaryDirectory(dir="/tmp", prefix="") as folder:
        monkeypatch.setenv("TMPDIR", folder)
        yield Path(folder)
