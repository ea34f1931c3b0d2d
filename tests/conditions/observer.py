"""A source's host, which knows only what the source has announced."""

import asyncio
import time

from ledd.conditions.source import Host
from ledd.config.when.conditions import Question
from tests.support.waiting import eventually_equal


def question(source, states, subject=""):
    return Question(source, subject, tuple(states.split()))


class Observer:
    def __init__(self, source_type, wall_clock=time.time):
        self.source = source_type(Host(self._changed, self._drawn, wall_clock))
        self.history = []
        """Each different list of answers."""
        self.drawing = False
        self.may_finish_drawing = asyncio.Event()
        self.may_finish_drawing.set()

    def follow(self, *questions):
        self._questions = questions
        self.source.follow(frozenset(questions))
        self._changed()

    @property
    def answers(self):
        return self.history[-1]

    async def sees(self, *answers):
        await eventually_equal(lambda: self.answers, list(answers))

    def _changed(self):
        answers = [self.source.holds(question) for question in self._questions]
        if self.history[-1:] != [answers]:
            self.history.append(answers)

    async def _drawn(self):
        self.drawing = True
        await self.may_finish_drawing.wait()
        self.drawing = False
