"""One light: its base state and alerts, and which of them shows."""

from collections.abc import Callable, Container, Iterable, Mapping
from functools import partial
from operator import or_

from msgspec import structs

from ledd.animation import effects
from ledd.animation.color import BLACK, WHITE
from ledd.animation.glides import BOTH, NEITHER, Glide, Layer, Restarts, still
from ledd.animation.looks import Look, Place
from ledd.background.timer import Timer
from ledd.config import schema
from ledd.model.api.events import ModelObject
from ledd.model.context import Context
from ledd.model.lights import alerts
from ledd.model.lights.alerts import Alert
from ledd.model.lights.canvas import Canvas
from ledd.model.lights.own_look import OwnLook
from ledd.model.objects.chip import Chip

_LAMP_TEST, _NEVER_SET = Layer(Look(on=True), still(255)), Layer()
_UNDIMMED = Glide(255, 255)


class Light(ModelObject):
    """Clients see it through `Group`s: one that has only this light, and those of the config."""

    def __init__(self, id: str, context: Context) -> None:
        super().__init__(id)
        self.raised: dict[str, Alert] = {}
        self.last_in_row: Look | None = None
        """Its last look in an effect along a group, to which that effect sent alone returns it."""
        self.was_given_color = False
        """Whether the last command to its base state had a colour."""
        self.canvas = Canvas(context)
        self.own = OwnLook(lambda: self.base, self._follow)
        self._context = context
        self._base = self._drawn = _NEVER_SET
        self._top: Alert | None = None
        self._timer = Timer(self._time_up)

    def configure(self, settings: schema.Light, chips: Mapping[str, Chip]) -> None:
        """Use these settings. Its groups must then enter it, and `fit` must follow."""
        was_set, self._restore = self.base != self.own.never_set, settings.restore
        self.groups: list[ModelObject] = []
        self.canvas.configure(settings, chips)
        self.own.configure(self.canvas.outputs)
        for chip in self.canvas.chips:
            chip.users.append(self)
        offered = self._context.effect_player.offered
        self.effects = offered(self.canvas.rgb, self.canvas.pixels > 1, self.own.borrowed)
        self._base = self._base if was_set else Layer(self.own.never_set)

    def fit(self, look: Look, was_at: Place, is_new: bool) -> None:
        """Take this base state, which had that place in a group, perhaps of another config."""
        look = self.canvas.with_group(look, was_at)
        for key, alert in self.raised.items():
            layer = structs.replace(alert.layer, look=self.supported(alert.look))
            self.raised[key] = structs.replace(alert, layer=layer)
        if is_new:
            self.start_in(look)
        elif (look := self.supported(look)) != self.base:
            self._follow(look, 0.0)
        self.redraw(None, self._context.loop.time())

    def supported(self, look: Look) -> Look:
        """Return `look` without what this light cannot show, even in a group."""
        if look.progress is not None and self.canvas.pixels < 2:
            look = structs.replace(look, progress=None)
        if look.effect in self.effects or (
            look.group and look.effect in self._context.effect_player.along
        ):
            return look
        return structs.replace(look, effect=effects.find(look.effect, self.effects) or effects.NONE)

    def affected(self) -> Iterable[ModelObject]:
        return *self.canvas.chips, *self.groups

    @property
    def base(self) -> Look:
        return self._base.look

    @property
    def state(self) -> Look:
        """The base state as clients see it, and as commands change it."""
        return self.own.state(self._base.look)

    def step_from(self, step: int, seconds: float) -> float:
        """Return the brightness that a step counts from: where any fade is when the step ends."""
        glide, now = self._base.brightness, self._context.loop.time()
        if now >= glide.ends or (step < 0 and not glide.end):
            return self.state.brightness * self.state.on
        return (min if step < 0 else max)(glide.at(now), glide.at(now + seconds))

    # Changing the layers.

    def start_in(self, look: Look, must_light: bool = False) -> None:
        """Start from this base state. The key `restore` decides whether it is lit."""
        on = schema.restored(self._restore, look.on)
        look = self.supported(structs.replace(look, on=on))
        if look.color == BLACK:  # which 1.0.0 saved as a colour, though it now means off
            dark = self.canvas.rgb and self._context.effect_player.needs_color(look)
            look = structs.replace(look, color=WHITE, on=on and not dark)
        must_light = on and (must_light or self._restore == "on")
        self.set_base(look, self._context.loop.time(), must_light=must_light)

    def set_base(
        self,
        look: Look,
        now: float,
        seconds: float = 0.0,
        must_light: bool = False,
        restarts: Restarts = BOTH,
    ) -> None:
        """With `must_light`, the effect `kernel` ends if it would leave the light dark."""
        self._change_base(look, now, seconds, restarts)
        self.own.commanded(must_light, seconds)

    def _follow(self, look: Look, seconds: float) -> None:
        self._change_base(look, self._context.loop.time(), seconds, NEITHER)

    def _change_base(self, look: Look, now: float, seconds: float, restarts: Restarts) -> None:
        context, start = self._context, self._base
        if context.pending_draws is not None:  # a light that a scene sets twice fades only once
            start = context.first_layers.setdefault(self, start)
            moved = start.brightness != self._base.brightness, start.color != self._base.color
            restarts = Restarts(*map(or_, restarts, moved))
        self._base = start.to(look, self.own.is_lit(look), now, seconds, restarts)
        if look.group and look.effect in context.row_effects:
            self.last_in_row = look
        self.redraw(seconds, now)

    def add(self, alert: Alert, now: float) -> None:
        """Its glides start from the alert that it replaces, or else from what it covers."""
        below = {k: it for k, it in self.raised.items() if it.info.priority <= alert.info.priority}
        under = self.raised.get(alert.info.key) or alerts.showing(below, self._context.quiet)
        start, look = under.layer if under else self._base, alert.look
        layer = start.to(look, self.own.is_lit(look), now, alert.transition_s, BOTH)
        self.raised[alert.info.key] = structs.replace(alert, layer=layer)
        self.redraw(alert.transition_s, now)

    def drop(self, which: Callable[[Alert], bool], now: float) -> None:
        kept = {key: alert for key, alert in self.raised.items() if not which(alert)}
        if len(kept) < len(self.raised):
            self.raised = kept
            self.redraw(self._top.transition_s if self._top else 0.0, now)

    def skip_fades_of_alerts(self) -> None:
        for key, alert in self.raised.items():
            layer = Layer.of(alert.look, self.own.is_lit(alert.look))
            self.raised[key] = structs.replace(alert, layer=layer)
            self.canvas.crossfade = None
            self.redraw(0.0, self._context.loop.time())

    def close(self) -> None:
        self.raised, self._top = {}, None
        self.own.close()
        self._timer.cancel()

    # Drawing.

    def redraw(self, seconds: float | None, now: float) -> None:
        """Show the layer that should show; in this time, if it is not what showed before."""
        context = self._context
        self._top = alerts.showing(self.raised, context.quiet)
        if context.gauges.by_name:
            layers = self._base, *(alert.layer for alert in self.raised.values())
            context.gauges.use(self, {it.look.effect for it in layers if it.is_lit(now)})
        self._draw(None if self._showing()[0] is self._drawn else seconds, now)
        context.events.touch(self)

    def gauge_moved(self, name: str, crossfade_s: float | None) -> None:
        if self._drawn.look.effect == name:
            self._draw(crossfade_s, self._context.loop.time())

    def show_at_exit(self, lit: bool, shutdown_keys: Container[str]) -> None:
        """Leave an alert of `shutdown_keys`; or else, if `lit`, a named alert or the base state."""
        quiet, named = self._context.quiet, {k: it for k, it in self.raised.items() if it.named}
        shutdown = alerts.showing({key: named[key] for key in named if key in shutdown_keys}, quiet)
        self._top = shutdown or alerts.showing(named, quiet)
        layer, dimmer = self._showing()
        look = layer.look if lit or shutdown else Look()
        self.canvas.leave(look, dimmer.end, release=not shutdown or self.own.leaves_alone(look))
        self.close()

    def _showing(self) -> tuple[Layer, Glide]:
        """Return the layer that should show, and the dimmer that applies to it."""
        if self._context.lamp_test_ends_s is not None:
            return _LAMP_TEST, _UNDIMMED
        if (top := self._top) is None:
            return self._base, self._context.dimmer
        return top.layer, _UNDIMMED if top.info.priority >= alerts.URGENT else self._context.dimmer

    def _draw(self, seconds: float | None, now: float) -> None:
        self._drawn, dimmer = self._showing()
        if (pending := self._context.pending_draws) is not None:
            if seconds is not None or self not in pending:
                pending[self] = partial(self._draw, seconds, now)
            return
        release = bool(dimmer.end) and self.own.leaves_alone(self._drawn.look)
        again_s = self.canvas.draw(self._drawn, dimmer, seconds, now, release)
        self._timer.set(min([again_s, *(alert.ends_s for alert in self.raised.values())]))

    def _time_up(self, now: float) -> None:
        self.drop(lambda alert: alert.ends_s <= now, now)
        self.redraw(None, now)
