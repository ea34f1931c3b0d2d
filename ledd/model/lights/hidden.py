"""Why a command cannot be seen, in words for whoever gave it."""

import asyncio
import contextlib
from collections.abc import Callable, Iterable, Sequence

from ledd.animation.effects import OWN_COLORS
from ledd.model.context import Context
from ledd.model.lights.alerts import URGENT, showing
from ledd.model.lights.light import Light
from ledd.model.objects.chip import Chip
from ledd.parsing.contents import Pending, Unknown
from ledd.parsing.text import printable

SETTLE_S = 1.0
"""A chip that has just failed, and a first reading, take a moment to be known."""
_LOOK_AGAIN_S = 0.05


async def why_hidden(lights: Sequence[Light], key: str, context: Context) -> str:
    """Return why an alert, or for "" the base state, does not show; or "" if it does."""
    await settle(
        {chip for light in lights for chip in light.canvas.chips},
        lambda: any(isinstance(_hider(light, key, context), Pending) for light in lights),
    )
    found = (
        (light, unavailable(light.canvas.chips) or _hider(light, key, context)) for light in lights
    )
    if not (hidden := [(light, why) for light, why in found if why]):
        return ""
    first, why = hidden[0]
    some = f"on {len(hidden)} of its {len(lights)} lights, such as {first.id}, "
    return printable(some * (len(hidden) < len(lights)) + str(why))


async def settle(chips: Iterable[Chip], waiting: Callable[[], bool] = lambda: False) -> None:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(SETTLE_S):
            await asyncio.gather(*(chip.engine.drawn() for chip in chips))
            while waiting():
                await asyncio.sleep(_LOOK_AGAIN_S)


def unavailable(chips: Iterable[Chip]) -> str:
    return next((f"chip {it.id} is unavailable: {it.why}" for it in chips if not it.available), "")


def _hider(light: Light, key: str, context: Context) -> str | Unknown:
    if (alert := light.raised.get(key)) is None and key:  # it has ended
        return ""
    look = alert.look if alert else light.base
    is_urgent = alert and alert.info.priority >= URGENT
    if alert and context.quiet and not is_urgent:
        return f"Quiet hides alerts below priority {URGENT}; `ledd quiet off` ends it"
    if (top := showing(light.raised, context.quiet)) and top is not alert:
        return f"the alert {top.info.key}, at priority {top.info.priority}, covers it"
    if look.on and not context.dimmer.end and not is_urgent:
        return "the dimmer is 0; `ledd dimmer 100%` raises it"
    gauge = context.gauges.by_name.get(look.effect)
    if look.on and gauge and isinstance(why := context.readings.value(gauge.reading), Unknown):
        return type(why)(f"the reading of its gauge, {gauge.reading.thing}, is unknown: {why}")
    was_given_color = (alert or light).was_given_color
    hides_color = gauge.scale.colors if gauge else not context.effect_player.needs_color(look)
    if look.on and light.canvas.rgb and was_given_color and hides_color:
        return f"the effect {look.effect} {OWN_COLORS}; `--effect off` ends it"
    return ""
