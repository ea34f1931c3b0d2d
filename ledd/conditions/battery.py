"""`when = { battery = … }`: UPower's display device, which stands for all the batteries."""

from collections.abc import Callable
from typing import Any

from ledd.conditions.service import Service, changed_properties, properties_of
from ledd.conditions.source import Host, Source
from ledd.config.conditions import Question
from ledd.dbus.messages import Message
from ledd.dbus.names import PROPERTIES

PATH = "/org/freedesktop/UPower/devices/DisplayDevice"
DEVICE = "org.freedesktop.UPower.Device"

_MEANINGS = {
    "charging": ("State", (1,)),
    "discharging": ("State", (2, 3, 6)),  # discharging, empty, pending discharge
    "full": ("State", (4,)),
    "low": ("WarningLevel", (3, 4, 5)),  # low, critical, action
}
"""For each state, a property and those of its values that mean the state."""


class _UPower(Service):
    bus_name = "org.freedesktop.UPower"
    title = "UPower"

    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__("battery", changed)
        self.states: set[str] = set()
        self._properties: dict[str, Any] = {}

    async def read(self) -> None:
        await self.listen(properties_of(PATH, DEVICE))
        self._properties = await self.call(PATH, PROPERTIES, "GetAll", "s", DEVICE)
        self.states = _states(self._properties)

    def on_signal(self, signal: Message) -> None:
        self._properties |= changed_properties(signal, DEVICE)
        if (states := _states(self._properties)) != self.states:
            self.states = states
            self.changed()


def _states(properties: dict[str, Any]) -> set[str]:
    if not properties.get("IsPresent"):
        return set()
    return {state for state, (name, values) in _MEANINGS.items() if properties.get(name) in values}


class BatterySource(Source):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._upower = _UPower(host.changed)

    def follow(self, questions: frozenset[Question]) -> None:
        self._upower.start()

    def holds(self, question: Question) -> bool | None:
        return not self._upower.states.isdisjoint(question.states) if self._upower.known else None

    async def close(self) -> None:
        await self._upower.close()


SOURCE = BatterySource
