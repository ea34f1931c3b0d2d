"""A chip's pin, or a GPIO line, that is read."""

from collections.abc import Callable
from typing import Protocol

from ledd.config import schema
from ledd.model.api import interfaces
from ledd.model.api.events import ModelObject
from ledd.model.context import Context
from ledd.model.objects.chip import Chip


class WatchedLine(Protocol):
    on_change: Callable[[], None]
    on_gesture: Callable[[str], None]

    @property
    def on(self) -> bool: ...
    @property
    def available(self) -> bool: ...


class Input(ModelObject):
    kind = interfaces.INPUT

    def __init__(self, id: str, context: Context) -> None:
        super().__init__(id)
        self._context = context
        self.gestures: tuple[str, ...] = ()
        self.on_gesture: Callable[[str, str], None] = lambda id, gesture: None
        """Applies the scenes that wait for a gesture."""

    def use_pin(self, settings: schema.Input, chip: Chip, output: str) -> None:
        self.name, self.gestures = settings.name or self.id, ()
        self._source: Chip | WatchedLine = chip
        self._index, self._active_low = chip.claim(output), settings.active_low
        chip.inputs.append(self)
        chip.engine.pin_mask |= 1 << self._index

    def use_line(
        self, settings: schema.Input, line: WatchedLine, on_change: Callable[[], None]
    ) -> None:
        def changed() -> None:
            on_change()
            self._context.events.announce(self)

        self.name, self.gestures = settings.name or self.id, settings.button
        self._source = line
        line.on_change, line.on_gesture = changed, self._pressed

    def _pressed(self, gesture: str) -> None:
        self.on_gesture(self.id, gesture)
        self._context.events.signal(self, interfaces.PRESSED, gesture)

    @property
    def reading(self) -> bool | None:
        """Whether it is on, if that is known. A chip that fails keeps its last reading."""
        if not isinstance(source := self._source, Chip):
            return source.on if source.available else None
        high = source.engine.pins.get(self._index)
        return None if high is None else high != self._active_low

    @property
    def on(self) -> bool:
        return bool(self.reading)

    @property
    def available(self) -> bool:
        return self._source.available
