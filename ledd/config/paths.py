"""Paths in the config."""

import os
from typing import Annotated, Any

from ledd.parsing import values
from ledd.parsing.tables import walk


def _path(raw: object) -> str:
    if not (path := values.text(raw)):
        raise ValueError("must be a path, and not empty")
    return path


FilePath = Annotated[str, _path]


def resolve(path: str, folder: str) -> str:
    """`folder` is the config file's, from which relative paths count."""
    return os.path.join(folder, os.path.expanduser(path))


def resolve_files(document: dict[str, Any], folder: str) -> None:
    """Make the path of each reading of a file absolute."""
    for key, table in walk(document):
        if key[2:3] in (("when",), ("gauge",)) and isinstance(path := table.get("file"), str):
            table["file"] = resolve(path, folder) if path.strip() and "\0" not in path else path
