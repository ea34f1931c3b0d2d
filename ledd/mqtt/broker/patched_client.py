"""paho's client, changed so that a huge message takes no memory, and a call takes little time.

paho has no options for these, so the class uses three of its private members.
"""

from paho.mqtt.client import Client

from ledd import limits

# The longest topic with its length, and a payload just over the limit.
KEPT_BYTES = 2 + 65535 + limits.PAYLOAD_BYTES + 1
_CHUNK_BYTES = 64 * 1024
# A packet's first byte: PUBLISH, at QoS 0, and not replayed from the broker's store.
_LIVE_PUBLISH = 0x30
# The longest packet whose length fits in one byte.
_SHORT_BYTES = 2 + 127


class PatchedClient(Client):
    """Delivers only the start of an oversize packet. It then reads the rest and drops it."""

    excess_bytes = 0
    """What is still to be dropped. In `on_message`, what the payload lacks."""
    unread = b""
    """What `read_short_message` took from the socket, and left for `loop_read`."""

    def read_short_message(self) -> tuple[str, bytes] | None:
        """Return the topic and payload, if one short live message is all that has arrived.

        Nearly every call arrives so. For anything else, return None: call `loop_read` then.
        """
        if self.unread or self.excess_bytes or self._in_packet["command"]:
            return None
        try:
            data = self.unread = super()._sock_recv(_SHORT_BYTES)
            if len(data) < 4 or data[0] != _LIVE_PUBLISH or data[1] != len(data) - 2:
                return None
            end = 4 + (data[2] << 8) + data[3]
            if not 4 < end <= len(data):
                return None
            message = data[4:end].decode(), data[end:]
        except (OSError, UnicodeDecodeError):
            return None
        self.unread = b""
        return message

    def _sock_recv(self, bufsize: int) -> bytes:
        if bufsize > KEPT_BYTES:  # paho has read a packet's length, and asks for all of it
            self.excess_bytes = bufsize - KEPT_BYTES
            self._in_packet["to_process"] = bufsize = KEPT_BYTES
        elif self.excess_bytes and not self._in_packet["command"]:
            dropped = super()._sock_recv(min(self.excess_bytes, _CHUNK_BYTES))
            if not dropped:
                return dropped
            self.excess_bytes -= len(dropped)
            self._ping_t = 0  # the broker is alive, though its answer to a ping waits behind this
            raise BlockingIOError  # the event loop calls again, after other work
        if self.unread:
            data, self.unread = self.unread[:bufsize], self.unread[bufsize:]
            return data
        return super()._sock_recv(bufsize)
