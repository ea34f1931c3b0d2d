"""A bystander on the broker, who hears everything and can publish."""

import itertools
import json
import subprocess
import threading
from typing import NamedTuple

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from ledd.demo.servers import find_program
from tests.support.waiting import TIMEOUT_S, until_equal


def mosquitto_pub(broker, *arguments, input=None):
    program = find_program("mosquitto_pub", "mosquitto-clients")
    command = [program, "-h", broker.host, "-p", str(broker.port), *arguments]
    subprocess.run(command, input=input, text=True, check=True, timeout=4 * TIMEOUT_S)


def mosquitto_rr(broker, topic, payload="{}", *arguments, response="answers/test"):
    """Make a call, and return its answer."""
    program = find_program("mosquitto_rr", "mosquitto-clients")
    command = [program, "-h", broker.host, "-p", str(broker.port), "-W", str(2 * int(TIMEOUT_S))]
    command += ["-t", topic, "-e", response, *(["-m", payload] if payload else ["-n"]), *arguments]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def retained(broker, **options):
    """Return what the broker holds for a newcomer, by topic."""
    with MqttClient(broker, **options) as client:
        client.catch_up()
        return {message.topic: message.payload for message in client.messages if message.retained}


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    """True if the broker replayed it from its store."""


class MqttClient:
    """Runs in a thread of its own, and reconnects by itself. Use it as a context manager."""

    def __init__(self, broker, topics=("#",), *, login=None, tls=None):
        self.messages = []
        self.latest = {}
        """The last payload on each topic. An empty payload removes its topic."""
        self._subscribed = threading.Event()
        self._paho = paho = Client(CallbackAPIVersion.VERSION2)
        paho.on_connect = lambda *_: paho.subscribe([(topic, 0) for topic in topics])
        paho.on_subscribe = lambda *_: self._subscribed.set()
        paho.on_disconnect = lambda *_: self._subscribed.clear()
        paho.on_message = self._hear
        paho.reconnect_delay_set(0.05, 0.2)
        if login:
            paho.username_pw_set(*login)
        if tls:
            paho.tls_set_context(tls)
        paho.connect(broker.host, broker.port)
        paho.loop_start()
        self.wait_connected()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._paho.disconnect()
        self._paho.loop_stop()

    def wait_connected(self):
        assert self._subscribed.wait(TIMEOUT_S), "the test's client is not connected"

    def publish(self, topic, payload="", *, retain=False, wait=True):
        """Send text or bytes as they are, anything else as JSON. Wait until the broker has it."""
        if not isinstance(payload, str | bytes):
            payload = json.dumps(payload)
        self.wait_connected()
        sent = self._paho.publish(topic, payload, qos=int(wait), retain=retain)
        if wait:
            sent.wait_for_publish(TIMEOUT_S)
            assert sent.is_published()

    def catch_up(self):
        """Return once this client has heard all that the broker has handled so far."""
        self.wait_connected()
        answered = threading.Event()
        self._paho.on_unsubscribe = lambda *_: answered.set()
        self._paho.unsubscribe("nothing")
        assert answered.wait(TIMEOUT_S)

    def text(self, topic):
        """Return a topic's last payload, or "" if there is none."""
        return self.latest.get(topic, b"").decode()

    def json(self, topic):
        """Return a topic's last payload decoded, or {} if there is none."""
        return json.loads(self.latest.get(topic, b"{}"))

    def heard(self, topic):
        """Return every payload heard on a topic, oldest first."""
        return [message.payload for message in self.messages if message.topic == topic]

    def changes(self, topic):
        """Return what was `heard`, without repeats."""
        return [payload for payload, _ in itertools.groupby(self.heard(topic))]

    def expect(self, topic, text=None, /, **fields):
        """Wait until a topic's last payload is this text, or is JSON with these fields."""
        if text is not None:
            until_equal(lambda: self.text(topic), text)
        else:
            until_equal(lambda: {key: self.json(topic).get(key) for key in fields}, fields)

    def forget(self):
        self.messages = []
        self.latest = {}

    def _hear(self, client, userdata, message):
        self.messages.append(Message(message.topic, message.payload, bool(message.retain)))
        if message.payload:
            self.latest[message.topic] = message.payload
        else:
            self.latest.pop(message.topic, None)
