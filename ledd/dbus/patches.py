"""dbus-next 0.2.3 with patches for its faults. Every use of its private API is here."""

import array
import asyncio
import logging
import socket
import struct
from collections.abc import Callable
from typing import Any

from dbus_next._private.marshaller import Marshaller
from dbus_next._private.unmarshaller import Unmarshaller
from dbus_next.aio.message_bus import MessageBus
from dbus_next.auth import AuthExternal
from dbus_next.signature import SignatureTree

from ledd.dbus.messages import Descriptor, Message

log = logging.getLogger(__name__)

BATCH = 64
"""Messages read or signals sent in one turn of the loop, so that a burst delays no frame."""

_FIXED_HEADER_BYTES = 16
_RECEIVE_BYTES = 64 * 1024
_LONGEST_MESSAGE_BYTES = 2**27  # the protocol's own limit
_CACHED_SIGNATURES = 256
_HEADER_FIELDS_OFFSET = 12
_UNIX_FDS_FIELD = 9
_MOST_DESCRIPTORS_BYTES = 253 * 4  # the kernel's SCM_MAX_FD

# dbus-next annotates only its public functions.
_Marshaller: Any = Marshaller
_Unmarshaller: Any = Unmarshaller
_Bus: Any = MessageBus
_Auth: Any = AuthExternal


def marshal(signature: str, *values: object) -> bytes:
    """Return the values as little-endian bytes, to be placed at a multiple of eight."""
    return bytes(_Marshaller(signature, list(values)).marshall())


class Marshalled(Message):
    """A message that is sent as the bytes given, whose serial number is filled in."""

    def __init__(self, data: bytes) -> None:
        self.serial = 0
        self.unix_fds = []
        self._data = data

    def _marshall(self, negotiate_unix_fd: bool = False) -> bytes:
        return self._data[:8] + struct.pack("<I", self.serial) + self._data[12:]


class _ExternalOrAnonymous(_Auth):  # type: ignore[misc]
    """dbus-next tries only EXTERNAL, which a bus cannot accept over TCP."""

    _tried_anonymous = False

    def _receive_line(self, line: str) -> str:
        if line.startswith("REJECTED") and "ANONYMOUS" in line and not self._tried_anonymous:
            self._tried_anonymous = True
            return f"AUTH ANONYMOUS {b'ledd'.hex()}"
        return str(super()._receive_line(line))


class PatchedBus(_Bus):  # type: ignore[misc]
    """A `MessageBus` on a connected socket, which it owns.

    It reads nothing while a batch of messages waits to be written, so neither queue grows. A
    message with a body of more than `longest_body` bytes arrives with its signature and no body.
    With `descriptors`, which does not go with `longest_body`, a message's `unix_fds` are
    `Descriptor`s. None can be sent.
    """

    def __init__(
        self, sock: socket.socket, longest_body: int | None = None, descriptors: bool = False
    ) -> None:
        self._sock = sock
        descriptors = descriptors and sock.family == socket.AF_UNIX
        super().__init__("unix:", auth=_ExternalOrAnonymous(), negotiate_unix_fd=descriptors)
        self._descriptors: list[Descriptor] = []
        self._unsent = bytearray()
        self.backlog = 0
        """How many messages have been queued since all were written."""
        self._longest_body = longest_body or _LONGEST_MESSAGE_BYTES
        self._received = bytearray()
        self._to_discard = 0
        self._reading = True
        self._delivery_due = False
        self.on_drained: Callable[[], None] = lambda: None
        self.on_closed: Callable[[], None] = lambda: None
        self.closed = asyncio.Event()

    def send(self, msg: Message) -> None:
        """Queue a message. The original treats a full socket as broken."""
        if not self._disconnected:
            msg.serial = msg.serial or self.next_serial()
            self._unsent += msg._marshall()  # type: ignore[no-untyped-call]
            self.backlog += 1
            if self.backlog == 1:
                self._loop.add_writer(self._fd, self._write)

    async def call(self, msg: Message) -> Message:
        """Return the reply, or raise `ConnectionError`. The original hangs on a dead bus."""
        try:
            reply: Message | None = None if self._disconnected else await super().call(msg)
        finally:
            self._method_return_handlers.pop(msg.serial, None)
        if reply is None:
            raise ConnectionError("the bus closed the connection")
        return reply

    def disconnect(self) -> None:
        self._finalize()

    def _write(self) -> None:
        try:
            del self._unsent[: self._sock.send(self._unsent)]
        except BlockingIOError:
            return
        except OSError:
            self._finalize()
            return
        if not self._unsent:
            self.backlog = 0
            self._loop.remove_writer(self._fd)
            self._resume_reading()
            self.on_drained()

    def _setup_socket(self) -> None:
        # The original connects here, and blocks the loop while it does.
        self._stream = self._sock.makefile("wb", buffering=0)
        self._fd = self._sock.fileno()

    async def _auth_readline(self) -> str:
        # The original spins for ever, never yielding, if the bus hangs up.
        line = b""
        while not line.endswith(b"\r\n"):
            data = await self._loop.sock_recv(self._sock, 256)
            if not data or len(line) > _RECEIVE_BYTES:
                raise ConnectionError("the bus closed the connection")
            line += data
        return line[:-2].decode(errors="replace")

    def _finalize(self, err: Exception | None = None) -> None:
        if self._disconnected:
            return
        self._user_disconnect = True  # or `err` is left in a future that nobody collects
        super()._finalize(ConnectionError("the bus closed the connection"))
        # Left open, the socket keeps our name on the bus, and callers hang.
        self._stream.close()
        self._sock.close()
        self._descriptors.clear()
        self.closed.set()
        self.on_closed()

    def _message_reader(self) -> None:
        try:
            data = self._receive()
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            self._finalize()
            return
        self._received += data
        self._deliver()

    def _receive(self) -> bytes:
        if not self._negotiate_unix_fd:
            return self._sock.recv(_RECEIVE_BYTES)
        room = socket.CMSG_SPACE(_MOST_DESCRIPTORS_BYTES)
        data, ancillary, _, _ = self._sock.recvmsg(_RECEIVE_BYTES, room, socket.MSG_CMSG_CLOEXEC)
        for level, kind, numbers in ancillary:
            if (level, kind) == (socket.SOL_SOCKET, socket.SCM_RIGHTS):
                self._descriptors += map(Descriptor, array.array("i", numbers))
        return data

    def _deliver(self) -> None:
        """Deliver a batch of the received messages. Read more only when all are delivered."""
        for _ in range(BATCH):
            if self._disconnected:
                return
            if self.backlog >= BATCH:
                self._pause_reading()  # until drained
                return
            if (frame := self._next_frame()) is None:
                if not self._reading:
                    self._reading = True
                    self._loop.add_reader(self._fd, self._message_reader)
                return
            if (message := self._decode(frame)) is None:
                continue
            awaited = message.reply_serial in self._method_return_handlers
            self._on_message(message)
            if awaited and self._received:
                break  # so that the caller sees its reply before any signal that followed it
        if not self._disconnected:
            self._pause_reading()
            self._resume_reading()

    def _pause_reading(self) -> None:
        if self._reading:
            self._reading = False
            self._loop.remove_reader(self._fd)

    def _resume_reading(self) -> None:
        if not self._reading and not self._delivery_due:
            self._delivery_due = True
            self._loop.call_soon(self._deliver_due)

    def _deliver_due(self) -> None:
        self._delivery_due = False
        self._deliver()

    def _next_frame(self) -> bytearray | None:
        """Take one message's bytes from those received, if they are all there."""
        received = self._received
        if self._to_discard:
            count = min(self._to_discard, len(received))
            del received[:count]
            self._to_discard -= count
        if len(received) < _FIXED_HEADER_BYTES:
            return None
        order = "<" if received[0] == ord("l") else ">"
        body, _, fields = struct.unpack_from(f"{order}III", received, 4)
        header = _FIXED_HEADER_BYTES + fields + -fields % 8
        if fields > self._longest_body:
            self._to_discard = header + body
            return bytearray()
        length = header if body > self._longest_body else header + body
        if len(received) < length:
            return None
        frame = received[:length]
        del received[:length]
        if body > self._longest_body:
            self._to_discard = body
            frame[4:8] = bytes(4)
        return frame

    def _decode(self, frame: bytearray) -> Message | None:
        # Callers choose the signatures, and dbus-next remembers every one.
        if len(SignatureTree._cache) > _CACHED_SIGNATURES:
            SignatureTree._cache.clear()
        self._unmarshaller.buf = frame
        try:
            self._unmarshaller.unix_fds = self._take_descriptors(frame) if self._descriptors else []
            self._unmarshaller._unmarshall()
        except Exception as error:  # such as a header field from a later protocol
            log.debug("ignored a D-Bus message that cannot be read (%s)", type(error).__name__)
            return None
        finally:
            self._unmarshaller.unix_fds = []
        message: Message = self._unmarshaller.message
        self._unmarshaller.buf = self._unmarshaller.message = None
        return message

    def _take_descriptors(self, frame: bytearray) -> list[Descriptor]:
        """Return as many descriptors as the header says. dbus-next does not read that field."""
        reader = _Unmarshaller(None)
        reader.buf, reader.endian, reader.offset = frame, frame[0], _HEADER_FIELDS_OFFSET
        fields = dict(reader.read_argument(SignatureTree("a(yv)").types[0]))
        count = fields[_UNIX_FDS_FIELD].value if _UNIX_FDS_FIELD in fields else 0
        taken, self._descriptors = self._descriptors[:count], self._descriptors[count:]
        return taken

    def _create_unmarshaller(self) -> Any:
        return _Unmarshaller(None)  # it is given whole messages, and needs no stream
