import os

import pytest


class Number:
    """A file that a config reads."""

    def __init__(self, path):
        self.path = path
        self.reading = f'file = "{path}", every = 0.1'

    def write(self, contents):
        """As careful programs do, so that no reader finds it empty."""
        new = self.path.with_suffix(".new")
        new.write_bytes(contents if isinstance(contents, bytes) else str(contents).encode())
        os.replace(new, self.path)


@pytest.fixture
def file(tmp_path):
    return Number(tmp_path / "number")
