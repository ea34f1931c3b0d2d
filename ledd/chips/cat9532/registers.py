"""What the registers hold, in the CAT9532's own terms, and how each relative spells that."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec import Struct

from ledd.chips.cat9532.parts import Part
from ledd.chips.cat9532.solver import ON

SELECT_OFF, SELECT_ON, SELECT_GENERATOR = 0b00, 0b01, 0b10
LOW_BITS = 0x5555_5555  # of each output's two-bit selector
PSC0, PWM0, PSC1, PWM1, LS0 = range(5)  # counted from PSC0, whose own number differs by part


class Generator(NamedTuple):
    psc: int
    pwm: int
    """The lit share of a period, in 256ths."""

    @property
    def peak(self) -> int:
        """The duty that the eye sees at most: a blink reaches full."""
        return ON if self.psc else self.pwm


class Registers(Struct, frozen=True, cache_hash=True, gc=False):
    generators: tuple[Generator, ...]
    selectors: int
    """LS0 to LS3 as one word, with two bits for each output."""

    def using(self, selector: int) -> int:
        """Return a word with the low bit set for each output that has this selector."""
        differs = self.selectors ^ selector * LOW_BITS
        return ~(differs | differs >> 1) & LOW_BITS

    def low_pins(self) -> int:
        """Return a mask of the outputs that are fully on."""
        on = self.using(SELECT_ON)
        return sum(1 << bit // 2 for bit in range(0, on.bit_length(), 2) if on >> bit & 1)

    def runs(self, index: int, generator: Generator) -> bool:
        return self.generators[index] == generator and bool(self.using(SELECT_GENERATOR + index))

    def shows(self, generator: Generator) -> bool:
        return self.runs(0, generator) or self.runs(1, generator)


def turned_on(pins: int) -> int:
    """Return the selectors with which just these pins are on."""
    return sum(SELECT_ON << 2 * pin for pin in range(pins.bit_length()) if pins >> pin & 1)


def count(part: Part) -> int:
    """Return how many registers there are from PSC0 on."""
    return LS0 + (part.outputs + 3) // 4


def encode(registers: Registers, part: Part) -> list[int]:
    """Return the part's registers from PSC0 on."""
    ((psc0, pwm0), (psc1, pwm1)), selectors = registers.generators, registers.selectors
    if not part.dims:
        pwm0, pwm1, selectors = ON - pwm0, ON - pwm1, _swap_off_and_on(selectors)
    selectors |= -1 << 2 * part.outputs & 0xFF  # reserved bits stay 1, as at power-on
    return [psc0, pwm0, psc1, pwm1, *selectors.to_bytes(4, "little")][: count(part)]


def decode(values: Sequence[int], part: Part) -> Registers:
    psc0, pwm0, psc1, pwm1 = values[:LS0]
    selectors = int.from_bytes(values[LS0:], "little")
    if not part.dims:
        pwm0, pwm1, selectors = ON - pwm0, ON - pwm1, _swap_off_and_on(selectors)
    selectors &= (1 << 2 * part.outputs) - 1
    return Registers((Generator(psc0, pwm0), Generator(psc1, pwm1)), selectors)


def _swap_off_and_on(selectors: int) -> int:
    return selectors ^ ~selectors >> 1 & LOW_BITS
