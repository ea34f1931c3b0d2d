"""`when = { system = … }`: the machine's state, from systemd and logind."""

import asyncio
import contextlib
from collections.abc import Callable

from ledd.conditions.logind import OPERATIONS, Logind
from ledd.conditions.service import properties_of
from ledd.conditions.source import Host, Source
from ledd.conditions.systemd import MANAGER, PATH, Systemd
from ledd.config.when.conditions import Question
from ledd.dbus.connection import BusError, ErrorReply
from ledd.dbus.messages import Message

LAST_READ_S = 1.0
"""How long a busy systemd may delay ledd's exit."""

_DECIDING_TARGETS = ("shutdown.target", "rescue.target", "emergency.target")


class _Manager(Systemd):
    """SystemState has no signal, so it is read after each signal that may come with a change."""

    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__("system", changed)
        self.state = ""

    async def read(self) -> None:
        await self.listen(
            "member='StartupFinished'",
            "member='Reloading'",
            properties_of(PATH, MANAGER),  # NFailedUnits
            # In JobNew and JobRemoved the unit is the third value.
            *(f"path='{PATH}',arg2='{target}'" for target in _DECIDING_TARGETS),
        )
        await self.subscribe()
        await self.read_state()

    async def read_state(self) -> None:
        state = await self.get(PATH, MANAGER, "SystemState")
        self.state = "starting" if state == "initializing" else state

    def on_signal(self, signal: Message) -> None:
        self.read_again()


class SystemSource(Source):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._systemd = _Manager(host.changed)
        self._logind = Logind(host)
        self._asked: set[str] = set()

    def follow(self, questions: frozenset[Question]) -> None:
        self._asked = {state for question in questions for state in question.states}
        self._logind.follow(self._asked & OPERATIONS.keys())
        if self._asked - {"sleeping"}:
            self._systemd.start()
        else:
            self._systemd.stop()

    def holds(self, question: Question) -> bool | None:
        answers = [self._is(state) for state in question.states]
        return any(answers) or (None if None in answers else False)

    async def close(self) -> None:
        # In a shutdown that logind did not announce, SIGTERM can come before systemd's signal.
        if "stopping" in self._asked and self._systemd.known and not self._is("stopping"):
            with contextlib.suppress(BusError, ErrorReply, TimeoutError):
                async with asyncio.timeout(LAST_READ_S):
                    await self._systemd.read_state()
                self.host.changed()
        await asyncio.gather(self._systemd.close(), self._logind.close())

    def _is(self, state: str) -> bool | None:
        for announced in OPERATIONS:
            if self._logind.announces(announced):
                return state == announced
        if state == "sleeping":
            return False if self._logind.known else None
        return self._systemd.state == state if self._systemd.known else None


SOURCE = SystemSource
