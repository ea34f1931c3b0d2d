"""The inputs on GPIO lines. To change them: `release` those that go, `fit` the new, and `start`."""

import asyncio
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ledd.config.schema import Input
from ledd.engine.intervals import Intervals
from ledd.hardware.ports import Board

if TYPE_CHECKING:
    from ledd.engine.line_input import LineInput


class LineInputs:
    def __init__(self, board: Board) -> None:
        self.inputs: dict[str, LineInput] = {}
        self._board = board
        self._wiring: dict[str, object] = {}

    async def release(self, inputs: Mapping[str, Input]) -> None:
        """Free the lines that `inputs` do not use in the same way."""
        kept = {id for id, it in inputs.items() if self._wiring.get(id) == (it.line, it.active_low)}
        await asyncio.gather(*(self.inputs.pop(id).stop() for id in self.inputs.keys() - kept))

    def fit(self, inputs: Mapping[str, Input], intervals: Intervals) -> None:
        for id, it in inputs.items():
            if it.line and id not in self.inputs:
                from ledd.engine.line_input import LineInput

                self.inputs[id] = LineInput(id, it.line, it.active_low, self._board, intervals)
                self._wiring[id] = it.line, it.active_low

    async def start(self) -> None:
        await asyncio.gather(*(input_.start() for input_ in self.inputs.values()))
