"""One connection to the broker: a paho client, driven from the event loop.

A client is never used twice, because paho would replay its stale queue over the fresh state.
"""

import asyncio
import contextlib
import logging
import socket
import ssl
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator, Sequence
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from ledd.background.worker import ThreadWorker
from ledd.config.mqtt import Mqtt
from ledd.mqtt.broker import tls
from ledd.mqtt.broker.patched_client import PatchedClient
from ledd.mqtt.broker.terms import NO_LIMITS, BrokerLimits
from ledd.mqtt.node.payloads import OFFLINE
from ledd.parsing.text import printable

log = logging.getLogger(__name__)

# For each of TCP and TLS. paho then waits one keepalive for the broker's answer.
CONNECT_TIMEOUT_S = 10
# Left to itself, the kernel would hold megabytes of stale state for a stalled broker.
SEND_BUFFER_BYTES = 64 * 1024
# Some brokers take no more in one request.
FILTERS_PER_PACKET = 8
# The most that a packet adds to its topic and payload.
HEADER_BYTES = 7
# A broker drops packets, answers too, while it has too many to send us.
ASK_AGAIN_S = 2

Hear = Callable[[str, bytes, bool], None]
"""Takes a message's topic and payload, and whether the broker replayed it from its store."""


class Connection:
    """Use it on the event loop only. Once it has ended, its methods do nothing."""

    _PROTOCOL = MQTTProtocolVersion.MQTTv311

    def __init__(
        self,
        settings: Mqtt,
        client_id: str,
        status_topic: str | None = None,
        limits: BrokerLimits = NO_LIMITS,
    ) -> None:
        """The will is `offline` on `status_topic`, if there is one."""
        self.limits = limits
        self.on_message: Callable[[str, bytes], None] = lambda topic, payload: None
        self.on_oversize: Callable[[str, int], None] = lambda topic, payload_bytes: None
        """Called in place of `on_message` for a payload that was too large to keep."""
        self.on_drained: Callable[[], None] = lambda: None
        """Called when the connection is no longer `congested`."""
        self.congested = False
        """True while the socket has not taken all that was published."""
        self.ending = ""
        """Why the connection ended. Empty until then."""
        self.hung_up = False
        """True if it was the other side that ended it."""
        self.bad_login = False
        self.dismissed = False
        """True once `disconnect` was called."""
        self.withheld: set[str] = set()
        """The topics on which a message was too large for the broker, and was not sent."""

        self._settings = settings
        self._status_topic = status_topic
        self._keepalive_s = min(settings.keepalive, limits.keepalive_s)
        self._loop = asyncio.get_running_loop()
        self._accepted = False
        self._answered = asyncio.Event()
        self._ended = asyncio.Event()
        self._fd: int | None = None
        self._tls_socket: ssl.SSLSocket | None = None
        self._ticker: asyncio.Handle | None = None
        self._rereader: asyncio.Handle | None = None
        self._listenings = 0
        self._watchers: dict[str, Hear] = {}
        self._filters: dict[int | None, Sequence[str]] = {}
        self._confirmations: dict[int | None, tuple[asyncio.Event, int]] = {}
        self._largest_bytes = self._largest_confirmed_bytes = 0
        # With reconnect_on_failure, paho would redial from within a read, blocking the loop.
        self._client = PatchedClient(
            CallbackAPIVersion.VERSION2,
            client_id,
            protocol=self._PROTOCOL,
            reconnect_on_failure=False,
        )

    @property
    def unconfirmed_bytes(self) -> int:
        """The size of the largest packet sent, or 0 if the broker is known to take that size."""
        return self._largest_bytes if self._largest_bytes > self._largest_confirmed_bytes else 0

    async def open(self) -> bool:
        """Say whether the broker accepted us."""
        # A thread that nobody waits for: a resolver that hangs cannot hold up the exit.
        worker = ThreadWorker("mqtt-connect")
        worker.submit(self._dial, self._dialled)
        worker.close()
        await self._answered.wait()
        return self._accepted

    async def wait_ended(self) -> None:
        await self._ended.wait()

    async def converse(self, work: Callable[[], Coroutine[Any, Any, None]], seconds: float) -> bool:
        """Open, do the work and disconnect. Say whether it was finished; if not, see `ending`."""
        with contextlib.closing(self):
            if not await self.open():
                return False
            working, ended = asyncio.create_task(work()), asyncio.create_task(self.wait_ended())
            try:
                await asyncio.wait([working, ended], timeout=seconds, return_when="FIRST_COMPLETED")
            finally:
                working.cancel()
                ended.cancel()
            if not working.done():
                self.close(f"no answer for {seconds} s")
                return False
            self.disconnect()
            working.result()
            return True

    def subscribe(self, filters: Sequence[str]) -> None:
        """Pass calls on these topics to `on_message`. Warn if the broker says no."""
        self._filters |= self._subscribe(filters)

    def watch(self, topic: str, hear: Hear) -> None:
        """Pass every message on one topic to `hear`."""
        self._watchers[topic] = hear
        self._subscribe([topic])

    @contextlib.asynccontextmanager
    async def listening(self, filters: Sequence[str], hear: Hear) -> AsyncIterator[None]:
        """Pass every message on these topics to `hear`, for the length of the block."""
        self._listenings += 1
        for each in filters:
            self._client.message_callback_add(
                each, lambda _, __, it: hear(it.topic, bytes(it.payload), it.retain)
            )
        self._subscribe(filters)
        yield
        for batch in self._batches(filters):
            self._send(self._client.unsubscribe, batch)
        await self.caught_up()
        for each in filters:
            self._client.message_callback_remove(each)
        self._listenings -= 1

    def publish(self, topic: str, payload: bytes, retain: bool) -> None:
        size = HEADER_BYTES + len(topic.encode()) + len(payload)
        if size > self._largest_bytes:
            if size > self.limits.packet_bytes:
                self._withhold(topic, size)
                return
            self._largest_bytes = size
        self._send(self._client.publish, topic, payload, 0, retain and self.limits.retain)

    def confirm(self, confirmed: asyncio.Event) -> None:
        """Set the event once the broker has handled all that was sent so far."""
        # A request that has an answer and no effect, since we never subscribed to this topic.
        if sent := self._send(self._client.unsubscribe, f"{self._status_topic or 'ledd'}/none"):
            self._confirmations[sent[1]] = confirmed, self._largest_bytes

    async def caught_up(self) -> None:
        """Return once the broker has answered all that was sent so far, or else never."""
        confirmed = asyncio.Event()
        while not confirmed.is_set():
            self.confirm(confirmed)
            await wait_at_most(confirmed, ASK_AGAIN_S)

    def disconnect(self) -> None:
        """End the connection so that the broker discards the will."""
        self.dismissed = True
        self._send(self._client.disconnect)

    def close(self, why: str = "closed") -> None:
        """End the connection at once. Unless `disconnect` got through, the will is published."""
        self.ending = self.ending or why
        self._answered.set()
        self._ended.set()
        if self._fd is not None and (sock := self._client.socket()):
            self._unwatch()
            sock.close()

    def _subscribe(self, filters: Sequence[str]) -> dict[int | None, Sequence[str]]:
        """Return the filters of each request, by its message id."""
        # QoS 0 loses nothing while the connection lasts, and the session ends with it. At QoS 1
        # the broker waits for acknowledgements, and drops the newest commands of a burst.
        return {
            sent[1]: batch
            for batch in self._batches(filters)
            if (sent := self._send(self._client.subscribe, [(each, 0) for each in batch]))
        }

    def _batches(self, filters: Sequence[str]) -> Iterator[list[str]]:
        each_bytes = HEADER_BYTES + max((len(each.encode()) for each in filters), default=0)
        count = max(1, min(FILTERS_PER_PACKET, self.limits.packet_bytes // each_bytes))
        self._largest_bytes = max(self._largest_bytes, min(count, len(filters)) * each_bytes)
        return (list(filters[n : n + count]) for n in range(0, len(filters), count))

    def _withhold(self, topic: str, size: int) -> None:
        log.log(
            logging.DEBUG if self.withheld else logging.WARNING,
            "cannot publish %s: it has %d bytes, and the MQTT broker takes at most %d; "
            "raise its max_packet_size. Every message that large is left out",
            topic,
            size,
            self.limits.packet_bytes,
        )
        self.withheld.add(topic)

    def _dial(self) -> str:
        """Look up, connect and shake hands, all of which block. Return what went wrong."""
        settings, client, limits = self._settings, self._client, self.limits
        try:
            client.connect_timeout = CONNECT_TIMEOUT_S
            if self._status_topic:
                client.will_set(self._status_topic, OFFLINE, limits.qos, limits.retain)
            if settings.username is not None:
                client.username_pw_set(settings.username, settings.password)
            if settings.tls:
                client.tls_set_context(tls.context(settings))
            failed = client.connect(settings.host, settings.port, self._keepalive_s)
        except ssl.SSLError as error:
            return tls.explain(error)
        except ConnectionResetError:
            self.hung_up = True
            return self._unanswered()
        except Exception as error:
            return printable(getattr(error, "strerror", None) or str(error) or repr(error))
        return self._unanswered() if failed else ""

    def _dialled(self, failure: str) -> None:
        client = self._client
        sock = client.socket()
        if failure or self.ending or not isinstance(sock, socket.socket):
            if sock:
                sock.close()
            self.close(failure or self._unanswered())
            return
        # Or the second of two publishes waits 40 ms for the first one's acknowledgement.
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        self._tls_socket = sock if isinstance(sock, ssl.SSLSocket) else None
        client.on_connect = self._on_connect
        client.on_disconnect = self._on_disconnect
        client.on_message = self._on_message
        client.on_socket_close = self._unwatch
        client.on_subscribe = self._on_subscribe
        client.on_unsubscribe = self._on_unsubscribe
        self._fd = sock.fileno()
        self._loop.add_reader(self._fd, self._read)
        self._tick()

    def _unanswered(self) -> str:
        doubt = "port, tls and cert_file" if self._settings.tls else "port and tls"
        return f"it hung up without an answer; check {doubt}, and the broker's max_connections"

    def _unwatch(self, *_: object) -> None:
        """Runs before the socket closes, while its number is still ours."""
        if self._fd is not None:
            self._loop.remove_reader(self._fd)
            self._loop.remove_writer(self._fd)
            self._fd = None
        for handle in (self._ticker, self._rereader):
            if handle:
                handle.cancel()

    def _send(self, step: Callable[..., Any], *arguments: object) -> Any:
        """Run a step of paho's that may write, and see to what the socket did not take."""
        if self._fd is None:
            return None
        result = step(*arguments)
        if self._fd is not None and not self.congested and self._client.want_write():
            self.congested = True
            self._loop.add_writer(self._fd, self._write)
        return result

    def _write(self) -> None:
        self._client.loop_write()
        if self._fd is not None and not self._client.want_write():
            self.congested = False
            self._loop.remove_writer(self._fd)
            self.on_drained()

    def _read(self) -> None:
        """Take one packet. The loop calls again if there are more, after others' turns."""
        client = self._client
        try:
            if not self._listenings and (message := client.read_short_message()):
                self._deliver(*message, False)
            else:
                self._send(client.loop_read)
        except Exception as error:  # paho's parser raises all sorts
            self.close(f"it does not speak MQTT ({printable(repr(error))})")
        # Packets that we or TLS have already taken from the socket will never wake the reader.
        tls_socket = self._tls_socket
        if self._fd is not None and (client.unread or (tls_socket and tls_socket.pending())):
            if self._rereader:
                self._rereader.cancel()
            self._rereader = self._loop.call_soon(self._read)

    def _tick(self) -> None:
        self._ticker = self._loop.call_later(self._keepalive_s / 4, self._tick)
        self._send(self._client.loop_misc)

    def _on_connect(self, _: Client, __: None, ___: object, reason: ReasonCode, *rest: Any) -> None:
        if not reason.is_failure:
            self._accepted = True
            self._answered.set()
        elif reason in ("Not authorized", "Bad user name or password"):
            self.bad_login = True
            self.ending = "it refused the login; check username and password"
        else:
            self.ending = f"it refused us: {reason}"
            if reason == "Client identifier not valid":
                self.ending += "; check client_id and keepalive"

    def _on_disconnect(self, _: Client, __: None, ___: object, why: ReasonCode, *rest: Any) -> None:
        # paho may say it twice. `close` can be repeated, and keeps the first reason.
        if why == "Keep alive timeout":
            self.close(f"no answer for {self._keepalive_s} s")
        else:
            self.hung_up = True
            self.close("it hung up" if self._accepted else self._unanswered())

    def _on_message(self, _: Client, __: None, message: MQTTMessage) -> None:
        with contextlib.suppress(UnicodeDecodeError):  # no broker should pass on such a topic
            self._deliver(message.topic, bytes(message.payload), message.retain)

    def _deliver(self, topic: str, payload: bytes, replayed: bool) -> None:
        try:
            if topic in self._watchers:
                self._watchers[topic](topic, payload, replayed)
            elif replayed or not payload:
                pass  # A retained call is an old one, and an empty payload deletes it.
            elif self._client.excess_bytes:
                self.on_oversize(topic, len(payload) + self._client.excess_bytes)
            else:
                self.on_message(topic, payload)
        except Exception:  # or paho would deliver the same packet for ever
            log.exception("failed on a message")

    def _on_subscribe(
        self, _: Client, __: None, mid: int, reasons: list[ReasonCode], *rest: Any
    ) -> None:
        answers = zip(self._filters.pop(mid, ()), reasons, strict=False)
        if denied := [topic for topic, reason in answers if reason.is_failure]:
            log.warning(
                "the MQTT broker denied %d subscriptions, the first to %s; check its access rules",
                len(denied),
                denied[0],
            )

    def _on_unsubscribe(self, _: Client, __: None, mid: int, *rest: Any) -> None:
        if mid in self._confirmations:
            confirmed, self._largest_confirmed_bytes = self._confirmations.pop(mid)
            confirmed.set()


async def wait_at_most(event: asyncio.Event, seconds: float) -> None:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
