"""The PCA9685: sixteen pins, each on between two counts of one 12-bit counter."""

import math
from typing import ClassVar

from ledd.sim.chip import ROUNDING
from ledd.sim.i2c import ADAPTER_READINGS, I2CChip

MODE1, MODE2, LED0, LAST_LED, ALL_LED, PRE_SCALE = 0x00, 0x01, 0x06, 0x45, 0xFA, 0xFE
AI, SLEEP, INVRT, FULL = 0x20, 0x10, 0x10, 0x10
PARTS = ("ON_L", "ON_H", "OFF_L", "OFF_H")
NAMES = (
    *("MODE1", "MODE2", "SUBADR1", "SUBADR2", "SUBADR3", "ALLCALLADR"),
    *(f"LED{n}_{part}" for n in range(16) for part in PARTS),
)
DEFAULTS = (0x11, 0x04, 0xE2, 0xE4, 0xE8, 0xE0, *(0, 0, 0, FULL) * 16)
WAKE_S = 500e-6
OSCILLATOR_HZ = 25e6


class Pca9685Simulator(I2CChip):
    """The board sets its currents, so it emits each output's share of time lit, from 0 to 1.

    With `inverted`, the LEDs are wired from the supply to the pins, and light while those are low.
    An update that leaves an output's OFF below its ON costs it a period, as users have measured.
    """

    PART = "PCA9685"
    WIRING = ("bus", "address", "inverted")
    READINGS: ClassVar = ADAPTER_READINGS | {
        "in sleep, an output that is not fully off": ("is off", "stays on"),
        "sleep with all outputs off spoils their counts": (False, True),
    }

    def _power_on(self) -> None:
        super()._power_on()
        self._values = dict(enumerate(DEFAULTS)) | {PRE_SCALE: 0x1E}
        self._woke_s = -math.inf
        self._dark_until_s = [-math.inf] * 16
        self.dark_cycles = 0

    def _addressed(self, first: int, count: int) -> list[int]:
        """Return the register that each of `count` bytes goes to or comes from."""
        if LAST_LED < first < ALL_LED or first > PRE_SCALE:
            self._violate(f"register {first:#04x} is reserved")
        registers = [first]
        while len(registers) < count:
            last = registers[-1]
            following = MODE1 if last in (LAST_LED, PRE_SCALE) else last + 1
            registers.append(following if self._values[MODE1] & AI else last)
        waking = self._host.now() < self._woke_s + WAKE_S - ROUNDING
        if waking and any(LED0 <= register < PRE_SCALE for register in registers):
            self._violate("an output's registers were used within 500 µs of waking")
        return registers[:count]

    def _write(self, sent: bytes) -> None:
        """The outputs change at the STOP, so no byte shows by itself."""
        before = list(map(self._counts, range(16)))
        for register, value in zip(self._addressed(sent[0], len(sent) - 1), sent[1:], strict=True):
            if register == MODE1:
                self._set_mode1(value)
            elif register == PRE_SCALE:
                if not self._values[MODE1] & SLEEP:
                    self._violate("PRE_SCALE can be written only in sleep")
                self._values[register] = max(value, 3)
            elif register < LED0:
                self._values[register] = value
            else:
                each = range(LED0 + register - ALL_LED, LAST_LED + 1, 4)
                for target in each if register >= ALL_LED else [register]:
                    self._values[target] = value & 0x1F if target % 2 else value
        for output in range(16):
            on, off = self._counts(output)
            if on == off and off < FULL << 8 and not self._values[MODE1] & SLEEP:
                self._violate(f"the ON and OFF counts of LED{output} are equal")
            if off < on < FULL << 8 and (on, off) != before[output]:
                period_s = 4096 * (self._values[PRE_SCALE] + 1) / OSCILLATOR_HZ
                self._dark_until_s[output] = self._host.now() + period_s
                self.dark_cycles += 1

    def _set_mode1(self, value: int) -> None:
        was_asleep, self._values[MODE1] = self._values[MODE1] & SLEEP, value & 0x7F
        if was_asleep and not value & SLEEP:
            self._woke_s = self._host.now()
        all_off = all(self._counts(output)[1] >> 12 for output in range(16))
        spoils = self.reading("sleep with all outputs off spoils their counts")
        if value & SLEEP and all_off and spoils:
            self._values.update(enumerate((0x55, 0x05, 0xAA, FULL | 0x0A) * 16, LED0))

    def _read(self, sent: bytes, length: int) -> bytes:
        return bytes(self._values.get(n, 0) for n in self._addressed(sent[0], length))

    def _counts(self, output: int) -> tuple[int, int]:
        on_l, on_h, off_l, off_h = (self._values[LED0 + 4 * output + n] for n in range(4))
        return on_h << 8 | on_l, off_h << 8 | off_l

    def _share_on(self, output: int) -> float:
        on, off = self._counts(output)
        if off >> 12 or self._host.now() < self._dark_until_s[output]:
            return 0.0
        if self._values[MODE1] & SLEEP:
            return float(self.reading("in sleep, an output that is not fully off") == "stays on")
        return 1.0 if on >> 12 else (off - on) % 4096 / 4096

    def _emitted(self) -> dict[str, float]:
        opposed = bool(self._values[MODE2] & INVRT) != bool(self.settings.get("inverted"))
        shares = map(self._share_on, range(16))
        return {f"led{n}": 1 - share if opposed else share for n, share in enumerate(shares)}

    def _registers(self) -> dict[str, int]:
        return dict(zip((*NAMES, "PRE_SCALE"), self._values.values(), strict=True))


SIMULATOR = Pca9685Simulator
