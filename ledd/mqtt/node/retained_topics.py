"""What this node may have left retained on the broker, kept across restarts to remove it later."""

from typing import Annotated

import msgspec

from ledd.model.saved_state.saver import SavedValue
from ledd.mqtt.home_assistant import Discovery

FORMER_ROOTS = 8

# What a damaged file holds must not make paho raise, or the broker hang up.
_LEVELS = r"\A[^+#\x00-\x1f\x7f-\x9f]+"
_Root = Annotated[str, msgspec.Meta(pattern=_LEVELS + r"\Z", max_length=4096)]
_Topic = Annotated[str, msgspec.Meta(pattern=_LEVELS + r"/(state|config)\Z", max_length=4096)]


class RetainedTopics(msgspec.Struct):
    root: _Root
    states: set[_Topic] = set()
    entities: dict[_Topic, dict[str, str]] = {}
    """For each discovery topic, the platform of each of its entities."""
    former: dict[_Root, bool] = {}
    """The roots that this machine had before, and whether the log has named each."""
    former_discovery: dict[_Root, _Root] = {}
    """The discovery prefix that each of those had, if that is known."""

    @classmethod
    def load(cls, saved: SavedValue, root: str) -> "RetainedTopics":
        try:
            retained = msgspec.convert(saved.get(), cls)
        except msgspec.ValidationError:
            return cls(root)
        if retained.root == root:
            return retained
        # The old topics stay: this may be a copy of the disk of a node that is still running.
        former = {retained.root: False} | retained.former
        former.pop(root, None)
        former = dict(list(former.items())[:FORMER_ROOTS])
        discovery = {it: prefix for it, prefix in retained.former_discovery.items() if it in former}
        if retained.entities:
            discovery[retained.root] = Discovery.prefix_of(min(retained.entities))
        return cls(root, former=former, former_discovery=discovery)

    def includes(self, other: "RetainedTopics") -> bool:
        return other.states <= self.states and all(
            topic in self.entities and platforms.keys() <= self.entities[topic].keys()
            for topic, platforms in other.entities.items()
        )

    def add(self, other: "RetainedTopics") -> None:
        self.states |= other.states
        for topic, platforms in other.entities.items():
            self.entities[topic] = self.entities.get(topic, {}) | platforms

    def save(self, saved: SavedValue) -> None:
        saved.put(msgspec.to_builtins(self, order="sorted"))
