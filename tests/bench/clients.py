"""Senders of commands. Each encodes a command first, so that only a `send` is on the clock."""

import itertools
import json
import os
import queue
import socket
import struct
import time

from paho.mqtt.client import CallbackAPIVersion, Client

from ledd.dbus import names
from ledd.dbus.messages import Message, Variant
from ledd.model.api.interfaces import LIGHT
from tests.support.waiting import TIMEOUT_S


def _send(sock, packet):
    sent_ns = time.monotonic_ns()
    sock.sendall(packet)
    return sent_ns


class Mqtt:
    """Subscribes to nothing but what it is waiting for, so it is asleep while others are timed."""

    def __init__(self, broker):
        self._heard = queue.SimpleQueue()
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.on_message = lambda _, __, message: self._heard.put(message)
        self._client.connect(broker.host, broker.port, keepalive=3600)
        self._client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, topic, command):
        """Publish at QoS 0, and return when that was. The command is text, or a dict for JSON."""
        payload = command if isinstance(command, str) else json.dumps(command)
        body = struct.pack("!H", len(topic)) + (topic + payload).encode()
        assert len(body) < 128, "a longer packet needs a second byte of length"
        return _send(self._client.socket(), bytes([0x30, len(body)]) + body)

    def wait(self, topic, accept, publisher):
        """Return the first payload on `topic` that is accepted, a retained one included."""
        self._client.subscribe(topic)
        deadline = time.monotonic() + 4 * TIMEOUT_S
        while publisher.is_running() and time.monotonic() < deadline:
            self._client.loop(0.1)
            while not self._heard.empty():
                message = self._heard.get()
                if message.topic == topic and accept(message.payload):
                    self._client.unsubscribe(topic)
                    return message.payload
        raise TimeoutError(f"what was expected on {topic} never came")

    def close(self):
        self._client.disconnect()


class DBus:
    """Reads each reply only before the next call, so it too is asleep while ledd is timed."""

    def __init__(self, bus):
        self._serials = itertools.count(1)
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.connect(bus.address.removeprefix("unix:path="))
        self._socket.sendall(b"\0AUTH EXTERNAL %s\r\n" % str(os.getuid()).encode().hex().encode())
        assert self._socket.recv(4096).startswith(b"OK ")
        self._socket.sendall(b"BEGIN\r\n")
        self._call(names.BUS, names.BUS_PATH, names.BUS, "Hello")

    def send(self, light, state):
        """Call Set, and return when that was."""
        self._socket.recv(1 << 16)
        place = names.NAME, names.path_of(LIGHT, light), names.interface_of(LIGHT)
        return self._call(*place, "Set", signature="a{sv}", body=[{"state": Variant("s", state)}])

    def managed_objects(self):
        """Call GetManagedObjects, and return its reply's bytes. Do not mix this with `send`."""
        self._call(names.NAME, names.ROOT, names.OBJECT_MANAGER, "GetManagedObjects")
        while True:
            fixed = self._socket.recv(16, socket.MSG_WAITALL)
            body, _, fields = struct.unpack_from("=III", fixed, 4)
            rest = self._socket.recv(fields + -fields % 8 + body, socket.MSG_WAITALL)
            if names.BUS.encode() + b"\0" not in rest[:fields]:  # else it is the bus's greeting
                return rest

    def close(self):
        self._socket.close()

    def _call(self, *header, **body):
        return _send(self._socket, Message(*header, serial=next(self._serials), **body)._marshall())
