"""A stretch of network in front of the broker, on loopback, that can be made to fail."""

import contextlib
import socket
import threading
from typing import NamedTuple

KINDS = {
    1: "CONNECT",
    2: "CONNACK",
    3: "PUBLISH",
    4: "PUBACK",
    8: "SUBSCRIBE",
    9: "SUBACK",
    11: "UNSUBACK",
}


class Packet(NamedTuple):
    to_broker: bool
    head: bytes
    body: bytes

    @property
    def kind(self):
        return KINDS.get(self.head[0] >> 4, "another")

    @property
    def topic(self):
        """Of a PUBLISH."""
        end = 2 + int.from_bytes(self.body[:2])
        return self.body[2:end].decode() if self.kind == "PUBLISH" else None

    @property
    def version(self):
        """Of a CONNECT: 4 for MQTT 3.1.1, or 5."""
        return self.body[6] if self.kind == "CONNECT" else None


class HangUp(Exception):
    """Ends a connection, after these bytes have gone on and those have gone back."""

    def __init__(self, onward=b"", back=b""):
        self.onward, self.back = onward, back


class Relay:
    def __init__(self, broker):
        self._broker = broker
        self._listener = socket.create_server((broker.host, 0))
        self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 16384)
        self.host, self.port = self._listener.getsockname()
        self.to_broker = threading.Event()
        """Clear it to stall all that clients send."""
        self.to_broker.set()
        self.passes = lambda packet: True
        """Says whether a packet goes on. It may take its time, or raise `HangUp`."""
        self.versions = []
        """Of each CONNECT."""
        self._sockets = []
        self._forgotten = set()
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._sockets.append(self._listener)
        self.cut()
        self.to_broker.set()
        for sock in self._sockets:
            sock.close()

    def cut(self):
        """Close the present connections."""
        for sock in list(self._sockets):
            _shut(sock)

    def forget(self):
        """Drop the present connections' packets and tell no one, as a NAT router does."""
        self._forgotten.update(self._sockets)

    def send_to_clients(self, packet):
        """Call it from `passes`, for a packet that comes from the broker."""
        self._sockets[-2].sendall(packet.head + packet.body)

    def refuse_version_5(self, answer=b"\x20\x02\x00\x01"):
        """Act as a broker that has only 3.1.1. The answer is "unacceptable protocol version"."""

        def passes(packet):
            if packet.version == 5:
                raise HangUp(back=answer)
            return True

        self.passes = passes

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                try:
                    server = socket.create_connection((self._broker.host, self._broker.port))
                except ConnectionError:
                    client.close()
                    continue
                self._sockets += [client, server]
                for way in ((client, server, True), (server, client, False)):
                    way[1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=way, daemon=True).start()

    def _carry(self, source, sink, to_broker):
        with contextlib.suppress(OSError, ValueError), source.makefile("rb") as stream:
            while packet := _read(stream, to_broker):
                if to_broker:
                    self.to_broker.wait()
                    self.versions += [packet.version] if packet.version else []
                try:
                    if source not in self._forgotten and self.passes(packet):
                        sink.sendall(packet.head + packet.body)
                except HangUp as end:
                    sink.sendall(end.onward)
                    source.sendall(end.back)
                    _shut(source)
                    break
        if source not in self._forgotten:
            _shut(sink)


def _read(stream, to_broker):
    head = stream.read(2)
    while len(head) > 1 and head[-1] & 128 and (more := stream.read(1)):
        head += more
    length = sum((byte & 127) << 7 * n for n, byte in enumerate(head[1:]))
    return Packet(to_broker, head, stream.read(length)) if len(head) > 1 else None


def _shut(sock):
    with contextlib.suppress(OSError):
        sock.shutdown(socket.SHUT_RDWR)
