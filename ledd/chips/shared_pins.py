"""What a driver needs if its chip's pins can drive other things than lights, such as a supply."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Self

from ledd.chips.driver import Drawn, Driver, Frame, PinUses, Port
from ledd.chips.settings import I2CSettings
from ledd.hardware.noted_set import NotedSet
from ledd.hardware.ports import Board


class SharedPinsDriver(Driver):
    """Leaves alone each pin that the config does not use.

    A pin that was a light is darkened first. A note tells the next driver which pins those are,
    as it could not tell a light that was left on from a supply.
    """

    def __init__(self, settings: I2CSettings, board: Board, *ports: Port) -> None:
        super().__init__(*ports)
        self._settings, self._board = settings, board
        self.place = settings.devices()["address"]
        self.kept = (1 << len(settings.outputs)) - 1
        """A mask of the pins that `_draw` must leave as they were found."""
        self._uses: PinUses | None = None
        self._lights = self._noted_pins("lights")
        self._former_lights = 0
        """Those that the config no longer uses, and that have yet to be darkened."""
        self._shown: Sequence[float] | None = None

    @abstractmethod
    def _draw(self, frame: Frame) -> Drawn: ...

    def recall(self, earlier: Self) -> None:
        super().recall(earlier)
        self.held = earlier.held
        if self.place != earlier.place:  # its bus is now spelt in another way
            self._lights.put(earlier._lights.get())

    def use(self, uses: PinUses) -> None:
        if uses != self._uses:
            self._uses, self._shown = uses, None
            self._sort_pins(self._mask(self._lights) & uses.kept & ~uses.switches)

    def draw(self, frame: Frame) -> Drawn:
        self._shown = None
        drawn = self._draw(frame)
        self._shown = frame.levels
        if self._former_lights:
            self._sort_pins(0)
        return drawn

    def close(self) -> None:
        if self._shown is not None:
            lit = sum(1 << pin for pin, level in enumerate(self._shown) if level)
            self._lights.put(self._settings.names(self._mask(self._lights) & lit))
        super().close()

    def _sort_pins(self, former_lights: int) -> None:
        assert self._uses
        self._former_lights = former_lights
        self.kept = self._uses.kept & ~former_lights
        self.held = self.held & self.kept | self._uses.switched_on
        self._lights.put(self._settings.names(~self.kept & ~self._uses.switches))

    def _noted_pins(self, what: str) -> NotedSet:
        return NotedSet(self._board.note(f"{what} {self.place}"))

    def _mask(self, pins: NotedSet) -> int:
        outputs = self._settings.outputs
        return sum(1 << outputs.index(name) for name in pins.get() if name in outputs)
