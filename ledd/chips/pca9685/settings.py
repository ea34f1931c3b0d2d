"""The PCA9685's table in the config."""

from collections.abc import Iterator
from typing import Annotated

from ledd.chips.settings import I2CSettings, addresses, flicker_warnings
from ledd.parsing import values

OSCILLATOR_HZ = 25_000_000
DEFAULT_HZ = 1000
COUNTS = 4096  # in one period
ALL_CALL_ADDRESS = 0x70
FIRST_RESERVED_ADDRESS = 0x78


class Pca9685Settings(I2CSettings, frozen=True, kw_only=True):
    address: Annotated[int, addresses(0x40, 0x7F)] = 0x40
    frequency_hz: Annotated[float, values.number(24, 1526, " Hz")] | None = None
    inverted: values.Flag = False
    open_drain: values.Flag | None = None

    outputs = tuple(f"led{n}" for n in range(16))
    steps = COUNTS
    can_be_read = True

    @property
    def prescale(self) -> int:
        return round(OSCILLATOR_HZ / (COUNTS * (self.frequency_hz or DEFAULT_HZ))) - 1

    def warnings(self) -> Iterator[tuple[str, str]]:
        if self.address == ALL_CALL_ADDRESS:
            yield "address", "every PCA9685 answers at 0x70 after power-on; give the chip's own"
        elif self.address >= FIRST_RESERVED_ADDRESS:
            yield "address", "I2C reserves 0x78 to 0x7F; strap the chip to a lower address"
        yield from flicker_warnings(self.frequency_hz or DEFAULT_HZ)

    def facts(self) -> list[str]:
        lit = "low" if self.inverted else "left to its pull-up" if self.open_drain else "high"
        facts = [
            f"PWM at {OSCILLATOR_HZ / COUNTS / (self.prescale + 1):.0f} Hz; "
            f"an LED is lit while its pin is {lit}",
            "the board's resistors set the current: a pin sinks at most 25 mA, and sources 10 mA",
        ]
        if self.frequency_hz is None:
            facts.append("while a channel that is no light is in use, the chip keeps its frequency")
        if self.open_drain:
            facts.append("a pin takes at most 5.5 V, so the LEDs' supply must be no higher")
        return facts


SETTINGS = Pca9685Settings
