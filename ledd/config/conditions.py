"""The key `when`: its forms, and how they are read."""

import re
from collections.abc import Callable, Iterator
from typing import Annotated, NamedTuple

from ledd import limits
from ledd.parsing import values
from ledd.parsing.tables import Mistake, Mistakes, list_of, read_value
from ledd.parsing.text import quoted, suggestion

INPUT, FAULT, BROKER, TIME = "input", "fault", "broker", "time"
NOT, ANY, ALL = "not", "any", "all"
ALSO_ACTIVE = "reloading", "refreshing"
"""In these states a unit is active too, as `systemctl is-active` has it."""

_EXAMPLES = {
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
_UNIT_TYPES = "service|socket|target|device|mount|automount|swap|timer|path|slice|scope"
_UNIT_STATES = "active reloading refreshing inactive failed activating deactivating maintenance"
_SPAN = re.compile(r"([0-9]{1,2}):([0-5][0-9]) *(?:-|–|to) *([0-9]{1,2}):([0-5][0-9])")


class Question(NamedTuple):
    """Whether one thing is in any of some states."""

    source: str
    """The key in the config, such as "unit"; or "input" or "fault"."""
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
        thing = f"{self.source} {self.subject}" if self.subject else f"the {self.source}"
        return f"{thing} is {'not ' * (not holds)}{'in ' * (self.source == TIME)}{states}"


class Combination(NamedTuple):
    operator: str
    """NOT, which has one part; or ANY or ALL."""
    parts: tuple["Question | Combination", ...]

    def __str__(self) -> str:
        if self.operator == NOT:
            return f"not ({self.parts[0]})"
        words = (f"({p})" if isinstance(p, Combination) else str(p) for p in self.parts)
        return (" or " if self.operator == ANY else " and ").join(words)


Condition = Question | Combination


def questions(condition: Condition | None) -> Iterator[Question]:
    if isinstance(condition, Question):
        yield condition
    elif isinstance(condition, Combination):
        for part in condition.parts:
            yield from questions(part)


def read_condition(raw: object, depth: int = 0) -> Condition:
    if isinstance(raw, str):
        subject, dot, fault = values.label(raw).partition(".")
        return Question(FAULT, subject, (fault.lower(),)) if dot else Question(INPUT, raw, ("on",))
    if isinstance(raw, list):
        return _combination(ALL, raw, depth)
    if not isinstance(raw, dict) or not raw.keys() - {"is"}:
        raise ValueError(
            f"{quoted(raw)} is no condition; write an input's id, CHIP.FAULT, or a table such as "
            + _EXAMPLES["unit"]
        )
    source = _source_of(raw)
    mistakes: list[Mistake] = []
    found: Condition
    if source in (NOT, ANY, ALL):
        found = read_value(
            lambda parts: _combination(source, parts, depth), raw[source], (source,), mistakes
        )
    else:
        found = _question(source, raw, mistakes)
    if mistakes:
        raise Mistakes(mistakes)
    return found


def _source_of(raw: dict[str, object]) -> str:
    source, *others = (key for key in raw if key != "is")
    for key in (source, *others):
        if key not in _EXAMPLES:
            meant = next((known for known in raw if known in _EXAMPLES), None)
            remedy = f"write it like {_EXAMPLES[meant]}" if meant else suggestion(key, _EXAMPLES)
            raise Mistakes([Mistake((key,), f"unknown key; {remedy}")])
    if others:
        raise ValueError(
            f"has both `{source}` and `{others[0]}`; for all of several conditions, write a list "
            f"such as {_EXAMPLES[ALL]}"
        )
    if "is" in raw and source not in _SUBJECTS:
        raise ValueError(
            f"`is` goes only with `unit` and `link`; write it like {_EXAMPLES[source]}"
        )
    return source


def _combination(operator: str, raw: object, depth: int) -> Combination:
    if depth >= limits.CONDITION_DEPTH:
        raise ValueError(f"nests too deeply; the limit is {limits.CONDITION_DEPTH} levels")
    if operator == NOT:
        return Combination(NOT, (read_condition(raw, depth + 1),))
    if not raw or not isinstance(raw, list):
        raise ValueError(f"must be a list of conditions; write it like {_EXAMPLES[operator]}")
    return Combination(operator, list_of(lambda part: read_condition(part, depth + 1))(raw))


def _question(source: str, raw: dict[str, object], mistakes: list[Mistake]) -> Question:
    found: list[Mistake] = []
    subject, key, given = "", source, raw[source]
    if source in _SUBJECTS:
        read_subject, default = _SUBJECTS[source]
        subject = read_value(read_subject, given, (source,), found)
        key, given = "is", raw.get("is", default)
    if isinstance(given, list):
        states = read_value(list_of(_STATES[source], 1), given, (key,), found)
    else:
        states = (read_value(_STATES[source], given, (key,), found),)
    example = _EXAMPLES[source]
    mistakes.extend(Mistake(key, f"{text} (write it like {example})") for key, text in found)
    return Question(source, subject, states)


def _unit(raw: object) -> str:
    name = values.label(raw).strip()
    if not re.search(rf"\.({_UNIT_TYPES})$", name):
        name += ".service"  # as systemctl does
    if not re.fullmatch(r"[A-Za-z0-9:_.\\-]+(@[A-Za-z0-9:_.\\@-]+)?\.[a-z]+", name) or name[255:]:
        raise ValueError(f"{quoted(raw)} is not the name of one unit")
    return name


def _link(raw: object) -> str:
    # `ip link` prints "2: eth0:".
    match = re.fullmatch(r"(?:[0-9]+:\s+)?([^\s/:*]{1,127}):?", values.label(raw).strip())
    if not match or not match[1].isprintable():
        raise ValueError(f"{quoted(raw)} is not the name of one link; `ip link` lists them")
    return match[1]


def _span(raw: object) -> str:
    if not isinstance(raw, str) or not (match := _SPAN.fullmatch(raw.strip())):
        raise ValueError(f"{quoted(raw)} is no span of time on the 24-hour clock")
    start, end = f"{match[1]:0>2}:{match[2]}", f"{match[3]:0>2}:{match[4]}"
    if start >= "24:00" or end > "24:00":
        raise ValueError(f"{quoted(raw)} has an hour past 23")
    if start == end:
        raise ValueError(f'{quoted(raw)} ends as it starts; the whole day is "00:00-24:00"')
    return f"{start}-{end}"


_SUBJECTS = {"unit": (_unit, "active"), "link": (_link, "up")}
"""The sources that take a name, each with its reader and the default of `is`."""
_STATES: dict[str, Callable[[object], str]] = {
    "unit": values.choice(*_UNIT_STATES.split()),
    "system": values.choice("starting", "running", "degraded", "stopping", "sleeping"),
    "link": values.choice("up", "down"),
    "battery": values.choice("charging", "discharging", "full", "low"),
    BROKER: values.choice("up", "down"),
    TIME: _span,
}

When = Annotated[Condition, read_condition]
