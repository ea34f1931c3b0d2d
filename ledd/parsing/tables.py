"""Reads a table of untrusted values into a Struct, and finds every mistake, not just the first.

A field names its reader in its annotation: `port: Annotated[int, whole(1, 65535)]`. A reader
returns the clean value, or raises ValueError with the remedy, or `Mistakes` if it holds others.
A Struct may have a method `conflicts`, which yields (key, remedy) for valid values that disagree.
"""

import functools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

from msgspec import Struct, structs

from ledd import limits
from ledd.parsing.text import quoted, suggestion

T = TypeVar("T")
S = TypeVar("S", bound=Struct)
Key = tuple[str | int, ...]


class Mistake(NamedTuple):
    key: Key
    text: str

    def __str__(self) -> str:
        key = "".join(map(_spell, self.key)).removeprefix(".")
        return f"{key}: {self.text}" if key else self.text


def _spell(part: str | int) -> str:
    if isinstance(part, int):
        return f"[{part}]"
    return "." + (part if re.fullmatch(r"[A-Za-z0-9_-]{1,128}", part) else quoted(part))


class Mistakes(ValueError):
    def __init__(self, mistakes: Iterable[Mistake]) -> None:
        self.mistakes = list(mistakes)
        super().__init__()

    def __str__(self) -> str:
        more = len(self.mistakes) - 10
        return "; ".join(map(str, self.mistakes[:10])) + ("; and more" if more > 0 else "")


class _Bad(tuple[()]):
    """Stands for a value that was refused. It is empty, so later checks pass over it."""


BAD: Any = _Bad()


def read_value(reader: Callable[[Any], T], raw: object, key: Key, mistakes: list[Mistake]) -> T:
    """Return what `reader` makes of `raw`; or add to `mistakes`, and return BAD."""
    try:
        if len(mistakes) <= limits.MISTAKES:
            return reader(raw)
    except Mistakes as error:
        mistakes.extend(Mistake(key + inner, text) for inner, text in error.mistakes)
    except ValueError as error:
        mistakes.append(Mistake(key, str(error)))
    refused: T = BAD
    return refused


def read_table(cls: type[S], raw: object, key: Key, mistakes: list[Mistake]) -> S:
    """Return a `cls`, with BAD for each value that is wrong or missing, and add to `mistakes`."""
    readers, required = _layout(cls)
    values, before = dict.fromkeys(required, BAD), len(mistakes)
    if not isinstance(raw, dict):
        mistakes.append(Mistake(key, f"must be a table of keys and values, not {quoted(raw)}"))
        return cls(**values)
    for name, value in raw.items():
        if reader := readers.get(name):
            values[name] = read_value(reader, value, (*key, name), mistakes)
        elif len(mistakes) <= limits.MISTAKES:
            remedy = suggestion(str(name), readers)
            mistakes.append(Mistake((*key, str(name)), f"unknown key; {remedy}"))
    for name in required:
        if name not in raw:
            mistakes.append(Mistake((*key, name), f"is missing; add `{name} = …`"))
    result = cls(**values)
    if len(mistakes) == before and (conflicts := getattr(result, "conflicts", None)):
        mistakes.extend(Mistake((*key, name), text) for name, text in conflicts())
    return result


def reader_of(cls: type[Struct], name: str) -> Callable[[Any], Any]:
    return _layout(cls)[0][name]


def table(cls: type[S]) -> Callable[[object], S]:
    """Return a reader of a whole `cls`, which raises `Mistakes`."""

    def read(raw: object) -> S:
        mistakes: list[Mistake] = []
        value = read_table(cls, raw, (), mistakes)
        if mistakes:
            raise Mistakes(mistakes)
        return value

    return read


def list_of(
    reader: Callable[[Any], T], fewest: int = 0, most: int | None = None
) -> Callable[[object], tuple[T, ...]]:
    """Return a reader of a list whose items `reader` reads. One value is a list of one."""

    def read(raw: object) -> tuple[T, ...]:
        if not isinstance(raw, list | tuple):
            if fewest <= 1:
                return (reader(raw),)
            raw = [raw]
        if fewest == most != len(raw):
            raise ValueError(f"must have exactly {most} items, not {len(raw)}")
        if len(raw) < fewest:
            raise ValueError(f"must have at least {fewest} item{'s' * (fewest > 1)}")
        if most is not None and len(raw) > most:
            raise ValueError(f"has {len(raw):,} items; the limit is {most:,}")
        mistakes: list[Mistake] = []
        items = tuple(read_value(reader, item, (i,), mistakes) for i, item in enumerate(raw))
        if mistakes:
            raise Mistakes(mistakes)
        return items

    return read


def by_id(reader: Callable[[Any], T]) -> Callable[[object], dict[str, T]]:
    """Return a reader of a table whose keys are ids, and whose values `reader` reads."""

    def read(raw: object) -> dict[str, T]:
        if not isinstance(raw, dict):
            raise ValueError(f"must be a table with a value for each id, not {quoted(raw)}")
        mistakes: list[Mistake] = []
        items = {id: read_value(reader, item, (id,), mistakes) for id, item in raw.items()}
        if mistakes:
            raise Mistakes(mistakes)
        return items

    return read


def walk(raw: object, key: Key = ()) -> Iterator[tuple[Key, dict[str, Any]]]:
    """Yield every table in `raw`, with its key. It stops below the deepest valid one."""
    if isinstance(raw, dict):
        yield key, raw
    if isinstance(raw, dict | list) and len(key) < 2 * limits.CONDITION_DEPTH + 4:
        for inner, value in raw.items() if isinstance(raw, dict) else enumerate(raw):
            yield from walk(value, (*key, inner))


@functools.cache
def _layout(cls: type[Struct]) -> tuple[dict[str, Callable[[Any], Any]], tuple[str, ...]]:
    """Return the reader of each field, and the names of the fields that have no default."""
    hints = get_type_hints(cls, include_extras=True)
    fields = structs.fields(cls)
    readers = {}
    for field in fields:
        hint = hints[field.name]
        if get_origin(hint) is not Annotated:  # then it is `Annotated[…] | None`
            hint = get_args(hint)[0]
        readers[field.name] = hint.__metadata__[-1]
    return readers, tuple(field.name for field in fields if field.required)
