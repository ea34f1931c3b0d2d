"""Drives the NCP5612."""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import ClassVar

from ledd.chips import checks
from ledd.chips.checks import Check
from ledd.chips.driver import STUCK_OUTPUT, TIMING, Drawn, Driver, Frame
from ledd.chips.ncp5612 import swire
from ledd.chips.ncp5612.settings import ICON_MA, Ncp5612Settings
from ledd.chips.steps import LevelSteps
from ledd.hardware.ports import Board, HardwareError

RETRY_S = 0.25  # time for whatever keeps the processor busy to pass
FAINT = 1e-6
REPEAT_S = 570  # ten minutes, less time for retries


class Ncp5612Driver(Driver):
    """Nothing can be read, so the frame is repeated, in case the chip has lost its supply.

    A frame that breaks may show, so a check repeats it only while that is unlikely. After
    `REPEAT_S` without a frame, it is repeated in any case.
    """

    FAULT_MEANINGS: ClassVar = {
        TIMING: "frames keep being interrupted, or the line is too slow; give ledd real-time "
        "priority, or wire CNTL to a UART",
        STUCK_OUTPUT: "this UART ignores a break, so off leaves the icon lit; use another UART, "
        "or a GPIO line as `cntl`",
    }
    TRANSFER_CHECK: ClassVar = checks.SENT

    def __init__(self, settings: Ncp5612Settings, board: Board, wake: Callable[[], None]) -> None:
        self._board = board
        cntl, uart = settings.cntl, settings.uart
        self._wire = swire.on_line(board, cntl) if cntl else swire.on_uart(board, str(uart))
        super().__init__(self._wire)
        backlight_ma = settings.backlight_ma()
        self._backlight = LevelSteps(ma / backlight_ma[-1] for ma in backlight_ma)
        self._icon = LevelSteps(ma / ICON_MA[-1] for ma in ICON_MA)
        self._sent: int | None = None
        self._first = True
        self._checking = False
        self._due_s = math.inf
        """When the frame must be repeated."""
        self._repeat_broke = False
        # The count that the chip holds and `_due_s`, so that the next driver need not risk a frame.
        self._note = board.note(f"ncp5612 {cntl or uart} {settings.rset_ohms:g}")
        self._noted = True  # an earlier driver's note may be there

    def draw(self, frame: Frame) -> Drawn:
        pulses = self._pulses(*frame.levels)
        if self._first:
            self._take_over(pulses)
        checking, self._checking = self._checking, False
        steady = pulses == self._sent
        due = steady and frame.time_s >= self._due_s
        if steady and not (checking or due):
            return Drawn(again_s=self._due_s)
        self._sent = None
        if not steady:
            self._clear_note()
        try:
            self._send(pulses, steady, due)
        except swire.TimingError:
            self._clear_note()
            self.faults = frozenset([TIMING])
            return Drawn(again_s=self._board.now() + RETRY_S, final=False)
        finally:
            if steady and self._wire.resends > self.resends:
                self._repeat_broke = True
            self.resends = self._wire.resends
        self._sent = pulses
        if steady and not frame.moving:
            self._write_note()
        if pulses or not frame.moving:  # the dark half of a blink proves nothing
            self.faults = frozenset(() if self._wire.can_turn_off else [STUCK_OUTPUT])
        return Drawn(again_s=self._due_s)

    def check(self) -> None:
        self._checking = True

    def test(self, lights: int) -> Iterator[Check]:
        """Send the frame that shows, or else the faintest that a light can have."""
        faintest = (FAINT, 0.0) if lights & 1 else (0.0, FAINT)
        pulses, self._sent = self._sent or self._pulses(*faintest), None
        self._clear_note()
        try:
            self._send(pulses, repeat=False, due=True)
        except swire.TimingError:
            yield Check(checks.SENT, checks.FAIL, self.FAULT_MEANINGS[TIMING])
        else:
            self._sent = pulses
            yield Check(checks.SENT, checks.PASS, f"a frame of {pulses} pulses kept its timing")
        yield from super().test(lights)

    def reset(self) -> None:
        self._sent, self._first = None, False
        self._clear_note()
        self._wire.off()

    def close(self) -> None:
        self._noted = False  # the time in the note may be old
        self._write_note()
        super().close()

    def _pulses(self, backlight: float, icon: float) -> int:
        if backlight:
            return len(ICON_MA) + self._backlight.nearest(backlight) + 1
        return self._icon.nearest(icon) + 1 if icon else 0

    def _send(self, pulses: int, repeat: bool, due: bool) -> None:
        if due:
            self._repeat_broke = False
        if not pulses:
            self._wire.off()
            self._due_s = math.inf
        elif not repeat or due or (not self._repeat_broke and self._wire.is_quiet()):
            self._wire.send(pulses)
            self._due_s = self._board.now() + REPEAT_S
        else:
            self._wire.stay_high()

    def _take_over(self, pulses: int) -> None:
        count, _, due_s = (self._note.read() or "").partition(" ")
        if self._wire.was_high() and count == str(pulses):
            with contextlib.suppress(ValueError):
                self._due_s = min(self._board.now() + REPEAT_S, float(due_s))
                self._sent, self._checking = pulses, False
        self._first = False

    def _write_note(self) -> None:
        if self._sent and not self._noted:
            self._noted = True
            with contextlib.suppress(HardwareError):  # then the next driver sends a frame
                self._note.write(f"{self._sent} {self._due_s}")

    def _clear_note(self) -> None:
        if self._noted:
            self._noted = False
            self._note.clear()


DRIVER = Ncp5612Driver
