"""The one factor by which a strip's lights are dimmed to fit its supply.

It follows the peaks of the looks and not each frame, so a light that blinks does not make its
neighbour pulse. Up to half of the supply nothing is dimmed. From there the load rises evenly to the
eye, and reaches the whole supply when every lit light is at full brightness.

Loads are in steps of one LED. They are estimates: the driver still holds each frame to the supply.
"""

import functools
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ledd.animation.color import WHITE
from ledd.animation.curves import Curve, level_of
from ledd.animation.effects import Spreads
from ledd.animation.patterns import Pattern
from ledd.animation.picture import Motion
from ledd.animation.pixels import TOP
from ledd.animation.rows import Row, RowFade

FAINT = 0.1  # a light under this brightness counts only in part, so that others do not jump
SHADES = 32  # the brightnesses for which an effect's mean is worked out
POINTS = 8  # in each span of the effect


class Load(NamedTuple):
    peak: float = 0.0
    full: float = 0.0
    """The peak that it would have at full brightness."""
    leds: float = 0.0
    """How many are lit. Each may be rounded up by half a step."""

    def plus(self, other: "Load", times: float = 1.0) -> "Load":
        peak, full, leds = other
        return Load(self.peak + peak * times, self.full + full * times, self.leds + leds * times)


NO_LOAD = Load()


class Supply:
    def __init__(self, most: float, has_white: bool) -> None:
        self._most, self._has_white = most, has_white
        self._loads: dict[int, Load] = {}
        self._total = NO_LOAD
        self._in_turn: dict[int, tuple[Load, Motion, Curve, float]] = {}
        """The lights that take turns in a group's effect, each with its brightness."""

    def set(self, light: int, row: Row | RowFade, count: int, t: float) -> None:
        """Note the load of a light with `count` pixels on this strip, as it is at that time."""
        self._total = self._total.plus(self._loads.pop(light, NO_LOAD), -1)
        self._in_turn.pop(light, None)
        load, row = self._load(row, count, t), row.after if isinstance(row, RowFade) else row
        if (motion := row.picture.motion) and motion.turns:
            self._in_turn[light] = load, motion, row.curve, row.picture.at(t)[0]
        elif load.peak:
            self._loads[light], self._total = load, self._total.plus(load)
        if len(self._loads) < 2:  # so that no error of rounding adds up
            self._total = next(iter(self._loads.values()), NO_LOAD)

    def factor(self) -> float:
        peak, full, leds = self._total.plus(self._taking_turns()) if self._in_turn else self._total
        half = self._most / 2
        if peak <= half or full <= self._most + 1e-6:
            return 1.0
        most = max(self._most - leds / 2, half)
        return half * math.pow(most / half, math.log(peak / half, full / half)) / peak

    def _taking_turns(self) -> Load:
        """Return their most: the heaviest light at the head of its effect, and so on."""
        total, behind = NO_LOAD, Counter[object]()
        heaviest_first = sorted(self._in_turn.values(), key=lambda it: -it[0].peak)
        for load, motion, curve, brightness in heaviest_first:
            phase = (behind[motion.clock] % motion.turns + 1e-6) / motion.turns
            behind[motion.clock] += 1
            if level := max(curve.levels(brightness, WHITE)):
                scale, _ = motion.pattern.at(phase, WHITE)
                total = total.plus(load, curve.dimmed(level, scale) / level)
        return total

    def _crossfading(self, row: RowFade, count: int, t: float) -> Load:
        fade, share = row.crossfade, row.crossfade.share(t)
        load, level = NO_LOAD, 0.0
        for end, part in (
            (self._load(row.before, count, fade.begins), (1 - share) * fade.dimming(t)),
            (self._load(row.after, count, t), share),
        ):
            load, level = load.plus(end, part), level + part * end.peak / (end.full or 1)
        return load._replace(full=load.peak / max(level, level_of(FAINT)))

    def _load(self, row: Row | RowFade, count: int, t: float) -> Load:
        if isinstance(row, RowFade):
            return self._crossfading(row, count, t)
        brightness, color = row.picture.at(t)
        if not brightness:
            return NO_LOAD
        needle, motion, lit = row.picture.needle, row.picture.motion, float(count)
        if needle and needle.is_bar and needle.share:
            lit = min(needle.share.at(t) * row.count, lit)
        steps = _brightest_steps(motion.pattern) if motion else ((1.0, None),)

        def peak(at: float) -> tuple[float, int]:
            """Return the load at this brightness, and how many LEDs of a pixel are lit."""
            found = (self._leds(row.curve.levels(at * scale, own or color)) for scale, own in steps)
            leds = max(found, key=sum)
            return TOP * sum(leds) * min(lit, _worth(row, at)), len(leds) - leds.count(0)

        (now, _), (full, leds), part = peak(brightness), peak(1.0), min(brightness / FAINT, 1)
        return Load(now, max(full * part, now), leds * lit * part)

    def _leds(self, levels: Sequence[float]) -> Sequence[float]:
        white = min(levels) if self._has_white else 0
        return [white, *(level - white for level in levels)] if white else levels


def _worth(row: Row, brightness: float) -> float:
    """Return how many pixels at the effect's brightest step take as much as the whole row."""
    if not (row.spread and (motion := row.picture.motion)):
        return row.count
    shade = max(math.floor(brightness * SHADES), 1) / SHADES
    # Pixels that flicker apart are seldom all bright together.
    spare = math.sqrt(row.count) if motion.spreads is Spreads.ANYHOW else 1
    return row.count * _mean(motion.pattern, row.curve.linear, shade) + spare


@functools.lru_cache(maxsize=256)
def _brightest_steps(pattern: Pattern) -> list[tuple[float, Sequence[float] | None]]:
    """Return the highest brightness of each of its colours."""
    highest = {step.color: step.brightness for step in sorted(pattern.steps, key=lambda it: it[0])}
    return [(brightness, color) for color, brightness in highest.items()]


@functools.lru_cache(maxsize=1024)
def _mean(pattern: Pattern, linear: bool, brightness: float) -> float:
    """Return the mean load over its cycle, as a share of the highest."""
    curve, total = Curve((1, 1, 1), linear), 0.0

    def load(scale: float, color: Sequence[float] | None) -> float:
        return sum(curve.levels(brightness * scale, color or WHITE))

    for begins, ends, *_ in pattern.spans:
        width = (ends - begins) / POINTS
        phases = (begins + (n + 0.5) * width for n in range(POINTS))
        total += width * sum(load(*pattern.at(phase, WHITE)) for phase in phases)
    return total / (max(load(*step) for step in _brightest_steps(pattern)) or 1)
