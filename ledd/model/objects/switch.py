"""A chip's pin as a plain output."""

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
        self.wanted: bool | None = None
        """None until it is first set. Its pin then stays as it was found."""
        self._context = context

    def configure(self, settings: schema.Switch, chip: Chip) -> None:
        self.name = settings.name or self.id
        self._chip, self._index = chip, chip.index(settings.pin.output)
        chip.users.append(self)
        self.show(self.wanted)

    @property
    def on(self) -> bool:
        is_low = bool(self._chip.engine.held >> self._index & 1)
        return is_low if self.wanted is None else self.wanted

    @property
    def available(self) -> bool:
        return self._chip.available

    def set(self, raw: object, caller: Caller) -> None:
        self.apply(commands.read_state_command(self.kind, raw).state)

    async def why_hidden(self) -> str:
        await hidden.settle([self._chip])
        return hidden.unavailable([self._chip])

    def apply(self, state: str | None) -> None:
        if state is None:
            return
        self.wanted = commands.switched(state, self.on)
        self._context.save_switches()  # it may drive a heater, which a crash must not turn on again
        self.show(self.wanted)
        self._context.events.touch(self)

    def show(self, on: bool | None) -> None:
        self._chip.engine.switch(self._index, on)
