"""From the bytes of a file or a message to a text or a number. No error repeats those bytes."""

import contextlib
import functools
import re
from typing import Any

from ledd.parsing import values
from ledd.parsing.text import quoted

_CONTROL = bytes([*range(9), *range(14, 32), 127])
_UNITS = {"b": 1.0} | {
    prefix + unit: factor
    for power, prefix in enumerate("kmgt", 1)
    for unit, factor in (
        *((unit, 1000.0**power) for unit in ("", "b")),
        *((unit, 1000.0**power / 8) for unit in ("bit", "bps")),
        ("ib", 1024.0**power),
    )
}
_DECIMAL_COMMA = re.compile(r"(?![-+−]?[1-9]\d?\d?,\d{3}(?!\d))([-+−]?\d+),(\d+)")
"""A comma that cannot separate thousands."""
_FORMS = "the forms are 1234.5 and 42,5, alone or with %, °C or a size like MB"


class Unknown(Exception):
    """Why a reading cannot be had."""


class Pending(Unknown):
    """A cause that the log need not give: it is about to end, or is logged elsewhere."""


class MissingKey(Unknown):
    """The JSON is sound, but has no such key."""


class Contents:
    """They are decoded once, however many keys are picked from them."""

    def __init__(self, data: bytes) -> None:
        self.data = data

    @functools.cached_property
    def _text(self) -> str | Unknown:
        data = self.data.removesuffix(b"\0")
        with contextlib.suppress(UnicodeDecodeError):
            if len(data.translate(None, _CONTROL)) == len(data):
                return data.decode("utf-8-sig").strip() or Unknown("it is empty")
        return Unknown("it is not text")

    @functools.cached_property
    def _json(self) -> Any:
        import json  # unlike msgspec it takes NaN, which Python programs send

        try:
            return json.loads(str(self._text), parse_constant=lambda name: None)
        except (ValueError, RecursionError):
            return Unknown("it is not JSON")

    def pick(self, key: str) -> float | str | Unknown:
        """Return the value at a key of the JSON, such as "job.0.name"; or for "", the text."""
        if not key or isinstance(self._text, Unknown):
            return self._text
        found, parts = self._json, key.split(".")
        while parts and found is not None and not isinstance(found, Unknown):
            found, parts = _step(found, parts, key)
        if found is None or isinstance(found, dict | list):
            return Unknown(f"{key} is {'null' if found is None else 'no single value'}")
        return str(found).lower() if isinstance(found, bool) else found


def _step(found: Any, parts: list[str], key: str) -> tuple[Any, list[str]]:
    """Return the item that the first parts name, and the parts that are left."""
    if isinstance(found, list) and parts[0].isdecimal() and int(parts[0]) < len(found):
        return found[int(parts[0])], parts[1:]
    for count in range(len(parts), 0, -1):  # a name may have dots of its own
        if isinstance(found, dict) and (name := ".".join(parts[:count])) in found:
            return found[name], parts[count:]
    # A list, or a single value, is always given whole.
    return (MissingKey if isinstance(found, dict) else Unknown)(f"its JSON has no {key}"), []


def unquoted(text: str) -> str:
    """A program that writes JSON puts even a lone text in quotes."""
    return text[1:-1] if text[1:] and text[0] == text[-1] == '"' else text


def amount(raw: object) -> float:
    """Read a number with any unit, as a limit in the config or a program gives it."""
    text = raw
    if isinstance(raw, str):
        text = re.sub(r"(?<=B)ps$|/s$|(?:[°º] ?C?|℃|%)$", "", unquoted(raw.strip()).strip())
        if re.search(r"[KMGT]b$", text):
            raise ValueError(f'{quoted(raw)} may be bits or bytes; write it like "8Mbit" or "1MB"')
        if comma := _DECIMAL_COMMA.match(text):
            text = f"{comma[1]}.{comma[2]}{text[comma.end() :]}"
    if (number := values.as_number(text, _UNITS)) is None or not abs(number) < 1e300:
        raise ValueError(f'must be a number, such as 75 or "10MB", not {quoted(raw)}')
    return float(number)


def number_in(found: float | str, key: str) -> float | Unknown:
    """Return the number that `pick` has found. "5m" may be minutes, and "9 mb" millibars."""
    try:
        if not (isinstance(found, str) and re.search(r'(\d ?[mgt]b?|\d K)(/s)?"?$', found)):
            return amount(found)
    except ValueError:
        if not key and str(found).startswith(("{", "[")):
            return Unknown("it is not a number; for JSON, give a `key`")
    return Unknown(f"{key or 'it'} is not a number; {_FORMS}")
