"""What every chip's config table has in common."""

import builtins
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, ClassVar

from msgspec import Struct, structs

from ledd.chips import chip_types
from ledd.chips.driver import UNREACHABLE, Driver, Frame
from ledd.hardware.ports import Board, Bus, Line
from ledd.parsing import values
from ledd.parsing.tables import table
from ledd.parsing.text import quoted

FLICKER_HZ = 100

_offset = values.whole(0, 65535)


class _LineTable(Struct, kw_only=True):
    line: Annotated[
        int | str, lambda raw: values.label(raw) if isinstance(raw, str) else _offset(raw)
    ]
    chip: values.Label | None = None
    inverted: values.Flag = False


def _read_line(raw: object) -> Line:
    if isinstance(raw, str):
        return Line(values.label(raw))
    given = table(_LineTable)(raw) if isinstance(raw, dict) else None
    if given is None or (given.chip is None and isinstance(given.line, int)):
        raise ValueError(
            'write a line\'s name, such as "GPIO17", or its chip and number, such as '
            '{ chip = "/dev/gpiochip0", line = 17 }'
        )
    chip = given.chip and re.sub(r"^(gpiochip\d+)$", r"/dev/\1", given.chip)
    return Line(given.line, chip, given.inverted)


def _read_bus(raw: object) -> Bus:
    if not isinstance(raw, str):
        return _offset(raw)
    numbered = re.fullmatch(r"(?:(?:/dev/)?i2c-)?([0-9]{1,5})", raw.strip())
    return int(numbered[1]) if numbered else values.label(raw)


def addresses(first: int, last: int) -> Callable[[object], int]:
    """Return a reader of a 7-bit I2C address in this range."""
    allowed = range(first, last + 1)

    def read(raw: object) -> int:
        if isinstance(raw, str) and re.fullmatch(r"(?i)0x[0-9a-f]{1,4}|[1-9][0-9]{0,3}", raw):
            raw = int(raw, 0)
        if type(raw) is int and 0 <= raw <= 0xFF:
            if raw in allowed:
                return raw
            if raw >> 1 in allowed:
                raise ValueError(f"0x{raw:02X} is an 8-bit address; write 0x{raw >> 1:02X}")
            if int(str(raw), 16) in allowed:
                raise ValueError(f"{raw} is read as decimal; write 0x{raw}")
        span = f"0x{first:02X}" + (f" to 0x{last:02X}" if last > first else "")
        given = f"0x{raw:02X}" if type(raw) is int and 0 <= raw <= 0xFF else quoted(raw)
        raise ValueError(f"this chip answers at {span}, not {given}")

    return read


def ohms(lowest: float, highest: float, why: str) -> Callable[[object], float]:
    """Return a reader of a resistance such as 62000, "62k", "4k7" or "1.2 MΩ"."""

    def read(raw: object) -> float:
        value = _resistance(raw) if isinstance(raw, str) else raw
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f'{quoted(raw)} is no resistance; write it like 62000 or "62k"')
        if not lowest <= value <= highest:
            raise ValueError(
                f"must be from {lowest / 1000:g}k to {highest / 1000:g}k, not {quoted(raw)}: {why}"
            )
        return float(value)

    return read


def _resistance(text: str) -> float | None:
    unit = r"\s*(?:Ω|Ω|[oO]hms?)?"
    text = re.sub(r"^([0-9]+)([kKM])([0-9]+)", r"\1.\3\2", text.strip())
    match = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]{1,9})?)\s*([kKM]?)" + unit, text)
    return float(match[1]) * {"": 1, "k": 1e3, "m": 1e6}[match[2].lower()] if match else None


def flicker_warnings(frequency_hz: float) -> Iterator[tuple[str, str]]:
    if frequency_hz < FLICKER_HZ:
        yield "frequency_hz", f"a dimmed LED flickers below {FLICKER_HZ} Hz; try 1000"


GpioLine = Annotated[Line, _read_line]
Milliamps = Annotated[float, values.number(0.001, 1000, " mA")]


class ChipSettings(Struct, frozen=True, kw_only=True):
    """A chip's config table, and all that can be known about the chip without touching it."""

    type: Annotated[str, lambda raw: values.text(raw).strip().lower()]

    WHEN_TAKEN: ClassVar[str] = "move one"
    """The remedy if another chip has one of its `devices`."""
    IF_HUNG: ClassVar[str] = "see the kernel's log, `dmesg`"
    """The advice if a transfer does not end."""
    SHARED_LINES: ClassVar[tuple[str, ...]] = ()
    """The keys whose line other chips may have too, under the same key."""

    # A subclass may replace these properties with plain class attributes.

    @property
    def outputs(self) -> tuple[str, ...]:
        raise NotImplementedError

    @property
    def pixel_count(self) -> int:
        """A strip has pixels in place of outputs."""
        return 0

    @property
    def dims(self) -> bool:
        return True

    @property
    def steps(self) -> float:
        """How many of an output's faintest step make full."""
        return 255

    @property
    def frame_s(self) -> float:
        """How long a frame takes on the wire, if that can be longer than `frame_rate` allows."""
        return 0.0

    @property
    def has_pins(self) -> bool:
        """Whether an output can serve as an input or a switch."""
        return False

    @property
    def is_rgb(self) -> bool:
        """Whether the outputs make one RGB light if the config says nothing else."""
        return False

    @property
    def is_one_light(self) -> bool:
        """Whether the chip gets one light, named after it, if the config says nothing else."""
        return self.is_rgb

    @property
    def can_be_read(self) -> bool:
        """Whether ledd can find that the chip has lost what was written, and count a restore."""
        return False

    @property
    def borrowed(self) -> bool:
        """Whether the LEDs have a use of their own, to which `RELEASED` hands them back."""
        return False

    @classmethod
    def for_type(cls, name: str) -> "builtins.type[ChipSettings]":
        """Return the class for one of this folder's types, in case they differ."""
        return cls

    def variants(self) -> "dict[str, ChipSettings]":
        """If the table leaves a key to the device, return the settings that it may come to.

        There are several while the device is absent, the plainest first. Each has a name by which
        ledd remembers it, unless that is empty.
        """
        return {}

    def driver(self, board: Board, wake: Callable[[], None]) -> Driver:
        """Make the driver, touching no hardware. `wake` asks for a frame, from any thread."""
        driver: Driver = chip_types.load(self.type, "driver").DRIVER(self, board, wake)
        return driver

    def mistakes(self) -> Iterator[tuple[str, str]]:
        """Yield (key, remedy) for keys that disagree. A key that was refused is BAD here."""
        return iter(())

    def warnings(self) -> Iterator[tuple[str, str]]:
        """Yield (key, remedy) for what is doubtful, though valid. Called only with no mistakes."""
        return iter(())

    def facts(self) -> list[str]:
        """Return what `ledd check` says about currents."""
        return []

    def possible_faults(self) -> tuple[str, ...]:
        return (UNREACHABLE,)

    def approximate(self, frame: Frame) -> set[int]:
        """Return the outputs that shared hardware would keep from their levels."""
        return set()

    def names(self, mask: int) -> list[str]:
        """Return the names of the outputs in a mask."""
        return [name for n, name in enumerate(self.outputs) if mask >> n & 1]

    def lines(self) -> dict[str, Line]:
        return {k: v for k, v in structs.asdict(self).items() if isinstance(v, Line)}

    def devices(self) -> dict[str, str]:
        """Return, by key, each thing besides lines that this chip needs for itself alone."""
        return {}

    def shared_bus(self) -> str | None:
        """Return the name of the bus that other chips may share, if there is one."""
        return None


class I2CSettings(ChipSettings, frozen=True, kw_only=True):
    bus: Annotated[Bus, _read_bus]
    address: int

    IF_HUNG: ClassVar = "is a line held low?"

    def shared_bus(self) -> str:
        return f"/dev/i2c-{self.bus}" if isinstance(self.bus, int) else str(self.bus)

    def devices(self) -> dict[str, str]:
        if not (isinstance(self.bus, int | str) and self.address):
            return {}
        return {"address": f"0x{self.address:02X} on {self.shared_bus()}"}


def i2c_addresses(chips: Mapping[str, ChipSettings]) -> dict[str, tuple[Bus, int]]:
    """Return by id the bus and address of each chip that has them."""
    return {id: (it.bus, it.address) for id, it in chips.items() if isinstance(it, I2CSettings)}


def settings_class(chip_type: str) -> type[ChipSettings]:
    found: type[ChipSettings] = chip_types.load(chip_type, "settings").SETTINGS
    return found.for_type(chip_type)
