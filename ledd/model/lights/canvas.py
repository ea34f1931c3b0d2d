"""Draws a light's layer: each of its outputs gets a signal, and each of its strips a row."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from msgspec import structs

from ledd.animation import effects, hue
from ledd.animation.curves import Curve, lightness_of
from ledd.animation.glides import Glide, Layer, still
from ledd.animation.looks import Look, Place
from ledd.animation.picture import Crossfade, Needle, Picture
from ledd.animation.rows import Row, RowFade, row_of
from ledd.animation.signals import RELEASED, Fade, signal_of
from ledd.config import schema
from ledd.engine.messages import Shown
from ledd.model.context import Context
from ledd.model.objects.chip import Chip


class Output(NamedTuple):
    chip: Chip
    number: int
    curve: Curve


class Canvas:
    def __init__(self, context: Context) -> None:
        self.outputs: list[Output] = []
        self.pixels = 0
        self.crossfade: Crossfade | None = None
        self._context = context
        self._picture = Picture()
        self._shown: list[Shown] = []
        self._is_dimmed = False

    def configure(self, settings: schema.Light, chips: Mapping[str, Chip]) -> None:
        """A crossfade goes on, if the light keeps its shape."""
        shape, self.pixels = (self.pixels, len(self.outputs)), 0
        on_strips: dict[Chip, list[tuple[range, range]]] = {}
        for span in settings.pixels or ():
            on_strip = span.on(chips[span.chip].engine.settings.pixel_count)
            first, self.pixels = self.pixels, self.pixels + len(on_strip)
            on_strips.setdefault(chips[span.chip], []).append((range(first, self.pixels), on_strip))
        ends = [(chip, chip.engine.add_row(spans)) for chip, spans in on_strips.items()]
        ends += [(chips[pin.chip], chips[pin.chip].claim(pin.output)) for pin in settings.pins]
        self.chips = tuple(dict.fromkeys(chip for chip, _ in ends))
        steps = [chip.engine.settings.steps for chip in self.chips if chip.engine.settings.dims]
        self.rgb, self.dims = settings.is_rgb, bool(steps)
        gains = (settings.white_balance or (1.0,) * 3) if self.rgb else ()
        linear, least = settings.curve == "linear", min(steps, default=math.inf)
        self.outputs = []
        for n, (chip, number) in enumerate(ends):
            curve = Curve(gains, linear, n if settings.rgb else 0, chip.engine.settings.dims, least)
            self.outputs.append(Output(chip, number, curve))
        for chip in self.chips if settings.rgb else ():
            chip.engine.mix({output.number for output in self.outputs if output.chip is chip})
        self.places: dict[str | None, Place] = {None: Place(0, 1, len(self.chips) > 1)}
        """Its own, and its place by the id of each group and the key of each named alert."""
        if shape != (self.pixels, len(self.outputs)):
            self._shown, self.crossfade = [], None

    def place_in(self, look: Look) -> Place:
        return self.places.get(look.group) or self.places[None]

    def with_group(self, look: Look, was_at: Place) -> Look:
        """Give a look whose group is gone, or was saved, the group with the nearest place."""
        is_along = look.effect in self._context.effect_player.along
        in_row = was_at.out_of > 1 or (is_along and self.pixels < 2)
        if not in_row or (look.group and look.group in self.places):
            return look
        any_will_do, places = look.effect in self._context.row_effects, self.places
        groups = [id for id, place in places.items() if id and place == was_at]
        groups = groups or [id for id in places if id and any_will_do]
        group = min(groups, key=lambda id: abs(places[id].out_of - was_at.out_of), default=None)
        effect = effects.NONE if is_along and not group else look.effect
        return structs.replace(look, group=group, effect=effect)

    def draw(
        self, layer: Layer, dimmer: Glide, seconds: float | None, now: float, release: bool
    ) -> float:
        """Show the layer, and return when it must be drawn again.

        Unless it goes on from what shows, a crossfade of `seconds` leads to it. With None, any
        crossfade goes on. With `release`, borrowed chips are handed back.
        """
        picture, before = self._picture_of(layer, dimmer, now), self._shown
        goes_on = self._choose_crossfade(picture, seconds, now)
        self._picture, self._shown, self._is_dimmed = picture, [], dimmer is self._context.dimmer
        for n, (chip, number, curve) in enumerate(self.outputs):
            new: Shown
            if self.pixels:
                new = row_of(picture, curve, self.pixels)
            else:
                new = signal_of(picture, curve, now)
            if release and chip.engine.settings.borrowed:
                new = RELEASED
            elif self.crossfade and curve.dims:
                new = _fading(before[n], new, self.crossfade, goes_on)
            self._shown.append(new)
            chip.engine.show(number, new)
        # An effect that has faded out must end, so that it starts at its beginning the next time.
        glides = (layer.brightness, dimmer) if layer.look.effect != effects.NONE else ()
        ends = [it.ends for it in glides if now < it.ends and not it.end]
        return min([*ends, self.crossfade.ends if self.crossfade else math.inf])

    def leave(self, look: Look, dimmer: float, release: bool) -> None:
        """Show what is to stay of the look once ledd has gone. A gauge would go stale."""
        context, place = self._context, self.place_in(look)
        look = Look() if look.effect in context.gauges.by_name else look
        look = context.effect_player.at_rest(look, place, self.pixels, self.rgb, self.dims)
        self.draw(Layer.of(look, look.on), still(dimmer), 0.0, math.inf, release)

    def approximate(self) -> bool:
        picture, curve = self._picture, self.outputs[0].curve
        if self.rgb and self.dims:
            brightness, color = picture.judged.at(math.inf)
            if brightness and any(chip.engine.limited for chip in self.chips):
                return True
            levels = curve.levels(brightness, color)
            has_colors = picture.motion and picture.motion.pattern.colored
            if not has_colors and hue.is_off(levels, hue.in_steps(levels, curve.steps)):
                return True
        return any(number in chip.engine.approximate() for chip, number, _ in self.outputs)

    def _picture_of(self, layer: Layer, dimmer: Glide, now: float) -> Picture:
        look, context, needle = layer.look, self._context, None
        if gauge := context.gauges.by_name.get(look.effect):
            needle = gauge.needle(self.place_in(look), self.pixels, self.rgb, self.dims)
        elif look.progress is not None:
            needle = Needle(still(look.progress / 100), is_bar=True, is_gauge=False)
        picture = Picture(layer.brightness, layer.color, dimmer, needle)
        may_light = layer.is_lit(now) and (dimmer.end or dimmer.at(now)) and look.progress != 0
        if look.effect == effects.NONE or not may_light:
            return picture
        place, frame_s = self.place_in(look), max(chip.engine.frame_s for chip in self.chips)
        motion = context.effect_player.motion(look, place, self.pixels, self.rgb, frame_s, now)
        return structs.replace(picture, motion=motion)

    def _choose_crossfade(self, picture: Picture, seconds: float | None, now: float) -> bool:
        """Set `crossfade`, and return whether that is the one that was running."""
        old, dimmer, curve = self._picture, self._context.dimmer, self.outputs[0].curve
        running = self.crossfade if self.crossfade and now < self.crossfade.ends else None
        if seconds is None or (running and picture == old):
            self.crossfade = running and structs.replace(running, dimmer=dimmer)
            return True
        self.crossfade = None
        if now + seconds > now and self._shown and (running or not picture.continues(old, now)):
            first = lightness_of(max(shown.level(now) for shown in self._shown))
            last = lightness_of(max(curve.levels(*picture.at(now + seconds))))
            dimmed_by, ends = old.dimmer.at(now) * self._is_dimmed, now + seconds
            self.crossfade = Crossfade(now, ends, (first, last), curve, dimmed_by, dimmer)
        return False


def _fading(old: Shown, new: Shown, crossfade: Crossfade, goes_on: bool) -> Shown:
    if goes_on and isinstance(old, Fade | RowFade):
        return structs.replace(old, after=new, crossfade=crossfade)
    if isinstance(old, Row | RowFade) and isinstance(new, Row):
        if isinstance(old, RowFade) and isinstance(old.before, RowFade):  # or the chain would grow
            old = structs.replace(old, before=old.before.after)
        return RowFade(old.levels(crossfade.begins), old, new, crossfade)
    assert not isinstance(new, Row | RowFade | Fade)
    return Fade(old.level(crossfade.begins), new, crossfade)
