"""All that ledd sends, from when it is wanted until the broker has answered it.

A topic has one message under way at a time. So a lost one can be sent again without overtaking a
newer one, and while the broker is slow, the latest state replaces the one that waits.

A broker drops packets, answers too, while it has too many to send us. A request counts as lost
when a later one has been answered. So a broker that is only slow gets nothing twice.
"""

import asyncio
import itertools
import logging
import math
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial

from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from ledd import limits
from ledd.background.slices import SLICE_S
from ledd.logs import Outage
from ledd.mqtt.broker.link import Link

log = logging.getLogger(__name__)

HEADER_BYTES = 10  # the most that a packet adds to its topic and payload
CORRELATION_HEADER_BYTES = 5
PATIENCE_S = 1.0  # some brokers answer a later request first
MOST_TRIES = 10  # after so many, the broker ignores the request on purpose
WITHHELD = "over max_packet_size"
RESPONSE_BYTES = 1024 * 1024  # the larger a response is, the fewer may wait with it
_RESPONSES = object()  # they share one queue, since callers may name any number of topics

Send = Callable[[], int | None]
"""Sends a packet, and returns its id if an answer is due."""
Answered = Callable[[list[ReasonCode]], None]


@dataclass(eq=False, slots=True)
class _Request:
    key: Hashable
    prepare: Callable[[], Send]
    answered: Answered = lambda reasons: None
    urgent: bool = False
    send: Send | None = None
    """Set while it is under way."""
    sent: tuple[float, int] = (math.inf, 0)
    """When, and as which of all requests."""
    ids: list[int] = field(default_factory=list)
    """Of each try. An answer to any of them counts."""


class Outbox:
    def __init__(self, link: Link) -> None:
        self.refused: dict[str, str] = {}
        """By topic, the broker's reason for not taking the last message, or WITHHELD."""
        self.on_refused: Callable[[], None] = lambda: None
        self._link = link
        self._loop = asyncio.get_running_loop()
        self._queues: dict[Hashable, list[_Request]] = {}
        self._ready: deque[Hashable] = deque()
        """The keys that have a request, and none under way."""
        self._under_way: dict[int, _Request] = {}
        self._numbers = itertools.count()
        self._last_answered = (-math.inf, 0)
        self._waiters: dict[asyncio.Event, set[_Request]] = {}
        self._too_large = Outage(log)
        link.on_answer, link.on_drained = self._on_answer, self._flush

    @property
    def unanswered_topic(self) -> str | None:
        """That of the oldest message that the broker has yet to acknowledge."""
        return next((it.key for it in self._under_way.values() if isinstance(it.key, str)), None)

    def retain(self, topic: str, render: Callable[[], bytes | None], event: bool = False) -> None:
        """Publish, retained, what `render` returns when its turn comes, unless that is None.

        An event replaces nothing, and goes before the states that wait.
        """
        prepare = partial(self._prepare, topic, render, retain=True, qos=1)
        self._add(_Request(topic, prepare, partial(self._published, topic), event), merge=not event)

    def tell(self, topic: str, payload: bytes, qos: int = 0) -> None:
        prepare = partial(self._prepare, topic, lambda: payload, retain=False, qos=qos)
        self._add(_Request(topic, prepare, partial(self._published, topic)))

    def respond(self, topic: str, payload: bytes, correlation: bytes | None) -> None:
        """Publish at QoS 0 on a topic that a caller chose."""
        prepare = partial(self._prepare, topic, lambda: payload, False, 0, correlation)
        room = RESPONSE_BYTES // (len(payload) + len(correlation or b""))
        self._add(_Request(_RESPONSES, prepare), room=min(room, limits.WAITING_EVENTS))

    def tell_fresh(self, topic: str, payload: bytes) -> None:
        """Publish at most once, in order, and before the states that wait.

        It goes at QoS 0, so that neither ledd nor the broker repeats it. It goes only when the
        broker has just answered: left in the socket of a dead one, it could arrive much later.
        """

        def publish(_: list[ReasonCode]) -> None:
            self._prepare(topic, lambda: payload, retain=False, qos=0)()

        self._add(_Request(topic, lambda: self._no_op, publish, urgent=True))

    def ask(self, send: Send, answered: Answered = lambda reasons: None) -> None:
        self._add(_Request(object(), lambda: send, answered))

    async def caught_up(self) -> None:
        """Return once the broker has handled all that waits now, and sent what that causes."""
        await self._answers()
        self.ask(self._no_op)
        await self._answers()

    async def _answers(self) -> None:
        if waiting := {request for queue in self._queues.values() for request in queue}:
            self._waiters[done := asyncio.Event()] = waiting
            try:
                await done.wait()
            finally:
                del self._waiters[done]

    def _no_op(self) -> int | None:
        """A request that has an answer and no effect, since we never subscribed to this topic."""
        client = self._link.client
        return self._link.request(client.unsubscribe, f"{client.will_topic or 'ledd'}/none")

    def _add(
        self, request: _Request, merge: bool = False, room: int = limits.WAITING_EVENTS
    ) -> None:
        if not (queue := self._queues.setdefault(request.key, [])):
            self._make_ready(request)
        if merge and queue and not queue[-1].send:
            queue[-1].prepare = request.prepare
            return
        queue.append(request)
        while len(queue) > room + 1:
            self._forget(queue.pop(1))  # the first may be under way

    def _make_ready(self, request: _Request) -> None:
        (self._ready.appendleft if request.urgent else self._ready.append)(request.key)
        self._link.later(0, self._flush)

    def _flush(self) -> None:
        link, ends_s = self._link, self._loop.time() + SLICE_S
        while self._ready and not link.congested and len(self._under_way) < link.terms.in_flight:
            if self._loop.time() > ends_s:  # a large board's state must delay no command
                link.later(0, self._flush)
                return
            request = self._queues[self._ready.popleft()][0]
            try:
                request.send = request.prepare()
                self._send(request)
            except Exception:
                link.close("an internal error")
                raise

    def _prepare(
        self,
        topic: str,
        render: Callable[[], bytes | None],
        retain: bool,
        qos: int,
        correlation: bytes | None = None,
    ) -> Send:
        link, terms, payload = self._link, self._link.terms, render()
        if payload is None:
            return lambda: None
        size, properties = HEADER_BYTES + len(topic.encode()) + len(payload), None
        if correlation is not None:
            properties = Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
            properties.CorrelationData = correlation
            size += CORRELATION_HEADER_BYTES + len(correlation)
        if size > terms.packet_bytes:
            if qos:  # and so never a response, whose topics would pile up here
                self.refused[topic] = WITHHELD
            self._too_large.failed(
                f"cannot publish {topic}: it has {size} bytes, and the MQTT broker takes at most "
                f"{terms.packet_bytes}; raise its max_packet_size. Every message that large is "
                "left out",
                cause=WITHHELD,
            )
            return lambda: None
        qos, retain = min(qos, terms.qos), retain and terms.retain

        def send() -> int | None:
            sent = link.send(link.client.publish, topic, payload, qos, retain, properties)
            return sent.mid if sent and qos else None

        return send

    def _published(self, topic: str, reasons: list[ReasonCode]) -> None:
        if not reasons[0].is_failure:
            self.refused.pop(topic, None)
        elif self.refused.get(topic) != str(reasons[0]):
            self.refused[topic] = str(reasons[0])
            self.on_refused()

    def _send(self, request: _Request) -> None:
        if request.send and (mid := request.send()):
            request.sent = self._loop.time(), next(self._numbers)
            request.ids.append(mid)
            self._under_way[mid] = request
            self._link.later(PATIENCE_S / 2, self._chase)
        elif not self._link.ending:
            self._finish(request)

    def _on_answer(self, mid: int, reasons: list[ReasonCode]) -> None:
        if request := self._under_way.get(mid):
            self._last_answered = max(self._last_answered, request.sent)
            self._finish(request)
            request.answered(reasons)

    def _finish(self, request: _Request) -> None:
        self._forget(request)
        for mid in request.ids:
            del self._under_way[mid]
        if rest := self._queues.pop(request.key, [])[1:]:
            self._queues[request.key] = rest
            self._make_ready(rest[0])
        if self._ready:
            self._link.later(0, self._flush)

    def _forget(self, request: _Request) -> None:
        for done, waiting in self._waiters.items():
            waiting.discard(request)
            if not waiting:
                done.set()

    def _chase(self) -> None:
        """Send again what was lost. If that is not known, ask something that would show it."""
        due_s = self._loop.time() - PATIENCE_S
        for request in dict.fromkeys(self._under_way.values()):
            if request.sent[0] <= due_s and request.sent < self._last_answered:
                if len(request.ids) >= MOST_TRIES:
                    self._link.close(f"it does not answer {self.unanswered_topic or 'a request'}")
                self._send(request)
        if self._under_way:
            self._link.later(PATIENCE_S / 2, self._chase)
            if not self._link.congested and all(
                it.sent[0] <= due_s for it in self._under_way.values()
            ):
                self._send(_Request(None, lambda: self._no_op, send=self._no_op))
