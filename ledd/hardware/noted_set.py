"""A set of short texts that the next ledd of this boot can read."""

import contextlib
from collections.abc import Iterable

from ledd.hardware.ports import HardwareError, Note


class NotedSet:
    """It is read once, and written when it changes. If that fails, the next ledd finds none."""

    def __init__(self, note: Note) -> None:
        self._note = note
        self._items: frozenset[str] | None = None

    def get(self) -> frozenset[str]:
        if self._items is None:
            self._items = frozenset((self._note.read() or "").splitlines())
        return self._items

    def put(self, items: Iterable[str]) -> None:
        if (new := frozenset(items)) == self.get():
            return
        self._items = new
        if new:
            with contextlib.suppress(HardwareError):
                self._note.write("\n".join(sorted(new)))
                return
        self._note.clear()
