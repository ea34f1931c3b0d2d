"""`when = { unit = … }`: the ActiveState of systemd's units.

systemd unloads an inactive unit, loads it again for any question to its object, and signals both.
So a unit is loaded once, to learn its path, and after that is read only while it is loaded.
"""

import logging
from collections.abc import Callable

from ledd.conditions.service import changed_properties, properties_of
from ledd.conditions.source import Host, Source
from ledd.conditions.systemd import MANAGER, NAME, PATH, Systemd
from ledd.config.when.conditions import ALSO_ACTIVE, Question
from ledd.dbus.connection import ErrorReply
from ledd.dbus.messages import Message
from ledd.dbus.names import STANDARD_ERROR

log = logging.getLogger(__name__)

UNIT = f"{NAME}.Unit"


class _Units(Systemd):
    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__("unit", changed)
        self.states: dict[str, str] = {}
        self._names: set[str] = set()
        self._paths: dict[str, str] = {}
        """By name. An alias has the path of the unit that it stands for."""
        self._paths_valid = False
        self._reported: set[str] = set()

    def follow(self, names: set[str]) -> None:
        self._names = names
        self._paths_valid = False
        self.start()

    def forget(self) -> None:
        self._paths_valid = False

    async def read(self) -> None:
        if not self._paths_valid:
            self._paths_valid = True
            await self.subscribe()
            self._paths = {name: path for name in self._names if (path := await self._load(name))}
            self.states = {name: self.states[name] for name in self._paths if name in self.states}
            conditions = ["member='Reloading'"]
            for path in self._paths.values():
                # In UnitNew and UnitRemoved the path is the second value.
                conditions += [properties_of(path, UNIT), f"path='{PATH}',arg1path='{path}'"]
            await self.listen(*conditions)
        for name, path in self._paths.items():
            self.states[name] = await self._state(name, path)

    def on_signal(self, signal: Message) -> None:
        if state := changed_properties(signal, UNIT).get("ActiveState"):
            self.states |= {
                name: state for name, path in self._paths.items() if path == signal.path
            }
            self.changed()
        elif signal.member in ("UnitNew", "UnitRemoved"):
            self.read_again()  # a device or a mount can be active from its first signal on
        elif signal.member == "Reloading" and not signal.body[0]:
            self._paths_valid = False  # an alias may now stand for another unit
            self.read_again()

    async def _load(self, name: str) -> str | None:
        """Return the unit's path, or None if systemd refuses its name."""
        try:
            path: str = await self.call(PATH, MANAGER, "LoadUnit", "s", name)
        except ErrorReply as error:
            if error.name != STANDARD_ERROR + "InvalidArgs":
                raise
            self._report(name, logging.WARNING, f"systemd refuses the unit's name {name}: {error}")
            return None
        if await self.get(path, UNIT, "LoadState") == "not-found":
            self._report(name, logging.INFO, f"systemd has no unit {name}, so it is inactive")
        return path

    async def _state(self, name: str, path: str) -> str:
        try:
            await self.call(PATH, MANAGER, "GetUnit", "s", name)
        except ErrorReply as error:
            if error.name != f"{NAME}.NoSuchUnit":
                raise
            return "inactive"
        return str(await self.get(path, UNIT, "ActiveState"))

    def _report(self, name: str, level: int, text: str) -> None:
        if name not in self._reported:
            self._reported.add(name)
            log.log(level, "%s", text)


class UnitSource(Source):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._units = _Units(host.changed)

    def follow(self, questions: frozenset[Question]) -> None:
        self._units.follow({question.subject for question in questions})

    def holds(self, question: Question) -> bool | None:
        state = self._units.states.get(question.subject)
        if not (state and self._units.known):
            return None
        return state in question.states or (state in ALSO_ACTIVE and "active" in question.states)

    async def close(self) -> None:
        await self._units.close()


SOURCE = UnitSource
