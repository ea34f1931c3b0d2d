"""From the bytes of a file or a message to a text or a number. No error repeats those bytes."""

import re
from typing import Any

import msgspec

from ledd.config.readings import Reading
from ledd.parsing import values

_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f]")


class Unknown(Exception):
    """Why a reading cannot be had."""


def value_in(contents: bytes, reading: Reading) -> float | str:
    try:
        text = contents.decode().removeprefix("\ufeff").removesuffix("\0").strip()
    except UnicodeDecodeError:
        text = "\0"
    if _CONTROL.search(text):
        raise Unknown("it is not text")
    if not text:
        raise Unknown("it is empty")
    found = _pick(text, reading.key) if reading.key else text
    what = reading.key or "it"
    if not isinstance(found, str | int | float):
        raise Unknown(f"{what} is {'null' if found is None else 'no single value'}")
    if not reading.numeric:
        return found.strip() if isinstance(found, str) else str(found).lower()
    if (number := values.as_number(found, {"%": 1})) is None or abs(number) > 1e300:
        hint = "; for JSON, give a `key`" * (found is text and text[0] in "{[")
        raise Unknown(f"{what} is not a number{hint}")
    return float(number)


def _pick(text: str, key: str) -> object:
    try:
        found: Any = msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError):
        raise Unknown("it is not JSON") from None
    parts = key.split(".")
    while parts:
        if isinstance(found, list):
            found = {str(n): item for n, item in enumerate(found)}
        names = found if isinstance(found, dict) else ()
        # A name may have dots of its own.
        count = next((n for n in range(len(parts), 0, -1) if ".".join(parts[:n]) in names), 0)
        if not count:
            raise Unknown(f"its JSON has no {key}")
        found, parts = found[".".join(parts[:count])], parts[count:]
    return found
