"""How a command changes a look. Everything here is a pure function."""

from ledd.animation import effects
from ledd.animation.looks import Look
from ledd.parsing import values
from ledd.parsing.command_keys import LookKeys


def gives_look(command: LookKeys) -> bool:
    """Say whether the command turns a light on even without a `state`."""
    given = command.look_keys().keys() - {"transition", "effect"}
    return bool(given) or command.effect not in (None, effects.NONE)


def brightness_for(command: LookKeys, base: Look, index: int, count: int) -> int | None:
    """Return the brightness that the command gives to one of `count` lights, if it gives any."""
    brightness = command.brightness
    if command.brightness_pct is not None:
        brightness = values.nearest(command.brightness_pct * 255 / 100)
    elif command.brightness_step is not None:
        brightness = min(max(base.brightness * base.on + command.brightness_step, 0), 255)
    if command.progress is None:
        return brightness
    filled = effects.progress(command.progress, index, count)
    return values.nearest(filled * (255 if brightness is None else brightness))


def next_look(
    look: Look, command: LookKeys, on: bool, brightness: int | None, timing: Look
) -> Look:
    """Return `look` with the command's keys. `timing` has the effect's keys that it leaves out."""
    return Look(
        on=on and brightness != 0,
        brightness=brightness or look.brightness,
        color=command.color or look.color,
        effect=command.effect or look.effect,
        period=command.period or timing.period,
        duty=timing.duty if command.duty is None else command.duty,
        sync=timing.sync if command.sync is None else command.sync,
        place=timing.place,
        across_chips=timing.across_chips,
        count=command.count or timing.count,
        starts_s=look.starts_s,
        progress=look.progress,
    )
