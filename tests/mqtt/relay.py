"""A stretch of network in front of the broker, on loopback, that can be made to fail."""

import contextlib
import socket
import threading


class Relay:
    def __init__(self, broker):
        self._broker = broker
        self._listener = socket.create_server((broker.host, 0))
        self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 16384)
        self.host, self.port = self._listener.getsockname()
        self.to_broker = threading.Event()
        """Clear it to stall all that clients send."""
        self.to_broker.set()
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

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                server = socket.create_connection((self._broker.host, self._broker.port))
                self._sockets += [client, server]
                for way in ((client, server, self.to_broker), (server, client, None)):
                    way[1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=way, daemon=True).start()

    def _carry(self, source, sink, gate):
        with contextlib.suppress(OSError):
            while data := source.recv(16384):
                if gate:
                    gate.wait()
                if source not in self._forgotten:
                    sink.sendall(data)
        if source not in self._forgotten:
            _shut(sink)


def _shut(sock):
    with contextlib.suppress(OSError):
        sock.shutdown(socket.SHUT_RDWR)
