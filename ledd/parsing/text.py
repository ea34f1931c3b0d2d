"""Users' text, made safe to show."""

import itertools
import re
import reprlib
from collections.abc import Iterable

from ledd.parsing.likeness import nearest_name

# Python calls these unprintable, yet they are ordinary in names: no-break and wide spaces, and the
# joiners of emoji and of Persian and Indic scripts.
_HARMLESS = "\u00a0\u2009\u202f\u3000\u200c\u200d"

_short = reprlib.Repr()
_short.maxstring = 80
_SHOWN_ITEMS, _SHOWN_LEVELS = 6, 3


def printable(text: str) -> str:
    """Return `text` as one line that cannot steer a terminal or forge a log entry."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in _HARMLESS else repr(c)[1:-1] for c in text)


def quoted(value: object) -> str:
    """Return a short, printable spelling of any value, for an error message."""
    return printable(_short.repr(value) if isinstance(value, str) else _spell(value, _SHOWN_LEVELS))


def _spell(value: object, levels: int) -> str:
    """Spell a value as the manual does: in TOML, with JSON's null."""
    if isinstance(value, str):
        return f'"{_short.repr(value)[1:-1]}"'
    if isinstance(value, dict):
        pairs = (f"{_key(key)} = {_spell(item, levels - 1)}" for key, item in value.items())
        return f"{{ {_some(pairs, levels)} }}" if value else "{}"
    if isinstance(value, list | tuple | bytes):
        return f"[{_some((_spell(item, levels - 1) for item in value), levels)}]"
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "null"}[value]
    return "a huge number" if isinstance(value, int) and value.bit_length() > 128 else str(value)


def _key(key: object) -> str:
    return key if isinstance(key, str) and re.fullmatch(r"[\w-]{1,80}", key) else _spell(key, 0)


def _some(items: Iterable[str], levels: int) -> str:
    shown = list(itertools.islice(items, _SHOWN_ITEMS + 1)) if levels else ["…"]
    return ", ".join(shown[:_SHOWN_ITEMS] + ["…"] * (len(shown) > _SHOWN_ITEMS))


def suggestion(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """Return the remedy for an unknown name: the nearest known one, `otherwise`, or a list."""
    names = list(known)
    if near := nearest_name(word, names):
        return f"did you mean {near!r}?"
    if otherwise or not names:
        return otherwise or "there are none"
    return "use one of " + ", ".join(names[:20]) + (", …" if len(names) > 20 else "")


class UnknownWord(ValueError):
    """Its suggestion is worked out only if it is shown, as the word may yet have another sense."""

    def __init__(self, text: str, word: str, known: Iterable[str], otherwise: str) -> None:
        super().__init__()
        self._text, self._search = text, (word, known, otherwise)

    def __str__(self) -> str:
        return f"{self._text}; {suggestion(*self._search)}"
