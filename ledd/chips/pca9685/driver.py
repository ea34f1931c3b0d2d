"""Drives the PCA9685."""

from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import ClassVar, NamedTuple, Self

from ledd.chips import checks
from ledd.chips.checks import Check
from ledd.chips.driver import DONE, Drawn, Frame
from ledd.chips.pca9685 import counts
from ledd.chips.pca9685.counts import Counts
from ledd.chips.pca9685.settings import Pca9685Settings
from ledd.chips.shared_pins import SharedPinsDriver
from ledd.hardware.i2c_registers import BLOCK_MAX, RegisterReader
from ledd.hardware.ports import Board, TransferError

OUTPUTS = 16
WAKE_S = 0.0006  # the oscillator needs 500 µs


class Register(IntEnum):
    MODE1 = 0x00
    MODE2 = 0x01
    LED0_ON_L = 0x06
    ALL_LED_OFF_H = 0xFD
    PRE_SCALE = 0xFE


# MODE1. ALLCALL stays 0, so that the chip leaves address 0x70 to others.
SLEEP, AUTO_INCREMENT, AT_POWER_ON = 0x10, 0x20, 0x11
MODE1_WRITTEN = 0x3F  # RESTART is the chip's to set, and EXTCLK cannot be cleared
# MODE2. OCH stays 0, so outputs change at the STOP. OUTNE sets the pins' level while OE is high.
INVRT, OUTDRV, OUTNE = 0x10, 0x04, 0x03


class Modes(NamedTuple):
    mode1: int
    mode2: int
    prescale: int


class Pca9685Driver(SharedPinsDriver):
    """Another program may use the channels that are kept. A loss of power shows in MODE1."""

    HELD_MEANING: ClassVar = "stays in use"
    HAS_REGISTERS: ClassVar = True
    _settings: Pca9685Settings

    def __init__(self, settings: Pca9685Settings, board: Board, wake: Callable[[], None]) -> None:
        self._device = board.i2c(settings.bus, settings.address)
        super().__init__(settings, board, self._device)
        self._reader = RegisterReader(self._device)
        self._modes: Modes | None = None
        """What the chip is known to hold."""
        self._shadow: list[Counts | None] = [None] * OUTPUTS
        """What each output's registers are known to hold."""
        mode2 = INVRT * settings.inverted | OUTDRV * (not settings.open_drain)
        self._own_modes = self._wanted_modes = Modes(AUTO_INCREMENT, mode2, settings.prescale)
        self._last_modes = self._own_modes
        self._last_counts: list[Counts] = []
        """These two are what was last found or drawn, from which a repair takes what is kept."""
        self._repairing = False
        self._shares = False
        """Whether a kept channel has been seen in use. A servo's may rest for a while."""

    def recall(self, earlier: Self) -> None:
        super().recall(earlier)
        self._last_modes, self._last_counts = earlier._last_modes, earlier._last_counts
        self._repairing, self._shares = earlier._repairing, earlier._shares

    def _draw(self, frame: Frame) -> Drawn:
        if self._modes is None:
            self.check()
        if self._modes != self._wanted_modes:
            self._configure(self._wanted_modes)
        flipped = bool(self._wanted_modes.mode2 & INVRT) != self._settings.inverted
        wanted = [
            self._last_counts[n] if self.kept >> n & 1 else counts.for_level(n, level, flipped)
            for n, level in enumerate(frame.levels)
        ]
        changed = [n for n in range(OUTPUTS) if wanted[n] != self._shadow[n]]
        if changed and self._device.has_blocks():
            for run in _runs(changed):
                self._write_block(run, wanted)
        else:
            for output in changed:
                self._write_singly(output, wanted[output], flipped and not self.kept >> output & 1)
        self._last_modes, self._last_counts, self._repairing = self._wanted_modes, wanted, False
        return DONE

    def check(self) -> None:
        known, self._modes = self._modes, None
        modes, found = self._read_back()
        if not self._repairing:
            self._last_modes, self._last_counts = modes, found
        last = enumerate(self._last_counts)
        self.held = self.kept & sum(1 << n for n, it in last if not it[counts.OFF_H] & counts.FULL)
        self._shares |= bool(self.held)
        self._wanted_modes = self._choose_modes()
        lights = (n for n in range(OUTPUTS) if not self.kept >> n & 1)
        changed = any(self._shadow[n] not in (None, found[n]) for n in lights)
        if not self._repairing and (
            changed or (known and modes not in (known, self._wanted_modes))
        ):
            self.restores += 1
        self._modes, self._shadow = modes, [*found]

    def holds_frame(self) -> bool:
        """Unlike `check`, it takes no kept channel or mode as another program's wish."""
        modes, found = self._read_back()
        lights = (n for n in range(OUTPUTS) if not self.kept >> n & 1)
        return modes == self._modes and all(found[n] == self._shadow[n] for n in lights)

    def test(self, lights: int) -> Iterator[Check]:
        yield from (checks.ANSWERED, checks.registers(self.holds_frame()), checks.LIT)

    def reset(self) -> None:
        if not self.kept:
            self._configure(self._own_modes)

    def _read_back(self) -> tuple[Modes, list[Counts]]:
        read = self._device.read_byte_data
        mode1 = read(Register.MODE1) & MODE1_WRITTEN
        if mode1 == AT_POWER_ON and self._last_counts and not self._repairing:
            self.restores += 1
            self._repairing = True
        if not mode1 & AUTO_INCREMENT:
            mode1 |= AUTO_INCREMENT
            self._device.write_byte_data(Register.MODE1, mode1)
        modes = Modes(mode1, read(Register.MODE2), read(Register.PRE_SCALE))
        values = self._reader.read(Register.LED0_ON_L, 4 * OUTPUTS)
        if self.kept and read(Register.MODE1) & MODE1_WRITTEN != mode1:
            raise TransferError("the chip lost its registers while they were read")
        return modes, [tuple(values[4 * n : 4 * n + 4]) for n in range(OUTPUTS)]

    def _choose_modes(self) -> Modes:
        """All pins share the modes. Change none that would move a kept pin, unless it is given."""
        if not self.kept:
            return self._own_modes
        (mode1, mode2, prescale), last = self._own_modes, self._last_modes
        if self._settings.open_drain is None and (self._shares or last.mode2 & INVRT):
            mode2 = last.mode2
        if self._settings.frequency_hz is None and self._shares:
            prescale = last.prescale
        return Modes(mode1, mode2 & OUTDRV | last.mode2 & (INVRT | OUTNE), prescale)

    def _configure(self, wanted: Modes) -> None:
        """The frequency can be set only in sleep, and sleep may freeze an output that is on."""
        write = self._device.write_byte_data
        found, self._modes = self._modes, None
        sleeps = not (self.kept and found and found.prescale == wanted.prescale)
        if sleeps:
            self._repairing, self._shadow = bool(self._last_counts), [None] * OUTPUTS
            write(Register.ALL_LED_OFF_H, counts.FULL)
        write(Register.MODE2, wanted.mode2)
        if sleeps:
            write(Register.MODE1, AUTO_INCREMENT | SLEEP)
            write(Register.PRE_SCALE, wanted.prescale)
        try:
            write(Register.MODE1, AUTO_INCREMENT)
        finally:  # a write that failed may still have woken it
            self._board.sleep(WAKE_S)
        self._modes = wanted

    def _write_block(self, run: list[int], wanted: list[Counts]) -> None:
        outputs = slice(run[0], run[-1] + 1)
        self._shadow[outputs] = [None] * len(run)
        values = [value for output in run for value in wanted[output]]
        self._device.write_block(Register.LED0_ON_L + 4 * run[0], values)
        self._shadow[outputs] = wanted[outputs]

    def _write_singly(self, output: int, new: Counts, flipped: bool) -> None:
        old, self._shadow[output] = self._shadow[output], None
        for register, value in counts.single_writes(old, new, flipped):
            self._device.write_byte_data(Register.LED0_ON_L + 4 * output + register, value)
        self._shadow[output] = new


def _runs(outputs: list[int]) -> list[list[int]]:
    """Group neighbouring outputs, as many as one block holds."""
    runs: list[list[int]] = []
    for output in outputs:
        if runs and runs[-1][-1] == output - 1 and 4 * len(runs[-1]) < BLOCK_MAX:
            runs[-1].append(output)
        else:
            runs.append([output])
    return runs


DRIVER = Pca9685Driver
