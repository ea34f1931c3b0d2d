"""The key `when`: its forms, and how they are read."""

import re
from collections.abc import Callable, Iterator
from typing import Annotated, NamedTuple

from ledd import limits
from ledd.config import readings
from ledd.config.when import comparisons, names
from ledd.config.when.comparisons import Comparison, read_comparison
from ledd.config.when.spans import read_span
from ledd.parsing import values
from ledd.parsing.tables import Mistake, Mistakes, list_of, read_value
from ledd.parsing.text import quoted, suggestion

INPUT, GESTURE, FAULT, BROKER, TIME = "input", "gesture", "fault", "broker", "time"
NOT, ANY, ALL, FOR = "not", "any", "all", "for"
ALSO_ACTIVE = "reloading", "refreshing"
"""In these states a unit is active too, as `systemctl is-active` has it."""
SYSTEM_STATES = "starting running degraded stopping sleeping"

_EXAMPLES = {
    **{key: f"{{ {key} = {it}, above = 75 }}" for key, it in readings.EXAMPLES.items()},
    readings.SERVER: '{ server = "nas.local:445", is = "down" }',
    INPUT: '{ input = "door", for = "5min" }',
    "unit": '{ unit = "backup.service", is = "failed" }',
    "system": '{ system = "degraded" }',
    "link": '{ link = "eth0", is = "down" }',
    "battery": '{ battery = "low" }',
    BROKER: '{ broker = "down" }',
    TIME: '{ time = "22:00-07:00" }',
    NOT: '{ not = "door" }',
    ANY: '{ any = ["door", { broker = "down" }] }',
    ALL: '["door", { broker = "down" }]',
}
_FURTHER_KEYS = "is", FOR, *comparisons.KEYS
_OTHER_WORDS = {"and": ALL, "or": ANY}
_JOINS = {ANY: r"(?i)\sor\s|\|+", ALL: r"(?i)\sand\s|&+"}


class Question(NamedTuple):
    """Whether one thing is in any of some states."""

    source: str
    """The key in the config, such as "unit"; or "gesture" or "fault"."""
    subject: str
    """The unit, link, input or chip. It is empty where the source has only one thing."""
    states: tuple[str, ...]
    """For "time", each is a span, spelled HH:MM-HH:MM."""

    def __str__(self) -> str:
        return self.words(True)

    def words(self, holds: bool) -> str:
        states = (" or " if holds else " nor ").join(self.states)
        if self.source == FAULT:
            return f"chip {self.subject} {'has' if holds else 'does not have'} the fault {states}"
        if self.source == GESTURE:
            return f"button {self.subject} has a {states}"
        thing = f"{self.source} {self.subject}" if self.subject else f"the {self.source}"
        return f"{thing} is {'not ' * (not holds)}{'in ' * (self.source == TIME)}{states}"


class Combination(NamedTuple):
    operator: str
    """NOT or FOR, which have one part; or ANY or ALL."""
    parts: tuple["Condition", ...]
    for_s: float = 0.0

    def __str__(self) -> str:
        if self.operator == NOT:
            return f"not ({self.parts[0]})"
        words = (f"({p})" if isinstance(p, Combination) else str(p) for p in self.parts)
        lasting = f" for {self.for_s:g} s" * (self.operator == FOR)
        return (" or " if self.operator == ANY else " and ").join(words) + lasting


Condition = Question | Comparison | Combination


def all_parts(condition: Condition | None) -> Iterator[Condition]:
    """Yield the condition and all that is in it, each part before its whole."""
    if isinstance(condition, Combination):
        for part in condition.parts:
            yield from all_parts(part)
    if condition:
        yield condition


def questions(condition: Condition | None) -> Iterator[Question]:
    return (part for part in all_parts(condition) if isinstance(part, Question))


def read_condition(raw: object, depth: int = 0) -> Condition:
    if isinstance(raw, str):
        return _from_text(values.label(raw), depth)
    if isinstance(raw, list):
        return _combination(ALL, raw, depth)
    if not isinstance(raw, dict) or not raw.keys() - _FURTHER_KEYS:
        raise ValueError(
            f"{quoted(raw)} is no condition; write an input's id, CHIP.FAULT, or a table such as "
            + _EXAMPLES["unit"]
        )
    key = _key_of(raw)
    operator = _OTHER_WORDS.get(key.lower(), key)
    mistakes: list[Mistake] = []
    found: Condition
    if operator in (NOT, ANY, ALL):
        found = read_value(
            lambda parts: _combination(operator, parts, depth), raw[key], (key,), mistakes
        )
    elif _is_reading(key, raw):
        found = read_comparison(key, raw, mistakes)
    elif key == INPUT:
        found = read_value(
            lambda id: _from_text(values.label(id), depth), raw[key], (key,), mistakes
        )
        if not read_value(values.flag, raw.get("is", True), ("is",), mistakes):
            found = Combination(NOT, (found,))
    else:
        found = _question(key, raw, mistakes)
    if FOR in raw and (for_s := read_value(values.seconds(), raw[FOR], (FOR,), mistakes)):
        found = Combination(FOR, (found,), for_s)
    if mistakes:
        raise Mistakes(mistakes)
    return found


def _is_reading(key: str, raw: dict[str, object]) -> bool:
    if key == readings.BATTERY:  # which has states too
        return str(raw[key]).strip().lower() == "level" or not raw.keys().isdisjoint(
            comparisons.KEYS
        )
    return key in readings.EXAMPLES


def _from_text(text: str, depth: int) -> Condition:
    for operator, join in _JOINS.items():
        if (parts := [part.strip() for part in re.split(join, text)])[1:]:
            raise ValueError(f"has several conditions; write {quoted({operator: parts})}")
    if negation := re.match(names.NEGATION, text):
        return _combination(NOT, text[negation.end() :], depth)
    subject, dot, state = text.partition(".")
    if not dot:
        return Question(INPUT, text, ("on",))
    return Question(
        GESTURE if state.lower() in values.GESTURES else FAULT, subject, (state.lower(),)
    )


def _key_of(raw: dict[str, object]) -> str:
    """Return the table's one key apart from the further ones."""
    first, *others = (key for key in raw if key not in _FURTHER_KEYS)
    for key in (first, *others):
        if key not in _EXAMPLES and key.lower() not in _OTHER_WORDS:
            remedy = suggestion(key, (*_EXAMPLES, *_OTHER_WORDS))
            if meant := next((known for known in raw if known in _EXAMPLES), None):
                remedy = (
                    f"write it like {_EXAMPLES[meant]}, or inside {{ not = … }} for the opposite"
                )
                remedy = suggestion(key, _FURTHER_KEYS[1:], remedy)
            raise Mistakes([Mistake((key,), f"unknown key; {remedy}")])
    if others:
        raise ValueError(
            f"has both `{first}` and `{others[0]}`; give each condition a table of its own, inside "
            f"`all`, `any` or `not`, such as {_EXAMPLES[ANY]}"
        )
    if not _is_reading(first, raw):
        remedy = f"write it like {_EXAMPLES[_OTHER_WORDS.get(first.lower(), first)]}"
        if "is" in raw and first not in (*names.READERS, INPUT):
            raise ValueError(f"`is` does not go with `{first}`; {remedy}")
        if stray := next((key for key in comparisons.KEYS if key in raw), None):
            raise ValueError(
                f"`{stray}` goes only with a reading, and not with `{first}`; {remedy}"
            )
    return first


def _combination(operator: str, raw: object, depth: int) -> Combination:
    if depth >= limits.CONDITION_DEPTH:
        raise ValueError(f"nests too deeply; the limit is {limits.CONDITION_DEPTH} levels")
    if operator == NOT:
        return Combination(NOT, (read_condition(raw, depth + 1),))
    if not raw:
        raise ValueError(f"must be a list of conditions; write it like {_EXAMPLES[operator]}")
    return Combination(operator, list_of(lambda part: read_condition(part, depth + 1))(raw))


def _question(source: str, raw: dict[str, object], mistakes: list[Mistake]) -> Condition:
    found: list[Mistake] = []
    subject, key, given = "", source, raw[source]
    remedy = f"write it like {_EXAMPLES[source]}"
    if source in names.READERS:
        subject = read_value(names.READERS[source], given, (source,), found)
        if found and (form := names.meant(source, raw)):
            remedy = f"did you mean {form}?"
        key, given = "is", raw.get("is", _DEFAULT_STATES[source])
    negation = isinstance(given, str) and re.match(names.NEGATION, given)
    if negation:
        given = negation.string[negation.end() :]
    states = read_value(list_of(_STATES[source], 1), given, (key,), found)
    mistakes.extend(Mistake(key, f"{text} ({remedy})") for key, text in found)
    question = Question(source, subject, states)
    return Combination(NOT, (question,)) if negation else question


_DEFAULT_STATES = {"unit": "active", "link": "up"}
_STATES: dict[str, Callable[[object], str]] = {
    "unit": values.choice(*names.UNIT_STATES.split()),
    "system": values.choice(*SYSTEM_STATES.split()),
    "link": values.choice("up", "down"),
    "battery": values.choice("charging", "discharging", "full", "low"),
    BROKER: values.choice("up", "down"),
    TIME: read_span,
}

When = Annotated[Condition, read_condition]
