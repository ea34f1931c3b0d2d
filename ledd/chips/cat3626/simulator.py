"""The CAT3626: three pairs of current sinks, with an enable bit for each sink."""

import math
from typing import ClassVar

from ledd.sim.chip import ROUNDING, Host, Settings
from ledd.sim.i2c import I2CChip

NAMES = ("RegA", "RegB", "RegC", "RegEn")
REG_EN = 3
OUTPUTS = ("a1", "a2", "b1", "b2", "c1", "c2")
UNUSED_BITS = 0xC0


class Cat3626Simulator(I2CChip):
    PART = "CAT3626"
    PINS = ("enable",)
    READINGS: ClassVar = {
        "EN low clears": ("all registers", "RegEn", "nothing"),
        "it answers while EN is low": (False, True),
        "seconds from EN to its first answer": (0, 0.001, 0.02),
        "the current codes at power-on": (0, 0x3F),
        "the unused bits read": (UNUSED_BITS, 0),
    }

    def __init__(self, settings: Settings, host: Host) -> None:
        self.restarts = 0
        """How often a write to RegEn has restarted the charge pump."""
        self.enabled = settings.get("enable") is None
        """The level on EN, which is tied high when no line drives it."""
        self._ready_s = -math.inf
        self._values: list[int] = []
        super().__init__(settings, host)

    def drive(self, pin: str, high: bool) -> None:
        self.enabled = high
        if high:
            self._ready_s = self._host.now() + self.reading("seconds from EN to its first answer")
        else:
            *codes, enables = self._values
            self._power_on()
            if self.reading("EN low clears") != "all registers":
                self._values = [*codes, enables * (self.reading("EN low clears") == "nothing")]
        self._changed()

    def _power_on(self) -> None:
        super()._power_on()
        self._values = [self.reading("the current codes at power-on")] * 3 + [0]

    def _listening(self) -> bool:
        if not self.enabled:
            # Some sign of a shutdown must show: silence, or a RegEn that is cleared.
            clears = self.reading("EN low clears") != "nothing"
            return clears and bool(self.reading("it answers while EN is low"))
        return self._host.now() >= self._ready_s - ROUNDING

    def _addressed(self, address: int, count: int) -> int:
        if count != 1:
            self._violate(f"a frame carries one register, not {count}")
        if address >= len(NAMES):
            self._violate(f"there is no register {address}")
        return address

    def _write(self, sent: bytes) -> None:
        register = self._addressed(sent[0], len(sent) - 1)
        self._values[register] = sent[1] & ~UNUSED_BITS
        if register == REG_EN:
            self.restarts += 1

    def _read(self, sent: bytes, length: int) -> bytes:
        value = self._values[self._addressed(sent[0], length)]
        return bytes((value | self.reading("the unused bits read"),))

    def _emitted(self) -> dict[str, float]:
        lit = self._values[REG_EN] if self.enabled else 0
        return {
            name: (self._values[bit // 2] + 1) / 2 if lit >> bit & 1 else 0.0
            for bit, name in enumerate(OUTPUTS)
        }

    def _registers(self) -> dict[str, int]:
        return dict(zip(NAMES, self._values, strict=True))


SIMULATOR = Cat3626Simulator
