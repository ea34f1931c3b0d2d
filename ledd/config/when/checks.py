"""Mistakes in conditions and readings that show only beside the config's other tables."""

from collections.abc import Callable, Iterable, Iterator

from ledd import limits
from ledd.config.readings import FAULT, GESTURE, INPUT, SOURCES, TOPIC
from ledd.config.schema import Config
from ledd.config.when.conditions import FOR, NOT, Combination, questions
from ledd.config.when.questions import Question
from ledd.parsing.tables import Mistake
from ledd.parsing.text import quoted

_OTHER_CONDITIONS = 'or write CHIP.FAULT, or a table such as { unit = "ssh.service" }'

_Unknown = Callable[[str, str, Iterable[str]], str]
"""Says that there is no such thing, and suggests one of the known names."""


def check_conditions(config: Config, untyped: set[str], unknown: _Unknown) -> Iterator[Mistake]:
    for key, part in config.conditions():
        text = None
        if isinstance(part, Question) and part.source == GESTURE:
            text = _gesture(config, part, unknown, in_alert=key[0] == "alerts")
        elif isinstance(part, Question) and (part.source != FAULT or part.subject not in untyped):
            text = _question(config, part, unknown)
        elif isinstance(part, Combination) and part.operator in (NOT, FOR):
            has_gesture = any(question.source == GESTURE for question in questions(part))
            text = f"a gesture is too short to go with `{part.operator}`" * has_gesture
        if text:
            yield Mistake(key, text)
    yield from _readings(config)


def _question(config: Config, question: Question, unknown: _Unknown) -> str | None:
    (source, subject), states = question.reading.thing, question.texts
    if source == INPUT and subject not in config.inputs:
        return f"{unknown('input', subject, config.inputs)}; {_OTHER_CONDITIONS}"
    if source != FAULT:
        return None
    if (chip := config.chips.get(subject)) is None:
        if subject in config.inputs:
            return f"a button's gesture is click, double or hold, and not {quoted(states[0])}"
        return f"{unknown('chip', subject, config.chips)}; {_OTHER_CONDITIONS}"
    if states[0] not in (faults := chip.possible_faults()):
        return f"as wired, that chip reports {', '.join(faults)}, and not {quoted(states[0])}"
    return None


def _gesture(config: Config, question: Question, unknown: _Unknown, in_alert: bool) -> str | None:
    id, [gesture] = question.subject, question.texts
    if id not in config.inputs:
        return unknown("input", id, config.inputs)
    if in_alert:
        return f"a {gesture} lasts only a moment, so it can start a scene, but not hold an alert"
    if gesture not in config.inputs[id].button:
        return f'input {id} does not tell a {gesture}; give it `button = true`, or list "{gesture}"'
    return None


def _readings(config: Config) -> Iterator[Mistake]:
    things = {it.thing: key for key, it in config.readings() if SOURCES[it.thing.source].is_costly}
    if len(things) > limits.THINGS_READ:
        text = f"{len(things):,} different things are read; the limit is {limits.THINGS_READ}"
        yield Mistake(list(things.values())[limits.THINGS_READ], text)
    for (source, topic), key in things.items():
        if source == TOPIC and (mqtt := config.mqtt):
            roots = config.daemon.node, *(f"@{fleet}" for fleet in mqtt.fleets)
            if topic.startswith(tuple(f"{mqtt.prefix}/{root}/" for root in roots)):
                yield Mistake(key, f"{quoted(topic)} is a topic of this ledd itself")
        elif source == TOPIC:
            yield Mistake(key, "a topic needs a broker; add an [mqtt] table")
