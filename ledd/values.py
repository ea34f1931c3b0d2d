"""Readers of the plain values in config files and commands. See `ledd.tables`."""

import re
from collections.abc import Callable
from typing import Annotated

from ledd import limits
from ledd.text import quoted, suggestion

_ID = re.compile(r"[A-Za-z0-9_-]+")
_SURROGATE_OR_NUL = re.compile("[\0\ud800-\udfff]")


def flag(raw: object) -> bool:
    if not isinstance(raw, bool):
        raise ValueError(f"must be true or false, not {quoted(raw)}")
    return raw


def number(low: float, high: float, unit: str = "") -> Callable[[object], float]:
    def read(raw: object) -> float:
        if isinstance(raw, bool) or not isinstance(raw, int | float) or not low <= raw <= high:
            raise ValueError(f"must be a number from {low:g} to {high:g}{unit}, not {quoted(raw)}")
        return float(raw)

    return read


def whole(low: int, high: int) -> Callable[[object], int]:
    def read(raw: object) -> int:
        if type(raw) is float and raw.is_integer():
            raw = int(raw)
        if type(raw) is not int or not low <= raw <= high:
            raise ValueError(f"must be a whole number from {low} to {high}, not {quoted(raw)}")
        return raw

    return read


def seconds(shortest: float = 0.0) -> Callable[[object], float]:
    return number(shortest, limits.LONGEST_TIME_S, " seconds (24 h)")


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
Byte = Annotated[int, whole(0, 255)]
Seconds = Annotated[float, seconds()]
Period = Annotated[float, seconds(limits.SHORTEST_PERIOD_S)]
Share = Annotated[float, number(0, 1)]
Priority = Annotated[int, whole(0, 100)]
