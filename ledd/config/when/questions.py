"""The one kind of question that a condition asks: whether a reading passes a test."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ledd.config import readings
from ledd.config.readings import FAULT, GESTURE, LEVEL, LIMIT_KEYS, SOURCES, TIME, Reading
from ledd.config.when.spans import read_span
from ledd.parsing import values
from ledd.parsing.contents import unquoted
from ledd.parsing.tables import Mistake, list_of, read_value

TEST_KEYS = "is", "contains", *LIMIT_KEYS


class Question(NamedTuple):
    reading: Reading
    texts: tuple[str, ...] = ()
    """States or texts, of which any will do. For the time, a span that is spelled HH:MM-HH:MM."""
    contains: bool = False
    """Whether a text may be just a part of the reading."""
    above: float | None = None
    below: float | None = None
    until: float | None = None
    unknown: bool = False
    """Whether it asks only that the reading is unknown."""

    @property
    def source(self) -> str:
        return self.reading.thing.source

    @property
    def subject(self) -> str:
        return self.reading.thing.subject

    def __str__(self) -> str:
        return self.words(True) + (f" until {self.until:.12g}" if self.until is not None else "")

    def words(self, holds: bool) -> str:
        limits = (("above", self.above), ("below", self.below))
        test = (" or " if holds else " nor ").join(self.texts) or " and ".join(
            f"{word} {limit:.12g}" for word, limit in limits if limit is not None
        )
        what, verbs = str(self.reading), ("is not", "is" if self.until is None else "went")
        if self.source == GESTURE:
            what, verbs = f"button {self.subject}", ("has no", "has a")
        elif self.source == FAULT:
            what = f"chip {self.subject}"
            verbs = verbs if self.unknown else ("does not have the fault", "has the fault")
        elif not (SOURCES[self.source].subject or self.reading.numeric):
            what, test = f"the {self.source}", f"in {test}" if self.source == TIME else test
        elif self.contains:
            verbs = "does not contain", "contains"
        return f"{what} {verbs[holds]} {'unknown' if self.unknown else test}"

    def accepts(self, value: float | str | frozenset[str], held: bool) -> bool:
        """`held` is the last answer that was known."""
        if isinstance(value, frozenset):
            return not value.isdisjoint(self.texts)
        if isinstance(value, str) and self.contains:
            return any(map(value.casefold().__contains__, map(str.casefold, self.texts)))
        if isinstance(value, str):
            return _plain(value) in map(_plain, self.texts)
        above, below = self.above, self.below
        if held and self.until is not None:
            above, below = (None, self.until) if above is None else (self.until, None)
        return (above is None or value > above) and (below is None or value < below)


def _plain(text: str) -> str | float:
    """Texts are alike in any case, and numbers in any spelling."""
    text = unquoted(text)
    number = values.as_number(text) if len(text) < 16 else None  # a float holds 15 digits
    return text.casefold() if number is None else number


def about(source: str, subject: str, state: str) -> Question:
    return Question(Reading(readings.Thing(source, subject)), (state,))


def read_questions(name: str, raw: dict[str, Any], found: list[Mistake]) -> list[Question]:
    """Return a source's questions, of which any will do, and add any mistakes to `found`.

    Where the source has only one thing, each state that is asked for is a subject of its own.
    """
    source, limits = SOURCES[name], raw.keys() & LIMIT_KEYS
    read_state = read_span if name == TIME else values.choice(*source.states)
    read_texts = list_of(_text if source.has_text else read_state, 1)
    if not (source.subject or limits or (source.limit and str(raw[name]).strip().lower() == LEVEL)):
        return [about(name, it, it) for it in read_value(read_texts, raw[name], (name,), found)]
    numeric = bool(limits or (source.limit and not source.has_text))
    reading = readings.read_reading(name, raw, numeric, found)
    key, default = "contains" if "contains" in raw else "is", [] if numeric else source.states[:1]
    texts = read_value(read_texts, raw[key], (key,), found) if key in raw else tuple(default)
    above, below, until = (
        read_value(source.limit, raw[it], (it,), found) if source.limit and it in raw else None
        for it in LIMIT_KEYS
    )
    question = Question(reading, texts, key == "contains", above, below, until)
    if not found:
        found += (Mistake((key,), text) for key, text in _conflicts(name, raw, question))
    return [question]


def _text(raw: object) -> str:
    """JSON has true, false and numbers too."""
    text = str(raw).lower() if isinstance(raw, int | float) else values.text(raw).strip()
    if not text:
        raise ValueError("never holds, as an empty text is unknown")
    return values.label(text)


def _conflicts(name: str, raw: dict[str, Any], question: Question) -> Iterator[tuple[str, str]]:
    above, below, until = question.above, question.below, question.until
    first, *others = [key for key in TEST_KEYS if key in raw] or [""]
    if first in ("is", "contains") and others:
        yield others[0], f"is a test of its own, like `{first}`; remove one, or use `all` or `any`"
    elif not question.texts and above is None and below is None and "unknown" not in raw:
        keys = "`is`, `contains`, " if SOURCES[name].has_text else ""
        yield name, f"needs {keys}`above` or `below`, or `unknown = true`"
    elif above is not None and below is not None:
        if until is not None:
            yield "until", "goes with `above` or with `below`, not with both"
        elif above >= below:
            yield "below", "must be more than `above`; for outside a range, write { any = […] }"
    elif until is not None and above is not None and until > above:
        yield "until", "is where the condition ends, so it must not be more than `above`"
    elif until is not None and below is not None and until < below:
        yield "until", "is where the condition ends, so it must not be less than `below`"
