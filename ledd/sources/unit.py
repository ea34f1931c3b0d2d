"""`{ unit = … }`: the ActiveState of systemd's units.

systemd unloads an inactive unit, loads it again for any question to its object, and signals both.
So a unit is loaded once, to learn its path, and after that is looked for among the loaded ones.
"""

import logging

from ledd.dbus.connection import ErrorReply
from ledd.dbus.messages import Message
from ledd.dbus.names import STANDARD_ERROR
from ledd.parsing.contents import Unknown
from ledd.sources.request import Request
from ledd.sources.service import changed_properties, properties_of
from ledd.sources.systemd import MANAGER, NAME, PATH, Systemd

log = logging.getLogger(__name__)

UNIT = f"{NAME}.Unit"
_CASES = {state: frozenset([state, "active"]) for state in ("reloading", "refreshing")}
"""In these states a unit is active too, as `systemctl is-active` has it."""


async def follow(request: Request) -> None:
    await _Units(request).follow()


class _Units(Systemd):
    def __init__(self, request: Request) -> None:
        super().__init__(request, request.report_all)
        self._ids: dict[str, str] = {}
        """The unit's own name, by the one in the config, which may be an alias."""
        self._names: dict[str, str] = {}
        """The unit's own name, by its path."""
        self._are_loaded = False
        self._missing: set[str] = set()

    def forget(self) -> None:
        self._are_loaded = False

    async def read(self) -> None:
        if not self._are_loaded:
            self._are_loaded = True
            await self.subscribe()
            await self.listen("member='Reloading'")
            for name in self.request.subjects:
                await self._load(name)
        ids = list(self._ids.values())
        rows = await self.call(PATH, MANAGER, "ListUnitsByPatterns", "asas", [], ids)
        self._report(dict.fromkeys(ids, "inactive") | {row[0]: row[3] for row in rows})

    def _report(self, states: dict[str, str]) -> None:
        ids = {name: id for name, id in self._ids.items() if id in states}
        self.request.report({name: _CASES.get(states[id], states[id]) for name, id in ids.items()})

    def on_signal(self, signal: Message) -> None:
        if state := changed_properties(signal, UNIT).get("ActiveState"):
            self._report({self._names.get(signal.path, ""): state})
        elif signal.member in ("UnitNew", "UnitRemoved"):
            self.read_due.set()  # a device or a mount can be active from its first signal on
        elif signal.member == "Reloading" and not signal.body[0]:
            self.forget()  # an alias may now stand for another unit
            self.read_due.set()

    async def _load(self, name: str) -> None:
        try:
            path: str = await self.call(PATH, MANAGER, "LoadUnit", "s", name)
        except ErrorReply as error:
            if error.name != STANDARD_ERROR + "InvalidArgs":
                raise
            self.request.report({name: Unknown(f"systemd refuses that name: {error}")})
            return
        if await self.get(path, UNIT, "LoadState") == "not-found" and name not in self._missing:
            self._missing.add(name)
            log.info("systemd has no unit %s, so it is inactive", name)
        self._ids[name] = self._names[path] = await self.get(path, UNIT, "Id")
        # In UnitNew and UnitRemoved the path is the second value.
        await self.listen(properties_of(path, UNIT), f"path='{PATH}',arg1path='{path}'")
