"""The sources and the conditions on them, without the rest of the daemon."""

import asyncio
import time
from functools import partial
from unittest.mock import Mock

from ledd.background.worker import ThreadWorker
from ledd.config.when.conditions import all_parts, questions, read_condition
from ledd.model.conditions import Conditions
from ledd.model.readings import Readings
from ledd.sources.request import Request
from ledd.sources.running import Sources
from tests.support.waiting import eventually_equal


def question(source, states, subject=""):
    states = states.split()
    return read_condition({source: subject, "is": states} if subject else {source: states})


class Observer:
    def __init__(self, wall_clock=time.time):
        self.readings = Readings()
        self.readings.on_change = self._changed
        request = partial(Request, drawn=self._drawn, wall_clock=wall_clock, may_inhibit=True)
        self._sources = Sources(self.readings, ThreadWorker, request)
        self._conditions = Conditions(self.readings, None, Mock(get=frozenset))
        self._asked = ()
        self.history = []
        """Each different list of answers."""
        self.drawing = False
        self.may_finish_drawing = asyncio.Event()
        self.may_finish_drawing.set()
        self.close = self._sources.close

    def read(self, *readings):
        """As a start or a reload does."""
        self.readings.define(readings)
        self.readings.use(readings)
        self._sources.start()

    def follow(self, *conditions):
        self._asked = conditions
        self.read(*(it.reading for condition in conditions for it in questions(condition)))
        self._conditions.define(part for it in conditions for part in all_parts(it))
        self._changed()

    @property
    def answers(self):
        return self.history[-1]

    async def sees(self, *answers):
        await eventually_equal(lambda: self.answers, list(answers))

    def _changed(self):
        self._conditions.ask()
        answers = [self._conditions.holds(it) for it in self._asked]
        if self.history[-1:] != [answers]:
            self.history.append(answers)

    async def _drawn(self):
        self.drawing = True
        await self.may_finish_drawing.wait()
        self.drawing = False
