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

from msgspec import Struct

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


class Load(Struct, frozen=True, gc=False):
    peak: float = 0.0
    full: float = 0.0
    """The peak that it would have at full brightness."""
    leds: float = 0.0
    """How many are lit. Each may be rounded up by half a step."""

    def plus(self, other: "Load", times: float = 1.0) -> "Load":
        peak, full, leds = other.peak * times, other.full * times, other.leds * times
        return Load(self.peak + peak, self.full + full, self.leds + leds)


NO_LOAD = Load()


class Supply:
    def __init__(self, most: float, has_white: bool) -> None:
        self._most, self._has_white = most, has_white
        self._loads: dict[int, Load] = {}
        self._total = NO_LOAD
        self._in_turn: dict[int, tuple[Load, Motion, Curve, float]] = {}
        """The lights that take turns in a group's effect, each with its brightness."""

    def set(self, light: int, row: Row | RowFade, load: Load, t: float) -> None:
        """Note a light's load, as it is at that time."""
        self._total = self._total.plus(self._loads.pop(light, NO_LOAD), -1)
        self._in_turn.pop(light, None)
        row = row.after if isinstance(row, RowFade) else row
        if (motion := row.picture.motion) and motion.turns:
            self._in_turn[light] = load, motion, row.curve, row.at(t)[0]
        elif load.peak:
            self._loads[light], self._total = load, self._total.plus(load)
        if len(self._loads) < 2:  # so that no error of rounding adds up
            self._total = next(iter(self._loads.values()), NO_LOAD)

    def factor(self) -> float:
        total = self._total.plus(self._taking_turns()) if self._in_turn else self._total
        peak, full, leds, half = total.peak, total.full, total.leds, self._most / 2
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
            (self.load_of(row.before, count, fade.begins), (1 - share) * fade.dimming(t)),
            (self.load_of(row.after, count, t), share),
        ):
            load, level = load.plus(end, part), level + part * end.peak / (end.full or 1)
        return Load(load.peak, load.peak / max(level, level_of(FAINT)), load.leds)

    def load_of(self, row: Row | RowFade, count: int, t: float) -> Load:
        """Return the load of a light with `count` pixels on this strip."""
        if isinstance(row, RowFade):
            return self._crossfading(row, count, t)
        brightness, color = row.at(t)
        if not brightness:
            return NO_LOAD
        needle, lit = row.picture.needle, float(count)
        if needle and needle.is_bar and needle.share:
            lit = min(needle.share.at(t) * row.count, lit)
        now, _ = self._peak(row, brightness, color, lit)
        full, leds = self._peak(row, 1.0, color, lit)
        part = min(brightness / FAINT, 1)
        return Load(now, max(full * part, now), leds * lit * part)

    def _peak(
        self, row: Row, brightness: float, color: Sequence[float], lit: float
    ) -> tuple[float, int]:
        """Return the load of `lit` pixels at this brightness, and how many LEDs of each are on."""
        most, leds, motion = 0.0, 0, row.picture.motion
        for scale, own in _brightest_steps(motion.pattern) if motion else ((1.0, None),):
            levels = row.curve.levels(brightness * scale, own or color)
            if self._has_white and (white := min(levels)):
                levels = [white, *(level - white for level in levels)]
            if (load := sum(levels)) > most:
                most, leds = load, len(levels) - levels.count(0)
        return TOP * most * min(lit, _worth(row, brightness)), leds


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
