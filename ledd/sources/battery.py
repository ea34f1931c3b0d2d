"""`{ battery = … }`: UPower, and its display device, which sums up the batteries."""

from typing import Any

from ledd.config.readings import LEVEL
from ledd.dbus.messages import Message
from ledd.dbus.names import PROPERTIES
from ledd.model.readings import Found
from ledd.parsing.contents import Unknown
from ledd.sources.request import Request
from ledd.sources.service import Service, changed_properties, properties_of

NAME = "org.freedesktop.UPower"
PATH = "/org/freedesktop/UPower"

_INTERFACES = {PATH: NAME, f"{PATH}/devices/DisplayDevice": f"{NAME}.Device"}
_CHARGING, _FULL = 1, 4
_LOW = 3, 4, 5  # the warning levels low, critical and action


async def follow(request: Request) -> None:
    await _UPower(request, request.report_all).follow()


class _UPower(Service):
    bus_name, title = NAME, "UPower"
    _properties: dict[str, Any]

    async def read(self) -> None:
        self._properties = {}
        await self.listen(*(properties_of(*each) for each in _INTERFACES.items()))
        for path, interface in _INTERFACES.items():
            self._properties |= await self.call(path, PROPERTIES, "GetAll", "s", interface)
        self._report()

    def on_signal(self, signal: Message) -> None:
        self._properties |= changed_properties(signal, _INTERFACES.get(signal.path, ""))
        self._report()

    def _report(self) -> None:
        if self._properties.keys() >= {"OnBattery", "IsPresent"}:  # both objects have been read
            self.request.report({it: _found(it, self._properties) for it in self.request.subjects})


def _found(subject: str, properties: dict[str, Any]) -> Found:
    is_present, percent = properties["IsPresent"], properties.get("Percentage")
    if subject == LEVEL:
        is_valid = is_present and isinstance(percent, float) and 0 <= percent <= 100
        return properties["Percentage"] if is_valid else Unknown("UPower knows of no battery")
    holds = {
        "charging": is_present and properties.get("State") == _CHARGING,
        "full": is_present and properties.get("State") == _FULL,
        "low": is_present and properties.get("WarningLevel") in _LOW,
        # On mains, a battery that is dead or held at a limit may have the State "discharging" too.
        "discharging": properties["OnBattery"],
    }
    return subject if holds[subject] else ""
