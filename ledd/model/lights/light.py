"""One light: its base state and alerts, and which of them shows."""

import asyncio
import math
from collections.abc import Callable, Container, Iterable, Mapping
from functools import partial
from typing import Any

from msgspec import structs

from ledd.animation import effects
from ledd.animation.color import BLACK, WHITE, Rgb
from ledd.animation.looks import Look
from ledd.config import schema
from ledd.model.api.events import ModelObject
from ledd.model.context import Context
from ledd.model.lights import alerts
from ledd.model.lights.alerts import Alert, AlertInfo
from ledd.model.lights.base_light import BaseLight
from ledd.model.lights.canvas import Canvas, OutputCanvas, PixelCanvas
from ledd.model.lights.own_look import OwnLook, leaves_alone
from ledd.model.lights.painter import Painter
from ledd.model.objects.chip import Chip

_LAMP_TEST = Look(on=True)
_HANDED_BACK = Look(on=True, effect=effects.KERNEL)


class Light(BaseLight["Light"]):
    def __init__(self, id: str, context: Context) -> None:
        super().__init__(id, context)
        self.members = (self,)
        self.base = self.never_set = Look()
        self.in_row: Look | None = None
        """Its last place in an effect along a group, or its place in its first group.

        With it, such an effect can be sent to each member alone.
        """
        self.raised: dict[str, Alert] = {}
        self._own: OwnLook | None = None
        self._top: Alert | None = None
        self._painter: Painter[Any] = Painter()
        self._drawn = self.base
        """The look that the painter shows."""
        self._gauged: Look | None = None
        """While that is a gauge, the plain look that stands for it."""
        self._expiry: asyncio.TimerHandle | None = None

    def configure(self, settings: schema.Light, chips: Mapping[str, Chip]) -> None:
        """Use these settings. The present fade or effect continues if it still applies."""
        self.name = settings.name or self.id
        self.groups: dict[ModelObject, tuple[int, int]] = {}
        """Each with this light's place in it."""
        self._restore = settings.restore
        kind = PixelCanvas if settings.pixels else OutputCanvas
        self._canvas: Canvas[Any] = kind(settings, chips, self._context.effect_player)
        self._painter.use(self._canvas)
        self.chips, self.places = self._canvas.chips, self._canvas.places
        self.color_mode = self._canvas.color_mode
        for chip in self.chips:
            chip.users.append(self)
        self.borrowed = all(chip.engine.settings.borrowed for chip in self.chips)
        self._describe(row=self.places > 1)
        own = self._own
        self._own = (own or OwnLook(lambda: self.base, self._follow_own)) if self.borrowed else None
        if self._own:
            self._own.configure(self._canvas.outputs)

        was_set = self.base != self.never_set
        self.never_set = _HANDED_BACK if self.borrowed else Look()
        self.base = self.supported(self.base) if was_set else self.never_set
        self._note_place()
        for key, alert in self.raised.items():
            if (look := self.supported(alert.look)) is not alert.look:
                self.raised[key] = structs.replace(alert, look=look)
        self._top = alerts.showing(self.raised, self._context.quiet)
        self._use_gauges()
        self._draw(None, self._context.loop.time())

    def supported(self, look: Look) -> Look:
        """Return `look` without an effect that this light cannot show, even in a group."""
        if look.progress is not None and self.places == 1:
            look = structs.replace(look, progress=None)
        if look.effect in self.effects or look.effect in self._context.effect_player.along:
            return look
        return structs.replace(look, effect=effects.find(look.effect, self.effects) or effects.NONE)

    def start_in(self, look: Look, must_light: bool = False) -> None:
        """`restore`, but the config's key of that name decides whether it is lit."""
        look = structs.replace(look, on=schema.restored(self._restore, look.on))
        self.restore(look, look.on and (must_light or self._restore == "on"))

    def restore(self, look: Look, must_light: bool = False) -> None:
        """Start from this base state, once configured."""
        if look.color == BLACK:  # which 1.0.0 saved as a colour, though it now means off
            player = self._context.effect_player
            dark = self.color_mode == "rgb" and player.needs_color(self.supported(look))
            look = structs.replace(look, color=WHITE, on=look.on and not dark)
        self.set_base(self.supported(look), 0.0, self._context.loop.time(), must_light)

    def fit_rows(self) -> None:
        """Call it once its groups are known. Its place in an effect may be from another config."""
        base, places = self.base, self.groups.values()
        has_place = base.effect in self._context.row_effects and base.place[1] > 1
        if not places:
            is_along = base.effect in self._context.effect_player.along
            if is_along and (has_place or self.places == 1):
                self.restore(structs.replace(base, effect=effects.NONE))
            elif has_place:
                self.restore(structs.replace(base, place=(0, 1)))
            self.in_row = None
        elif has_place and base.place not in places:
            nearest = min(places, key=lambda place: abs(place[1] - base.place[1]))
            self.restore(structs.replace(base, place=nearest))

    def _note_place(self) -> None:
        base, context = self.base, self._context
        is_along = base.effect in context.effect_player.along
        if is_along or (base.place[1] > 1 and base.effect in context.row_effects):
            self.in_row = base

    def affected(self) -> Iterable[ModelObject]:
        return *self.chips, *self.groups

    # Changing the base state and the alerts.

    def set_base(self, look: Look, transition_s: float, now: float, must_light: bool) -> None:
        """With `must_light`, the effect `kernel` ends if it would leave the light dark."""
        self._change_base(look, transition_s, now)
        if self._own:
            self._own.commanded(must_light, transition_s)

    def _follow_own(self, look: Look, transition_s: float) -> None:
        self._change_base(look, transition_s, self._context.loop.time())

    def _change_base(self, look: Look, transition_s: float, now: float) -> None:
        self.base = look
        self._note_place()
        self._use_gauges()
        if self._top is None and self._context.lamp_test_ends_s is None:
            self._draw(transition_s, now)
        self.touch()

    def add(self, alert: Alert, now: float) -> None:
        self.raised[alert.info.key] = alert
        self._alerts_changed(now, alert)

    def drop(self, which: Callable[[Alert], bool], now: float) -> None:
        kept = {key: alert for key, alert in self.raised.items() if not which(alert)}
        if len(kept) < len(self.raised):
            self.raised = kept
            self._alerts_changed(now, self._top)

    def redraw(self, transition_s: float, now: float, dimming: bool = False) -> None:
        """Go to what should show, after a change that affects all lights."""
        self._top = alerts.showing(self.raised, self._context.quiet)
        look, dimmer = self._showing()
        if look is not self._drawn:
            self._draw(transition_s, now)
            self.touch()
        elif self in (self._context.pending_draws or ()):
            pass  # it is about to be drawn, with the new dimmer
        elif self._painter.must_dim(dimmer, dimming, now):
            if self._gauged:
                self._set_gauge(look, dimmer, now)
            self._painter.dim(self._target(look, dimmer, now), dimmer, transition_s, now)
            self.touch()

    def skip_alerts_fade(self) -> None:
        if self._top:
            self._draw(0.0, self._context.loop.time())

    def show_at_exit(self, lit: bool, shutdown_keys: Container[str]) -> None:
        """Leave an alert of `shutdown_keys`; or else, if `lit`, a named alert or the base state."""
        context, canvas = self._context, self._canvas
        named = {key: alert for key, alert in self.raised.items() if alert.named}
        shutdown = alerts.showing({k: named[k] for k in named if k in shutdown_keys}, context.quiet)
        self._top = shutdown or alerts.showing(named, context.quiet)
        look, dimmer = self._showing()
        if look.effect in context.gauges.needles or not (lit or shutdown):  # a gauge would go stale
            look = Look()
        rgb = self.color_mode == "rgb"
        look = context.effect_player.at_rest(look, self.places, rgb=rgb, dims=canvas.dims)
        last = canvas.target(look, 0.0, dimmer)
        canvas.show(last if shutdown and not leaves_alone(shutdown.look) else canvas.released(last))
        self.close()

    def close(self) -> None:
        self.raised, self._top = {}, None
        if self._own:
            self._own.close()
        self._schedule_expiry()

    def _alerts_changed(self, now: float, cause: Alert | None) -> None:
        before, self._top = self._top, alerts.showing(self.raised, self._context.quiet)
        self._use_gauges()
        if self._top != before and self._context.lamp_test_ends_s is None:
            self._draw(cause.transition_s if cause else 0.0, now)
        self._schedule_expiry()
        self.touch()

    def _schedule_expiry(self) -> None:
        if self._expiry:
            self._expiry.cancel()
        ends_s = min((alert.ends_s for alert in self.raised.values()), default=math.inf)
        call_at = self._context.loop.call_at
        self._expiry = call_at(ends_s, self._expire, ends_s) if ends_s < math.inf else None

    def _expire(self, ends_s: float) -> None:
        self.drop(lambda alert: alert.ends_s <= ends_s, ends_s)

    # Drawing.

    def _showing(self) -> tuple[Look, int]:
        """Return the look that should show, and the dimmer that applies to it."""
        if self._context.lamp_test_ends_s is not None:
            return _LAMP_TEST, 255
        if (top := self._top) is None:
            return self.base, self._context.dimmer
        return top.look, 255 if top.info.priority >= alerts.URGENT else self._context.dimmer

    def _target(self, look: Look, dimmer: int, now: float) -> object:
        if self._own and leaves_alone(look):
            dark = self._canvas.target(Look(), now, dimmer)
            return self._canvas.released(dark) if dimmer else dark
        look = self._gauged or look
        if self.across_chips and not look.across_chips:
            look = structs.replace(look, across_chips=True)
        return self._canvas.target(look, now, dimmer)

    def _draw(self, transition_s: float | None, now: float) -> None:
        """With a `transition_s` of None, a fade that already leads to the right look goes on."""
        look, dimmer = self._showing()
        self._drawn = look
        if (pending := self._context.pending_draws) is not None:
            pending[self] = partial(self._draw, transition_s, now)
            return
        if self._gauged or self._context.gauges.needles:
            self._set_gauge(look, dimmer, now)
        self._painter.draw(self._target(look, dimmer, now), dimmer, transition_s, now)

    # Gauges.

    def gauge_moved(self, name: str, seconds: float, now: float) -> None:
        look = self._drawn
        if look.effect == name and (gauged := self._plain(look)) != self._gauged:
            self._gauged = gauged
            self._painter.move(lambda dimmer: self._target(look, dimmer, now), seconds, now)

    def _use_gauges(self) -> None:
        if self._context.gauges.needles:
            looks = self.base, *(alert.look for alert in self.raised.values())
            self._context.gauges.use(self, {look.effect for look in looks if look.on})

    def _set_gauge(self, look: Look, dimmer: int, now: float) -> None:
        self._gauged, full = self._plain(look), self._plain(look, full=True)
        self._canvas.judge_by(full and self._canvas.target(full, now, dimmer))

    def _plain(self, look: Look, full: bool = False) -> Look | None:
        """Return what stands for the look, if it is a gauge."""
        if (needle := self._context.gauges.needles.get(look.effect)) is None:
            return None
        share, rgb = 1.0 if full else needle.share, self.color_mode == "rgb"
        return needle.gauge.look(look, share, self.places, rgb, self._canvas.dims)

    # Properties.

    @property
    def state(self) -> Look:
        """The base state as clients see it, and as commands change it."""
        return self._own.state() if self._own else self.base

    @property
    def on(self) -> bool:
        return self.state.on

    @property
    def brightness(self) -> int:
        return self.state.brightness

    @property
    def color(self) -> Rgb:
        return self.state.color

    @property
    def effect(self) -> str:
        return self.base.effect

    @property
    def available(self) -> bool:
        return all(chip.available for chip in self.chips)

    @property
    def approximate(self) -> bool:
        return self._canvas.approximate()

    @property
    def alerts(self) -> tuple[AlertInfo, ...]:
        return tuple(alert.info for alert in alerts.ranked(self.raised))
