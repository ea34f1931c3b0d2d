"""The object model, described once. The D-Bus interfaces and the MQTT topics derive from this."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any


class Argument(Enum):
    """What a method takes. The value is its D-Bus signature."""

    COMMAND = "a{sv}"
    KEY = "s"


@dataclass(frozen=True)
class Member:
    name: str

    @cached_property
    def snake_name(self) -> str:
        """The member's name on MQTT, and its attribute on the object."""
        return re.sub(r"(?<!^)(?=[A-Z])", "_", self.name).lower()


@dataclass(frozen=True)
class Property(Member):
    signature: str
    command_key: str | None = None
    """Makes the property writable: a write is a call of Set with this one key."""
    fields: tuple[str, ...] = ()
    """The names of a struct's parts, in JSON."""

    def as_json(self, value: Any) -> object:
        if not self.fields:
            return value
        if self.signature.startswith("a"):
            return [dict(zip(self.fields, each, strict=True)) for each in value]
        return dict(zip(self.fields, value, strict=True))


@dataclass(frozen=True)
class Method(Member):
    argument: Argument | None = None
    returns: Property | None = None
    """The name and the type of its result, if it has one."""
    slow: bool = False
    """Whether it returns an awaitable."""


@dataclass(frozen=True)
class Signal(Member):
    """Tells in one word that something happened. It is no state: never merged, and never kept."""

    argument: str
    words: Property
    """Lists the words that an object may send."""
    topic: str
    """The last level of its topic on MQTT."""


@dataclass(frozen=True, eq=False)
class Kind:
    name: str
    """The last part of the D-Bus interface's name."""
    folder: str
    """The part of a path or topic that comes before the object's id."""
    properties: tuple[Property, ...]
    methods: tuple[Method, ...] = ()
    signals: tuple[Signal, ...] = ()
    has_events: bool = False
    """Whether each change matters, so that a later one must not replace it."""

    def as_json(self, values: Mapping[str, object]) -> dict[str, object]:
        """Return these properties under their snake_case names."""
        return {
            p.snake_name: p.as_json(values[p.name]) for p in self.properties if p.name in values
        }


_NAME = Property("Name", "s")
_ON = Property("On", "b", "state")
_AVAILABLE = Property("Available", "b")
_GESTURES = Property("Gestures", "as")
SET = Method("Set", Argument.COMMAND)
_WHY = Property("why", "s")
_WHY_HIDDEN = Method("WhyHidden", returns=_WHY, slow=True)
TEST = Method(
    "Test", returns=Property("checks", "a(sss)", fields=("check", "result", "detail")), slow=True
)
PRESSED = Signal("Pressed", "gesture", _GESTURES, "event")

DAEMON = Kind(
    "Daemon",
    "daemon",
    (
        Property("Version", "s"),
        Property("Node", "s"),
        Property("Quiet", "b", "quiet"),
        Property("Dimmer", "y", "dimmer"),
        Property("Simulated", "b"),
        Property("Warnings", "as"),
    ),
    (SET, Method("LampTest"), Method("ClearAlerts"), Method("Reload", slow=True)),
)
LIGHT = Kind(
    "Light",
    "lights",
    (
        _NAME,
        _ON,
        Property("Brightness", "y", "brightness"),
        Property("Color", "(yyy)", "color", ("r", "g", "b")),
        Property("Effect", "s", "effect"),
        Property("Effects", "as"),
        Property("ColorMode", "s"),
        _AVAILABLE,
        Property("Approximate", "b"),
        Property("Alerts", "a(sys)", fields=("key", "priority", "owner")),
    ),
    (
        SET,
        Method("Alert", Argument.COMMAND, returns=Property("key", "s")),
        Method("Clear", Argument.KEY),
        Method("WhyHidden", Argument.KEY, returns=_WHY, slow=True),
    ),
)
CHIP = Kind(
    "Chip",
    "chips",
    (
        Property("Type", "s"),
        _AVAILABLE,
        Property("Faults", "as"),
        Property("Errors", "t"),
        Property("Restores", "t"),
        Property("Why", "s"),
    ),
    (Method("Reset", slow=True), TEST),
)
INPUT = Kind(
    "Input",
    "inputs",
    (_NAME, Property("On", "b"), _AVAILABLE, _GESTURES),
    signals=(PRESSED,),
    has_events=True,
)
SWITCH = Kind("Switch", "switches", (_NAME, _ON, _AVAILABLE), (SET, _WHY_HIDDEN))
ALERT = Kind("Alert", "alerts", (_NAME, _ON, Property("Why", "s")), (SET, _WHY_HIDDEN))
SCENE = Kind("Scene", "scenes", (_NAME,), (Method("Activate"),))

KINDS = (DAEMON, LIGHT, CHIP, INPUT, SWITCH, ALERT, SCENE)
