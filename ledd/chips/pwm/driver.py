"""Drives an LED on a PWM channel.

The channel stays enabled, as a disabled one need not be dark. It keeps its polarity, which not
every controller can change: the duty makes up for it.
"""

from collections.abc import Callable
from typing import ClassVar

from ledd.chips.driver import DONE, Drawn, Driver, Frame
from ledd.chips.pwm.settings import PwmSettings
from ledd.chips.steps import even_step
from ledd.hardware.ports import Board, PwmState


class PwmDriver(Driver):
    RESTORE_MEANING: ClassVar = "was changed by something else"
    RESTORE_CAUSES: ClassVar = "another program may be using this PWM channel; stop one of the two"

    def __init__(self, settings: PwmSettings, board: Board, wake: Callable[[], None]) -> None:
        super().__init__()
        self._channel = board.pwm(settings.pwm, settings.channel)
        self._period_ns, self._inverted = settings.period_ns, settings.inverted
        self._state: PwmState | None = None
        """None when it is not known."""

    def check(self) -> None:
        written, self._state = self._state, None
        self._state = self._channel.read()
        self.restores += written not in (None, self._state)

    def draw(self, frame: Frame) -> Drawn:
        old, self._state = self._state or self._channel.read(), None
        period_ns, [level] = self._period_ns, frame.levels
        lit_ns = even_step(level, period_ns)
        duty_ns = lit_ns if self._inverted == old.inversed else period_ns - lit_ns
        # The duty may never be above the period, and a fresh channel has a period of 0.
        writes = [("period", old.period_ns, period_ns), ("duty_cycle", old.duty_ns, duty_ns)]
        if period_ns < old.period_ns:
            writes.reverse()
        for attribute, was, wanted in (*writes, ("enable", old.enabled, 1)):
            if was != wanted:
                self._channel.write(attribute, wanted)
        self._state = PwmState(period_ns, duty_ns, True, old.inversed)
        return DONE


DRIVER = PwmDriver
