"""The levels of a light's pixels as a function of time.

A row is to a light of pixels what a signal is to one output. Its levels are rounded last,
after the strip has scaled them to its supply.
"""

import math
from collections.abc import Sequence

from msgspec import Struct

from ledd.animation import effects, pixels
from ledd.animation.curves import Curve
from ledd.animation.effects import Spreads
from ledd.animation.picture import Crossfade, Picture
from ledd.animation.pixels import TOP, Levels, Pixels
from ledd.animation.signals import PAST_EDGE_S, held_until
from ledd.animation.spread import Spread, palette, spread

STEEPEST = 3  # the most that a level rises for each step of brightness or of colour
LATE_STEPS = 0.25  # a slow glide is drawn once a level can have moved by this much


class Row(Struct, frozen=True):
    picture: Picture
    curve: Curve
    count: int
    spread: Spread | None
    ends: float
    """When the picture's last glide ends."""
    at_end: tuple[float, Sequence[float]]
    """Its brightness and colour from then on."""

    def at(self, t: float) -> tuple[float, Sequence[float]]:
        return self.picture.at(t) if t < self.ends else self.at_end

    def levels(self, t: float, factor: float = 1.0) -> Levels:
        brightness, color = self.at(t)
        motion, needle, found = self.picture.motion, self.picture.needle, None
        if motion and self.spread:
            own = None if motion.pattern.colored else color
            levels = palette(self.curve, brightness, own, factor)
            found = self.spread.frame(motion.clock.phase(t, motion.lag), levels)
        elif motion:
            scale, color = motion.pattern.at(motion.clock.phase(t, motion.lag), color)
            brightness *= scale
        whole = found or self.curve.levels(brightness, color, factor)
        if needle and needle.is_bar and needle.share:
            return self._cut(pixels.filled(whole, self.count), needle.share.at(t))
        return whole

    def level(self, t: float) -> float:
        return pixels.brightest(self.levels(t))

    def still_until(self, t: float, frame_s: float) -> float:
        """Return when the next frame is needed; `t` if that is as soon as may be."""
        picture, due_s = self.picture, math.inf
        if t < self.ends:
            speed = picture.brightness.speed(t) + picture.dimmer.speed(t)
            speed += max(it.speed(t) for it in picture.color)
            moves = picture.needle and picture.needle.share and t < picture.needle.share.ends
            if moves or STEEPEST * speed * frame_s > LATE_STEPS:
                return t
            due_s = min(t + LATE_STEPS / STEEPEST / speed, self.ends)
        if not (motion := picture.motion) or motion.pattern.constant:
            return due_s
        if not self.spread:
            return min(due_s, held_until(motion.pattern, motion.clock, motion.lag, t))
        if (cell_s := motion.clock.period_s / self.spread.cells) < frame_s:
            return t
        left = 1 - motion.clock.phase(t, motion.lag) * self.spread.cells % 1
        return min(due_s, t + left * cell_s + PAST_EDGE_S)

    def _cut(self, whole: Pixels, share: float) -> Pixels:
        """Leave them lit as far as the share reaches. The last is dimmed to show the remainder."""
        last = min(int(share * self.count), self.count - 1)
        levels = [channel[last] / TOP for channel in whole]
        top, part = max(levels), effects.progress(100 * share, last, self.count)
        end = pixels.filled([it and it / top * self.curve.dimmed(top, part) for it in levels], 1)
        parts = zip(whole, end, strict=True)
        return tuple((lit[:last] + tip).ljust(self.count, b"\0") for lit, tip in parts)


class RowFade(Struct, frozen=True):
    """A row's part in a crossfade."""

    start: Levels
    before: "Row | RowFade"
    """What it fades from. The strip goes by its load."""
    after: Row
    crossfade: Crossfade

    @property
    def ends(self) -> float:
        return self.crossfade.ends

    def levels(self, t: float, factor: float = 1.0) -> Levels:
        start = pixels.scaled(self.start, factor * self.crossfade.dimming(t))
        end, share = self.after.levels(t, factor), self.crossfade.share(t)
        return pixels.mixed(start, end, share, self.after.count)

    def level(self, t: float) -> float:
        return pixels.brightest(self.levels(t))

    def still_until(self, t: float, frame_s: float) -> float:
        return t


def row_of(picture: Picture, curve: Curve, count: int) -> Row:
    motion, shape = picture.motion, None
    if motion and motion.spreads is not Spreads.NOT:
        shape = spread(motion.pattern, count, motion.spreads is Spreads.ANYHOW)
    return Row(picture, curve, count, shape, picture.ends, picture.at(math.inf))
