"""Drives the CAT9532 and its relatives."""

from collections.abc import Callable
from typing import ClassVar, Self

from ledd.animation.signals import Signal, Wave
from ledd.chips.cat9532 import cadence, registers
from ledd.chips.cat9532.parts import Part
from ledd.chips.cat9532.registers import Generator, Registers
from ledd.chips.cat9532.reset_line import ResetLine
from ledd.chips.cat9532.settings import Cat9532Settings
from ledd.chips.cat9532.solver import ON, own_duty
from ledd.chips.cat9532.write_order import Blink, plan
from ledd.chips.driver import DONE, STUCK_OUTPUT, Drawn, Frame, PinUses
from ledd.chips.shared_pins import SharedPinsDriver
from ledd.hardware.i2c_registers import RegisterReader
from ledd.hardware.ports import Board, TransferError

INPUT0, INPUT1 = 0, 1  # a part with at most eight outputs has no INPUT1
AUTO_INCREMENT = 0x10
TRIES_BEFORE_RESET = 3
LATEST_START_S = 0.03  # a blink handed over this far into the chip's cycle still looks unbroken


class Cat9532Driver(SharedPinsDriver):
    FAULT_MEANINGS: ClassVar = {
        STUCK_OUTPUT: "an output that is driven on reads high; look for a short to the supply",
    }

    def __init__(self, settings: Cat9532Settings, board: Board, wake: Callable[[], None]) -> None:
        self._part = settings.part
        self._device = board.i2c(settings.bus, settings.address)
        super().__init__(settings, board, self._device)
        self._wake = wake
        self._reset: ResetLine | None = None
        if line := settings.reset:
            self._reset = board.shared.setdefault((ResetLine, line), ResetLine(board, line))
            self._reset.chips.append(self)
        self._reader = RegisterReader(self._device)
        self._psc0 = AUTO_INCREMENT | (INPUT1 if self._part.outputs > 8 else INPUT0) + 1
        """The command byte for PSC0, which follows the input registers."""
        self._shadow: Registers | None = None
        """What the chip is known to hold."""
        self._expected: tuple[Registers, ...] = ()
        """What it may hold unless it lost its registers: two things after a failed write."""
        self._unread = self.kept
        """The pins whose level is not known, as they were not kept when the chip last answered."""
        self._stuck = self._noted_pins(f"stuck {settings.type}")
        self._cadence = cadence.Cadence()

    def frame_interval(self, wanted_s: float) -> float:
        return cadence.frame_interval(wanted_s) if self._part.dims else wanted_s

    def recall(self, earlier: Self) -> None:
        super().recall(earlier)
        self._unread = earlier._unread

    def use(self, uses: PinUses) -> None:
        super().use(uses)
        if self.kept & self._unread:
            self._shadow = None

    def _draw(self, frame: Frame) -> Drawn:
        old = self._shadow or self._read_back()
        levels, gliding = self._cadence.take(frame)
        if low := self.held & self.kept:
            levels = tuple(1.0 if low >> pin & 1 else level for pin, level in enumerate(levels))
        blinks = _blinks(frame, old, self._part) if self._cadence.has_blinks else {}
        new, transfers = plan(self._part, old, levels, tuple(blinks.values()), gliding)
        self._shadow, self._expected = None, (old, new)
        for offset, values in transfers:
            if len(values) > 1 and self._device.has_blocks():
                self._device.write_block(self._psc0 + offset, values)
            else:
                for command, value in enumerate(values, self._psc0 + offset):
                    self._device.write_byte_data(command, value)
        self._shadow, self._expected = new, (new,)
        if not blinks:
            return DONE
        return Drawn([wave for wave, blink in blinks.items() if new.shows(blink.generator)])

    def check(self) -> None:
        stuck = self._mask(self._stuck)
        self._note_stuck(stuck)  # it stands even if the chip does not answer
        found = self._read_back()
        high = self.read_pins(on := found.low_pins())
        if high and self._read_back() != found:
            return  # it lost power just now, and that is why they read high
        # An off output's reading proves nothing, so a pin stays suspect until it is next on.
        self._note_stuck(stuck & ~on | high)

    def revive(self) -> bool:
        revived = self._reset is not None and self._reset.revive(self)
        self.pulses += revived
        return revived

    def reset(self) -> None:
        """Where a pulse would release a pin, it is only for a chip that cannot be rewritten."""
        self._note_stuck(0)
        if self._reset is None:
            return
        answers = any(self._answers() for _ in range(TRIES_BEFORE_RESET))
        self.pulses += self._reset.pulse(even_if_held=not answers)

    def may_hold_a_pin(self) -> bool:
        return bool(self.held or self.kept & self._unread)

    def forget_registers(self) -> None:
        self._shadow, self._expected, self.wants_check = None, (), True
        self._wake()

    def close(self) -> None:
        super().close()
        if self._reset:
            self._reset.leave(self)

    def _answers(self) -> bool:
        try:
            self._read_back()
        except TransferError:
            return False
        return True

    def _note_stuck(self, pins: int) -> None:
        self._stuck.put(self._settings.names(pins))
        self.faults = frozenset([STUCK_OUTPUT] if pins else [])

    def read_pins(self, mask: int) -> int:
        # One at a time: the PCA9532 forbids an auto-increment read that starts at INPUT0.
        low = self._device.read_byte_data(INPUT0) if mask & 0x00FF else 0
        high = self._device.read_byte_data(INPUT1) if mask & 0xFF00 else 0
        return (high << 8 | low) & mask

    def _read_back(self) -> Registers:
        self._shadow = None
        if self._reset:
            self._reset.release()
        values = self._reader.read(self._psc0, registers.count(self._part))
        found = registers.decode(values, self._part)
        images = [registers.encode(state, self._part) for state in (found, *self._expected)]
        if self._expected and any(
            got not in allowed for got, *allowed in zip(*images, strict=True)
        ):
            self.restores += 1
        # A kept pin that is found released cannot be told from a loss of power, and is put back.
        # One that is newly low stays so, unless the rest is wrong too: a stuck bus may read zeros.
        is_sound = any(found.generators == it.generators for it in self._expected)
        self.held |= found.low_pins() & self.kept & (-1 if is_sound else self._unread)
        self._unread = ~self.kept
        if self._reset:
            self._reset.answered(self)
        self._shadow, self._expected = found, (found,)
        return found


def _generator_for(wave: Wave, part: Part) -> Generator | None:
    if wave.blink_duty is None or own_duty(wave.peak) != ON:
        return None
    psc, pwm = round(wave.clock.period_s * part.rate_hz) - 1, round(wave.blink_duty * ON)
    return Generator(psc, pwm) if 0 < psc <= 255 and 0 < pwm < ON else None


def _blinks(frame: Frame, old: Registers, part: Part) -> dict[Signal, Blink]:
    """Return the blinks that a generator could take now, those that already have one first."""
    waves = {s: _generator_for(s, part) for s in frame.moving if isinstance(s, Wave)}
    # The oscillator would drift away from the other outputs, and split orange into red and green.
    in_software = {wave.clock for wave, blink in waves.items() if blink is None}
    running: dict[Signal, Blink] = {}
    starting: dict[Signal, Blink] = {}
    for wave, blink in waves.items():
        if blink is None or wave.clock in in_software:
            continue
        # A dimmer's cycle begins with its lit part, and a blinker's with its dark part.
        begins = 0.0 if part.dims else wave.blink_duty or 0.0
        if old.shows(blink):
            running[wave] = Blink(blink, tuple(frame.moving[wave]))
        elif wave.clock.phase(frame.time_s, begins) * wave.clock.period_s <= LATEST_START_S:
            starting[wave] = Blink(blink, tuple(frame.moving[wave]))
    return running | starting


DRIVER = Cat9532Driver
