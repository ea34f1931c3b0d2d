"""Keys that press the inputs, by pulling their wires on the simulated board."""

import asyncio
import string
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from ledd.background import tasks
from ledd.config.schema import Config, Input
from ledd.engine.line_input import DEBOUNCE_S
from ledd.parsing.values import HOLD_S
from ledd.sim.board import SimBoard

QUIT = "q"
LETTERS = string.ascii_lowercase.replace(QUIT, "")
DIGITS = "1234567890"

TAP_S = 0.08  # a short press, and the pause after any press, past the debounce
PAST_HOLD_S = 0.3
# Of a key that repeats, no more presses than these are left when it is let go.
MOST_WAITING = 3


class _Wire(NamedTuple):
    pull: Callable[[Any, bool | None], None]
    """That of the board, or of a chip."""
    place: object
    """A line, or a pin."""


def _wire_of(settings: Input, board: SimBoard) -> _Wire:
    owner = board.chips[settings.pin.chip] if settings.pin else board
    return _Wire(owner.pull, settings.pin.output if settings.pin else settings.line)


def _keys_for(inputs: dict[str, Input]) -> dict[str, str]:
    """Give each input a key, for as long as there are any. A button's must be a letter."""
    buttons = [id for id, it in inputs.items() if it.button]
    others = [id for id, it in inputs.items() if not it.button]
    keys = dict(zip(buttons, LETTERS, strict=False))
    return keys | dict(zip(others, DIGITS + LETTERS[len(keys) :], strict=False))


class Presses:
    """Each input starts off, and one that is on stays on through a reload."""

    def __init__(self) -> None:
        self.keys: dict[str, str] = {}
        """By the input's id."""
        self._inputs: dict[str, Input] = {}
        self._wires: dict[str, _Wire] = {}
        self._on: set[str] = set()
        self._waiting: dict[str, deque[float]] = {}
        """The lengths of the presses that each busy button has yet to begin."""

    def fit(self, board: SimBoard, config: Config) -> None:
        wires = {id: _wire_of(settings, board) for id, settings in config.inputs.items()}
        for wire in set(self._wires.values()) - set(wires.values()):
            wire.pull(wire.place, None)
        self._inputs, self._wires, self.keys = config.inputs, wires, _keys_for(config.inputs)
        self._on &= {id for id, it in config.inputs.items() if not it.button or id in self._waiting}
        for id in wires:
            self._set(id, id in self._on)

    def press(self, key: str) -> None:
        id = next((id for id, own in self.keys.items() if own == key.lower()), None)
        if id is None:
            return
        settings = self._inputs[id]
        if not settings.button:
            self._set(id, id not in self._on)
            return
        debounce_s = DEBOUNCE_S if settings.debounce is None else settings.debounce
        hold_s = settings.hold_time or HOLD_S
        short_s = debounce_s + min(TAP_S, abs(hold_s - debounce_s) / 2)
        if id not in self._waiting:
            self._waiting[id] = deque(maxlen=MOST_WAITING)
            tasks.start(f"pressing {id}", self._work_button(id, debounce_s + TAP_S))
        self._waiting[id].append(debounce_s + hold_s + PAST_HOLD_S if key.isupper() else short_s)

    async def _work_button(self, id: str, pause_s: float) -> None:
        while self._waiting[id]:
            self._set(id, True)
            await asyncio.sleep(self._waiting[id].popleft())
            self._set(id, False)
            await asyncio.sleep(pause_s)
        del self._waiting[id]

    def _set(self, id: str, on: bool) -> None:
        if settings := self._inputs.get(id):  # a reload may have removed it during a press
            (self._on.add if on else self._on.discard)(id)
            inverted = bool(settings.line and settings.line.inverted)
            wire = self._wires[id]
            wire.pull(wire.place, on ^ settings.active_low ^ inverted)
