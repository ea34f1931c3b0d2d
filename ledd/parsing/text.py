"""Users' text, made safe to show."""

import reprlib
from collections.abc import Iterable

# Python calls these unprintable, yet they are ordinary in names: no-break and wide spaces, and the
# joiners of emoji and of Persian and Indic scripts.
_HARMLESS = "\u00a0\u2009\u202f\u3000\u200c\u200d"

_short = reprlib.Repr()
_short.maxstring = _short.maxother = 80
_short.maxlevel = 3


def printable(text: str) -> str:
    """Return `text` as one line that cannot steer a terminal or forge a log entry."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in _HARMLESS else repr(c)[1:-1] for c in text)


def quoted(value: object) -> str:
    """Return a short, printable spelling of any value, for an error message."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    try:
        return printable(_short.repr(value))
    except ValueError:  # it holds an integer with too many digits to spell
        return "a huge value"


def suggestion(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """Return the remedy for an unknown name: the nearest known one, `otherwise`, or a list."""
    import difflib  # only mistakes pay for it

    names = list(known)
    if near := difflib.get_close_matches(word[:80].lower(), names, n=1):
        return f"did you mean {near[0]!r}?"
    if otherwise or not names:
        return otherwise or "there are none"
    return "use one of " + ", ".join(names[:20]) + (", …" if len(names) > 20 else "")
