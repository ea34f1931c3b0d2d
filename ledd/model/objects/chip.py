"""A chip's health, as an object."""

from collections.abc import Callable, Iterable

from ledd.chips.checks import Check
from ledd.engine.engine import Engine
from ledd.model.api import interfaces
from ledd.model.api.errors import Unavailable
from ledd.model.api.events import ModelObject
from ledd.model.context import Context
from ledd.parsing.text import printable


class Chip(ModelObject):
    kind = interfaces.CHIP

    def __init__(self, id: str, context: Context) -> None:
        super().__init__(id)
        self._context = context

    def configure(self, engine: Engine, on_change: Callable[[], None]) -> None:
        """`on_change` is called as soon as a fault or a pin changes."""
        self.engine = engine
        self.type = engine.settings.type
        self.possible_faults = engine.settings.possible_faults()
        self.counters = ("Errors", "Restores") if engine.settings.can_be_read else ("Errors",)
        """Those that can change."""
        self.users: list[ModelObject] = []
        """The lights and switches on this chip."""
        self.inputs: list[ModelObject] = []
        self.on_own: list[Callable[[], None]] = []
        """Each is called when what the chip shows by itself may have changed."""
        self._on_change = on_change
        self._users_saw: object = None
        engine.on_change = self._changed
        engine.blank()

    def index(self, output: str) -> int:
        return self.engine.settings.outputs.index(output)

    def claim(self, output: str) -> int:
        """Return the output's number, and note that a light or an input has it."""
        self.engine.claim(index := self.index(output))
        return index

    def _changed(self) -> None:
        self._context.events.touch(self)
        for follow in self.on_own:
            follow()
        self._on_change()
        for input_ in self.inputs:
            self._context.events.announce(input_)

    def affected(self) -> Iterable[ModelObject]:
        engine = self.engine
        now = self.available, engine.own, engine.held, engine.limited, engine.approximate()
        saw, self._users_saw = self._users_saw, now
        return () if saw == self._users_saw else self.users

    @property
    def available(self) -> bool:
        return self.engine.health.available

    @property
    def faults(self) -> tuple[str, ...]:
        return self.engine.health.faults

    @property
    def errors(self) -> int:
        return self.engine.health.errors

    @property
    def restores(self) -> int:
        return self.engine.health.restores

    @property
    def why(self) -> str:
        return self.engine.health.why

    async def reset(self) -> None:
        if error := await self.engine.reset():
            raise Unavailable(printable(f"chip {self.id} could not be reset: {error}"))

    async def test(self) -> tuple[Check, ...]:
        if not (checks := await self.engine.test()):
            raise Unavailable(f"chip {self.id} is being started or released; try again")
        return tuple(it._replace(detail=printable(it.detail)) for it in checks)
