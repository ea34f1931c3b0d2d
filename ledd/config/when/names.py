"""The names of units and links in a condition, and the slips that people make in them."""

import re
from typing import Any

from ledd.parsing import values
from ledd.parsing.likeness import likeness
from ledd.parsing.text import printable, quoted

UNIT_CASES = (
    "active, active reloading, active refreshing, inactive, failed, activating, deactivating, "
    "maintenance"
)
NEGATION = r"(?i)^\s*(?:!=?|not\s)\s*(?=\S)"

_UNIT_TYPES = "service|socket|target|device|mount|automount|swap|timer|path|slice|scope"
_ALIKE_TYPE = 0.8  # real names have dots too, and "server" has 0.77 with "service"
_WORDS = (
    ("up", "active", "up on online connected active running started"),
    ("down", "inactive", "down off offline disconnected inactive stopped dead"),
    ("down", "failed", "failed fail failure degraded"),
)
"""A link's state and a unit's, with the words that people use for them."""
_MOST_NAMES = 8


def read_unit(raw: object) -> str:
    name = values.label(raw).strip()
    if not re.search(rf"\.({_UNIT_TYPES})$", name):
        name += ".service"  # as systemctl does
    if not re.fullmatch(r"[A-Za-z0-9:_.\\-]+(@[A-Za-z0-9:_.\\@-]+)?\.[a-z]+", name) or name[255:]:
        raise ValueError(f"{quoted(raw)} is not the name of one unit")
    return name


def read_link(raw: object) -> str:
    # `ip link` prints "2: eth0:".
    match = re.fullmatch(r"(?:[0-9]+:\s+)?([^\s/:*]{1,127}):?", values.label(raw).strip())
    if not match or not match[1].isprintable():
        raise ValueError(f"{quoted(raw)} is not the name of one link; `ip link` lists them")
    return match[1]


READERS = {"unit": read_unit, "link": read_link}


def doubt(source: str, table: dict[str, Any]) -> str | None:
    """Return a warning, if the valid name in a condition's table seems to be a slip."""
    name = READERS[source](table[source])
    if form := meant(source, table | ({source: name} if source == "link" else {})):
        if source == "unit" and _state(source, table[source].strip()) == "failed":
            form += ', or { system = "degraded" } for any unit'
        return f"is taken as the {source} named {quoted(name)}; did you mean {form}?"
    if re.search(r"[?\[{]", name):
        return "is no pattern, but one link's name; for several, write { any = [{ link = … }, …] }"
    return None


def meant(source: str, table: dict[str, Any]) -> str | None:
    """Return the form that was probably meant, unless the table has just one plain name."""
    raw, states = table[source], table.get("is", [])
    if isinstance(raw, list) and all(isinstance(name, str) for name in raw):
        raw = ",".join(raw)
    if not isinstance(raw, str):
        return None
    text = re.sub(NEGATION, "", raw)
    words = re.findall(r"[^\s,;|&+=]+", re.sub(rf"(\.(?:{_UNIT_TYPES})):", r"\1,", text))
    words = [word for word in words if word.lower() not in ("and", "or", "is")] or words
    if words and "is" not in table:  # a state may follow the last name
        rest, last = re.split(r"[.:]?(?=[^.:]*$)", words[-1], maxsplit=1)
        if states := _state(source, last) or []:
            words = [word for word in (*words[:-1], rest) if word] or ["NAME"]
    names = [_with_right_type(word) if source == "unit" else word for word in words]
    if names == [raw.strip()] or not 0 < len(names) <= _MOST_NAMES:
        return None
    if any(re.search(r"(?i)[^\w.:@\\-]|^not$", name) for name in names):
        return None
    state = f", is = {_toml(states)}" if states else ""
    parts = ", ".join(f"{{ {source} = {_toml(name)}{state} }}" for name in names)
    forms = [f"{{ any = [{parts}] }}", f"{{ all = [{parts}] }}"] if names[1:] else [parts]
    return printable(" or ".join(form if text == raw else f"{{ not = {form} }}" for form in forms))


def _state(source: str, word: str) -> str | None:
    word = word.lower()
    if source == "unit" and word in UNIT_CASES.replace(",", "").split():
        return word
    found = (row[source == "unit"] for row in _WORDS if word in row[2].split())
    return next(found, None)


def _with_right_type(name: str) -> str:
    stem, _, end = name.rpartition(".")
    types, word = _UNIT_TYPES.split("|"), end.lower().replace("svc", "service")
    if not stem or end in types:
        return name
    near = (type for type in types if type[0] == word[:1] and likeness(type, word) >= _ALIKE_TYPE)
    return f"{stem}.{max(near, key=lambda type: likeness(type, word), default=end)}"


def _toml(value: object) -> str:
    return quoted([value])[1:-1]  # in a list, text has double quotes
