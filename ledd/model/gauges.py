"""Moves each gauge to its reading, and has a reading taken only while some light needs it."""

import asyncio
import math
from collections.abc import Collection, Iterator, Mapping
from typing import Protocol

from ledd.animation.glides import Glide, still
from ledd.animation.looks import Place
from ledd.animation.picture import Needle
from ledd.background.slices import Slices
from ledd.background.timer import Timer
from ledd.config.effects import Scale
from ledd.config.readings import Reading
from ledd.model.readings import Readings

GLIDE_S = 0.6
UNKNOWN_FADE_S = 0.3
SMALL_SHARE = 0.01  # a smaller change is not seen as a jump, and so costs only one frame
CLOSEST_S, CLOSEST_S_A_LIGHT = 0.05, 0.0002  # between two moves, so that a flood costs little


class User(Protocol):
    def gauge_moved(self, name: str, crossfade_s: float | None) -> None: ...


class Gauge:
    def __init__(self, name: str, scale: Scale, reading: Reading, value: object) -> None:
        self.reading = reading
        self.users: set[User] = set()
        self._name, self.scale = name, scale
        self._target: float | None = None
        self._share: Glide | None = None
        self._moved_s = -math.inf
        self._timer = Timer(self._move)
        self._moves: dict[User, float | None] = {}
        """The lights that have yet to follow."""
        self._slices = Slices(self._move_users)
        self.aim(value)

    def needle(self, place: Place, pixels: int, rgb: bool, dims: bool) -> Needle:
        """Return how such a light shows it."""
        share, colors = self._share, self.scale.colors if rgb else ()
        if not self.scale.bar:
            place, pixels = Place(), 1
        if place.out_of == 1 and (pixels > 1 or colors):
            return Needle(share, colors, is_bar=pixels > 1)
        if place.out_of == 1 and share and not dims:
            share = still(float(share.end > 0.5))
        return Needle(share, colors, place[:2])

    def aim(self, value: object) -> None:
        if (target := self.scale.share(value)) == self._target:
            return
        self._target = target
        if not self.users:
            self._share = _at(target)
        else:
            self._timer.set_by(self._moved_s + max(CLOSEST_S, CLOSEST_S_A_LIGHT * len(self.users)))

    def _move(self, due_s: float) -> None:
        """A glide lasts no longer than the time between readings."""
        now, share, target = asyncio.get_running_loop().time(), self._share, self._target
        seconds = min(GLIDE_S, self.reading.every_s, now - self._moved_s)
        self._moved_s, crossfade_s = now, None
        if share is None or target is None:
            self._share, crossfade_s = _at(target), min(seconds, UNKNOWN_FADE_S)
        else:
            is_small = abs(target - share.at(now)) < SMALL_SHARE
            self._share = share.to(target, now, 0.0 if is_small else seconds)
        self._moves = dict.fromkeys(self.users, crossfade_s)
        self._slices.start()

    def _move_users(self) -> Iterator[None]:
        while self._moves:
            user, crossfade_s = self._moves.popitem()
            if user in self.users:
                user.gauge_moved(self._name, crossfade_s)
            yield


def _at(share: float | None) -> Glide | None:
    return None if share is None else still(share)


class Gauges:
    def __init__(self, readings: Readings) -> None:
        self.by_name: dict[str, Gauge] = {}
        self._readings = readings
        self._always: Collection[Reading] = ()
        self._asking = Timer(lambda due_s: self.ask())

    def define(self, gauges: Mapping[str, tuple[Scale, Reading]], always: list[Reading]) -> None:
        """`always` are the readings of conditions. Each light must then `use` anew."""
        self.close()
        self._always = always
        for name, (scale, reading) in gauges.items():
            self.by_name[name] = Gauge(name, scale, reading, self._readings.value(reading))

    def use(self, user: User, effects: Collection[str]) -> None:
        """Note the effects that a light shows, or will show when an alert ends."""
        for name, gauge in self.by_name.items():
            was_used = bool(gauge.users)
            (gauge.users.add if name in effects else gauge.users.discard)(user)
            if was_used != bool(gauge.users):
                self._asking.set_by(0)

    def ask(self) -> None:
        """Ask for the readings that are needed now."""
        used = [gauge.reading for gauge in self.by_name.values() if gauge.users]
        self._readings.use([*self._always, *used])
        self.follow()

    def follow(self) -> None:
        for gauge in self.by_name.values():
            gauge.aim(self._readings.value(gauge.reading))

    def close(self) -> None:
        while self.by_name:
            self.by_name.popitem()[1].users.clear()
