"""Conditions that can never hold. In a huge one it may miss a part, but it invents none."""

from collections import Counter

from ledd.config.readings import GESTURE, SOURCES, TIME
from ledd.config.when import spans
from ledd.config.when.conditions import ALL, FOR, NOT, Combination, Condition, questions
from ledd.config.when.questions import Question
from ledd.parsing.values import GESTURES

_MOST_THINGS, _MOST_WAYS = 64, 32  # these bound the work for each part of a condition
_LONGEST_TEXT = 200

_CASES = {name: source.cases for name, source in SOURCES.items() if source.cases}
_CASES[GESTURE] = ",".join([*GESTURES, ""])

_Thing = tuple[str, ...]
_Way = dict[_Thing, int]
"""One way for a condition to hold: for each thing, a bit for each case that will do."""


def contradiction(condition: Condition) -> str | None:
    """Return a warning for the first and innermost part that never holds."""
    if not isinstance(condition, Combination):
        return None
    if text := next(filter(None, map(contradiction, condition.parts)), None):
        return text
    counts = Counter(map(_thing, questions(condition)))
    if _ways(condition, True, {thing for thing, _ in counts.most_common(_MOST_THINGS)}):
        return None
    words = str(condition)
    words = words[:_LONGEST_TEXT] + "…" * (len(words) > _LONGEST_TEXT)
    if condition.operator != ALL:
        return f"this never holds: {words}"
    return f"these never hold together: {words}; for one or another, write {{ any = […] }}"


def _ways(condition: Condition, answer: bool, things: set[_Thing]) -> list[_Way]:
    """Return the ways in which it has this answer. Only `things` are looked at."""
    if isinstance(condition, Question):
        if (thing := _thing(condition)) not in things:
            return [{}]
        holding, every = _cases(condition)
        return [{thing: cases}] if (cases := holding if answer else every & ~holding) else []
    if condition.operator == FOR:
        return _ways(condition.parts[0], True, things) if answer else [{}]
    if condition.operator == NOT:
        return _ways(condition.parts[0], not answer, things)
    parts = [_ways(part, answer, things) for part in condition.parts]
    if (condition.operator == ALL) != answer:  # one part is enough
        return [way for part in parts for way in part]
    ways: list[_Way] = [{}]
    for part in sorted(parts, key=len):
        if len(ways) == 1 or len(ways) * len(part) <= _MOST_WAYS:
            both = (a | {t: a.get(t, -1) & b[t] for t in b} for a in ways for b in part)
            ways = [way for way in both if all(way.values())]
    return ways


def _thing(question: Question) -> _Thing:
    """A fault, a text or a number may hold beside any other, so each is a thing of its own."""
    if question.unknown or question.reading.numeric or question.source not in (*_CASES, TIME):
        return (repr(question),)
    has_subjects = question.source == GESTURE or SOURCES[question.source].subject
    return question.source, question.subject if has_subjects else ""


def _cases(question: Question) -> tuple[int, int]:
    """Return the cases in which it holds, and all the cases. For a time, each minute is one."""
    if len(_thing(question)) == 1:
        return 0b01, 0b11
    if question.source == TIME:
        start, end = spans.edges(question.subject)
        day = (1 << spans.DAY_MINUTES) - 1
        return (1 << end) - (1 << start) + day * (end < start), day
    cases = _CASES[question.source].split(",")
    held = (n for n, case in enumerate(cases) if set(case.split()) & set(question.texts))
    return sum(1 << n for n in held), (1 << len(cases)) - 1
