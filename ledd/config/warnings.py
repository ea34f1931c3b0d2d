"""What is doubtful in a valid config. These are never mistakes, so that it still starts."""

import functools
from collections.abc import Iterator
from typing import Any

from ledd import limits
from ledd.config.bus_address import problem
from ledd.config.readings import BROKER, TRAFFIC
from ledd.config.scales import scale_warnings
from ledd.config.schema import Config
from ledd.config.when import names
from ledd.config.when.contradictions import contradiction
from ledd.parsing.tables import Mistake, walk


def find_warnings(config: Config, document: dict[str, Any]) -> Iterator[Mistake]:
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
    for name in ("lights", "groups", "effects", "alerts", "scenes"):
        yield from scale_warnings(document.get(name), (name,))
    for id, effect in config.effects.items():
        if effect.gauge and effect.gauge.thing.source == TRAFFIC and not effect.range:
            text = 'is full at 100 bytes a second; give a `range`, such as [0, "10MB"]'
            yield Mistake(("effects", id, "gauge"), text)
    yield from _conditions(config, document)
    yield from _hidden_effects(config, document)


def _conditions(config: Config, document: dict[str, Any]) -> Iterator[Mistake]:
    for name, tables in (("alerts", config.alerts), ("scenes", config.scenes)):
        for id, settings in tables.items():
            key = name, id, "when"
            for at, table in walk(document[name][id].get("when"), key):
                for source in table.keys() & names.READERS:
                    if text := names.doubt(source, table):
                        yield Mistake((*at, source), text)
            if settings.when and (text := contradiction(settings.when)):
                yield Mistake(key, text)


def _hidden_effects(config: Config, document: dict[str, Any]) -> Iterator[Mistake]:
    """Find the bare values that name an effect, and are a colour or a state too."""
    own = {name.lower() for name in config.effects}
    commands = [(key, command) for key, _, command in config.initials()]
    for id, scene in config.scenes.items():
        commands += [(("scenes", id, "lights", light), it) for light, it in scene.lights.items()]
    for key, command in commands:
        raw: object = functools.reduce(lambda table, name: table[str(name)], key, document)
        word = raw.strip().lower() if isinstance(raw, str) else ""
        if word in own and (command.effect or "").lower() != word:
            text = f'is not taken as your effect; for that, write {{ effect = "{word}" }}'
            yield Mistake(key, text)
