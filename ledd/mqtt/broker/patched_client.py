"""paho's client, with changes that it has no options for. They use its private API."""

from paho.mqtt.client import PUBACK, PUBLISH, Client
from paho.mqtt.enums import MQTTErrorCode

from ledd import limits
from ledd.logs import log_refusal
from ledd.parsing.text import printable

# The longest topic, response topic and correlation data with their headers, and a payload just
# over the limit.
KEPT_BYTES = 3 * (4 + 65535) + limits.PAYLOAD_BYTES + 1
_CHUNK_BYTES = 16 * 1024  # a whole TLS record, so that none of it stays where no reader is woken
_TOO_LARGE, _UNSPECIFIED_ERROR = b"\x95", 0x80


class PatchedClient(Client):
    excess_bytes = 0
    """What is still to be dropped. In `on_message`, what the payload lacks."""
    unread = memoryview(b"")
    """What has been taken from the socket, and waits for `loop_read`."""

    def _sock_recv(self, bufsize: int) -> bytes:
        """Deliver only the start of an oversize packet, so that it takes no memory."""
        if bufsize > KEPT_BYTES:  # paho has read a packet's length, and asks for all of it
            self.excess_bytes = bufsize - KEPT_BYTES
            self._in_packet["to_process"] = bufsize = KEPT_BYTES
        elif self.excess_bytes and not self._in_packet["command"]:
            dropped = self._take(self.excess_bytes)
            if not dropped:
                return dropped
            self.excess_bytes -= len(dropped)
            self._ping_t = 0  # the broker is alive, though its answer to a ping waits behind this
            raise BlockingIOError  # the event loop calls again, after other work
        return self._take(bufsize)

    def _take(self, most: int) -> bytes:
        """paho would make three system calls a packet, and after each wait for the busy threads."""
        unread = self.unread or memoryview(super()._sock_recv(_CHUNK_BYTES))
        self.unread = unread[most:]
        return bytes(unread[:most])

    def _packet_handle(self) -> MQTTErrorCode:
        """Take mosquitto's "too large", which MQTT 5 forbids in a PUBACK, as a plain refusal.

        Drop a message that paho cannot read, or any publisher could end the connection: brokers
        pass on a response topic with U+FEFF, and properties longer than KEPT_BYTES.
        """
        packet = self._in_packet["packet"]
        if self._in_packet["command"] == PUBACK and packet[2:3] == _TOO_LARGE:
            packet[2] = _UNSPECIFIED_ERROR
        try:
            return super()._packet_handle()
        except Exception as error:
            if self._in_packet["command"] & 0xF0 != PUBLISH or not self.is_connected():
                raise
            log_refusal("mqtt", "a message", printable(f"it cannot be read: {error}"))
            return MQTTErrorCode.MQTT_ERR_SUCCESS
