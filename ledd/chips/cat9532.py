"""CAT9532: sixteen open-drain outputs, each off, on, or following one of two generators."""

from collections.abc import Callable
from enum import IntEnum
from typing import Annotated, NamedTuple

from ledd.animation.signals import Signal, Wave
from ledd.chips.cat9532_duties import ON, own_duty, share
from ledd.chips.driver import STUCK_OUTPUT, UNREACHABLE, Drawn, Driver, Frame
from ledd.chips.settings import GpioLine, I2CSettings, addresses
from ledd.hardware.ports import Board

OSCILLATOR_HZ = 152
AUTO_INCREMENT = 0x10
RESET_S = 0.001  # the chip needs 400 ns; the rest is for a board's RC filter
LATEST_START_S = 0.03  # a blink handed over this far into its cycle still looks unbroken
LOW_BITS = 0x5555_5555  # of each output's two-bit selector


class Register(IntEnum):
    INPUT0 = 0
    INPUT1 = 1
    PSC0 = 2
    PWM0 = 3
    PSC1 = 4
    PWM1 = 5
    LS0 = 6


SELECT_OFF, SELECT_ON, SELECT_GENERATOR = 0b00, 0b01, 0b10


class Generator(NamedTuple):
    psc: int
    pwm: int

    @property
    def peak(self) -> int:
        """The duty that the eye sees at most: a blink reaches full."""
        return ON if self.psc else self.pwm


class Registers(NamedTuple):
    generators: tuple[Generator, ...]
    selectors: int
    """LS0 to LS3 as one word, with two bits for each output."""

    def image(self) -> list[int]:
        """Return the eight registers from PSC0 on."""
        first, second = self.generators
        return [*first, *second, *self.selectors.to_bytes(4, "little")]

    def using(self, selector: int) -> int:
        """Return a word with the low bit set for each output that has this selector."""
        differs = self.selectors ^ selector * LOW_BITS
        return ~(differs | differs >> 1) & LOW_BITS

    def runs(self, index: int, generator: Generator) -> bool:
        return self.generators[index] == generator and bool(self.using(SELECT_GENERATOR + index))


class Cat9532(I2CSettings, frozen=True, kw_only=True):
    address: Annotated[int, addresses(0x60, 0x67)] = 0x60
    reset: GpioLine | None = None

    OUTPUTS = tuple(f"led{n}" for n in range(16))
    HAS_PINS = True

    def driver(self, board: Board, wake: Callable[[], None]) -> Driver:
        return Cat9532Driver(self, board)

    def facts(self) -> list[str]:
        return ["the board's resistors set the current: at most 25 mA an output"]

    def possible_faults(self) -> tuple[str, ...]:
        return UNREACHABLE, STUCK_OUTPUT

    def approximate(self, frame: Frame) -> set[int]:
        duties = share(frame.levels)
        return {i for i, level in enumerate(frame.levels) if duties[level] != own_duty(level)}


class Cat9532Driver(Driver):
    def __init__(self, settings: Cat9532, board: Board) -> None:
        self._board = board
        self._device = board.i2c(settings.bus, settings.address)
        self._reset = board.output(settings.reset) if settings.reset else None
        super().__init__(self._device, self._reset)
        self._shadow: Registers | None = None
        """What the chip is known to hold."""
        self._expected: list[Registers] = []
        """What it may hold unless it lost its registers: two things after a failed write."""
        self._stuck = 0

    def draw(self, frame: Frame) -> Drawn:
        old = self._shadow or self._read_back()
        duties = share(frame.levels)
        wanted = [Generator(0, duty) for duty in sorted(set(duties.values())) if 0 < duty < ON]
        select = {0: SELECT_OFF, ON: SELECT_ON}
        for index, generator in enumerate(wanted):
            select[generator.pwm] = SELECT_GENERATOR + index
        selectors = 0
        for level in reversed(frame.levels):
            selectors = selectors << 2 | select[duties[level]]

        offloaded = []
        for signal, blink in _blinks(frame, old):
            if blink not in wanted and len(wanted) < 2:
                wanted.append(blink)
            if blink in wanted:
                offloaded.append(signal)
                for output in frame.moving[signal]:
                    selectors &= ~(0b11 << 2 * output)
                    selectors |= SELECT_GENERATOR + wanted.index(blink) << 2 * output

        self._write(old, _assign(old, wanted, selectors))
        return Drawn(offloaded)

    def check(self) -> None:
        registers = self._read_back()
        driven = registers.using(SELECT_ON)
        on = sum(1 << pin for pin in range(16) if driven >> 2 * pin & 1)
        high = self.read_pins(on)
        if high and self._read_back() != registers:
            return  # it lost power just now, and that is why they read high
        # An off output's reading proves nothing, so a pin stays suspect until it is next on.
        self._stuck = self._stuck & ~on | high
        self.faults = frozenset([STUCK_OUTPUT] if self._stuck else [])

    def revive(self) -> bool:
        if self._reset is None:
            return False
        self._shadow = None
        self._expected = []
        for high in (False, True):
            self._reset.set(high)
            self._board.sleep(RESET_S)
        return True

    def reset(self) -> None:
        self._stuck = 0
        self.revive()

    def read_pins(self, mask: int) -> int:
        # One at a time: the PCA9532 forbids an auto-increment read that starts at INPUT0.
        low = self._device.read_byte_data(Register.INPUT0) if mask & 0x00FF else 0
        high = self._device.read_byte_data(Register.INPUT1) if mask & 0xFF00 else 0
        return (high << 8 | low) & mask

    def _read_back(self) -> Registers:
        self._shadow = None
        if self._reset:
            self._reset.set(True)
        first = AUTO_INCREMENT | Register.PSC0
        if self._device.has_blocks():
            image = self._device.read_block(first, 8)
        else:
            image = [self._device.read_byte_data(first + n) for n in range(8)]
        allowed = zip(*(registers.image() for registers in self._expected), strict=True)
        if any(value not in values for value, values in zip(image, allowed, strict=False)):
            self.restores += 1
        generators = Generator(*image[0:2]), Generator(*image[2:4])
        self._shadow = Registers(generators, int.from_bytes(bytes(image[4:]), "little"))
        self._expected = [self._shadow]
        return self._shadow

    def _write(self, old: Registers, new: Registers) -> None:
        image, before = new.image(), old.image()
        falling: list[range] = []
        rising: list[range] = []
        for index, (was, now) in enumerate(zip(old.generators, new.generators, strict=True)):
            # Writing PWM restarts the counter, which is how a blink starts at its beginning.
            if was != now or (now.psc and new.runs(index, now) and not old.runs(index, now)):
                registers = range(2 * index + (was.psc == now.psc), 2 * index + 2)
                (falling if now.peak < was.peak else rising).append(registers)
        changed = [n for n in range(4, 8) if image[n] != before[n]]
        # In this order, no output passes through a level above its old and new ones.
        runs = [*falling, *([range(changed[0], changed[-1] + 1)] if changed else []), *rising]
        if not runs:
            return
        blocks = self._device.has_blocks()
        if blocks and len(runs) > 1 and not _skips_pwm1(runs):
            runs = [range(min(run.start for run in runs), max(run.stop for run in runs))]

        self._shadow, self._expected = None, [old, new]
        first = AUTO_INCREMENT | Register.PSC0
        for run in runs:
            if blocks and len(run) > 1:
                self._device.write_block(first + run.start, image[run.start : run.stop])
            else:
                for n in run:
                    self._device.write_byte_data(first + n, image[n])
        self._shadow, self._expected = new, [new]


def _skips_pwm1(runs: list[range]) -> bool:
    """Say whether one transfer over all these runs would restart generator 1 needlessly."""
    return not any(Register.PWM1 - Register.PSC0 in run for run in runs)


def _generator_for(wave: Wave) -> Generator | None:
    if wave.blink_duty is None or own_duty(wave.peak) != ON:
        return None
    psc, pwm = round(wave.beat.period_s * OSCILLATOR_HZ) - 1, round(wave.blink_duty * ON)
    return Generator(psc, pwm) if psc <= 255 and 0 < pwm < ON else None


def _blinks(frame: Frame, old: Registers) -> list[tuple[Signal, Generator]]:
    """Return the blinks that a generator could take now, those that already have one first."""
    waves = {s: _generator_for(s) for s in frame.moving if isinstance(s, Wave)}
    # The oscillator would drift away from the rest of a beat, and split orange into red and green.
    in_software = {wave.beat for wave, blink in waves.items() if blink is None}
    running, starting = [], []
    for wave, blink in waves.items():
        if blink is None or wave.beat in in_software:
            continue
        if old.runs(0, blink) or old.runs(1, blink):
            running.append((wave, blink))
        elif wave.beat.phase(frame.time_s) * wave.beat.period_s <= LATEST_START_S:
            starting.append((wave, blink))
    return [*running, *starting]


def _assign(old: Registers, wanted: list[Generator], selectors: int) -> Registers:
    """Put the wanted settings on the two generators, whichever way round disturbs least."""
    if not wanted:
        return Registers(old.generators, selectors)
    straight = Registers((*wanted, old.generators[1])[:2], selectors)
    crossed = Registers(
        (old.generators[0], *reversed(wanted))[-2:], selectors ^ selectors >> 1 & LOW_BITS
    )

    def disturbance(new: Registers) -> tuple[int, ...]:
        kept = [was == now for was, now in zip(old.generators, new.generators, strict=True)]
        return (
            -sum(new.runs(i, now) and old.runs(i, now) for i, now in enumerate(new.generators)),
            -sum(kept),
            kept == [False, True],  # PWM1 lies in between, so this would take two transfers
            (new.selectors ^ old.selectors).bit_count(),
        )

    for new in (straight, crossed):
        if new.selectors == old.selectors:
            return new
    return min(straight, crossed, key=disturbance)
