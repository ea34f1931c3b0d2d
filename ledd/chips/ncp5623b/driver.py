"""Drives the NCP5623B."""

import contextlib
import logging
import math
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from ledd.animation.signals import Fade, Gliding, Steady
from ledd.chips import checks
from ledd.chips.checks import Check
from ledd.chips.driver import DONE, Drawn, Driver, Frame
from ledd.chips.ncp5623b.ramp import Ramp, left_running
from ledd.chips.ncp5623b.settings import Ncp5623bSettings
from ledd.chips.ncp5623b.solver import TOP_STEP, Setting
from ledd.hardware.ports import Board, HardwareError

log = logging.getLogger(__name__)

GAP_S = 160e-6  # the pump needs 150 µs after each command
RAMP_TICK_S = 0.008
RAMP_TICKS = range(1, 31)  # 0 disarms the ramp, and Linux's driver refuses 31
UNKNOWN = 31  # the most that a register can hold; ledd never sets this current step
SLOWEST_CLOCK = 1.25  # the oscillator may run at 0.8 MHz in place of 1


class Command(IntEnum):
    SHUTDOWN = 0x00
    CURRENT = 0x20
    PWM1 = 0x40
    PWM2 = 0x60
    PWM3 = 0x80
    RAMP_UP_TO = 0xA0
    RAMP_DOWN_TO = 0xC0
    RAMP_TIME = 0xE0


_PWM = Command.PWM1, Command.PWM2, Command.PWM3


class _Transition(NamedTuple):
    """Where a transition of the whole chip leads."""

    levels: list[float]
    ends_s: float


class Ncp5623bDriver(Driver):
    def __init__(self, settings: Ncp5623bSettings, board: Board, wake: Callable[[], None]) -> None:
        self._board = board
        self._device = board.i2c(settings.bus, settings.address)
        super().__init__(self._device)
        self._note = board.note(f"ramp {settings.devices()['address']}")
        self._solver = settings.solver()
        self._steps = settings.steps
        self._may_ramp = settings.fade == "hardware"
        self._at_most = dict.fromkeys((*_PWM, Command.CURRENT), UNKNOWN)
        """What each register holds, or while `_unsure`, the most that it can hold."""
        self._unsure = True
        self._shut_down = False
        """Whether the last command was SHUTDOWN, which may keep the registers or clear them."""
        self._armed = True
        """Whether the ramp's time may be other than 0."""
        self._ramp: Ramp | None = None
        self._handed_over: _Transition | None = None
        """The transition that this driver started the ramp for, while it is wanted."""
        self._next_write_s = math.inf  # another driver may write just before our first

    def draw(self, frame: Frame) -> Drawn:
        transition = _transition(frame) if self._may_ramp else None
        if self._armed:
            if transition and transition == self._handed_over:
                self._set_pwm([self._at_most[pwm] for pwm in _PWM])
                return Drawn(frame.moving)
            self._handed_over = None
            if ramp := self._running_ramp():
                return self._draw_beside(ramp, frame)
            self._disarm()
        if transition and self._start_ramp(frame, transition):
            return Drawn(frame.moving)
        if any(frame.levels):
            self._set(self._solver.solve(frame.levels, frame.one_color))
        elif self._unsure or not self._shut_down:
            self._send_shutdown()
        return DONE

    def check(self) -> None:
        self._unsure = True

    def test(self, lights: int) -> Iterator[Check]:
        yield Check(checks.ANSWERS, checks.PASS, "it took each command; nothing can be read back")
        yield checks.LIT

    def reset(self) -> None:
        if not (self._armed and self._running_ramp()):
            self._disarm()
            self._send_shutdown()

    def _send(self, command: Command, value: int = 0) -> None:
        if (wait_s := self._next_write_s - self._board.now()) > 0:
            self._board.sleep(min(wait_s, GAP_S))
        try:
            self._device.write_byte(command | value)
        finally:
            self._next_write_s = self._board.now() + GAP_S

    def _send_shutdown(self) -> None:
        if not self._shut_down:
            self._set_pwm([0, 0, 0])  # or the chip may keep them, and show them when it wakes
        self._shut_down = self._unsure = True
        self._send(Command.SHUTDOWN)
        self._unsure = False

    def _set(self, setting: Setting) -> None:
        if self._shut_down:
            self._shut_down, self._unsure = False, True
        elif self._at_most[Command.CURRENT] == UNKNOWN:
            # The chip may be lit in any way. Stay lit, at a current that no PWM can make too much.
            self._write({Command.CURRENT: min(setting.step, self._solver.safe_step)})
            self._unsure = True
        step, (pwm1, pwm2, pwm3) = setting
        self._write({_PWM[0]: pwm1, _PWM[1]: pwm2, _PWM[2]: pwm3, Command.CURRENT: step})

    def _set_pwm(self, pwm: Sequence[int]) -> None:
        self._write(dict(zip(_PWM, pwm, strict=True)))

    def _write(self, wanted: dict[Command, int]) -> None:
        """Write what falls before what rises, so the light never passes above both ends."""
        at_most = self._at_most
        falling: list[Command] = []
        rising: list[Command] = []
        for command, value in wanted.items():
            if value > at_most[command]:
                rising.insert(0, command)
            elif self._unsure or value < at_most[command]:
                falling.append(command)
        self._unsure = True
        for command in falling + rising:
            at_most[command] = max(at_most[command], wanted[command])
            self._send(command, wanted[command])
            at_most[command] = wanted[command]
        self._unsure = False

    def _running_ramp(self) -> Ramp | None:
        """Return the ramp that may be running, be it this driver's or an earlier one's."""
        now_s = self._board.now()
        if self._ramp is None and (ramp := left_running(self._note, now_s)):
            self._ramp = ramp
            self._at_most.update(zip(_PWM, ramp.pwm or (), strict=False))
            self._at_most[Command.CURRENT] = ramp.top
        return self._ramp if self._ramp and now_s < self._ramp.busy_until_s else None

    def _disarm(self) -> None:
        """The ramp's time may stay in force after the ramp, and govern the next current."""
        self._send(Command.RAMP_TIME, 0)
        self._armed, self._ramp, self._handed_over, self._unsure = False, None, None, True
        self._note.clear()

    def _start_ramp(self, frame: Frame, transition: _Transition) -> bool:
        """Hand a transition to the chip, if it changes only the brightness and fits the timer."""
        up = max(transition.levels) > max(frame.levels)
        low, high = (frame.levels, transition.levels) if up else (transition.levels, frame.levels)
        if not any(high):
            return False
        ratio = max(low) / max(high)
        # A faint colour is rounded to the chip's steps.
        most_off = 1 / self._steps if frame.one_color else 1e-6
        if any(abs(a - ratio * b) > most_off for a, b in zip(low, high, strict=True)):
            return False
        top, pwm = self._solver.solve(high, frame.one_color)
        step_ma = self._solver.step_ma
        bottom = next(n for n in range(1, top + 1) if step_ma[n] >= ratio * step_ma[top])
        # In the datasheet's example a rising ramp ends one step past its target. Past the top
        # step that makes no difference. Otherwise aim one short, and take the last step later.
        start, target = (bottom, top if top == TOP_STEP else top - 1) if up else (top, bottom)
        if abs(target - start) < 2:  # a target one step away wraps through full current
            return False
        ticks = int((transition.ends_s - frame.time_s) / (top - bottom) / RAMP_TICK_S)
        if ticks not in RAMP_TICKS:
            return False

        longest_s = (top - bottom + 1) * ticks * RAMP_TICK_S * SLOWEST_CLOCK
        ramp = Ramp(self._board.now() + longest_s, top, None, None)
        try:
            ramp.save(self._note)
        except HardwareError as error:
            log.warning("fading in software from now on: %s", error)
            self._may_ramp = False
            return False

        # A chip that lost its current unnoticed would take a downward target the long way round.
        self._unsure = True
        self._set(Setting(start, pwm))
        self._send(Command.RAMP_UP_TO if up else Command.RAMP_DOWN_TO, target)
        self._at_most[Command.CURRENT] = top
        self._armed, self._ramp = True, ramp
        try:
            self._send(Command.RAMP_TIME, ticks)
        finally:  # a write that failed may still have started it
            ramp.busy_until_s = self._board.now() + longest_s
        self._handed_over = transition
        self._amend(ramp, pwm, transition.levels)
        return True

    def _amend(
        self, ramp: Ramp, pwm: tuple[int, int, int] | None, levels: list[float] | None
    ) -> None:
        ramp.pwm, ramp.levels = pwm, levels
        with contextlib.suppress(HardwareError):  # the note still says that a ramp runs
            ramp.save(self._note)

    def _draw_beside(self, ramp: Ramp, frame: Frame) -> Drawn:
        """Do what PWM alone can: a ramp cannot be stopped, and forbids any other command."""
        wanted = any(frame.levels) and list(frame.levels) == ramp.levels
        if ramp.pwm and wanted and self._solver.within_budget(ramp.top, ramp.pwm):
            self._set_pwm(ramp.pwm)
        else:
            if ramp.pwm:
                self._amend(ramp, None, None)
            if not self._solver.within_budget(ramp.top, [self._at_most[pwm] for pwm in _PWM]):
                self._set_pwm([0, 0, 0])  # they are unknown, so no other order is safe
            self._set_pwm(self._solver.pwm_at(ramp.top, frame.levels))
        return Drawn(again_s=ramp.busy_until_s, final=False)


def _transition(frame: Frame) -> _Transition | None:
    """Return where the chip is heading, if all that moves is one transition to steady levels."""
    levels, ends = list(frame.levels), set()
    for signal, outputs in frame.moving.items():
        if not (isinstance(signal, Gliding | Fade) and isinstance(signal.after, Steady)):
            return None
        if not _only_dims(signal, frame.time_s):
            return None
        ends.add(signal.ends)
        for output in outputs:
            levels[output] = signal.after.peak
    return _Transition(levels, ends.pop()) if len(ends) == 1 else None


def _only_dims(signal: Gliding | Fade, now: float) -> bool:
    """Say whether all that moves is one crossfade, or one glide of the brightness or the dimmer."""
    if isinstance(signal, Fade):
        return now >= signal.crossfade.dimmer.ends
    picture = signal.picture
    moves = picture.motion or picture.needle or any(now < it.ends for it in picture.color)
    return not moves and (now < picture.brightness.ends) != (now < picture.dimmer.ends)


DRIVER = Ncp5623bDriver
