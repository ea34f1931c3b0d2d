"""When state is saved: soon after a change, seldom enough to spare flash memory, and at stop."""

import asyncio
import logging
import math
from collections.abc import Callable

from ledd.background import tasks
from ledd.background.timer import Timer
from ledd.hardware.noted_set import NotedSet
from ledd.logs import Outage
from ledd.model.saved_state import format as saved
from ledd.model.saved_state.file import StateFile
from ledd.model.saved_state.format import SavedState

log = logging.getLogger(__name__)

SETTLE_S = 1.0  # changes come in bursts
SPACING_S = 10.0
SOON_S = 0.5
_NOTE_HEADING = "switches"  # a note that lists none must still replace those in the file


class SavedValue:
    """A JSON value that a transport keeps across restarts."""

    def __init__(self, value: object = None, on_change: Callable[[], None] = lambda: None) -> None:
        self._value = value
        self._on_change = on_change

    def get(self) -> object:
        return self._value

    def put(self, value: object) -> None:
        if value != self._value:
            self._value = value
            self._on_change()


class StateSaver:
    def __init__(
        self, file: StateFile, found: SavedState, snapshot: Callable[[], SavedState], note: NotedSet
    ) -> None:
        """`note` has the switches' states at once, so that a crash before a save moves no pin."""
        noted = {item[1:]: item.startswith("+") for item in note.get() - {_NOTE_HEADING}}
        self._switches = noted if note.get() else found.switch_states()
        self.at_start = found.with_switches(self._switches)
        self._note = note
        self.mqtt = SavedValue(found.mqtt, self.touch)
        self._file = file
        self._snapshot = snapshot
        self._loop = asyncio.get_running_loop()
        self._on_disk = saved.encode(found)
        self._written_s = -math.inf
        self._closed = False
        self._outage = Outage(log)
        self._timer = Timer(self._begin)
        self._saving: asyncio.Task[None] | None = None

    def touch(self) -> None:
        """Note that the state may have changed."""
        self._save_by(max(self._loop.time() + SETTLE_S, self._written_s + SPACING_S))

    def save_switches(self, states: dict[str, bool]) -> None:
        """Save any change without the usual pause between saves."""
        if states != self._switches:
            self._switches = states
            self._note.put([_NOTE_HEADING, *(("+" if states[id] else "-") + id for id in states)])
            self._save_by(self._loop.time() + SOON_S)

    def _save_by(self, due_s: float) -> None:
        if not (self._closed or self._file.protected):
            self._timer.set_by(due_s)

    async def close(self) -> None:
        """Save the state one last time."""
        self._closed = True
        self._timer.cancel()
        data = self._encode()
        if self._saving:
            await asyncio.wait([self._saving])
        if data != self._on_disk and not self._file.protected:
            await self._save(data)
        if data == self._on_disk:
            self._note.put(())

    def _begin(self, due_s: float) -> None:
        if self._saving and not self._saving.done():
            self._save_by(self._loop.time() + SOON_S)
        elif (data := self._encode()) != self._on_disk:
            self._written_s = self._loop.time()
            self._saving = tasks.start("saving the state", self._save(data))

    def _encode(self) -> bytes:
        state = self._snapshot()
        state.mqtt = self.mqtt.get()
        return saved.encode(state)

    async def _save(self, data: bytes) -> None:
        try:
            await self._loop.run_in_executor(None, self._file.write, data)
        except OSError as error:
            self._outage.failed(f"cannot save state to {self._file.path}: {error.strerror}")
            self.touch()
        except Exception:
            self.touch()
            raise
        else:
            self._outage.over(f"state is saved to {self._file.path} again")
            self._on_disk = data
