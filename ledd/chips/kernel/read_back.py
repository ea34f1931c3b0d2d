"""Tells an LED that ignores a write from one that merely cannot be read."""

import re

SETTLE_S = 0.1  # a driver may write in the background, and a key remapper passes a write on


class ReadBack:
    """It compares only lit with dark, as hardware may round a brightness."""

    def __init__(self, name: str) -> None:
        self.stuck = False
        self.doubted: bool | None = None
        """Whether it was lit or dark that the LED last failed to show, if it did."""
        self._doubted_s = 0.0
        # The kernel itself keeps the state of an input device's LEDs. Others must prove themselves.
        self._proven = {False, True} if re.match(r"input\d+::", name) else set()

    @property
    def truthful(self) -> bool:
        return len(self._proven) == 2

    def undecided(self, now: float) -> bool:
        return self.doubted is not None and now < self._doubted_s + SETTLE_S

    def compare(self, written: int, read: int | None, now: float) -> None:
        lit = written > 0
        if read is None:
            self.rest()
        elif (read > 0) == lit:
            self._proven.add(lit)
            if self.doubted == lit:
                self.rest()
        elif self.doubted == lit:
            self.stuck |= now >= self._doubted_s + SETTLE_S
        elif self.truthful:
            self.doubted, self._doubted_s = lit, now

    def rest(self) -> None:
        self.stuck, self.doubted = False, None
