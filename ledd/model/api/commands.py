"""Commands, read from whatever a caller sent."""

import functools
from collections.abc import Callable
from typing import TypeVar

from msgspec import Struct

from ledd.model.api import interfaces
from ledd.model.api.errors import InvalidCommand
from ledd.model.api.interfaces import Kind
from ledd.parsing import values
from ledd.parsing.command_keys import Command, DaemonCommand, StateCommand, light_keys, one_key
from ledd.parsing.tables import table
from ledd.parsing.text import printable
from ledd.parsing.values import ON, TOGGLE

S = TypeVar("S", bound=Struct)
T = TypeVar("T")
_SIMPLE = frozenset({str, int, float, bool})


def read_command(raw: object, effect_names: tuple[str, ...]) -> Command:
    """Clients send the same few commands again and again, so the simple ones are read once."""
    if isinstance(raw, str):
        return _read_simple(effect_names, raw)
    if isinstance(raw, dict) and _SIMPLE.issuperset(map(type, raw.values())):
        return _read_simple(effect_names, None, **raw)
    return _read_command(raw, effect_names)


@functools.lru_cache(maxsize=32, typed=True)
def _read_simple(effect_names: tuple[str, ...], word: str | None, /, **keys: object) -> Command:
    return _read_command(keys if word is None else word, effect_names)


def _read_command(raw: object, effect_names: tuple[str, ...]) -> Command:
    if not isinstance(raw, dict):
        raw = _refusing(lambda bare: light_keys(bare, effect_names), raw, "a command")
    return _read(Command, interfaces.LIGHT, raw)


def read_state_command(kind: Kind, raw: object) -> StateCommand:
    return _read(StateCommand, kind, one_key("state", raw))


def read_daemon_command(raw: object) -> DaemonCommand:
    return _read(DaemonCommand, interfaces.DAEMON, one_key("quiet", raw))


def read_key(raw: object) -> str:
    return _refusing(values.label, raw, "an alert's key")


def switched(state: str | None, on: bool) -> bool:
    """Return whether an object is on after `state`. `on` is whether it was on before."""
    return on if state is None else state == ON or (state == TOGGLE and not on)


def _read(cls: type[S], kind: Kind, raw: object) -> S:
    """Accept a command, or the state that the object reports on any transport. Ignore nulls."""
    assert isinstance(raw, dict)
    reported, keys = _reported(kind), {}
    for name, value in raw.items():
        key = reported.get(name, name)
        if key is not None and not (value is None and key in cls.__struct_fields__):
            keys[name if key != name and key in raw else key] = value
    return _refusing(table(cls), keys, "a command")


@functools.cache
def _reported(kind: Kind) -> dict[str, str | None]:
    """Return the command's key for each name of each property; None if it is read-only."""
    return {name: p.command_key for p in kind.properties for name in (p.name, p.snake_name)}


def _refusing(reader: Callable[[object], T], raw: object, what: str) -> T:
    try:
        return reader(raw)
    except ValueError as error:
        text = printable(str(error))
        raise InvalidCommand(f"{what} {text}" if text.startswith("must") else text) from None
