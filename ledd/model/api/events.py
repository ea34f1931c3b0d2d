"""Finds which properties have changed, and tells the listeners.

To *touch* an object is to mark it as possibly changed. Its properties are compared later, in
slices: after a command to a thousand lights, that takes longer than a frame.
"""

import asyncio
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping

from ledd.background.slices import Slices
from ledd.background.timer import Timer
from ledd.model.api.interfaces import Signal
from ledd.model.api.object import Listener, Object

log = logging.getLogger(__name__)

# Publishing competes with the bus's thread for the interpreter, so it waits for the chip's write.
# The wait also merges a burst of commands into one event.
DELAY_S = 0.005


class ModelObject(Object):
    """An object as the model itself sees it."""

    def affected(self) -> Iterable["ModelObject"]:
        """Return the objects whose properties may have changed along with this one's."""
        return ()


class Events:
    def __init__(self) -> None:
        self.listeners: list[Listener] = []
        self.on_touch: Callable[[], None] = lambda: None
        """Called once for each round of touches, even if no property changed."""
        self._loop = asyncio.get_running_loop()
        self._announced: dict[Object, dict[str, object]] = {}
        self._touched: dict[ModelObject, None] = {}
        self._slices = Slices(self._compare_touched)
        self._timer = Timer(lambda due_s: self._slices.start())

    def touch(self, obj: ModelObject) -> None:
        self._touched[obj] = None
        self._timer.set_by(self._loop.time() + DELAY_S)

    def announced(self, obj: Object) -> Mapping[str, object]:
        """Return the properties as listeners last heard them, which costs less than `read`."""
        return self._announced.get(obj) or obj.read()

    def replace(self, objects: list[ModelObject]) -> None:
        """Announce that these are now all the objects, and what changed in those that stay."""
        before = self._announced
        self._announced = {obj: before.get(obj) or obj.read() for obj in objects}
        added: list[Object] = [obj for obj in objects if obj not in before]
        removed = [obj for obj in before if obj not in self._announced]
        self._tell(lambda listener: listener.reconfigured(added, removed))
        self._touched.update(dict.fromkeys(objects))
        self.flush()

    def flush(self) -> None:
        """Announce all changes now."""
        self._timer.cancel()
        self._slices.finish()

    def announce(self, obj: Object) -> None:
        """Tell of this object's changes now, so that no later change is merged with them."""
        if (before := self._announced.get(obj)) is not None and (now := obj.read()) != before:
            self._announced[obj] = now
            changes = {name: value for name, value in now.items() if value != before[name]}
            self._tell(lambda listener: listener.changed(obj, changes))

    def signal(self, obj: Object, signal: Signal, word: str) -> None:
        self._tell(lambda listener: listener.signalled(obj, signal, word))

    def _compare_touched(self) -> Iterator[None]:
        while seen := self._touched:
            self._touched = {}
            self.on_touch()
            queue = list(seen)
            for obj in queue:  # the loop appends to the queue
                for other in obj.affected():
                    if other not in seen:
                        seen[other] = None
                        queue.append(other)
                yield
            for obj in queue:
                self.announce(obj)
                yield

    def _tell(self, message: Callable[[Listener], None]) -> None:
        for listener in self.listeners.copy():
            try:
                message(listener)
            except Exception:  # one transport's bug must not silence the other
                log.exception("a change could not be announced; this is a bug in ledd")
