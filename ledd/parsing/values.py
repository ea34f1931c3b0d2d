"""Readers of the plain values in config files and commands. See `ledd.parsing.tables`.

MQTT, D-Bus, the command line and the config all use these. Each takes whatever has only one
meaning, such as a number written as text.
"""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, TypeVar

from ledd import limits
from ledd.parsing.text import quoted, suggestion

T = TypeVar("T")

_ID = re.compile(r"[A-Za-z0-9_-]+")
_SURROGATE_OR_NUL = re.compile("[\0\ud800-\udfff]")
_DIGITS = "[0-9](?:_?[0-9]){0,29}"
_NUMBER = re.compile(
    rf"\s*([+-]?(?:{_DIGITS}(?:\.[0-9]{{0,30}})?|\.[0-9]{{1,30}})(?:e[+-]?[0-9]{{1,2}})?)"
    r"\s*+([a-z%]{0,12})\s*"  # possessive, or a long run of spaces takes its square in time
)
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_FLAGS |= {"1": True, "0": False}

TIME_UNITS = {
    name: seconds
    for seconds, names in (
        (0.001, "ms msec msecs millisecond milliseconds"),
        (1.0, "s sec secs second seconds"),
        (60.0, "m min mins minute minutes"),
        (3600.0, "h hr hrs hour hours"),
        (86400.0, "d day days"),
    )
    for name in names.split()
}

ON, OFF, TOGGLE = "ON", "OFF", "TOGGLE"
GESTURES = CLICK, DOUBLE, HOLD = "click", "double", "hold"
HOLD_S = 1.0


def as_number(raw: object, units: Mapping[str, float] = {}) -> float | None:
    """Return the number that `raw` is or spells, if any. `units` has each suffix's factor."""
    if isinstance(raw, int | float):
        return None if isinstance(raw, bool) else raw
    if isinstance(raw, str) and (match := _NUMBER.fullmatch(raw.lower().replace("−", "-"))):
        factor = units.get(match[2]) if match[2] else 1
        return None if factor is None else round(float(match[1]) * factor, 12)
    return None


def as_flag(raw: object) -> bool | None:
    if isinstance(raw, str):
        return _FLAGS.get(raw.strip().lower())
    return bool(raw) if isinstance(raw, int | float) and raw in (0, 1) else None


def as_state(raw: object) -> str | None:
    if isinstance(raw, str) and (word := raw.strip().upper()) in (ON, OFF, TOGGLE):
        return word
    return None if (on := as_flag(raw)) is None else ON if on else OFF


def flag(raw: object) -> bool:
    if (value := as_flag(raw)) is None:
        raise ValueError(f"must be true or false, not {quoted(raw)}")
    return value


def state(raw: object) -> str:
    if (value := as_state(raw)) is None:
        raise ValueError(f"must be ON, OFF or TOGGLE, not {quoted(raw)}")
    return value


def number(
    low: float, high: float, unit: str = "", units: Mapping[str, float] = {}
) -> Callable[[object], float]:
    """Return a reader of a number. `unit` is for its message, and may follow the number too."""
    suffixes = {unit.strip().lower(): 1, **units}

    def read(raw: object) -> float:
        if (value := as_number(raw, suffixes)) is None or not low <= value <= high:
            text = f"must be a number from {low:g} to {high:g}{unit}, not {quoted(raw)}"
            lacks_unit = value is None and units is TIME_UNITS
            raise ValueError(text + "; its unit may be ms, s, min or h" * lacks_unit)
        return float(value)

    return read


def whole(low: int, high: int, units: Mapping[str, float] = {}) -> Callable[[object], int]:
    """Return a reader of a count or an address, for which a fraction is a mistake."""

    def read(raw: object) -> int:
        if (value := as_number(raw, units)) is None or not low <= value <= high or value % 1:
            raise ValueError(f"must be a whole number from {low} to {high}, not {quoted(raw)}")
        return int(value)

    return read


def scale(low: int, high: int) -> Callable[[object], int]:
    """Return a reader of a point on a scale. It rounds, and takes a percentage such as "50%"."""
    units = {"%": high / 100}

    def read(raw: object) -> int:
        if (value := as_number(raw, units)) is None or not low <= value <= high:
            raise ValueError(f"must be a number from {low} to {high}, not {quoted(raw)}")
        if 0 < abs(value) < 1 and as_number(raw) is not None:
            raise ValueError(
                f"{quoted(raw)} is ambiguous: the scale is {low} to {high}, not 0 to 1; "
                f'write {nearest(value * high)} or "{value * 100:g}%"'
            )
        return nearest(value)

    return read


def absolute(reader: Callable[[object], T]) -> Callable[[object], T]:
    """Return the reader, but refusing "+10": whoever writes that means ten more."""

    def read(raw: object) -> T:
        value = reader(raw)
        if isinstance(raw, str) and raw.lstrip().startswith("+"):
            raise ValueError(
                f"{quoted(raw)} looks like a step; drop the + to set that value, "
                "or use brightness_step to step a light's brightness"
            )
        return value

    return read


def nearest(value: float) -> int:
    """Round a half away from zero, and never round to zero: what is lit stays lit."""
    size = max(int(abs(value) + 0.5), 1) if value else 0
    return size if value > 0 else -size


def seconds(shortest: float = 0.0) -> Callable[[object], float]:
    return number(shortest, limits.LONGEST_TIME_S, " seconds (24 h)", TIME_UNITS)


def text(raw: object) -> str:
    """Read any text that D-Bus and its clients can carry."""
    if not isinstance(raw, str):
        raise ValueError(f"must be text in quotes, not {quoted(raw)}")
    if _SURROGATE_OR_NUL.search(raw) or (not raw.isascii() and any(map(_noncharacter, raw))):
        raise ValueError("must be valid Unicode text, without a NUL character")
    return raw


def _noncharacter(character: str) -> bool:
    """Say whether this is one of the code points that make busctl reject a whole message."""
    return "\ufdd0" <= character <= "\ufdef" or ord(character) & 0xFFFE == 0xFFFE


def label(raw: object) -> str:
    """Read a short text that is not empty."""
    value = text(raw)
    if not 0 < len(value) <= limits.TEXT_CHARACTERS:
        raise ValueError(f"must have 1 to {limits.TEXT_CHARACTERS} characters, not {len(value):,}")
    return value


def identifier(raw: object) -> str:
    value = text(raw)
    if not _ID.fullmatch(value):
        raise ValueError(f"{quoted(value)} is no id; use only the letters A to Z, digits, _ and -")
    if len(value) > limits.ID_CHARACTERS:
        raise ValueError(f"an id has at most {limits.ID_CHARACTERS} characters")
    return value


def choice(*names: str) -> Callable[[object], str]:
    """Return a reader of one of these lower-case names, written in any case."""

    def read(raw: object) -> str:
        if not isinstance(raw, str):
            raise ValueError(f"must be one of {', '.join(names)}, not {quoted(raw)}")
        name = raw.strip().lower()
        if name not in names:
            raise ValueError(f"{quoted(raw)} is unknown; {suggestion(name, names)}")
        return name

    return read


Flag = Annotated[bool, flag]
Text = Annotated[str, text]
Label = Annotated[str, label]
State = Annotated[str, state]
Byte = Annotated[int, absolute(scale(0, 255))]
Seconds = Annotated[float, seconds()]
Period = Annotated[float, seconds(limits.SHORTEST_PERIOD_S)]
Share = Annotated[float, absolute(number(0, 1, units={"%": 0.01}))]
Percent = Annotated[float, absolute(number(0, 100, units={"%": 1}))]
Priority = Annotated[int, absolute(scale(0, 100))]
