"""From the look that a user asks for to each output's signal."""

import math
from collections.abc import Callable, Mapping
from weakref import WeakValueDictionary

from msgspec import Struct, structs

from ledd.animation import effects, pixels
from ledd.animation.color import WHITE, Rgb
from ledd.animation.curves import OutputCurve
from ledd.animation.effects import Effect, Spreads
from ledd.animation.rows import Bar, Even, Row, Still, Travelling
from ledd.animation.signals import DARK, EffectClock, Steady, Wave
from ledd.animation.spread import Curves, palette, spread

_FRAME_S = 0.02  # at the default frame rate


class Look(Struct, frozen=True, kw_only=True):
    on: bool = False
    brightness: int = 255
    color: Rgb = WHITE
    effect: str = effects.NONE
    period: float | None = None
    duty: float | None = None
    sync: bool = False
    place: tuple[int, int] = (0, 1)
    """This light's index, and the number of lights, in the group that was given the effect."""
    across_chips: bool = False
    """Whether the effect must keep phase with other chips."""
    count: int | None = None
    """Makes the blink a blink code. `period` is then that of one blink."""
    starts_s: float | None = None
    """When the first cycle begins, if the effect must not join the phase of other lights."""
    progress: float | None = None
    """The percentage of a light's pixels that is lit, if not all are."""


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
        """Set the user's effects. None stands for a gauge, which is made a plain look elsewhere."""
        known = effects.with_own(own)
        self._effects = {name: it for name, it in known.items() if it}
        self.names = (effects.NONE, *known)
        self.along = {name for name, it in self._effects.items() if it.spreads is Spreads.ALONG}
        """The effects that need a row."""
        self._offered = {
            (rgb, row): tuple(
                name
                for name in self.names
                if (rgb or name != effects.RAINBOW) and (row or name not in self.along)
            )
            for rgb in (False, True)
            for row in (False, True)
        }

    def offered(self, *, rgb: bool, row: bool) -> tuple[str, ...]:
        """Return the effects that a light of this sort can show."""
        return self._offered[rgb, row]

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

    def signal(self, look: Look, curve: OutputCurve, now: float, dimmer: int) -> Steady | Wave:
        if not (look.on and dimmer):
            return DARK
        brightness = max(look.brightness * dimmer / 255, 1) / 255
        peak = curve.level(brightness, look.color)
        if (cycle_s := self.cycle_s(look)) is None:
            return Steady(peak)

        index, count = look.place
        effect, duty = self._effect_and_duty(look, count)
        pattern = effects.pattern(effect, duty, colored=curve.channel is not None, dims=curve.dims)
        if pattern.constant or not (peak or pattern.colored):
            scale, color = pattern.at(0, look.color)
            return Steady(curve.level(brightness * scale, color))

        clock = self._effect_clock(look, cycle_s, now)
        lag = index / count if effect.spreads in (Spreads.ALONG, Spreads.ANYHOW) else 0.0
        exact = look.sync or look.across_chips or look.count or look.starts_s is not None
        blink_duty = duty if look.effect == effects.BLINK and not exact else None
        return Wave(pattern, clock, lag, curve, brightness, look.color, blink_duty)

    def row(self, look: Look, curves: Curves, count: int, now: float, dimmer: int) -> Row:
        """Return what a light of this many pixels shows."""
        effect = self._effects.get(look.effect)
        spreads = effect.spreads if effect and count > 1 else Spreads.NOT
        if spreads is Spreads.ALONG and look.place[1] > 1:  # it is one place of a group
            spreads = Spreads.NOT
        elif effect and spreads is Spreads.ALONG:
            look = structs.replace(look, place=(0, count))
            # What is lit must be as long as it moves in a frame, or some pixels would never light.
            stride = math.ceil(count * _FRAME_S / effect.period_s) / count
            if look.period is None and look.duty is None and effect.duty(count) < stride:
                look = structs.replace(look, duty=stride)
        if look.progress == 0:
            look = Look()
        channels = tuple(self.signal(look, curve, now, dimmer) for curve in curves)
        row: Still | Even | Travelling
        if (wave := next((it for it in channels if isinstance(it, Wave)), None)) is None:
            row = Still(pixels.filled([channel.peak for channel in channels], count))
        elif spreads is Spreads.NOT:
            row = Even(channels, wave, curves, count)
        else:
            levels = palette(curves, wave.brightness, None if wave.pattern.colored else wave.color)
            shape = spread(wave.pattern, count, spreads is Spreads.ANYHOW)
            row = Travelling(shape, levels, wave.clock, wave.lag)
        return row if look.progress is None else Bar(row, look.progress, curves[0].linear)

    def at_rest(self, look: Look, places: int, *, rgb: bool, dims: bool) -> Look:
        """Return the steady look that stands for this one once nothing runs its effect."""
        steady = structs.replace(look, effect=effects.NONE)
        if look.effect not in self._effects:
            return steady
        effect, duty = self._effect_and_duty(look, look.place[1] if look.place[1] > 1 else places)
        colored = rgb and effect is not effects.BUILT_IN[effects.RAINBOW]
        step = effects.pattern(effect, duty, colored=colored, dims=dims).step_to_rest_on()
        if step is None:
            return Look()
        brightness = max(round(look.brightness * step.brightness), 1)
        return structs.replace(steady, brightness=brightness, color=step.color or look.color)

    def _effect_and_duty(self, look: Look, places: int) -> tuple[Effect, float]:
        effect = effects.blink_code(look.count) if look.count else self._effects[look.effect]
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
