"""One light: its base state and alerts, drawn onto its outputs."""

import asyncio
import math
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from msgspec import structs

from ledd.animation import effects
from ledd.animation.color import BLACK, WHITE, Rgb
from ledd.animation.curves import OutputCurve
from ledd.animation.looks import Look
from ledd.animation.signals import DARK, RELEASED, Signal, Steady, Wave, dimmed, fades
from ledd.config import schema
from ledd.model.api.events import ModelObject
from ledd.model.context import Context
from ledd.model.lights import alerts
from ledd.model.lights.alerts import Alert, AlertInfo
from ledd.model.lights.base_light import BaseLight
from ledd.model.lights.own_look import Output, OwnLook, leaves_alone
from ledd.model.objects.chip import Chip

_LAMP_TEST = Look(on=True)
_HANDED_BACK = Look(on=True, effect=effects.KERNEL)


class _Transition(NamedTuple):
    """A light's own fade, as it began."""

    levels: list[float]
    dimmer: float
    """What it stood at for those levels."""
    begins_s: float
    seconds: float


class _Dimming(NamedTuple):
    """The dimmer's fade, as one light follows it."""

    start: float = 255
    end: int = 255
    begins_s: float = 0.0
    ends_s: float = 0.0

    def at(self, now: float) -> float:
        left = (self.ends_s - now) / (self.ends_s - self.begins_s) if now < self.ends_s else 0.0
        return self.end + (self.start - self.end) * left


class Light(BaseLight["Light"]):
    def __init__(self, id: str, context: Context) -> None:
        super().__init__(id, context)
        self.members = (self,)
        self.base = self.never_set = Look()
        self.chase: Look | None = None
        """For `chase` sent to this light alone: its last place, or its place in its first group."""
        self.raised: dict[str, Alert] = {}
        self._own: OwnLook | None = None
        self._top: Alert | None = None
        self._signals: Sequence[Signal] = []
        self._drawn = self.base
        """The look that those signals show."""
        self._transition: _Transition | None = None
        self._dimming = _Dimming()
        self._expiry: asyncio.TimerHandle | None = None

    def configure(self, settings: schema.Light, chips: Mapping[str, Chip]) -> None:
        """Use these settings. The present fade or effect continues if it still applies."""
        self.name = settings.name or self.id
        self.groups: list[ModelObject] = []
        self._outputs = []
        for n, pin in enumerate(settings.pins):
            chip = chips[pin.chip]
            gain = settings.white_balance[n] if settings.white_balance else 1.0
            linear, dims = settings.curve == "linear", chip.engine.settings.dims
            curve = OutputCurve(n if settings.rgb else None, gain, linear, dims)
            self._outputs.append(Output(chip, chip.index(pin.output), curve))
        self.chips = tuple(dict.fromkeys(output.chip for output in self._outputs))
        for chip in self.chips:
            chip.users.append(self)
            if settings.rgb:
                chip.engine.mix({output.number for output in self._outputs if output.chip is chip})
        dims = any(output.curve.dims for output in self._outputs)
        self.color_mode = "rgb" if settings.rgb else "brightness" if dims else "onoff"
        self.borrowed = all(chip.engine.settings.borrowed for chip in self.chips)
        self._describe(group=False)
        own = self._own
        self._own = (own or OwnLook(lambda: self.base, self._follow_own)) if self.borrowed else None
        if self._own:
            self._own.configure(self._outputs)

        was_set = self.base != self.never_set
        self.never_set = _HANDED_BACK if self.borrowed else Look()
        self.base = self.supported(self.base) if was_set else self.never_set
        if self.base.effect == effects.CHASE:
            self.chase = self.base
        for key, alert in self.raised.items():
            if (look := self.supported(alert.look)) is not alert.look:
                self.raised[key] = structs.replace(alert, look=look)
        self._top = alerts.showing(self.raised, self._context.quiet)
        self._draw(None, self._context.loop.time())

    def supported(self, look: Look) -> Look:
        """Return `look` without an effect that this light cannot show, even in a group."""
        if look.effect in self.effects or look.effect == effects.CHASE:
            return look
        return structs.replace(look, effect=effects.find(look.effect, self.effects) or effects.NONE)

    def restore(self, look: Look, must_light: bool = False) -> None:
        """Start from this base state, once configured."""
        if look.color == BLACK:  # which 1.0.0 saved as a colour, though it now means off
            player = self._context.effect_player
            dark = self.color_mode == "rgb" and player.needs_color(self.supported(look))
            look = structs.replace(look, color=WHITE, on=look.on and not dark)
        self.set_base(self.supported(look), 0.0, self._context.loop.time(), must_light)

    def leave_chase(self) -> None:
        self.chase = None
        if self.base.effect == effects.CHASE:
            self.restore(structs.replace(self.base, effect=effects.NONE))

    def affected(self) -> Iterable[ModelObject]:
        return *self.chips, *self.groups

    # Changing the base state and the alerts.

    def set_base(self, look: Look, transition_s: float, now: float, must_light: bool) -> None:
        """With `must_light`, the effect `kernel` ends if it would leave the light dark."""
        self._change_base(look, transition_s, now)
        if self._own:
            self._own.commanded(must_light)

    def _follow_own(self, look: Look) -> None:
        self._change_base(look, 0.0, self._context.loop.time())

    def _change_base(self, look: Look, transition_s: float, now: float) -> None:
        self.base = look
        if look.effect == effects.CHASE:
            self.chase = look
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
        elif dimmer != self._dimming.end or (dimming and now < self._dimming.ends_s):
            self._dimming = _Dimming(self._dimming.at(now), dimmer, now, now + transition_s)
            self._fade_to(self._dimmed_targets(now), transition_s, now)
            self.touch()

    def show_at_exit(self, lit: bool, kept_keys: Container[str]) -> None:
        """At exit, show the base state or a kept alert with no effect. If not `lit`, turn off."""
        self.raised = {key: alert for key, alert in self.raised.items() if key in kept_keys}
        self._top = alerts.showing(self.raised, self._context.quiet)
        look, dimmer = self._showing()
        look = structs.replace(look, on=look.on and lit, effect=effects.NONE)
        pairs = zip(self._outputs, self._targets(look, dimmer, 0.0), strict=True)
        stays = lit and self._top and not leaves_alone(self._top.look)
        goes_back = {chip for chip in self.chips if chip.engine.settings.borrowed and not stays}
        self._show([RELEASED if output.chip in goes_back else last for output, last in pairs])
        self.close()

    def close(self) -> None:
        self.raised, self._top = {}, None
        if self._own:
            self._own.close()
        self._schedule_expiry()

    def _alerts_changed(self, now: float, cause: Alert | None) -> None:
        before, self._top = self._top, alerts.showing(self.raised, self._context.quiet)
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

    def _targets(self, look: Look, dimmer: int, now: float) -> list[Steady | Wave]:
        if self._own and leaves_alone(look):
            return [RELEASED if dimmer else DARK] * len(self._outputs)
        if self.across_chips and not look.across_chips:
            look = structs.replace(look, across_chips=True)
        signal = self._context.effect_player.signal
        return [signal(look, output.curve, now, dimmer) for output in self._outputs]

    def _draw(self, transition_s: float | None, now: float) -> None:
        """With a `transition_s` of None, a fade that already leads to the right look goes on."""
        look, dimmer = self._showing()
        self._drawn = look
        if (pending := self._context.pending_draws) is not None:
            pending[self] = partial(self._draw, transition_s, now)
            return
        if dimmer != self._dimming.end:
            self._dimming = _Dimming(dimmer, dimmer)
        targets = self._targets(look, dimmer, now)
        if transition_s is None and [signal.rest for signal in self._signals] == targets:
            self._show(self._signals)
        elif not transition_s or len(self._signals) != len(targets):
            self._transition = None
            self._show(targets)
        else:
            levels = [signal.level(now) for signal in self._signals]
            self._transition = _Transition(levels, self._dimming.at(now), now, transition_s)
            if 0 < (dimming_s := self._dimming.ends_s - now) < transition_s:
                self._fade_to(self._dimmed_targets(now), dimming_s, now)
            else:
                self._fade_to(targets, transition_s, now)

    def _dimmed_targets(self, now: float) -> Sequence[Signal]:
        """Return what the light would show if the dimmer had always been as it is now."""
        look, dimmer = self._showing()
        targets = self._targets(look, dimmer, now)
        if not (own := self._transition) or now >= own.begins_s + own.seconds:
            return targets
        starts = dimmed(own.levels, dimmer / (own.dimmer or 255), self._outputs[0].curve.linear)
        return fades(starts, targets, own.begins_s, own.seconds)

    def _fade_to(self, targets: Sequence[Signal], seconds: float, now: float) -> None:
        # An output that cannot dim switches at once.
        pairs = zip(self._outputs, fades(self._signals, targets, now, seconds), strict=True)
        self._show([signal if output.curve.dims else signal.rest for output, signal in pairs])

    def _show(self, signals: Sequence[Signal]) -> None:
        self._signals = signals
        for (chip, number, _), signal in zip(self._outputs, signals, strict=True):
            chip.engine.show(number, signal)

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
        return any(number in chip.engine.approximate() for chip, number, _ in self._outputs)

    @property
    def alerts(self) -> tuple[AlertInfo, ...]:
        return tuple(alert.info for alert in alerts.ranked(self.raised))
