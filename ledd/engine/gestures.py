"""From a button's presses and releases to clicks, doubles and holds. It reads no clock."""

import math

from ledd.parsing.values import CLICK, DOUBLE, HOLD

DOUBLE_S = 0.35  # from a release to the next press


class Gestures:
    """Each method returns the wanted gestures that it completes, oldest first.

    A press counts only once the button has been seen up.
    """

    def __init__(self, wanted: tuple[str, ...], hold_s: float) -> None:
        self.due_s = math.inf
        """When time alone completes a gesture."""
        self._wanted = wanted
        self._hold_s = hold_s if HOLD in wanted else math.inf
        self._seen_up = False
        self._pressed = False  # by a press that has given no gesture yet
        self._click_waits = False

    def wait_until(self, time_s: float) -> list[str]:
        """The button did not move before this time. Call it before each `move`, too."""
        if time_s < self.due_s:
            return []
        return self._complete([CLICK] * self._click_waits + [HOLD] * self._pressed)

    def move(self, down: bool, time_s: float) -> list[str]:
        if not down:
            self._seen_up = True
            return self._release(time_s) if self._pressed else []
        if self._seen_up:
            self._pressed, self.due_s = True, time_s + self._hold_s
        return []

    def _release(self, time_s: float) -> list[str]:
        if self._click_waits:
            return self._complete([DOUBLE])
        if DOUBLE not in self._wanted:
            return self._complete([CLICK])
        self._pressed, self._click_waits, self.due_s = False, True, time_s + DOUBLE_S
        return []

    def _complete(self, gestures: list[str]) -> list[str]:
        self._pressed, self._click_waits, self.due_s = False, False, math.inf
        return [gesture for gesture in gestures if gesture in self._wanted]
