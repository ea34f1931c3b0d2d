"""The tables of the config file. A chip's table is declared in its folder in `ledd.chips`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, NamedTuple, TypeVar

from msgspec import Struct, structs

from ledd.chips.settings import ChipSettings, GpioLine
from ledd.config.effects import Effect
from ledd.config.mqtt import Mqtt
from ledd.config.paths import FilePath
from ledd.config.pixels import PixelSpan, read_span
from ledd.config.readings import BROKER, KNOWN_TO_MODEL, TOPIC, Reading
from ledd.config.when.conditions import Condition, When, all_parts
from ledd.config.when.questions import Question
from ledd.hardware.ports import Line
from ledd.parsing import values
from ledd.parsing.command_keys import LookKeys, SetCommand, StateCommand, light_keys, one_key
from ledd.parsing.tables import Key, Mistake, by_id, list_of, table
from ledd.parsing.text import UnknownWord, quoted
from ledd.parsing.values import Byte, Flag, Priority, Seconds, Text

DEFAULT_PRIORITY = 50

_Known = TypeVar("_Known", bool, bool | None)


class Pin(NamedTuple):
    chip: str
    output: str

    def __str__(self) -> str:
        return f"{self.chip}.{self.output}"


def _pin(raw: object) -> Pin:
    chip, dot, output = values.label(raw).strip().partition(".")
    if not dot:
        raise ValueError(f'{quoted(raw)} is no output; write CHIP.OUTPUT, such as "panel.led0"')
    return Pin(chip, output.lower())


def _bus(raw: object) -> str:
    bus = values.text(raw)
    return bus if ":" in bus else values.choice("system", "session", "off")(bus)


def _gestures(raw: object) -> tuple[str, ...]:
    if (every := values.as_flag(raw)) is not None:
        return values.GESTURES * every
    chosen = list_of(values.choice(*values.GESTURES))(raw)
    return tuple(gesture for gesture in values.GESTURES if gesture in chosen)


_Id = Annotated[str, values.identifier]
_Ids = Annotated[tuple[str, ...], list_of(values.identifier, 1)]
_Pin = Annotated[Pin, _pin]
_Restore = Annotated[str, values.choice("last", "off", "on")]


class BareEffect(SetCommand, frozen=True):
    """A bare word that is valid only if the config has an effect of that name."""


def _light_command(raw: object) -> SetCommand:
    try:
        keys = light_keys(raw)
    except UnknownWord:
        return BareEffect(effect=str(raw).strip())
    return table(SetCommand)(keys)


def _initial(raw: object) -> SetCommand:
    command = _light_command(raw)
    if command.flash or command.state == values.TOGGLE:
        raise ValueError("is a state to start in, so it cannot flash or toggle")
    return command


def _acknowledge(raw: object) -> bool | tuple[str, ...]:
    return raw if isinstance(raw, bool) else list_of(values.identifier)(raw)


def restored(restore: str, was_on: _Known) -> bool | _Known:
    return was_on if restore == "last" else restore == "on"


class Daemon(Struct, frozen=True, kw_only=True):
    node: _Id = ""
    state_dir: FilePath = ""
    frame_rate: Annotated[float, values.number(1, 200, " frames a second")] = 50.0
    check_interval: Annotated[float, values.seconds(0.02)] = 5.0
    poll_interval: Annotated[float, values.seconds(0.01)] = 0.25
    on_exit: Annotated[str, values.choice("keep", "off")] | None = None


class DBus(Struct, frozen=True, kw_only=True):
    bus: Annotated[str, _bus] = "system"


class Light(Struct, frozen=True, kw_only=True):
    name: Text | None = None
    rgb: Annotated[tuple[Pin, ...], list_of(_pin, 3, 3)] | None = None
    outputs: Annotated[tuple[Pin, ...], list_of(_pin, 1)] | None = None
    pixels: Annotated[tuple[PixelSpan, ...], list_of(read_span, 1)] | None = None
    white_balance: Annotated[tuple[float, ...], list_of(values.number(0, 1), 3, 3)] | None = None
    curve: Annotated[str, values.choice("perceptual", "linear")] = "perceptual"
    restore: _Restore = "last"
    initial: Annotated[SetCommand, _initial] | None = None

    @property
    def pins(self) -> tuple[Pin, ...]:
        return self.rgb or self.outputs or ()

    @property
    def is_rgb(self) -> bool:
        return self.rgb is not None or self.pixels is not None


class Group(Struct, frozen=True, kw_only=True):
    name: Text | None = None
    lights: _Ids
    initial: Annotated[SetCommand, _initial] | None = None


class Input(Struct, frozen=True, kw_only=True):
    name: Text | None = None
    pin: _Pin | None = None
    line: GpioLine | None = None
    active_low: Flag = False
    button: Annotated[tuple[str, ...], _gestures] = ()
    hold_time: Annotated[float, values.seconds(0.1)] | None = None
    debounce: Annotated[float, values.number(0, 10, " seconds", values.TIME_UNITS)] | None = None

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if (self.pin is None) == (self.line is None):
            yield "pin", "give exactly one of `pin`, a chip's pin, and `line`, a GPIO line"
        elif self.pin and (self.button or self.debounce is not None):
            text = "needs a `line`; a chip's pin is polled, and would miss a short press"
            yield "button" if self.button else "debounce", text
        bounces_too_long = (self.debounce or 0) >= (self.hold_time or values.HOLD_S)
        if bounces_too_long and self.button[1:] and values.HOLD in self.button:
            yield "debounce", "must be shorter than `hold_time`, or every press is a hold"
        if self.hold_time and values.HOLD not in self.button:
            yield "hold_time", 'needs `button = true`, or "hold" in its list'


class Switch(Struct, frozen=True, kw_only=True):
    name: Text | None = None
    pin: _Pin
    restore: _Restore = "last"


class Alert(LookKeys, frozen=True, kw_only=True):
    name: Text | None = None
    lights: _Ids
    priority: Priority = DEFAULT_PRIORITY
    when: When | None = None


_light_commands = by_id(_light_command)
_switch_commands = by_id(lambda raw: table(StateCommand)(one_key("state", raw)))


class Scene(Struct, frozen=True, kw_only=True):
    name: Text | None = None
    when: When | None = None
    transition: Seconds | None = None
    dimmer: Byte | None = None
    quiet: values.State | None = None
    clear_alerts: Flag = False
    acknowledge: Annotated[bool | tuple[str, ...], _acknowledge] = False
    lights: Annotated[dict[str, SetCommand], _light_commands] = {}
    switches: Annotated[dict[str, StateCommand], _switch_commands] = {}
    alerts: Annotated[dict[str, StateCommand], _switch_commands] = {}


@dataclass(frozen=True)
class Config:
    """A whole file, with its defaults filled in."""

    daemon: Daemon
    dbus: DBus
    mqtt: Mqtt | None
    chips: dict[str, ChipSettings]
    lights: dict[str, Light]
    groups: dict[str, Group]
    inputs: dict[str, Input]
    switches: dict[str, Switch]
    effects: dict[str, Effect]
    alerts: dict[str, Alert]
    scenes: dict[str, Scene]
    warnings: list[Mistake] = field(default_factory=list, compare=False)
    variants: dict[str, dict[str, ChipSettings]] = field(default_factory=dict, compare=False)
    """What each chip whose table leaves a key to the device may be, by name."""

    def members(self, ids: tuple[str, ...]) -> list[str]:
        """Return these ids with each group replaced by its lights, in order and once each."""
        return list(self._expand(ids, self._group_members))

    @cached_property
    def _group_members(self) -> dict[str, dict[str, None]]:
        """Expand each group once, the innermost first. It finishes even if groups form a loop."""
        done: dict[str, dict[str, None]] = {}
        entered: set[str] = set()
        stack = list(self.groups)
        while stack:
            if (top := stack[-1]) not in entered:
                entered.add(top)
                inner = self.groups[top].lights
                stack.extend(id for id in inner if id in self.groups and id not in entered)
            elif stack.pop() not in done:
                done[top] = self._expand(self.groups[top].lights, done)
        return done

    def _expand(self, ids: Iterable[str], groups: dict[str, dict[str, None]]) -> dict[str, None]:
        found: dict[str, None] = {}
        for id in dict.fromkeys(ids):
            found |= {id: None} if id in self.lights else groups.get(id, {})
        return found

    def conditions(self) -> Iterator[tuple[Key, Condition]]:
        """Yield every part of every condition, before its whole, with the key of its `when`."""
        for name, tables in (("alerts", self.alerts), ("scenes", self.scenes)):
            for id, settings in tables.items():
                yield from (((name, id, "when"), part) for part in all_parts(settings.when))

    def questions(self) -> Iterator[tuple[Key, Question]]:
        return ((key, part) for key, part in self.conditions() if isinstance(part, Question))

    def readings(self) -> Iterator[tuple[Key, Reading]]:
        """Yield each reading that a source must report, with its key."""
        for key, question in self.questions():
            if question.source not in KNOWN_TO_MODEL:
                yield key, question.reading
        for id, effect in self.effects.items():
            if effect.gauge:
                yield ("effects", id, "gauge"), effect.gauge

    def asks_the_broker(self) -> bool:
        """Say whether some condition has no answer until MQTT has started."""
        return any(question.source in (BROKER, TOPIC) for _, question in self.questions())

    def initials(self) -> Iterator[tuple[Key, str, SetCommand]]:
        """Yield each `initial`, with its key and the id of its light or group."""
        for name, tables in (("lights", self.lights), ("groups", self.groups)):
            for id, settings in tables.items():
                if settings.initial:
                    yield (name, id, "initial"), id, settings.initial

    def lines(self) -> Iterator[tuple[Key, Line]]:
        """Yield each use of a GPIO line, with its key."""
        for id, chip in self.chips.items():
            yield from ((("chips", id, name), line) for name, line in chip.lines().items())
        for id, input_ in self.inputs.items():
            if input_.line:
                yield ("inputs", id, "line"), input_.line

    def wiring(self) -> dict[str, dict[str, Any]]:
        """Return each chip's settings as plain values, for building a simulated board."""
        return {chip_id: structs.asdict(settings) for chip_id, settings in self.chips.items()}
