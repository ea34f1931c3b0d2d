"""The model as Home Assistant's entities.

The node is one device. Each object has a discovery message of its own, so no message grows with
the board, and a change to one light leaves all others alone.
"""

import re
from collections.abc import Mapping
from typing import Any

import msgspec

from ledd import __version__
from ledd.model.api.interfaces import DAEMON, LIGHT, SCENE, SET, Method, Property, Signal
from ledd.model.api.object import Object
from ledd.mqtt.node.topics import Topics, path

Entity = dict[str, Any]

DESCRIBED_BY = frozenset({"Name", "Type", "Effects", "ColorMode", "Gestures"})
"""The properties that entities are made from."""

# Properties that an object's main entity has as attributes.
_ATTRIBUTES = frozenset({"Alerts", "Approximate", "Why"})
_FAULT_CLASSES = {"battery_low": "battery"}
# Home Assistant's triggers for a button know only these event types.
_EVENTS: dict[str, Entity] = {
    "click": {"event_type": "single_press"},
    "double": {"event_type": "multi_press", "press_count": 2},
    "hold": {"event_type": "long_press_start"},
}
_BUTTON_OPTIONS: dict[str, Entity] = {
    "LampTest": {"device_class": "identify"},
    "Reload": {"entity_category": "config"},
    "Reset": {"device_class": "restart", "entity_category": "config"},
}


class Discovery:
    def __init__(self, prefix: str, topics: Topics, qos: int = 1) -> None:
        self.birth_topic = f"{prefix}/status"
        self.filter = f"{prefix}/device/{topics.node}/+/config"
        """Matches the node's messages, and those of its namesakes under other prefixes."""
        self._topics = topics
        self._qos = qos
        # The node is a level of its own, which a broker's access rules can match.
        family = re.sub(r"[^A-Za-z0-9_-]", "_", topics.prefix)
        self._stem = f"{prefix}/device/{topics.node}/{family}"

    def topic(self, obj: Object) -> str:
        return f"{self._stem}_{path(obj).replace('/', '_')}/config"

    @staticmethod
    def prefix_of(topic: str) -> str:
        return topic.rsplit("/", 4)[0]

    def platforms(self, obj: Object) -> dict[str, str]:
        """Return the platform of each of an object's entities, by a key that never changes."""
        return {key: entity["platform"] for key, entity in self._entities(obj).items()}

    def message(self, obj: Object, announced: Mapping[str, str]) -> bytes:
        """`announced` has the platform of each entity that Home Assistant may know."""
        # An entity that is merely left out stays. One with nothing but its platform goes.
        components = {key: {"platform": platform} for key, platform in announced.items()}
        for key, entity in self._entities(obj).items():
            components[key] = entity | {"unique_id": f"{self._topics.root}/{path(obj)}/{key}"}
        device = {
            "identifiers": [self._topics.root],
            "name": self._topics.node,
            "model": "ledd",
            "sw_version": __version__,
        }
        origin = {"name": "ledd", "sw_version": __version__}
        message = {"device": device, "origin": origin, "components": components}
        return msgspec.json.encode(message, order="sorted")

    def announced(self, message: Any) -> dict[str, str] | None:
        """Return `platforms` as a decoded message has them, or None if it is not this node's."""
        try:
            if message["device"]["identifiers"] != [self._topics.root]:
                return None
            components = message["components"].items()
            return {key: str(it["platform"]) for key, it in components if "unique_id" in it}
        except (LookupError, TypeError, AttributeError):
            return None

    def _entities(self, obj: Object) -> dict[str, Entity]:
        if obj.kind is LIGHT:
            return {"light": self._light(obj)}
        if obj.kind is SCENE:
            return {"scene": self._scene(obj)}
        entities = {}
        for prop in obj.kind.properties:
            if prop.signature == "b" and prop.name not in ("Available", "Simulated"):
                entities[prop.snake_name] = self._flag(obj, prop)
            elif prop.signature == "y" and prop.command_key:
                entities[prop.snake_name] = self._number(obj, prop)
            elif prop.name in getattr(obj, "counters", ()):
                entities[prop.snake_name] = self._counter(obj, prop)
        for method in obj.kind.methods:
            if method.argument is None and method.returns is None:
                entities[method.snake_name] = self._button(obj, method)
        for signal in obj.kind.signals:
            if words := obj.read()[signal.words.name]:
                entities[signal.snake_name] = self._event(obj, signal, words)
        for fault in getattr(obj, "possible_faults", ()):
            entities[fault] = self._fault(obj, fault)
        return entities

    def _light(self, obj: Object) -> Entity:
        values = obj.read()
        return self._entity(obj, "light", values["Name"], "value_json.available") | {
            "schema": "json",
            "command_topic": self._topics.method(obj, SET),
            "supported_color_modes": [values["ColorMode"]],
            "brightness": values["ColorMode"] != "onoff",
            "effect": True,
            "effect_list": values["Effects"],
            **self._attributes(obj),
        }

    def _scene(self, obj: Object) -> Entity:
        [activate] = obj.kind.methods
        return self._action(obj, "scene", obj.read()["Name"], activate) | {"payload_on": "ON"}

    def _number(self, obj: Object, prop: Property) -> Entity:
        return self._entity(obj, "number", _name(obj, prop.snake_name)) | {
            "value_template": _value_of(prop),
            "command_topic": self._topics.method(obj, SET),
            "command_template": f'{{"{prop.command_key}": {{{{ value }}}} }}',
            "min": 0,
            "max": 255,
            "mode": "slider",
        }

    def _attributes(self, obj: Object, suffix: str = "") -> Entity:
        """`suffix` follows each value in the template."""
        names = [prop.snake_name for prop in obj.kind.properties if prop.name in _ATTRIBUTES]
        if not names:
            return {}
        pairs = ", ".join(f"'{name}': value_json.{name}{suffix}" for name in names)
        return {
            "json_attributes_topic": self._topics.state(obj),
            "json_attributes_template": f"{{{{ {{{pairs}}} | tojson }}}}",
        }

    def _flag(self, obj: Object, prop: Property) -> Entity:
        values = obj.read()
        if prop.name == "On":
            name, template = values["Name"], "{{ value_json.state }}"
        else:
            name, template = _name(obj, prop.snake_name), _on_if(f"value_json.{prop.snake_name}")
        platform = "switch" if prop.command_key else "binary_sensor"
        condition = "value_json.available" if "Available" in values else None
        entity = self._entity(obj, platform, name, condition) | {"value_template": template}
        if prop.command_key:
            entity["command_topic"] = self._topics.method(obj, SET)
        return entity | self._attributes(obj)

    def _event(self, obj: Object, signal: Signal, words: Any) -> Entity:
        events = {word: _EVENTS[word] | {"gesture": word} for word in words}
        return self._entity(obj, "event", obj.read()["Name"], "value_json.available") | {
            "state_topic": self._topics.signal(obj, signal),
            "event_types": [event["event_type"] for event in events.values()],
            "value_template": f"{{{{ {events}[value_json.event_type] | tojson }}}}",
            "device_class": "button",
        }

    def _fault(self, obj: Object, fault: str) -> Entity:
        # Of a chip that cannot be reached, only the faults that it has are known.
        present = f"'{fault}' in value_json.faults"
        known = None if fault == "unreachable" else f"value_json.available or {present}"
        return self._entity(obj, "binary_sensor", _name(obj, fault), known) | {
            "value_template": _on_if(present),
            "device_class": _FAULT_CLASSES.get(fault, "problem"),
            "entity_category": "diagnostic",
            **self._attributes(obj, f" if {present} else ''"),
        }

    def _counter(self, obj: Object, prop: Property) -> Entity:
        return self._entity(obj, "sensor", _name(obj, prop.snake_name)) | {
            "value_template": _value_of(prop),
            "state_class": "total_increasing",
            "enabled_by_default": False,
            "entity_category": "diagnostic",
        }

    def _button(self, obj: Object, method: Method) -> Entity:
        entity = self._action(obj, "button", _name(obj, method.snake_name), method)
        return entity | _BUTTON_OPTIONS.get(method.name, {})

    def _action(self, obj: Object, platform: str, name: object, method: Method) -> Entity:
        """An entity that calls a method, and has no state."""
        entity = self._entity(obj, platform, name)
        del entity["state_topic"]
        return entity | {"command_topic": self._topics.method(obj, method)}

    def _entity(
        self, obj: Object, platform: str, name: object, condition: str | None = None
    ) -> Entity:
        """The entity is available while the daemon is, and `condition` holds of the state."""
        state_topic = self._topics.state(obj)
        availability = [{"topic": self._topics.status}]
        if condition:
            template = f"{{{{ 'online' if {condition} else 'offline' }}}}"
            availability.append({"topic": state_topic, "value_template": template})
        return {
            "platform": platform,
            "name": name,
            "qos": self._qos,
            "state_topic": state_topic,
            "availability": availability,
            "availability_mode": "all",
        }


def _name(obj: Object, member: str) -> str:
    words = "LED fault" if member == "led" else member.replace("_", " ")
    return words.capitalize() if obj.kind is DAEMON else f"{obj.id} {words}"


def _value_of(prop: Property) -> str:
    return f"{{{{ value_json.{prop.snake_name} }}}}"


def _on_if(condition: str) -> str:
    return f"{{{{ 'ON' if {condition} else 'OFF' }}}}"
