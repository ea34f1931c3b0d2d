"""What the sources on the system bus share."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

from ledd.dbus.connection import Connection
from ledd.dbus.follower import Follower
from ledd.dbus.messages import Message, plain
from ledd.logs import Outage
from ledd.parsing.contents import Pending, Unknown
from ledd.sources.request import Request

log = logging.getLogger(__name__)

GRACE_S = 2.0
"""An outage is logged only after this long, so that a mere restart causes no warning."""


class Service(Follower):
    """It logs an outage once, however many subjects that makes unknown."""

    bus_name: ClassVar[str]
    title: ClassVar[str]
    """What the log calls the service."""

    def __init__(self, request: Request, report: Callable[[str | Unknown], None]) -> None:
        """`report` is told when the service is lost."""
        connect = partial(Connection.open, "system", descriptors=True)
        super().__init__(self.bus_name, connect, starts=True)
        self.request, self.report = request, report
        self._outage = Outage(log)
        self._effect = f"{self.title}, so its `{request.source}` readings"

    async def follow(self) -> None:
        try:
            await self.run()
        finally:
            self.forget()
            self._outage.over()

    def forget(self) -> None:
        """Drop whatever belongs to the process that is no longer followed."""

    def reached(self) -> None:
        super().reached()
        self._outage.over(f"reached {self._effect} are known again")

    def lost(self, reason: str) -> None:
        self.forget()
        self._outage.lasts(f"cannot reach {self._effect} are unknown", {reason}, GRACE_S)
        self.report(Pending(f"{self.title} does not answer"))


def changed_properties(signal: Message, interface: str) -> dict[str, Any]:
    """Return the new values, if the signal is that interface's PropertiesChanged."""
    if signal.member == "PropertiesChanged" and signal.body[0] == interface:
        return dict(plain(signal.body[1]))
    return {}


def properties_of(path: str, interface: str) -> str:
    """Return what `Follower.listen` needs for changes to an object's properties."""
    return f"member='PropertiesChanged',path='{path}',arg0='{interface}'"
