"""Drives the CAT3626."""

import math
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import ClassVar

from ledd.chips import checks
from ledd.chips.cat3626.settings import Cat3626Settings
from ledd.chips.checks import Check, verdict
from ledd.chips.driver import DONE, Drawn, Driver, Frame
from ledd.hardware.ports import Board, TransferError

USED_BITS = 0x3F
PATTERNS = (0x15, 0x2A, 0x0F), (0x2A, 0x15, 0x30)  # they set and clear each bit of each code
SHUTDOWN_S = 0.01  # for a test: long enough for a board's RC filter on EN
ENABLE_S = 0.001  # the datasheet gives no time for EN; its pump takes 400 µs to pick a mode
LATEST_ANSWER_S = 0.03  # after EN rises; a chip that is silent for longer is not there
SETTLED_S = 0.5  # long enough that dragging a slider restarts the pump once, at the end


class Register(IntEnum):
    A = 0
    B = 1
    C = 2
    EN = 3


class Cat3626Driver(Driver):
    HAS_REGISTERS: ClassVar = True

    def __init__(self, settings: Cat3626Settings, board: Board, wake: Callable[[], None]) -> None:
        self._settings = settings
        self._board = board
        self._device = board.i2c(settings.bus, settings.address)
        self._enable = board.output(settings.enable) if settings.enable else None
        super().__init__(self._device, self._enable)
        if settings.enable:
            self.if_silent = f"; also check that EN is on {settings.enable}"
        self._shadow: list[int] | None = None
        self._expected: list[list[int]] = []
        """What the chip may hold unless it lost its registers."""
        self._awake = self._enable is None
        self._answer_s = ENABLE_S
        """How long the chip takes to answer after EN rises."""
        self._write_all = False
        self._restart_pump_s = math.inf

    def draw(self, frame: Frame) -> Drawn:
        if any(frame.levels):
            return self._show(frame)
        try:
            if self._awake or self._shadow is None:
                self._show(frame)
        finally:
            # EN darkens the chip even if the bus does not.
            self._sleep()
        return DONE

    def check(self) -> None:
        if self._awake:
            self._read_back()

    def test(self, lights: int) -> Iterator[Check]:
        self._wake()
        self._shadow, self._expected, self._write_all = None, [], True
        self._device.read_byte_data(Register.EN)
        yield checks.ANSWERED
        holds = all(self._holds([*codes, 0]) for codes in (*PATTERNS, (0, 0, 0)))
        yield checks.registers(holds)
        if holds and self._enable:
            yield self._test_enable(one_led=lights & -lights & USED_BITS)

    def _holds(self, values: list[int]) -> bool:
        """Write them, and read them back. RegEn goes first, so that no LED shows a pattern."""
        for register in reversed(Register):
            self._device.write_byte_data(register, values[register])
        return values == [self._device.read_byte_data(it) & USED_BITS for it in Register]

    def _test_enable(self, one_led: int) -> Check:
        """A chip that shuts down falls silent, or comes back with its LEDs off, or both."""
        self._device.write_byte_data(Register.EN, one_led)  # at the lowest current
        self._sleep()
        self._board.sleep(SHUTDOWN_S)
        try:
            shuts_down = not self._device.read_byte_data(Register.EN) & USED_BITS
        except TransferError:
            shuts_down = True
        self._wake()
        shuts_down |= not self._device.read_byte_data(Register.EN) & USED_BITS
        if_on = f"an LED stays on when it is low; is EN really on {self._settings.enable}?"
        return verdict("EN", shuts_down, "it shuts the chip down", if_on)

    def revive(self) -> bool:
        if self._enable is None:
            return False
        self._sleep()
        self._shadow = None
        self._board.sleep(ENABLE_S)
        return True

    def reset(self) -> None:
        self._write_all = True
        self.revive()

    def _sleep(self) -> None:
        if self._enable:
            self._awake = False
            self._expected = []
            self._enable.set(False)

    def _wake(self) -> None:
        if self._enable and not self._awake:
            self._enable.set(True)
            self._awake = self._write_all = True
            self._wait_for_answer()

    def _wait_for_answer(self) -> None:
        """Wait as long as last time. If that is too short, count one error, and keep asking."""
        rose_s = self._board.now()
        self._board.sleep(self._answer_s)
        retries = 0
        while True:
            late = self._board.now() > rose_s + LATEST_ANSWER_S
            try:
                self._device.read_byte_data(Register.EN)
                break
            except TransferError:
                if late:
                    self._shadow = None
                    raise
            retries += 1
            self._board.sleep(ENABLE_S)
        if retries:
            self.resends += 1
            self._answer_s = min(self._board.now() - rose_s, LATEST_ANSWER_S)

    def _read_back(self) -> list[int]:
        self._shadow = None
        if self._enable:
            self._enable.set(True)
        found = [self._device.read_byte_data(register) & USED_BITS for register in Register]
        allowed = zip(*self._expected, strict=True)
        if any(value not in values for value, values in zip(found, allowed, strict=False)):
            self.restores += 1
        self._shadow, self._expected = found, [found]
        return found

    def _show(self, frame: Frame) -> Drawn:
        self._wake()
        old = self._shadow or self._read_back()
        codes = [self._settings.code(frame.levels[n : n + 2]) for n in (0, 2, 4)]
        new = [old[pair] if code is None else code for pair, code in enumerate(codes)]
        new.append(sum(1 << n for n, level in enumerate(frame.levels) if level))

        # An output that goes dark must do so before its partner's current rises.
        lit = old[Register.EN]
        rising = sum(0b11 << 2 * pair for pair in range(3) if new[pair] > old[pair])
        between = lit & new[Register.EN] if lit & ~new[Register.EN] & rising else lit
        writes = [(Register.EN.value, between)] if between != lit else []
        writes += [(n, new[n]) for n in range(3) if self._write_all or new[n] != old[n]]

        # The pump leaves its wasteful 1.5x mode only when RegEn is written.
        if any(new[pair] < old[pair] for pair in range(3)):
            self._restart_pump_s = frame.time_s + SETTLED_S
        settled = frame.time_s >= self._restart_pump_s and not frame.moving
        if self._write_all or settled or new[Register.EN] != between:
            writes.append((Register.EN, new[Register.EN]))
            self._restart_pump_s = math.inf

        self._shadow = None
        if self._expected:
            self._expected = [old, new, [*new[:3], between]]
        for register, value in writes:
            self._device.write_byte_data(register, value)
        self._shadow, self._expected, self._write_all = new, [new], False
        return DONE if frame.moving else Drawn(again_s=self._restart_pump_s)


DRIVER = Cat3626Driver
