"""Drives the CAT9532 and its relatives."""

from collections.abc import Callable, Iterator
from typing import ClassVar, Self

from ledd.animation.signals import Signal, Wave
from ledd.chips import checks
from ledd.chips.cat9532 import cadence, registers
from ledd.chips.cat9532.parts import Part
from ledd.chips.cat9532.registers import Generator, Registers
from ledd.chips.cat9532.reset_line import ResetLine
from ledd.chips.cat9532.settings import Cat9532Settings
from ledd.chips.cat9532.solver import ON, own_duty
from ledd.chips.cat9532.write_order import Blink, plan
from ledd.chips.checks import Check, verdict
from ledd.chips.driver import DONE, STUCK_OUTPUT, Drawn, Frame, PinUses
from ledd.chips.shared_pins import SharedPinsDriver
from ledd.hardware.i2c_registers import RegisterReader
from ledd.hardware.ports import Board, TransferError

INPUT0, INPUT1 = 0, 1  # a part with at most eight outputs has no INPUT1
AUTO_INCREMENT = 0x10
TRIES_BEFORE_RESET = 3
PIN_S = 0.001  # for a pin to fall, with a capacitor on it
PATTERNS = (
    (Generator(0x55, 0xAA), Generator(0xAA, 0x55)),
    (Generator(0xAA, 0x55), Generator(0x55, 0xAA)),
)
"""They set and clear each bit, and no part has them at power-on."""
LATEST_START_S = 0.03  # a blink handed over this far into the chip's cycle still looks unbroken


class Cat9532Driver(SharedPinsDriver):
    FAULT_MEANINGS: ClassVar = {
        STUCK_OUTPUT: "{} reads high while it is driven on; look for a short to the supply",
    }
    HAS_REGISTERS: ClassVar = True

    def __init__(self, settings: Cat9532Settings, board: Board, wake: Callable[[], None]) -> None:
        self._part = settings.part
        self._device = board.i2c(settings.bus, settings.address)
        super().__init__(settings, board, self._device)
        self._wake = wake
        self._reset: ResetLine | None = None
        if line := settings.reset:
            self._reset = board.shared.setdefault((ResetLine, line), ResetLine(board, line))
            self._reset.chips.append(self)
            self.if_silent = f"; also check that RESET is on {line}"
        self._reader = RegisterReader(self._device)
        self._psc0 = AUTO_INCREMENT | (INPUT1 if self._part.outputs > 8 else INPUT0) + 1
        """The command byte for PSC0, which follows the input registers."""
        self._shadow: Registers | None = None
        """What the chip is known to hold."""
        self._expected: tuple[Registers, ...] = ()
        """What it may hold unless it lost its registers: two things after a failed write."""
        self._unread = self.kept
        """The pins whose level is not known, as they were not kept when the chip last answered."""
        self._was_reset = False
        """Whether RESET has been pulsed since the last reading began, perhaps by another thread."""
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

    def test(self, lights: int) -> Iterator[Check]:
        """A pin that is off may float, so only one that is on is read."""
        yield checks.ANSWERED
        others = registers.turned_on(self.held)
        self._shadow, self._expected = None, ()
        holds = all(self._holds(Registers(pattern, others)) for pattern in PATTERNS)
        yield checks.registers(holds)
        if holds:
            yield from self._test_pins(lights, others)
        if holds and self._reset:
            yield self._test_reset(self._reset)

    def _test_pins(self, lights: int, others: int) -> Iterator[Check]:
        high = 0
        for pin in (n for n in range(self._part.outputs) if lights >> n & 1):
            self._select(pin, others | registers.turned_on(1 << pin))
            self._board.sleep(PIN_S)
            high |= self.read_pins(1 << pin)
            self._select(pin, others)
        self._note_stuck(self._mask(self._stuck) & (high | ~lights))  # the others are mended
        names, shorted = self._settings.names(lights), self._settings.names(high)
        cause = "look for a short to the supply"
        if shorted == names:  # a dimmer's word for on is a blinker's for off
            cause += ", or else the chip is not the part that `type` names"
        for name in names:
            if_high = f"it reads high while it is driven on; {cause}"
            yield verdict(name, name not in shorted, "it reads low while it is driven on", if_high)

    def _test_reset(self, reset: ResetLine) -> Check:
        if not self.test_may_reset:
            return Check("RESET", checks.UNKNOWN, "another chip on that line fails; mend it first")
        if not reset.pulse(even_if_held=False):
            why = "a pulse would release a switch or an unused pin; turn those off, and test again"
            return Check("RESET", checks.UNKNOWN, why)
        self.pulses += 1
        is_cleared = self._read_back().generators != PATTERNS[1]
        if_kept = f"a pulse left the registers as they were; is RESET really on {reset.line}?"
        return verdict("RESET", is_cleared, "a pulse clears the registers", if_kept)

    def _holds(self, wanted: Registers) -> bool:
        """Write them, and read them back. The selectors go first, so no light shows a pattern."""
        values = registers.encode(wanted, self._part)
        for offset, value in reversed(list(enumerate(values))):
            self._device.write_byte_data(self._psc0 + offset, value)
        return registers.decode(self._reader.read(self._psc0, len(values)), self._part) == wanted

    def _select(self, pin: int, selectors: int) -> None:
        """Write the one register that has this pin's selector."""
        offset = registers.LS0 + pin // 4
        value = registers.encode(Registers(PATTERNS[1], selectors), self._part)[offset]
        self._device.write_byte_data(self._psc0 + offset, value)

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
        self._shadow, self._expected, self._was_reset, self.wants_check = None, (), True, True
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
        self.suspects = ", ".join(self._settings.names(pins))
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
        if self._was_reset:
            self._was_reset, self._expected = False, ()
        values = self._reader.read(self._psc0, registers.count(self._part))
        found = registers.decode(values, self._part)
        images = [registers.encode(state, self._part) for state in (found, *self._expected)]
        has_changed = any(got not in allowed for got, *allowed in zip(*images, strict=True))
        if has_changed and self._expected and not self._was_reset:
            self.restores += 1
        # A kept pin that is found released cannot be told from a loss of power, and is put back.
        # One that is newly low stays so, unless the rest is wrong too: a stuck bus may read zeros.
        is_sound = any(values) and any(found.generators == it.generators for it in self._expected)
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
