"""A RESET line. Several chips may be on it, each with a thread of its own."""

import math
import threading
from typing import Protocol

from ledd.background.backoff import Backoff
from ledd.hardware.ports import Board, Line

RESET_S = 0.001  # the chip needs 400 ns; the rest is for a board's RC filter
PAUSES_S = (1.0, 300.0)  # between pulses that do not help, as each is logged


class Chip(Protocol):
    place: str

    def may_hold_a_pin(self) -> bool: ...
    def forget_registers(self) -> None: ...


class ResetLine:
    """A pulse releases every pin of every chip on the line, and one of those may hold a supply."""

    def __init__(self, board: Board, line: Line) -> None:
        self.chips: list[Chip] = []
        self.line = line
        self._board = board
        self._port = board.output(line)
        self._lock = threading.RLock()
        self._silent: set[Chip] = set()
        """Those that have given no answer since the last pulse."""
        self._left_holding: set[str] = set()
        """The places of chips that left the config with a pin low."""
        self._pauses = Backoff(*PAUSES_S)
        self._next_pulse_s = -math.inf

    def leave(self, chip: Chip) -> None:
        with self._lock:
            self.chips.remove(chip)
            self._silent.discard(chip)
            if chip.may_hold_a_pin():
                self._left_holding.add(chip.place)
            else:
                self._left_holding.discard(chip.place)
            if not self.chips:
                self._port.close()

    def release(self) -> None:
        """Let the chips run. This waits for a pulse that another thread has begun."""
        with self._lock:
            self._port.set(True)

    def answered(self, chip: Chip) -> None:
        with self._lock:
            self._silent.discard(chip)
            self._pauses.reset()
            self._next_pulse_s = -math.inf

    def revive(self, chip: Chip) -> bool:
        """Note that the chip does not answer. Pulse, and return True, if that harms nothing."""
        with self._lock:
            self._silent.add(chip)
            is_due = self._silent.issuperset(self.chips) and self._board.now() >= self._next_pulse_s
            return is_due and self.pulse(even_if_held=False)

    def pulse(self, even_if_held: bool) -> bool:
        """Return False, with no pulse, if that would release a pin that is no light."""
        with self._lock:
            chips = self.chips.copy()
            others_hold = self._left_holding - {chip.place for chip in chips}
            if not even_if_held and (others_hold or any(it.may_hold_a_pin() for it in chips)):
                return False
            self._silent.clear()
            self._next_pulse_s = self._board.now() + self._pauses.next_s()
            for chip in chips:
                chip.forget_registers()
            for high in (False, True):
                self._port.set(high)
                self._board.sleep(RESET_S)
            return True
