"""What waits to be published. The latest wins, so a stalled broker costs one entry a topic."""

import asyncio
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable
from functools import partial

from ledd.mqtt.broker.link import Connection

# Publishes between two turns of the loop, so that a large board's state delays no command.
BATCH = 32
# Messages that replace nothing. Beyond this many, the oldest is dropped.
EVENTS = 100


class Outbox:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._jobs: OrderedDict[Hashable, Callable[[], None]] = OrderedDict()
        self._events: deque[tuple[str, bytes]] = deque(maxlen=EVENTS)
        self._is_due = False
        connection.on_drained = self._flush

    def retain(self, topic: str, render: Callable[[], bytes | None]) -> None:
        """Publish, retained, what `render` returns when the topic's turn comes, unless None."""
        self._add(topic, partial(self._send_retained, topic, render))

    def tell(self, topic: str, payload: bytes) -> None:
        self._events.append((topic, payload))
        self._add(self._send_events, self._send_events)

    async def delivered(self) -> None:
        """Return once the broker has all that is waiting now. Cancel it if the connection ends."""
        confirmed = asyncio.Event()
        self._add(confirmed, partial(self._connection.confirm, confirmed))
        try:
            await confirmed.wait()
        finally:
            self._jobs.pop(confirmed, None)

    def _add(self, key: Hashable, job: Callable[[], None]) -> None:
        self._jobs[key] = job
        self._flush_soon()

    def _flush_soon(self) -> None:
        if self._jobs and not self._is_due and not self._connection.congested:
            self._is_due = True
            asyncio.get_running_loop().call_soon(self._flush)

    def _flush(self) -> None:
        try:
            for _ in range(BATCH):
                if not self._jobs or self._connection.congested:
                    break
                self._jobs.popitem(last=False)[1]()
        finally:
            self._is_due = False
            self._flush_soon()

    def _send_retained(self, topic: str, render: Callable[[], bytes | None]) -> None:
        if (payload := render()) is not None:
            self._connection.publish(topic, payload, retain=True)

    def _send_events(self) -> None:
        while self._events and not self._connection.congested:
            self._connection.publish(*self._events.popleft(), retain=False)
        if self._events:
            self._add(self._send_events, self._send_events)
