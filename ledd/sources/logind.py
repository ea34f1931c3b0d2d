"""logind's notice of a shutdown or a sleep, which it delays until the lights show it."""

import logging
from collections.abc import Callable

from ledd.dbus.connection import ErrorReply
from ledd.dbus.messages import Descriptor, Message
from ledd.logs import Outage
from ledd.parsing.contents import Unknown
from ledd.sources.request import Request
from ledd.sources.service import Service

log = logging.getLogger(__name__)

NAME = "org.freedesktop.login1"
PATH = "/org/freedesktop/login1"
MANAGER = f"{NAME}.Manager"

OPERATIONS = {"stopping": "Shutdown", "sleeping": "Sleep"}
"""logind's word for each of the machine's states that it announces."""
_STATES = {f"PrepareFor{word}": state for state, word in OPERATIONS.items()}


class Logind(Service):
    """It reports the state that logind announces, or "" for none."""

    bus_name, title = NAME, "logind"

    def __init__(self, request: Request, report: Callable[[str | Unknown], None]) -> None:
        super().__init__(request, report)
        self._inhibitors: dict[str, Descriptor] = {}
        self._refusals = Outage(log)

    async def read(self) -> None:
        await self.listen(*(f"member='{member}'" for member in _STATES))
        announced = ""
        for state, word in OPERATIONS.items():
            if not announced and await self.get(PATH, MANAGER, f"PreparingFor{word}"):
                announced = state
        if self.read_due.is_set():  # a signal has brought a newer state
            return
        self.report(announced)
        for state in self.request.subjects & OPERATIONS.keys():
            if state != announced:
                await self._inhibit(state)
            elif state in self._inhibitors:
                await self.request.drawn()
                self._inhibitors.pop(state, None)

    def on_signal(self, signal: Message) -> None:
        self.report(_STATES[signal.member] if signal.body[0] else "")
        self.read_due.set()

    def forget(self) -> None:
        self._inhibitors.clear()  # which closes them

    async def _inhibit(self, state: str) -> None:
        if state in self._inhibitors or not self.request.may_inhibit:
            return
        operation = OPERATIONS[state].lower()
        arguments = operation, "ledd", f"Showing that the machine is {state}", "delay"
        try:
            self._inhibitors[state] = await self.call(PATH, MANAGER, "Inhibit", "ssss", *arguments)
        except ErrorReply as error:
            if error.name != f"{NAME}.OperationInProgress":
                self._refusals.failed(
                    f"logind does not let ledd delay a {operation}, so `{state}` may show late or "
                    f"not at all: {str(error).rstrip('.')}. Install polkit (on Debian, polkitd), "
                    "and restart ledd"
                )
