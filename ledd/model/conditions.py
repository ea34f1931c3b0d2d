"""Whether a `when` holds, and why."""

import asyncio
import math
from collections.abc import Callable, Iterable, Iterator, Mapping

from ledd.background.timer import Timer
from ledd.config.readings import BROKER, FAULT, GESTURE, INPUT
from ledd.config.when.conditions import ALL, FOR, NOT, Combination, Condition
from ledd.config.when.questions import Question
from ledd.hardware.noted_set import NotedSet
from ledd.model.objects.chip import Chip
from ledd.model.objects.input import Input
from ledd.model.readings import NOT_YET, Readings, Value
from ledd.parsing.contents import Pending, Unknown

Reason = tuple[Question, bool]
"""A part of a condition, with its own answer."""

_UNAVAILABLE = Pending("its line or its chip is unavailable")


class Conditions:
    """An answer of None means "not known": neither the condition nor the `not` of it holds."""

    def __init__(self, readings: Readings, on_time: Callable[[], None], note: NotedSet) -> None:
        """`on_time` is called when something has lasted as long as its `for`.

        `note` tells the next ledd which parts with `for` or `until` hold, as those need their past.
        """
        self.chips: Mapping[str, Chip] = {}
        self.inputs: Mapping[str, Input] = {}
        self.broker: Value = NOT_YET
        self.gesture: Question | None = None
        """The one that is being made, for as long as its scenes take."""
        self._readings, self._on_time, self._note = readings, on_time, note
        self._held: dict[Question, bool] = {}
        """The last known answers, which `until` needs."""
        self._answers: dict[Question, bool | None] = {}
        self.unread: set[Question] = set()
        """Those whose source has yet to make its first report."""
        self._due_s: dict[Combination, float] = {}
        """When each `for` has lasted, if nothing breaks it. Inner ones come first."""
        self._had_lasted: set[Combination] = set()
        """Those that held for the last ledd, and whose part has had no answer since."""
        self._now = 0.0
        self.timer = Timer(self._time_up)

    def define(self, parts: Iterable[Condition]) -> None:
        """Take every part of every condition. Those that stay keep their past."""
        parts, noted = list(parts), self._note.get()
        asked = (it for it in parts if isinstance(it, Question) and it.source != GESTURE)
        self._held = {it: self._held.get(it, str(it) in noted) for it in asked}
        lasting = [it for it in parts if isinstance(it, Combination) and it.operator == FOR]
        self._had_lasted = {it for it in lasting if str(it) in noted}
        self._due_s = {it: self._due_s.get(it, math.inf) for it in lasting}
        self.ask()
        self.keep_time()

    def ask(self) -> bool:
        """Put each question to its reading, and say whether any answer has changed."""
        before, self._answers, self.unread = (self._answers, self.unread), {}, set()
        for it, held in self._held.items():
            if (value := self._value(it)) is NOT_YET:
                self.unread.add(it)
            if it.unknown or isinstance(value, Unknown):
                self._answers[it] = isinstance(value, Unknown) if it.unknown else None
            else:
                self._answers[it] = self._held[it] = it.accepts(value, held)
        return (self._answers, self.unread) != before

    def _value(self, question: Question) -> Value:
        source, subject = question.reading.thing
        if source == INPUT:
            on = self.inputs[subject].reading
            return _UNAVAILABLE if on is None else "on" if on else "off"
        if source == FAULT:
            chip = self.chips[subject]
            return frozenset(chip.faults) if chip.available or chip.faults else _UNAVAILABLE
        return self.broker if source == BROKER else self._readings.value(question.reading)

    def keep_time(self) -> None:
        """Start or end the time of each `for`. Call it after an answer changes, before `holds`."""
        self._now = now = max(asyncio.get_running_loop().time(), self._now)
        for it, due_s in self._due_s.items():
            answer, wait_s = self.holds(it.parts[0]), 0 if it in self._had_lasted else it.for_s
            self._due_s[it] = min(due_s, now + wait_s) if answer else math.inf
            if answer is not None:
                self._had_lasted.discard(it)
        lasted = (it for it, due_s in self._due_s.items() if due_s <= now)
        latched = (it for it, held in self._held.items() if held and it.until is not None)
        self._note.put(map(str, (*lasted, *self._had_lasted, *latched)))
        self.timer.set(min((it for it in self._due_s.values() if it > now), default=math.inf))

    def _time_up(self, due_s: float) -> None:
        self._now = due_s  # a timer may fire a clock tick early
        self._on_time()

    def holds(self, condition: Condition, waiting: bool | None = False) -> bool | None:
        """`waiting` is the answer of a `for` whose part holds, but has not yet lasted."""
        if isinstance(condition, Question):
            return self._answers.get(condition, condition == self.gesture)
        answers = [self.holds(part, waiting) for part in condition.parts]
        if condition.operator == FOR:
            return answers[0] and (self._due_s[condition] <= self._now or waiting)
        if condition.operator == NOT:
            return None if answers[0] is None else not answers[0]
        deciding = condition.operator != ALL
        return deciding if deciding in answers else None if None in answers else not deciding

    def reasons(self, condition: Condition, answer: bool = True) -> Iterator[Reason]:
        """Yield the parts that give the condition this answer. A `for` that waits yields none."""
        if self.holds(condition) is not answer:
            return
        if isinstance(condition, Question):
            yield condition, answer
            return
        for part in condition.parts:
            yield from self.reasons(part, answer != (condition.operator == NOT))
