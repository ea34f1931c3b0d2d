"""Paths in the config."""

import os
from typing import Annotated

from ledd.parsing import values


def _path(raw: object) -> str:
    if not (path := values.text(raw)):
        raise ValueError("must be a path, and not empty")
    return path


FilePath = Annotated[str, _path]


def resolve(path: str, folder: str) -> str:
    """`folder` is the config file's, from which relative paths count."""
    return os.path.join(folder, os.path.expanduser(path))
