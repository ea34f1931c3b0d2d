"""`{ system = … }`: the machine's state, from systemd and logind."""

import asyncio
from functools import partial

from ledd.dbus.messages import Message
from ledd.parsing.contents import Unknown
from ledd.sources.logind import OPERATIONS, Logind
from ledd.sources.request import Request
from ledd.sources.service import properties_of
from ledd.sources.systemd import MANAGER, PATH, Systemd

_DECIDING_TARGETS = ("shutdown.target", "rescue.target", "emergency.target")


async def follow(request: Request) -> None:
    """What logind announces comes first. Only logind knows of sleep."""
    said: dict[str, str | Unknown] = {}

    def hear(service: str, state: str | Unknown) -> None:
        said[service] = state
        is_announced = said.get("logind") in OPERATIONS
        knows = {it: "logind" if is_announced or it == "sleeping" else "systemd" for it in asked}
        request.report({it: said[knows[it]] for it in asked if knows[it] in said})

    asked, services = request.subjects, []
    if asked - {"sleeping"}:
        services.append(_Manager(request, partial(hear, "systemd")).follow())
    if asked & OPERATIONS.keys():
        services.append(Logind(request, partial(hear, "logind")).follow())
    await asyncio.gather(*services)


class _Manager(Systemd):
    """SystemState has no signal, so it is read after each signal that may come with a change."""

    async def read(self) -> None:
        await self.listen(
            "member='StartupFinished'",
            "member='Reloading'",
            properties_of(PATH, MANAGER),  # NFailedUnits
            # In JobNew and JobRemoved the unit is the third value.
            *(f"path='{PATH}',arg2='{target}'" for target in _DECIDING_TARGETS),
        )
        await self.subscribe()
        state = await self.get(PATH, MANAGER, "SystemState")
        self.report("starting" if state == "initializing" else state)

    def on_signal(self, signal: Message) -> None:
        self.read_due.set()
