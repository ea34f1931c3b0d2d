"""From a look's effect to the motion that a light runs."""

import functools
import math
from collections.abc import Callable, Mapping
from weakref import WeakValueDictionary

from msgspec import structs

from ledd.animation import effects
from ledd.animation.effects import Effect, Spreads
from ledd.animation.looks import Look, Place
from ledd.animation.picture import EffectClock, Motion


class EffectPlayer:
    """Knows the effects, and keeps the lights that share one in phase.

    An effect starts at its beginning unless it already runs with the same period, in which case
    the new light joins that phase. An effect's clock lasts as long as some signal uses it.
    """

    def __init__(self, clock: Callable[[], float], wall_clock: Callable[[], float]) -> None:
        self._clock = clock
        self._wall_clock = wall_clock
        self._effect_clocks: WeakValueDictionary[tuple[object, ...], EffectClock] = (
            WeakValueDictionary()
        )
        self.define({})

    def define(self, own: Mapping[str, Effect | None]) -> None:
        """Set the user's effects. None stands for a gauge, which has no motion."""
        known = effects.with_own(own)
        self._effects = {name: it for name, it in known.items() if it}
        self.names = (effects.NONE, *known)
        self.along = {name for name, it in self._effects.items() if it.spreads is Spreads.ALONG}
        """The effects that need a row."""
        self.offered = functools.cache(self._offered)

    def _offered(self, rgb: bool, row: bool, borrowed: bool) -> tuple[str, ...]:
        """Return the effects that a light of this sort can show."""
        lacking = (set() if row else self.along) | (set() if rgb else {effects.RAINBOW})
        names = dict.fromkeys(self.names + (effects.KERNEL,) * borrowed)
        return tuple(name for name in names if name not in lacking)

    def cycle_s(self, look: Look) -> float | None:
        """Return the length of one cycle of the look's effect, if it has cycles."""
        if (effect := self._effects.get(look.effect)) is None:
            return None
        periods = look.count + effects.CODE_PAUSE if look.count else 1
        return (look.period or effect.period_s) * periods

    def needs_color(self, look: Look) -> bool:
        """Say whether the look ever shows its own colour, and not only those of its effect."""
        effect = self._effects.get(look.effect)
        if effect is None or callable(effect.steps):
            return True
        return any(step.brightness and not step.color for step in effect.steps)

    def motion(
        self, look: Look, place: Place, pixels: int, rgb: bool, frame_s: float, now: float
    ) -> Motion | None:
        """`frame_s` is the time between the frames that a light of several pixels gets."""
        if (cycle_s := self.cycle_s(look)) is None:
            return None
        effect, duty = self._effect_and_duty(look, place, pixels)
        takes_turns = effect.spreads is Spreads.ALONG and place.out_of > 1
        spreads = effect.spreads if pixels > 1 and not takes_turns else Spreads.NOT
        if spreads is Spreads.ALONG and look.period is None and look.duty is None:
            # What is lit must be as long as it moves in a frame, or some pixels would never light.
            duty = min(max(duty, math.ceil(pixels * frame_s / effect.period_s) / pixels), 1)
        lags = effect.spreads in (Spreads.ALONG, Spreads.ANYHOW)
        exact = look.sync or place.across_chips or look.count or look.starts_s is not None
        return Motion(
            *effects.patterns(effect, duty, rgb),
            spreads,
            self._effect_clock(look, cycle_s, now),
            place.number / place.out_of if lags else 0.0,
            place.out_of * takes_turns,
            duty if look.effect == effects.BLINK and not exact else None,
        )

    def at_rest(self, look: Look, place: Place, pixels: int, rgb: bool, dims: bool) -> Look:
        """Return the steady look that stands for this one once nothing runs its effect."""
        steady = structs.replace(look, effect=effects.NONE)
        if look.effect not in self._effects:
            return steady
        effect, duty = self._effect_and_duty(look, place, pixels)
        colored = rgb and effect is not effects.BUILT_IN[effects.RAINBOW]
        if (step := effects.patterns(effect, duty, colored)[not dims].step_to_rest_on()) is None:
            return Look()
        brightness = max(round(look.brightness * step.brightness), 1)
        return structs.replace(steady, brightness=brightness, color=step.color or look.color)

    def _effect_and_duty(self, look: Look, place: Place, pixels: int) -> tuple[Effect, float]:
        effect = effects.blink_code(look.count) if look.count else self._effects[look.effect]
        places = place.out_of if place.out_of > 1 else pixels
        return effect, effect.duty(places) if look.duty is None else look.duty

    def _effect_clock(self, look: Look, cycle_s: float, now: float) -> EffectClock:
        key = look.effect, cycle_s, look.count, look.sync, look.starts_s
        if (clock := self._effect_clocks.get(key)) is None:
            start_s = now if look.starts_s is None else look.starts_s
            origin = self._wall_origin if look.sync else start_s
            clock = self._effect_clocks[key] = EffectClock(cycle_s, origin)
        return clock

    def _wall_origin(self) -> float:
        """Return when the wall clock read zero. It is read anew each time, as NTP may step it."""
        return self._clock() - self._wall_clock()
