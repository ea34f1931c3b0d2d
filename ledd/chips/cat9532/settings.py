"""The table in the config of a CAT9532 or one of its relatives."""

import builtins
import functools
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

from msgspec import defstruct

from ledd.chips.cat9532.parts import PARTS, Part
from ledd.chips.cat9532.solver import own_duty, share
from ledd.chips.driver import STUCK_OUTPUT, UNREACHABLE, Frame
from ledd.chips.settings import ChipSettings, GpioLine, I2CSettings, addresses

_OUTPUTS = tuple(f"led{n}" for n in range(16))


class Cat9532Settings(I2CSettings, frozen=True, kw_only=True):
    address: Annotated[int, addresses(0x60, 0x67)] = 0x60
    reset: GpioLine | None = None

    SHARED_LINES: ClassVar = ("reset",)

    has_pins = True
    steps = 256
    can_be_read = True

    @classmethod
    def for_type(cls, name: str) -> builtins.type[ChipSettings]:
        return _with_addresses(PARTS[name].first_address, PARTS[name].last_address)

    @property
    def part(self) -> Part:
        return PARTS[self.type]

    @property
    def outputs(self) -> tuple[str, ...]:
        return _OUTPUTS[: self.part.outputs]

    @property
    def dims(self) -> bool:
        return self.part.dims

    def mistakes(self) -> Iterator[tuple[str, str]]:
        if self.reset and not self.part.has_reset:
            yield "reset", f"a {self.type.upper()} has no RESET pin; remove this key"

    def facts(self) -> list[str]:
        facts = ["the board's resistors set the current: at most 25 mA an output"]
        if self.type.startswith("pca") and self.part.outputs >= 8:
            facts.append("the package takes at most 100 mA for each eight outputs")
        if self.part.total_ma:
            facts.append(f"the package takes at most {self.part.total_ma} mA in all")
        if not self.dims:
            facts.append("its outputs are on, off or blinking: it is too slow to dim")
        return facts

    def possible_faults(self) -> tuple[str, ...]:
        return UNREACHABLE, STUCK_OUTPUT

    def approximate(self, frame: Frame) -> set[int]:
        duties = share(frame.levels)
        return {i for i, level in enumerate(frame.levels) if duties[level] != own_duty(level)}


@functools.cache
def _with_addresses(first: int, last: int) -> type[ChipSettings]:
    address: Any = Annotated[int, addresses(first, last)]
    fields = [("address", address, first)]
    made: Any = defstruct("Cat9532Settings", fields, bases=(Cat9532Settings,), kw_only=True)
    settings: type[ChipSettings] = made
    return settings


SETTINGS = Cat9532Settings
