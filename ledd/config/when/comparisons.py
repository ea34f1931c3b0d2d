"""A condition on a reading, such as { temperature = "cpu", above = 75 }."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from ledd.config import readings
from ledd.config.readings import EXAMPLES, SERVER, WITH_TEXT, Reading
from ledd.parsing import values
from ledd.parsing.tables import Mistake, list_of, read_value

_LIMITS = "above", "below", "until"
KEYS = *_LIMITS, *readings.KEYS


class Comparison(NamedTuple):
    reading: Reading
    above: float | None = None
    below: float | None = None
    until: float | None = None
    texts: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.words(True) + (f" until {self.until:.12g}" if self.until is not None else "")

    def words(self, holds: bool) -> str:
        limits = (("above", self.above), ("below", self.below))
        test = (" or " if holds else " nor ").join(self.texts) or " and ".join(
            f"{word} {limit:.12g}" for word, limit in limits if limit is not None
        )
        verb = "went" if holds and self.until is not None else "is" if holds else "is not"
        return f"{self.reading} {verb} {test}"

    def holds(self, value: float | str, held: bool) -> bool:
        """`held` is the last answer that was known."""
        if isinstance(value, str):
            return _plain(value) in map(_plain, self.texts)
        above, below = self.above, self.below
        if held and self.until is not None:
            above, below = (None, self.until) if above is None else (self.until, None)
        return (above is None or value > above) and (below is None or value < below)


def _plain(text: str) -> str | float:
    """Texts are alike in any case, and numbers in any spelling."""
    number = values.as_number(text) if len(text) < 16 else None  # a float holds 15 digits
    return text.casefold() if number is None else number


def read_comparison(source: str, raw: dict[str, Any], mistakes: list[Mistake]) -> Comparison:
    reading = readings.read_reading(source, raw, mistakes)
    limit = readings.limit_of(source)
    limits = {key: read_value(limit, raw[key], (key,), mistakes) for key in _LIMITS if key in raw}
    texts: tuple[str, ...] = ()
    if source == SERVER:
        states = list_of(values.choice("up", "down"), 1)
        texts = read_value(states, raw.get("is", "up"), ("is",), mistakes)
    elif "is" in raw:
        texts = read_value(list_of(_text, 1), raw["is"], ("is",), mistakes)
    if not mistakes:
        mistakes.extend(Mistake((key,), text) for key, text in _conflicts(source, limits, texts))
    return Comparison(replace(reading, numeric=not texts), texts=texts, **limits)


def _text(raw: object) -> str:
    """JSON has true, false and numbers too."""
    text = str(raw).lower() if isinstance(raw, int | float) else values.text(raw).strip()
    if not text:
        raise ValueError("never holds, as an empty text is unknown")
    return values.label(text)


def _conflicts(
    source: str, limits: dict[str, float], texts: tuple[str, ...]
) -> Iterator[tuple[str, str]]:
    above, below, until = map(limits.get, _LIMITS)
    example = f"{{ {source} = {EXAMPLES[source]}, above = 75 }}"
    if texts and source not in (*WITH_TEXT, SERVER):
        yield "is", f"is for a text, and this is a number; write it like {example}"
    elif texts and limits:
        given = "a server is up or down" if source == SERVER else "`is` is for a text"
        yield next(iter(limits)), f"is for a number, and {given}; remove one of them"
    elif not texts and above is None and below is None:
        keys = "`is`, " * (source in WITH_TEXT) + "`above` or `below`"
        yield source, f"needs {keys}; write it like {example}"
    elif above is not None and below is not None:
        if until is not None:
            yield "until", "goes with `above` or with `below`, not with both"
        elif above >= below:
            yield "below", "must be more than `above`; for outside a range, write { any = […] }"
    elif until is not None and above is not None and until > above:
        yield "until", "is where the condition ends, so it must not be more than `above`"
    elif until is not None and below is not None and until < below:
        yield "until", "is where the condition ends, so it must not be less than `below`"
