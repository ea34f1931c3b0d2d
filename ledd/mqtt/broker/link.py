"""One socket to the broker: a paho client, driven from the event loop.

A client is never used twice, because paho would replay its stale queue over the fresh state.
"""

import asyncio
import contextlib
import logging
import socket
import ssl
from collections.abc import Callable
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from ledd.background.slices import SLICE_S
from ledd.background.worker import ThreadWorker
from ledd.config.mqtt import Mqtt
from ledd.mqtt.broker import tls
from ledd.mqtt.broker.patched_client import PatchedClient
from ledd.mqtt.broker.terms import Terms
from ledd.parsing.text import printable

log = logging.getLogger(__name__)

CONNECT_TIMEOUT_S = 10  # for each of TCP, TLS and the broker's answer
# Left to itself, the kernel would hold megabytes of stale state for a stalled broker.
SEND_BUFFER_BYTES = 64 * 1024


class Message(NamedTuple):
    topic: str
    payload: bytes
    replayed: bool
    """Whether the broker took it from its store."""
    size: int
    """Of the whole payload. Only the start of a huge one is kept."""
    properties: Properties | None
    """None in MQTT 3.1.1."""


Hear = Callable[[Message], None]
Will = tuple[str, bytes]


class Link:
    """Use it on the event loop only. Once it has ended, its methods do nothing."""

    def __init__(self, settings: Mqtt, client_id: str, will: Will | None, terms: Terms) -> None:
        self.terms = terms
        self.next_terms: Terms | None = None
        """What another try should ask for, if the broker did not take these."""
        self.ending = ""
        """Why it ended. Empty until then."""
        self.hung_up = False
        """True if it was the other side that ended it."""
        self.congested = False
        """True while the socket has not taken all that was sent."""
        self.on_message: Hear = lambda message: None
        self.on_answer: Callable[[int, list[ReasonCode]], None] = lambda mid, reasons: None
        self.on_drained: Callable[[], None] = lambda: None
        self.on_end: Callable[[], None] = lambda: None
        # With reconnect_on_failure, paho would redial from within a read, blocking the loop.
        self.client = PatchedClient(
            CallbackAPIVersion.VERSION2,
            client_id,
            protocol=MQTTv5 if terms.version_5 else MQTTv311,
            reconnect_on_failure=False,
        )
        self._settings = settings
        self._will = will
        self._loop = asyncio.get_running_loop()
        self._accepted = False
        self._answered = asyncio.Event()
        self._socket: socket.socket | None = None
        self._timers: dict[object, asyncio.TimerHandle] = {}

    async def open(self) -> bool:
        """Say whether the broker accepted us."""
        # A thread that nobody waits for: a resolver that hangs cannot hold up the exit.
        with contextlib.closing(ThreadWorker("mqtt-connect")) as worker:
            worker.submit(self._dial, self._dialled)
        await self._answered.wait()
        return not self.ending

    def send(self, step: Callable[..., Any], *arguments: object) -> Any:
        """Run a step of `client` that may write, and see to what the socket did not take."""
        result = step(*arguments) if self._socket else None
        if self._socket and not self.congested and self.client.want_write():
            self.congested = True
            self._loop.add_writer(self._socket.fileno(), self._write)
        return result

    def request(self, step: Callable[..., Any], topics: object) -> int | None:
        """Subscribe or unsubscribe, and return the packet's id."""
        return sent[1] if (sent := self.send(step, topics)) else None

    def later(self, delay_s: float, callback: Callable[[], None]) -> None:
        """Call back once, unless that is due already or the link ends first."""

        def call() -> None:
            del self._timers[callback]
            callback()

        if self._socket and callback not in self._timers:
            self._timers[callback] = self._loop.call_later(delay_s, call)

    def disconnect(self) -> None:
        """End it so that the broker discards the will."""
        self.ending = self.ending or "disconnected"
        self.send(self.client.disconnect)
        self.close()

    def close(self, why: str = "closed") -> None:
        """End it at once, so that the broker publishes the will. The first reason is kept."""
        self.ending = self.ending or why
        self._answered.set()
        if sock := self._socket:
            self._unwatch()
            sock.close()
        self.on_end()

    def _dial(self) -> str:
        """Look up, connect and shake hands, all of which block. Return what went wrong."""
        settings, client, terms = self._settings, self.client, self.terms
        try:
            client.connect_timeout = CONNECT_TIMEOUT_S
            client.max_inflight_messages = 0  # the outbox counts them
            if self._will:
                client.will_set(*self._will, terms.qos, terms.retain)
            if settings.username is not None:
                client.username_pw_set(settings.username, settings.password)
            if settings.tls:
                client.tls_set_context(tls.context(settings))
            client.connect(settings.host, settings.port, terms.keepalive_s)
        except ssl.SSLError as error:
            return tls.explain(error)
        except ConnectionResetError:
            return ""
        except Exception as error:
            return printable(getattr(error, "strerror", None) or str(error) or repr(error))
        return ""

    def _dialled(self, failure: str) -> None:
        client = self.client
        sock = client.socket()
        if failure or self.ending or not isinstance(sock, socket.socket):
            if sock:
                sock.close()
            self._lose(failure)
            return
        # Or the second of two publishes waits 40 ms for the first one's acknowledgement.
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        client.on_connect = self._on_connect
        client.on_disconnect = self._on_disconnect
        client.on_message = self._on_message
        client.on_socket_close = self._unwatch
        client.on_publish = client.on_subscribe = client.on_unsubscribe = self._on_answer
        self._socket = sock
        self._loop.add_reader(sock.fileno(), self._read)
        self.later(min(self.terms.keepalive_s, CONNECT_TIMEOUT_S), self._expect_connack)

    def _expect_connack(self) -> None:
        if not self._accepted:
            self.close(f"no answer for {min(self.terms.keepalive_s, CONNECT_TIMEOUT_S)} s")

    def _lose(self, why: str) -> None:
        """With no reason, the broker hung up."""
        if not why and not self.ending:
            self.hung_up, why = True, "it hung up"
            if not self._accepted:
                doubt = "port, tls and cert_file" if self._settings.tls else "port and tls"
                why = (
                    f"it hung up without an answer; check {doubt}, and the broker's max_connections"
                )
                self.next_terms = self.terms.after_refusal(None)
        self.close(why)

    def _unwatch(self, *_: object) -> None:
        """Runs before the socket closes, while its number is still ours."""
        if sock := self._socket:
            self._loop.remove_reader(sock.fileno())
            self._loop.remove_writer(sock.fileno())
            self._socket = None
        while self._timers:
            self._timers.popitem()[1].cancel()

    def _write(self) -> None:
        self.client.loop_write()
        if self._socket and not self.client.want_write():
            self.congested = False
            self._loop.remove_writer(self._socket.fileno())
            self.on_drained()

    def _read(self) -> None:
        """Take the packets that have come, but let others have their turns."""
        ends_s = self._loop.time() + SLICE_S
        try:
            self.send(self.client.loop_read)
            while self.client.unread and self._socket and self._loop.time() < ends_s:
                self.send(self.client.loop_read)
        except Exception as error:  # paho's parser raises all sorts
            if not self._accepted:
                self.next_terms = self.terms.after_refusal(None)
            self.close(f"it does not speak MQTT ({printable(repr(error))})")
        if self.client.unread:
            self.later(0, self._read)

    def _tick(self) -> None:
        self.later(self.terms.keepalive_s / 4, self._tick)
        self.send(self.client.loop_misc)

    def _on_connect(
        self, _: Client, __: None, ___: object, reason: ReasonCode, stated: Any
    ) -> None:
        if not reason.is_failure:
            self.terms, self._accepted = self.terms.as_stated(stated), True
            self._answered.set()
            self.later(0, self._tick)
        elif reason in ("Not authorized", "Bad user name or password"):
            self.ending = "it refused the login; check username and password"
        else:
            self.ending = f"it refused us: {reason}"
            if reason == "Client identifier not valid":
                self.ending += "; check client_id and keepalive"
            self.next_terms = self.terms.after_refusal(reason)

    def _on_disconnect(self, _: Client, __: None, ___: object, why: ReasonCode, *rest: Any) -> None:
        timed_out = why == "Keep alive timeout"
        self._lose(f"no answer for {self.client.keepalive} s" if timed_out else "")

    def _on_message(self, _: Client, __: None, message: MQTTMessage) -> None:
        try:
            payload = bytes(message.payload)
            size = len(payload) + self.client.excess_bytes
            self.on_message(
                Message(message.topic, payload, message.retain, size, message.properties)
            )
        except UnicodeDecodeError:  # no broker should pass on such a topic
            pass
        except Exception:  # or paho would deliver the same packet for ever
            log.exception("failed on a message")

    def _on_answer(self, _: Client, __: None, mid: int, reasons: Any, *rest: Any) -> None:
        self.on_answer(mid, reasons if isinstance(reasons, list) else [reasons])
        self.later(0, self._acknowledge)

    def _acknowledge(self) -> None:
        """A broker that waits for TCP to acknowledge its answer would hold back the next call."""
        if self._socket:
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
