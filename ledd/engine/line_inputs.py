"""The inputs on GPIO lines. To change them: `release` those that go, `fit` the new, and `start`."""

import asyncio
from collections.abc import Mapping

from ledd.background.worker import Worker
from ledd.engine.intervals import Intervals
from ledd.engine.line_input import LineInput, Wiring
from ledd.hardware.ports import Board


class LineInputs:
    """They share one thread, which lasts for as long as there are any."""

    def __init__(self, board: Board, intervals: Intervals) -> None:
        self.inputs: dict[str, LineInput] = {}
        self._board = board
        self._intervals = intervals
        self._worker: Worker | None = None

    async def release(self, wirings: Mapping[str, Wiring]) -> None:
        """Free the lines that are not to be used in the same way."""
        going = [id for id, it in self.inputs.items() if it.wiring != wirings.get(id)]
        await asyncio.gather(*(self.inputs.pop(id).stop() for id in going))
        if self._worker and not self.inputs:
            self._worker.close()
            self._worker = None

    def fit(self, wirings: Mapping[str, Wiring]) -> None:
        for id, wiring in wirings.items():
            if id not in self.inputs:
                self._worker = self._worker or self._board.worker("inputs")
                self.inputs[id] = LineInput(id, wiring, self._board, self._worker, self._intervals)

    async def start(self) -> None:
        await asyncio.gather(*(input_.start() for input_ in self.inputs.values()))
