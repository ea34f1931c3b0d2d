"""Drives the CAT3661."""

import math
from collections.abc import Callable, Iterator
from typing import ClassVar

from ledd.chips import checks
from ledd.chips.cat3661.settings import Cat3661Settings
from ledd.chips.checks import Check, verdict
from ledd.chips.driver import BATTERY_LOW, LED, UNDERVOLTAGE, Drawn, Driver, Frame
from ledd.hardware.noted_set import NotedSet
from ledd.hardware.ports import Board

OFF_S = 0.002  # long enough for the chip to shut down, too short to see
RESET_S = 0.05  # a user's reset may be seen, so it leaves no doubt


class Cat3661Driver(Driver):
    FAULT_MEANINGS: ClassVar = {
        LED: "the LED is open or shorted, or the chip is too hot",
        BATTERY_LOW: "the battery is below its trip point",
        UNDERVOLTAGE: "the supply is too low to light the LED",
    }

    def __init__(self, settings: Cat3661Settings, board: Board, wake: Callable[[], None]) -> None:
        self._settings, self._board = settings, board
        self._enable = board.output(settings.enable)
        start_s = settings.start_s()
        self._flags = [(board.input(line, wake), flag(start_s)) for line, flag in settings.flags()]
        super().__init__(self._enable, *(line for line, _ in self._flags))
        self._test_interval_s = settings.battery_test_interval or math.inf
        self._enabled_s: float | None = None
        self._disabled_s: float | None = None
        self._unsure = True
        # The flags say nothing while EN is low, and a restart that leaves it high tests no battery.
        self._noted_faults = NotedSet(board.note(f"cat3661 {settings.enable}"))
        self._started = False

    def draw(self, frame: Frame) -> Drawn:
        on = bool(frame.levels[0])
        self._listen()
        if on and self._board.now() >= self._next_test_s():
            self._switch(False)
        if self._unsure or on != (self._enabled_s is not None):
            self._switch(on)
        again_s = min(self._listen(), self._next_test_s())
        self._noted_faults.put(self.faults)
        return Drawn(again_s=again_s)

    def check(self) -> None:
        self._unsure = True
        if not self._started:
            self._started = True
            for _, flag in self._flags:
                flag.faults = set(flag.FAULTS) & (self.faults | self._noted_faults.get())
            self.faults = frozenset(fault for _, flag in self._flags for fault in flag.faults)

    def reset(self) -> None:
        self._switch(False)
        self._board.sleep(RESET_S)

    def test(self, lights: int) -> Iterator[Check]:
        self.reset()
        wired = zip(self._settings.flags(), self._flags, strict=True)
        low = [str(name) for (name, _), (line, _) in wired if not line.read()]
        cause = f"a pull-up is missing, or EN is not on {self._settings.enable}"
        if_low = f"low while EN is low: {', '.join(low)}; {cause}"
        if self._flags:
            yield verdict("flags", not low, "they are high while EN is low", if_low)
        found = frozenset[str]() if low else self._start_afresh()
        watched = set() if low else set(self._settings.possible_faults())
        meanings = dict(self.FAULT_MEANINGS)
        if self._settings.fault and LED in found:  # on one wire, a lasting low has either meaning
            meanings[LED] += f", or {meanings[UNDERVOLTAGE]}"
            watched.clear()
        for name, faults in ("LED", [LED]), ("battery", [BATTERY_LOW, UNDERVOLTAGE]):
            if causes := [meanings[it] for it in faults if it in found]:
                yield Check(name, checks.FAIL, "; ".join(causes))
            elif faults[0] in watched and UNDERVOLTAGE not in found:
                yield Check(name, checks.PASS, "its flag reports no fault, which counts if it lit")
            else:
                yield Check(name, checks.UNKNOWN, "no flag can tell that now")
        # A chip that never starts raises no flag.
        if_dark = f"if it stays dark, is EN really on {self._settings.enable}?"
        yield checks.LIT._replace(detail=f"{checks.LIT.detail}; {if_dark}")

    def _start_afresh(self) -> frozenset[str]:
        """Raise EN until the flags have told all, and return that. It does not become `faults`."""
        flags, faults = self._flags, self.faults
        self._flags = [(line, type(flag)(self._settings.start_s())) for line, flag in flags]
        try:
            self._switch(True)
            while (again_s := self._listen()) < math.inf:
                self._board.sleep(max(again_s - self._board.now(), OFF_S))
            return self.faults
        finally:
            self._flags, self.faults = flags, faults
            self._switch(False)

    def _next_test_s(self) -> float:
        return math.inf if self._enabled_s is None else self._enabled_s + self._test_interval_s

    def _switch(self, on: bool) -> None:
        self._unsure = True
        if on and self._enabled_s is None:
            self._switch_on()
        else:
            self._enable.set(on)
        self._unsure = False
        if not on and self._enabled_s is not None:
            self._enabled_s, self._disabled_s = None, self._board.now()
            for _, flag in self._flags:
                flag.disabled()

    def _switch_on(self) -> None:
        rises = True
        if self._disabled_s is None:
            rises = not self._enable.was_high()
        elif (left_s := self._disabled_s + OFF_S - self._board.now()) > 0:
            self._board.sleep(left_s)
        before_s = self._board.now()
        self._enable.set(True)
        self._enabled_s = before_s
        for _, flag in self._flags:
            flag.enabled(before_s, rises)

    def _listen(self) -> float:
        """Bring `faults` up to date, and return when to listen again if no edge comes."""
        again_s = math.inf
        for line, flag in self._flags:
            edges = line.edges()
            now_s, high = self._board.now(), line.read()
            if self._enabled_s is not None:
                for edge in edges:
                    if edge.time_s >= self._enabled_s:
                        flag.saw(*edge)
                again_s = min(again_s, flag.saw(now_s, high))
        self.faults = frozenset(fault for _, flag in self._flags for fault in flag.faults)
        return again_s


DRIVER = Cat3661Driver
