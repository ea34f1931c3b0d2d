"""logind's notice of a shutdown or a sleep, which it delays until the lights show it."""

import logging

from ledd.conditions.service import Service
from ledd.conditions.source import Host
from ledd.dbus.connection import ErrorReply
from ledd.dbus.messages import Descriptor, Message

log = logging.getLogger(__name__)

NAME = "org.freedesktop.login1"
PATH = "/org/freedesktop/login1"
MANAGER = f"{NAME}.Manager"

OPERATIONS = {"stopping": "Shutdown", "sleeping": "Sleep"}
"""logind's word for each of the machine's states that it announces."""


class Logind(Service):
    bus_name = NAME
    title = "logind"

    def __init__(self, host: Host) -> None:
        super().__init__("system", host.changed)
        self._drawn = host.drawn
        self._may_inhibit = host.may_inhibit
        self._preparing = dict.fromkeys(OPERATIONS, False)
        self._wanted: set[str] = set()
        self._inhibitors: dict[str, Descriptor] = {}
        self._refused: set[str] = set()

    def follow(self, states: set[str]) -> None:
        """Delay the machine's way into these states. With none, leave logind alone."""
        self._wanted = states
        if states:
            self.start()
        else:
            self.stop()

    def announces(self, state: str) -> bool:
        return self.known and self._preparing[state]

    async def read(self) -> None:
        await self.listen(*(f"member='PrepareFor{word}'" for word in OPERATIONS.values()))
        for state, word in OPERATIONS.items():
            self._preparing[state] = await self.get(PATH, MANAGER, f"PreparingFor{word}")

    def on_signal(self, signal: Message) -> None:
        for state, word in OPERATIONS.items():
            if signal.member == f"PrepareFor{word}":
                self._preparing[state] = signal.body[0]
                self.changed()
                self.read_again()

    async def after_read(self) -> None:
        for state in OPERATIONS:
            if state in self._wanted and not self._preparing[state]:
                await self._inhibit(state)
            elif state in self._inhibitors:
                await self._drawn()
                self._release(state)

    def forget(self) -> None:
        for state in OPERATIONS:
            self._release(state)

    async def _inhibit(self, state: str) -> None:
        if state in self._inhibitors or not self._may_inhibit:
            return
        operation = OPERATIONS[state].lower()
        arguments = operation, "ledd", f"Showing that the machine is {state}", "delay"
        try:
            self._inhibitors[state] = await self.call(PATH, MANAGER, "Inhibit", "ssss", *arguments)
        except ErrorReply as error:
            if error.name == f"{NAME}.OperationInProgress" or state in self._refused:
                return
            self._refused.add(state)
            log.warning(
                "logind does not let ledd delay a %s, so `%s` may show late or not at all: %s. "
                "Install polkit (on Debian, polkitd), and restart ledd",
                operation,
                state,
                str(error).rstrip("."),
            )

    def _release(self, state: str) -> None:
        if inhibitor := self._inhibitors.pop(state, None):
            inhibitor.close()
