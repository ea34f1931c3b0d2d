"""The keys of a command. The config, the transports and the command line all read them here."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from msgspec import Struct, structs

from ledd import limits
from ledd.animation import effects
from ledd.parsing import values
from ledd.parsing.color_names import HEX_BY_NAME
from ledd.parsing.colors import Color, read_color
from ledd.parsing.text import UnknownWord, quoted
from ledd.parsing.values import Byte, Flag, Label, Percent, Period, Priority, Seconds, Share, State

FLASH_KEY = "flash"
"""Of the alert that `flash` raises."""
_BRIGHTNESS_KEYS = "brightness", "brightness_pct", "brightness_step"
_MOST_CYCLES = round(limits.LONGEST_TIME_S / limits.SHORTEST_PERIOD_S)


class LookKeys(Struct, frozen=True, kw_only=True):
    """The keys that give a look. Named alerts and notification rules have these too."""

    brightness: Byte | None = None
    brightness_pct: Percent | None = None
    brightness_step: Annotated[int, values.scale(-255, 255)] | None = None
    color: Color | None = None
    transition: Seconds | None = None
    effect: Label | None = None
    period: Period | None = None
    duty: Share | None = None
    sync: Flag | None = None
    count: Annotated[int, values.whole(1, limits.BLINK_COUNT)] | None = None
    progress: Percent | None = None

    def look_keys(self) -> dict[str, Any]:
        """Return those of the look's keys that were given."""
        given = structs.asdict(self)
        return {key: given[key] for key in LookKeys.__struct_fields__ if given[key] is not None}

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if self.brightness_pct is not None or self.brightness_step is not None:
            first, *others = (key for key in _BRIGHTNESS_KEYS if getattr(self, key) is not None)
            if others:
                yield others[0], f"give it or `{first}`, not both"
        if self.progress is not None and self.brightness_step is not None:
            yield "progress", "takes a `brightness`, and not a `brightness_step`"
        if self.count and self.effect and self.effect.strip().lower() != effects.BLINK:
            yield "count", f"is a blink code, so it cannot go with the effect {quoted(self.effect)}"


class SetCommand(LookKeys, frozen=True, kw_only=True):
    """What a light's Set takes, and so a scene."""

    state: State | None = None
    flash: Annotated[float, values.seconds(limits.SHORTEST_FLASH_S)] | None = None


class Command(SetCommand, frozen=True, kw_only=True):
    """All that a light takes: these further keys are for Alert."""

    key: Label | None = None
    priority: Priority | None = None
    duration: Seconds | None = None
    cycles: Annotated[int, values.whole(1, _MOST_CYCLES)] | None = None
    hold: Flag | None = None

    def conflicts(self) -> Iterator[tuple[str, str]]:
        yield from super().conflicts()
        if self.flash and self.duration is not None:
            yield "flash", "it is a duration itself; give it or `duration`, not both"
        if self.cycles and (self.flash or self.duration is not None):
            yield "cycles", "it is a duration itself; give it or `duration` or `flash`, not both"


class StateCommand(Struct, frozen=True):
    """To a switch or a named alert."""

    state: State | None = None


class DaemonCommand(Struct, frozen=True):
    quiet: State | None = None
    dimmer: Byte | None = None
    transition: Seconds | None = None


def light_keys(raw: object, effect_names: Iterable[str] = effects.BUILT_IN) -> dict[str, Any]:
    """Return a table as it is, and a bare value as the table that it stands for.

    `UnknownWord` means that the value may be an effect that is not among `effect_names`.
    """
    if isinstance(raw, dict):
        return raw
    if state := values.as_state(raw):
        return {"state": state}
    word = raw.strip().lower() if isinstance(raw, str) else ""
    if word != "0ff":  # as likely a mistyped "off" as cyan
        with contextlib.suppress(ValueError):
            return {"color": read_color(raw)}
    if values.as_number(raw) is not None:
        raise ValueError(
            f"the bare number {quoted(raw)} is ambiguous; write "
            '{"brightness": 0 to 255}, --brightness on the command line, or a percentage: 50%'
        )
    if word.endswith("%") and not word[0].isalpha():
        return {"brightness": raw}
    if effect := effects.find(word, (*effect_names, effects.KERNEL)):
        return {"effect": effect}
    forms = "a table of keys, or on, off, toggle, a colour, a percentage or an effect"
    text = f"must be {forms}, not {quoted(raw)}"
    if not word:
        raise ValueError(text)
    known = "on", "off", "toggle", *effect_names, *HEX_BY_NAME
    raise UnknownWord(text, word, known, "a table gives a key with each value, such as `effect`")


def one_key(key: str, raw: object) -> object:
    """Return a table as it is, and a bare value as a table with this key."""
    return raw if isinstance(raw, dict) else {key: raw}
