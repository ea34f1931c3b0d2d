"""Numbers in a file that are valid, but seem meant for another scale, or as a step."""

from collections.abc import Iterator
from typing import Any

from ledd.parsing.colors import read_color
from ledd.parsing.tables import Key, Mistake, walk
from ledd.parsing.values import as_number

_ABSOLUTE = {"brightness", "dimmer", "priority"}
_ABSOLUTE_SHARES = {"brightness_pct", "progress", "duty"}
_TOO_DARK = "is almost dark, as the scale is 0 to 255; for full, write 255"


def scale_warnings(raw: object, key: Key = ()) -> Iterator[Mistake]:
    """Find the brightnesses and colours, at any depth, that seem meant for a scale of 0 to 1."""
    for at, table in walk(raw, key):
        for name, value in table.items():
            if name in ("brightness", "dimmer") and as_number(value) == 1 and "." in str(value):
                yield Mistake((*at, name), f"1.0 {_TOO_DARK}")
            elif name == "color" and _almost_black(value):
                yield Mistake((*at, name), _TOO_DARK)


def _almost_black(raw: object) -> bool:
    try:
        return max(read_color(raw)) == 1
    except ValueError:  # "color" is the id of a table here
        return False


def drop_signs(document: dict[str, Any]) -> list[Mistake]:
    """Make each "+10" a "10", and return warnings. A command is refused for it; a file loads."""
    warnings = []
    for key, table in walk(document):
        for name, value in table.items():
            units = {"%": 1} if name in _ABSOLUTE_SHARES else {}
            signed = isinstance(value, str) and value.lstrip().startswith("+")
            if signed and (units or name in _ABSOLUTE) and as_number(value, units) is not None:
                table[name] = value.strip()[1:]
                text = f"looks like a step, but sets {table[name]}"
                remedy = "drop the +, or use brightness_step to step a light's brightness"
                warnings.append(Mistake((*key, name), f"{text}; {remedy}"))
    return warnings
