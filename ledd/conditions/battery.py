"""`when = { battery = … }`: UPower, and its display device, which sums up the batteries."""

from collections.abc import Callable
from typing import Any

from ledd.conditions.service import Service, changed_properties, properties_of
from ledd.conditions.source import Host, Source
from ledd.config.when.conditions import Question
from ledd.dbus.messages import Message
from ledd.dbus.names import PROPERTIES
from ledd.readings.contents import Unknown
from ledd.readings.store import Found, Pending

NAME = "org.freedesktop.UPower"
PATH = "/org/freedesktop/UPower"

_INTERFACES = {PATH: NAME, f"{PATH}/devices/DisplayDevice": f"{NAME}.Device"}
_MEANINGS = {
    "charging": ("State", (1,)),
    "full": ("State", (4,)),
    "low": ("WarningLevel", (3, 4, 5)),  # low, critical, action
}
"""For each state of a battery that is present, a property and the values that mean the state."""


class _UPower(Service):
    bus_name = NAME
    title = "UPower"

    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__("battery", changed)
        self.states: set[str] = set()
        self._properties: dict[str, Any] = {}

    async def read(self) -> None:
        await self.listen(*(properties_of(*each) for each in _INTERFACES.items()))
        for path, interface in _INTERFACES.items():
            self._properties |= await self.call(path, PROPERTIES, "GetAll", "s", interface)
        self.states = _states(self._properties)

    def on_signal(self, signal: Message) -> None:
        self._properties |= changed_properties(signal, _INTERFACES.get(signal.path, ""))
        if (states := _states(self._properties)) != self.states:
            self.states = states
            self.changed()


def _states(properties: dict[str, Any]) -> set[str]:
    # On mains, a battery that is dead or held at a limit may have the State "discharging" too.
    states = {"discharging"} if properties.get("OnBattery") else set()
    if properties.get("IsPresent"):
        states |= {state for state, (name, of) in _MEANINGS.items() if properties.get(name) in of}
    return states


class Level(_UPower):
    """Feeds the reading `{ battery = "level" }`."""

    def __init__(self, report: Callable[[Found], None]) -> None:
        super().__init__(lambda: report(self._level()))

    def on_signal(self, signal: Message) -> None:
        super().on_signal(signal)
        self.changed()

    def _level(self) -> Found:
        if not self.known:
            return Pending("UPower does not answer")
        percent = self._properties.get("Percentage")
        if self._properties.get("IsPresent") and isinstance(percent, float) and 0 <= percent <= 100:
            return percent
        return Unknown("UPower knows of no battery")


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
