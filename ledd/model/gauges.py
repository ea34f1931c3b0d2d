"""Moves each gauge to its reading, and has a reading taken only while some light needs it."""

import asyncio
from collections.abc import Collection, Iterator, Mapping
from typing import Protocol

from ledd.animation.gauge import Gauge
from ledd.background.slices import Slices
from ledd.config.readings import Reading
from ledd.readings.store import Readings

STEP_S, STEPS = 0.1, 6
"""A glide is so many fades, so that a bar's end travels. None comes sooner after the last."""
MANY_LIGHTS = 64  # for more, a glide is one fade: each step costs as much as a command
SMALL_SHARE = 0.01  # a smaller change is not seen as a jump, and so costs only one frame


class User(Protocol):
    def gauge_moved(self, name: str, seconds: float, now: float) -> None: ...


class Needle:
    def __init__(self, name: str, gauge: Gauge, reading: Reading) -> None:
        self.gauge, self.reading = gauge, reading
        self.share: float | None = None
        """Where it stands, from 0 to 1, unless the reading is unknown."""
        self.users: set[User] = set()
        self._name = name
        self._target: float | None = None
        self._steps = 0
        self._timer: asyncio.Handle | None = None
        self._moves: dict[User, float] = {}
        """The lights that have yet to follow, each with the time of its fade."""
        self._slices = Slices(self._move_users)

    def aim(self, value: object) -> None:
        target = self.gauge.share(value) if isinstance(value, float) else None
        if target != self._target:
            self._target, self._steps = target, STEPS
            self._timer = self._timer or asyncio.get_running_loop().call_soon(self._step)

    def place(self, value: object) -> None:
        """Stand there at once."""
        self.share = self._target = self.gauge.share(value) if isinstance(value, float) else None

    def _step(self) -> None:
        loop, start, target = asyncio.get_running_loop(), self.share, self._target
        self._timer = None
        if start == target:
            return
        is_crowd = len(self.users) > MANY_LIGHTS
        if start is None or target is None:
            self.share, seconds = target, STEP_S * STEPS / 2
        elif self._steps == STEPS and abs(target - start) < SMALL_SHARE:
            self.share, seconds = target, 0.0
        elif is_crowd:
            self.share, seconds = target, STEP_S * STEPS
        else:
            self._steps -= 1
            self.share, seconds = (
                target - (target - start) * self._steps / (self._steps + 1),
                STEP_S,
            )
        self._timer = loop.call_later(STEP_S * (STEPS / 2 if is_crowd else 1), self._step)
        self._moves = dict.fromkeys(self.users, seconds)
        self._slices.start()

    def _move_users(self) -> Iterator[None]:
        while self._moves:
            user, seconds = self._moves.popitem()
            if user in self.users:
                user.gauge_moved(self._name, seconds, asyncio.get_running_loop().time())
            yield


class Gauges:
    def __init__(self, readings: Readings) -> None:
        self.needles: dict[str, Needle] = {}
        """By the effect's name."""
        self._readings = readings
        self._always: Collection[Reading] = ()
        self._asking: asyncio.Handle | None = None

    def define(self, gauges: Mapping[str, tuple[Gauge, Reading]], always: list[Reading]) -> None:
        """`always` are the readings of conditions. Each light must then `use` anew."""
        self.close()
        self.needles = {name: Needle(name, *gauge) for name, gauge in gauges.items()}
        self._always = always
        for needle in self.needles.values():
            needle.place(self._readings.value(needle.reading))

    def use(self, user: User, effects: Collection[str]) -> None:
        """Note the effects that a light shows, or will show when an alert ends."""
        for name, needle in self.needles.items():
            was_used = bool(needle.users)
            (needle.users.add if name in effects else needle.users.discard)(user)
            if was_used != bool(needle.users) and not self._asking:
                self._asking = asyncio.get_running_loop().call_soon(self.ask)

    def ask(self) -> None:
        """Ask for the readings that are needed now."""
        self._asking = None
        possible = [needle.reading for needle in self.needles.values()]
        used = [needle.reading for needle in self.needles.values() if needle.users]
        self._readings.want([*self._always, *used], possible)
        self.follow()

    def follow(self) -> None:
        for needle in self.needles.values():
            (needle.aim if needle.users else needle.place)(self._readings.value(needle.reading))

    def close(self) -> None:
        for needle in self.needles.values():
            needle.users.clear()
        self.needles = {}
