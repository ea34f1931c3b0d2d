"""Notices that a file has been saved."""

import os
import time
from collections.abc import Callable
from typing import NamedTuple

STILL_S = 0.15
# An editor may empty or remove the file for a moment, and an empty config has no lights.
STILL_AND_EMPTY_S = 2.0


class _Version(NamedTuple):
    inode: int = 0
    changed_ns: int = 0
    size: int = 0


class Saves:
    """It looks at the path, so it follows a file that is renamed over it, and a link."""

    def __init__(self, path: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._path = path
        self._clock = clock
        self._reported = self._seen = self._version()
        self._seen_s = clock()

    def happened(self) -> bool:
        """Say, once for each save, that the file has changed and is still again. Call it often."""
        if (version := self._version()) != self._seen:
            self._seen, self._seen_s = version, self._clock()
        still_s = STILL_S if version.size else STILL_AND_EMPTY_S
        if version == self._reported or self._clock() - self._seen_s < still_s:
            return False
        self._reported = version
        return True

    def _version(self) -> _Version:
        try:
            found = os.stat(self._path)
        except OSError:
            return _Version()
        return _Version(found.st_ino, found.st_ctime_ns, found.st_size)
