"""The key `when`: its forms, and how they are read."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

from ledd import limits
from ledd.config import readings
from ledd.config.readings import FAULT, GESTURE, INPUT, SOURCES
from ledd.config.when import names
from ledd.config.when.questions import TEST_KEYS, Question, about, read_questions
from ledd.parsing import values
from ledd.parsing.tables import Mistake, Mistakes, list_of, read_value
from ledd.parsing.text import quoted, suggestion

NOT, ANY, ALL, FOR, UNKNOWN = "not", "any", "all", "for", "unknown"
UNKNOWN_S = 2.0
"""A reading must be unknown this long to count, as each is for a moment when ledd starts."""

_EXAMPLES = {
    NOT: '{ not = "door" }',
    ANY: '{ any = ["door", { broker = "down" }] }',
    ALL: '["door", { broker = "down" }]',
}
_OPERATORS = {NOT: NOT, ANY: ANY, ALL: ALL, "and": ALL, "or": ANY}
_FURTHER_KEYS = *TEST_KEYS, FOR, UNKNOWN, *readings.READING_KEYS
_JOINS = {ANY: r"(?i)\sor\s|\|+", ALL: r"(?i)\sand\s|&+"}


class Combination(NamedTuple):
    operator: str
    """NOT or FOR, which have one part; or ANY or ALL."""
    parts: tuple["Condition", ...]
    for_s: float = 0.0

    def __str__(self) -> str:
        if self.operator == NOT:
            return f"not ({self.parts[0]})"
        words = (f"({p})" if isinstance(p, Combination) else str(p) for p in self.parts)
        lasting = f" for {self.for_s:g} s" if self.operator == FOR else ""
        return (" or " if self.operator == ANY else " and ").join(words) + lasting


Condition = Question | Combination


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
        return _from_text(raw, depth)
    if isinstance(raw, list):
        return _combination(ALL, raw, depth)
    if not isinstance(raw, dict) or not raw.keys() - _FURTHER_KEYS:
        raise ValueError(
            f"{quoted(raw)} is no condition; write an input's id, CHIP.FAULT, or a table such as "
            + readings.example("unit")
        )
    mistakes: list[Mistake] = []
    found = _from_table(_key_of(raw), raw, depth, mistakes)
    if UNKNOWN in raw:
        is_wanted = read_value(values.flag, raw[UNKNOWN], (UNKNOWN,), mistakes)
        if not mistakes:
            part = _any_of([it._replace(unknown=True) for it in questions(found)])
            found = Combination(FOR, (part,), UNKNOWN_S) if is_wanted else Combination(NOT, (part,))
    if FOR in raw and (for_s := read_value(values.seconds(), raw[FOR], (FOR,), mistakes)):
        found = Combination(FOR, (found,), for_s)
    if mistakes:
        raise Mistakes(mistakes)
    return found


def _from_table(key: str, raw: dict[str, Any], depth: int, mistakes: list[Mistake]) -> Condition:
    if operator := _OPERATORS.get(key.lower()):
        return read_value(lambda it: _combination(operator, it, depth), raw[key], (key,), mistakes)
    at = "is" if SOURCES[key].subject else key
    negation = re.match(names.NEGATION, raw[at]) if isinstance(raw.get(at), str) else None
    plain = raw | {at: raw[at][negation.end() :]} if negation else raw
    if key == INPUT:
        found = read_value(lambda id: _from_text(id, depth), raw[key], (key,), mistakes)
        if not read_value(values.flag, plain.get("is", True), ("is",), mistakes):
            found = Combination(NOT, (found,))
    else:
        found = _any_of(read_questions(key, plain, mistakes))
        form = mistakes and key in names.READERS and names.meant(key, raw)
        remedy = f"did you mean {form}?" if form else f"write it like {readings.example(key)}"
        mistakes[:] = (Mistake(key, f"{text} ({remedy})") for key, text in mistakes)
    return Combination(NOT, (found,)) if negation else found


def _any_of(asked: list[Question]) -> Condition:
    return asked[0] if len(asked) == 1 else Combination(ANY, tuple(asked))


def _from_text(raw: object, depth: int) -> Condition:
    text = values.label(raw)
    for operator, join in _JOINS.items():
        if (parts := [part.strip() for part in re.split(join, text)])[1:]:
            raise ValueError(f"has several conditions; write {quoted({operator: parts})}")
    if negation := re.match(names.NEGATION, text):
        return _combination(NOT, text[negation.end() :], depth)
    subject, dot, state = text.partition(".")
    if not dot:
        return about(INPUT, text, "on")
    return about(GESTURE if state.lower() in values.GESTURES else FAULT, subject, state.lower())


def _key_of(raw: dict[str, object]) -> str:
    """Return the table's source or operator, or raise if its keys do not go together."""
    first, *others = (key for key in raw if key not in _FURTHER_KEYS)
    examples = {name: readings.example(name) for name in SOURCES} | _EXAMPLES
    for key in (first, *others):
        if key not in SOURCES and key.lower() not in _OPERATORS:
            remedy = suggestion(key, (*SOURCES, *_OPERATORS))
            if meant := next((examples[known] for known in raw if known in examples), None):
                remedy = f"write it like {meant}, or inside {{ not = … }} for the opposite"
                remedy = suggestion(key, _FURTHER_KEYS[1:], remedy)
            raise Mistakes([Mistake((key,), f"unknown key; {remedy}")])
    if others:
        raise ValueError(
            f"has both `{first}` and `{others[0]}`; give each condition a table of its own, inside "
            f"`all`, `any` or `not`, such as {_EXAMPLES[ANY]}"
        )
    if first not in SOURCES:
        text = f"goes with a source, and not with `{first}`; move it into the table of one"
        stray = [Mistake((key,), text) for key in raw if key not in (first, FOR)]
    elif UNKNOWN in raw and (test := next((key for key in TEST_KEYS if key in raw), None)):
        either = f"{{ any = [{{ …, {test} = … }}, {{ …, unknown = true }}] }}"
        stray = [Mistake((UNKNOWN,), f"is a test of its own; for it or `{test}`, write {either}")]
    else:
        stray = list(readings.stray_keys(first, raw))
    if stray:
        raise Mistakes(stray)
    return first


def _combination(operator: str, raw: object, depth: int) -> Combination:
    if depth >= limits.CONDITION_DEPTH:
        raise ValueError(f"nests too deeply; the limit is {limits.CONDITION_DEPTH} levels")
    if operator == NOT:
        return Combination(NOT, (read_condition(raw, depth + 1),))
    if not raw:
        raise ValueError(f"must be a list of conditions; write it like {_EXAMPLES[operator]}")
    return Combination(operator, list_of(lambda part: read_condition(part, depth + 1))(raw))


When = Annotated[Condition, read_condition]
