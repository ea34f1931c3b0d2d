"""What is doubtful in a valid config. These are never mistakes, so that it still starts."""

from collections.abc import Iterator

from ledd import limits
from ledd.config.bus_address import problem
from ledd.config.conditions import BROKER
from ledd.config.schema import Config
from ledd.parsing.colors import read_color
from ledd.parsing.tables import Key, Mistake
from ledd.parsing.values import as_number


def find_warnings(config: Config, document: dict[str, object]) -> Iterator[Mistake]:
    """`document` is the file as it was written."""
    for id, chip in config.chips.items():
        yield from (Mistake(("chips", id, key), text) for key, text in chip.warnings())
    for key, line in config.lines():
        if line.chip is None and str(line.line).isdecimal():
            form = f'{{ chip = "gpiochip0", line = {line.line} }}'
            yield Mistake(key, f"is taken as a line's name; for its number, write {form}")
    memberships = sum(len(config.members((id,))) for id in config.groups)
    if memberships > limits.QUICK_MEMBERSHIPS:
        text = f"hold {memberships:,} lights in all, so a start and each command will be slow"
        yield Mistake(("groups",), f"{text}; keep that under {limits.QUICK_MEMBERSHIPS:,}")
    if ":" in config.dbus.bus and (why := problem(config.dbus.bus)):
        yield Mistake(("dbus", "bus"), why)
    if config.mqtt:
        yield from (Mistake(("mqtt", key), text) for key, text in config.mqtt.warnings())
    for key, question in config.questions():
        if question.source == BROKER and not config.mqtt:
            yield Mistake(key, "the broker is always down, as there is no [mqtt] table")
    for name in ("effects", "alerts", "scenes"):
        yield from scale_warnings(document.get(name), (name,))


def scale_warnings(raw: object, key: Key = ()) -> Iterator[Mistake]:
    """Find the brightnesses and colours, at any depth, that seem meant for a scale of 0 to 1."""
    name = key[-1] if key else None
    if name in ("brightness", "dimmer") and as_number(raw) == 1 and "." in str(raw):
        yield Mistake(key, "1.0 is almost dark, as the scale is 0 to 255; for full, write 255")
    elif name == "color" and _almost_black(raw):
        yield Mistake(key, "is almost dark, as the scale is 0 to 255; for full, write 255")
    elif isinstance(raw, dict | list):
        for inner, value in raw.items() if isinstance(raw, dict) else enumerate(raw):
            yield from scale_warnings(value, (*key, inner))


def _almost_black(raw: object) -> bool:
    try:
        return max(read_color(raw)) == 1
    except ValueError:  # "color" is the id of a table here
        return False
