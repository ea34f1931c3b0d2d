"""Drives an LED on a PWM channel.

The channel stays enabled, as a disabled one need not be dark. It keeps its polarity, which not
every controller can change: the duty makes up for it.

Many controllers have one period for all channels, and refuse a new one while a sibling is enabled,
or even exported. So the config's channels that want one period step aside for each other.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import ClassVar

from ledd.chips.driver import DONE, TIMING, Drawn, Driver, Frame
from ledd.chips.pwm.settings import PwmSettings
from ledd.chips.steps import even_step
from ledd.hardware.ports import Board, HardwareError, PwmRefused, PwmState


class PwmDriver(Driver):
    FAULT_MEANINGS: ClassVar = {
        TIMING: "the controller refuses this frequency, so the channel runs at another. Give all "
        "its channels the same `frequency_hz`, and one that it can make; or unexport those that "
        "are not in the config, and run `ledd reset`"
    }
    RESTORE_MEANING: ClassVar = "was changed by something else"
    RESTORE_CAUSES: ClassVar = "another program may be using this PWM channel; stop one of the two"

    def __init__(self, settings: PwmSettings, board: Board, wake: Callable[[], None]) -> None:
        super().__init__()
        self._channel = board.pwm(settings.pwm, settings.channel)
        self._period_ns, self._inverted = settings.period_ns, settings.inverted
        self._state: PwmState | None = None
        """None when it is not known."""
        key = settings.shared_bus(), self._period_ns
        self._team: list[PwmDriver] = board.shared.setdefault(key, [])
        """The drivers that want this period of this controller. They all run in one thread."""
        self._team.append(self)
        self._refused_with: list[PwmDriver] = []
        """The team when it was refused the period. A try blinks its LEDs, so it makes only one."""

    def check(self) -> None:
        written, self._state = self._state, None
        self.restores += written not in (None, self._read())
        if self._refused_with != self._team:
            self._refused_with = []

    def reset(self) -> None:
        self._refused_with = []

    def draw(self, frame: Frame) -> Drawn:
        old, [level] = self._read(), frame.levels
        if self._refused_with:
            self._settle(level, old.period_ns)
        else:
            try:
                self._show(level, self._period_ns)
            except PwmRefused:
                self._change_period_together(level, old.period_ns)
        self.faults = frozenset([TIMING] if self._refused_with else [])
        return DONE

    def close(self) -> None:
        self._team.remove(self)

    def _change_period_together(self, level: float, old_period_ns: int) -> None:
        """Stop the team, and unexport it if that is not enough. Then bring back its levels."""
        team, found = list(self._team), {}
        for other in team:
            with suppress(HardwareError):  # each driver reports its own channel's trouble
                if other is not self:
                    found[other] = other._read()
        for unexport in (False, True):
            for other in found:
                with suppress(HardwareError):
                    other._stop(unexport)
            with suppress(HardwareError):
                self._stop(unexport=False)
                self._show(level, self._period_ns)
                break
        self._refused_with = team  # until a channel is seen to take the period
        try:
            self._settle(level, old_period_ns)
        finally:
            for other, was in found.items():
                other._refused_with = team
                if was.enabled and was.period_ns:
                    share = was.duty_ns / was.period_ns
                    with suppress(HardwareError):
                        other._settle(1 - share if other._opposed(was) else share, was.period_ns)

    def _stop(self, unexport: bool) -> None:
        """Go dark first, as a pin may stay as it is. Leave a duty that any period can have."""
        with suppress(PwmRefused):
            if (state := self._read()).enabled:
                self._show(0, state.period_ns)
            self._write(("enable", state.enabled, 0), ("duty_cycle", self._read().duty_ns, 0))
        if unexport:
            self._channel.unexport()

    def _settle(self, level: float, old_period_ns: int) -> None:
        """Show the level at the period that runs; or else at the first that the channel takes."""
        if (state := self._read()).enabled:
            periods_ns = [state.period_ns]
        else:
            periods_ns = [self._period_ns, old_period_ns, *self._channel.periods_ns()]
        *first, last = dict.fromkeys(filter(None, periods_ns))
        for period_ns in first:
            with suppress(PwmRefused):
                return self._show(level, period_ns)
        return self._show(level, last)

    def _show(self, level: float, period_ns: int) -> None:
        old, lit_ns = self._read(), even_step(level, period_ns)
        duty_ns = period_ns - lit_ns if self._opposed(old) else lit_ns
        # While the period changes, the duty must fit both, and should be the darkest that does.
        between_ns = min(old.duty_ns, duty_ns)
        if period_ns == old.period_ns:
            between_ns = duty_ns
        elif old.enabled and self._opposed(old):
            between_ns = min(old.period_ns, period_ns)
        self._write(
            ("duty_cycle", old.duty_ns, between_ns),
            ("period", old.period_ns, period_ns),
            ("duty_cycle", between_ns, duty_ns),
            ("enable", old.enabled, 1),
        )
        self._state = PwmState(period_ns, duty_ns, True, old.inversed)
        if period_ns == self._period_ns:
            self._refused_with = []

    def _opposed(self, state: PwmState) -> bool:
        """Say whether the LED is dark for the duty."""
        return self._inverted != state.inversed

    def _read(self) -> PwmState:
        self._state = self._state or self._channel.read()
        return self._state

    def _write(self, *changes: tuple[str, int, int]) -> None:
        self._state = None
        for attribute, was, wanted in changes:
            if was != wanted:
                self._channel.write(attribute, wanted)


DRIVER = PwmDriver
