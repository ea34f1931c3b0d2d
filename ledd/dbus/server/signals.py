"""The model's changes as signals. While the bus is slow, states merge and events queue."""

import contextlib
from collections import deque
from collections.abc import Iterator, Mapping

from ledd import limits
from ledd.dbus.connection import Connection
from ledd.dbus.names import OBJECT_MANAGER, PROPERTIES, ROOT, interface_of, path_of
from ledd.dbus.patches import BATCH, marshal
from ledd.dbus.server import encoding
from ledd.model.api.interfaces import Kind, Signal
from ledd.model.api.object import Listener, Object


class Signals(Listener):
    """A listener of the model."""

    def __init__(self, connection: Connection) -> None:
        self._link = connection.link
        self._link.on_drained = self._send_batch
        self._removed: dict[str, Kind] = {}
        self._added: dict[Object, None] = {}
        self._changed: dict[Object, list[dict[str, object]]] = {}
        self._signalled: dict[Object, deque[tuple[Signal, str]]] = {}
        self._held = False

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """Send none until the end of the block."""
        self._held = True
        try:
            yield
        finally:
            self._held = False
            self._send_batch()

    def changed(self, obj: Object, properties: Mapping[str, object]) -> None:
        if obj not in self._added:  # an added object is read when its signal is sent
            waiting = self._changed.setdefault(obj, [])
            if len(waiting) < (limits.WAITING_EVENTS if obj.kind.has_events else 1):
                waiting.append({})
            waiting[-1].update(properties)
            self._send_batch()

    def signalled(self, obj: Object, signal: Signal, word: str) -> None:
        self._signalled.setdefault(obj, deque(maxlen=limits.WAITING_EVENTS)).append((signal, word))
        self._send_batch()

    def reconfigured(self, added: list[Object], removed: list[Object]) -> None:
        for obj in removed:
            self._added.pop(obj, None)
            self._changed.pop(obj, None)
            self._signalled.pop(obj, None)
            self._removed[path_of(obj.kind, obj.id)] = obj.kind
        self._added.update(dict.fromkeys(added))
        self._send_batch()

    def _send_batch(self) -> None:
        # Half a batch, as a whole one would hold up the reading of calls.
        while not self._held and self._link.backlog < BATCH // 2:
            if self._removed:
                path, kind = self._removed.popitem()
                body = marshal("oas", path, [interface_of(kind)])
                self._send(ROOT, OBJECT_MANAGER, "InterfacesRemoved", "oas", body)
            elif self._added:
                obj = next(iter(self._added))
                del self._added[obj]
                body = encoding.interfaces(obj)
                self._send(ROOT, OBJECT_MANAGER, "InterfacesAdded", "oa{sa{sv}}", body)
            elif self._signalled:
                obj, waiting = next(iter(self._signalled.items()))
                signal, word = waiting.popleft()
                if not waiting:
                    del self._signalled[obj]
                path = path_of(obj.kind, obj.id)
                self._send(path, interface_of(obj.kind), signal.name, "s", marshal("s", word))
            elif self._changed:
                obj = next(iter(self._changed))
                path = path_of(obj.kind, obj.id)
                changes, *later = self._changed.pop(obj)
                if later:
                    self._changed[obj] = later
                body = encoding.properties_changed(obj.kind, changes)
                self._send(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", body)
            else:
                return

    def _send(self, path: str, interface: str, member: str, signature: str, body: bytes) -> None:
        self._link.send(encoding.signal(path, interface, member, signature, body))
