"""What a chip's folder tells `ledd scan`."""

import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple


class Guess(NamedTuple):
    """What a chip that answers at some address may be."""

    type: str
    doubt: str
    """What else it may be, and what to do then."""
    unknown_keys: tuple[str, ...] = ()
    """Example lines for the keys that the user must put in."""


class ScanInfo(NamedTuple):
    addresses: Mapping[int, Guess] = {}
    """If several folders name one address, the one with the fewest addresses is believed."""
    example: str = ""
    """A comment and a config table, for a chip that a scan may not see."""
    section: Callable[[], Iterable[str]] | None = None
    """Finds chips that are on no bus, and returns their lines of the starter config."""


def comment(text: str) -> str:
    return textwrap.fill(text, 96, initial_indent="# ", subsequent_indent="# ")


def toml_string(text: str) -> str:
    """Spell a name from the kernel as a TOML string, on one line and safe for a terminal."""
    text = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text) + '"'
