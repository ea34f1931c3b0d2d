"""Whether a `when` holds, and why."""

from collections.abc import Callable, Iterator, Mapping

from ledd.config.conditions import ALL, BROKER, FAULT, INPUT, NOT, Condition, Question
from ledd.model.objects.chip import Chip
from ledd.model.objects.input import Input

ANSWERED_HERE = INPUT, FAULT, BROKER
"""The sources that the model knows itself. `ledd.conditions` has the others."""


class Conditions:
    """An answer of None means "not known": neither the condition nor the `not` of it holds."""

    def __init__(self) -> None:
        self.chips: Mapping[str, Chip] = {}
        self.inputs: Mapping[str, Input] = {}
        self.has_broker = False
        self.broker_up: bool | None = None
        """None until the first attempt to connect."""
        self.ask_outside: Callable[[Question], bool | None] = lambda question: None

    def holds(self, condition: Condition) -> bool | None:
        if isinstance(condition, Question):
            return self._answer(condition)
        answers = [self.holds(part) for part in condition.parts]
        if condition.operator == NOT:
            return None if answers[0] is None else not answers[0]
        deciding = condition.operator != ALL
        return deciding if deciding in answers else None if None in answers else not deciding

    def reasons(self, condition: Condition, answer: bool = True) -> Iterator[tuple[Question, bool]]:
        """Yield the questions that give the condition this answer, each with its own answer."""
        if self.holds(condition) is not answer:
            return
        if isinstance(condition, Question):
            yield condition, answer
            return
        for part in condition.parts:
            yield from self.reasons(part, answer != (condition.operator == NOT))

    def _answer(self, question: Question) -> bool | None:
        source, subject, states = question
        if source == INPUT:
            return self.inputs[subject].reading
        if source == FAULT:
            chip = self.chips[subject]
            return states[0] in chip.faults if chip.available or chip.faults else None
        if source == BROKER:
            up = self.broker_up if self.has_broker else False
            return None if up is None else ("up" if up else "down") in states
        return self.ask_outside(question)
