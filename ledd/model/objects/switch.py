"""A chip's pin as a plain output."""

from ledd.animation.signals import DARK, FULL
from ledd.config import schema
from ledd.model.api import commands, interfaces
from ledd.model.api.events import ModelObject
from ledd.model.api.object import Caller
from ledd.model.context import Context
from ledd.model.lights import hidden
from ledd.model.objects.chip import Chip


class Switch(ModelObject):
    kind = interfaces.SWITCH

    def __init__(self, id: str, context: Context) -> None:
        super().__init__(id)
        self.on = False
        self._context = context

    def configure(self, settings: schema.Switch, chip: Chip) -> None:
        self.name = settings.name or self.id
        self._chip, self._index = chip, chip.index(settings.pin.output)
        chip.users.append(self)
        self.show(self.on)

    @property
    def available(self) -> bool:
        return self._chip.available

    def set(self, raw: object, caller: Caller) -> None:
        self.apply(commands.read_state_command(self.kind, raw).state)

    async def why_hidden(self) -> str:
        await hidden.settle([self._chip])
        return hidden.unavailable([self._chip])

    def apply(self, state: str | None) -> None:
        self.on = commands.switched(state, self.on)
        self.show(self.on)
        self._context.events.touch(self)
        self._context.save_soon()  # it may drive a heater, which a crash must not turn on again

    def show(self, on: bool) -> None:
        self._chip.engine.show(self._index, FULL if on else DARK)
