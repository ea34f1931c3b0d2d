"""Feeds the readings of topics, for as long as one connection lasts."""

import asyncio

from ledd import limits
from ledd.config.readings import TOPIC, Thing
from ledd.model.readings import Readings
from ledd.mqtt.broker.connection import Connection
from ledd.mqtt.broker.link import Message
from ledd.parsing.contents import Contents, Pending, Unknown

SILENCE_S = 5.0  # a retained message has come long before this
FLOOD_PAUSE_S, TRIAL_S = 2.0, 1.0
"""Unsubscribe for 2 s, then listen for 1 s to see whether the flood has ended."""
_TRIAL_BURST = 20
_BYTES_A_MESSAGE = 4096  # a larger one counts as several
_SILENT = Unknown("no message has come yet, or the broker's access rules hide it")
_FLOODED = Unknown(f"it was flooded, with over {limits.TOPIC_RATE} messages a second")
_TOO_LARGE = Unknown(f"its message is over {limits.PAYLOAD_BYTES // 1024} KiB")


class TopicFeed:
    def __init__(self, readings: Readings, connection: Connection) -> None:
        self._readings, self._connection = readings, connection
        self._topics: dict[Thing, _Topic] = {}
        readings.on_define = self._follow
        self._follow()

    def stop(self) -> None:
        """The readings keep their values, since a reload may be about to connect again."""
        self._readings.on_define = lambda: None

    def _follow(self) -> None:
        wanted = {thing for thing in self._readings.things if thing.source == TOPIC}
        for thing in self._topics.keys() - wanted:
            self._topics.pop(thing).close()
        for thing in wanted - self._topics.keys():
            self._topics[thing] = _Topic(thing, self._readings, self._connection)


class _Topic:
    """Calls come on the same connection, so a topic that floods it is left for a while."""

    def __init__(self, thing: Thing, readings: Readings, connection: Connection) -> None:
        self._thing, self._readings, self._connection = thing, readings, connection
        self._name, self._clock = thing.subject, asyncio.get_running_loop().time
        self._last: bytes | Unknown = _SILENT
        self._flooded = self._closed = False
        self._listen(limits.TOPIC_BURST)
        connection.link.later(SILENCE_S, self._tell_silence)

    def close(self) -> None:
        self._closed = True
        self._connection.unwatch([self._name], self._hear)

    def _listen(self, room: float) -> None:
        self._room, self._counted_s = room, self._clock()
        """For more messages. It is below 0 while the topic is left."""
        self._connection.watch([self._name], self._hear)

    def _hear(self, message: Message) -> None:
        if message.replayed and self._is_old(message.payload):
            return
        now = self._clock()
        earned, self._counted_s = (now - self._counted_s) * limits.TOPIC_RATE, now
        cost = max(message.size / _BYTES_A_MESSAGE, 1)
        self._room = min(self._room + earned, limits.TOPIC_BURST) - cost
        self._last = _TOO_LARGE if message.size > limits.PAYLOAD_BYTES else message.payload
        if self._room < 0:
            self._last, self._flooded = _TOO_LARGE if self._last is _TOO_LARGE else _FLOODED, True
            self._readings.report(TOPIC, {self._name: self._last})
            self._connection.unwatch([self._name], self._hear)
            # A huge message is paid for with a longer pause: if it is retained, it comes again.
            self._connection.link.later(FLOOD_PAUSE_S + cost / limits.TOPIC_RATE, self._try_again)
        self._tell()

    def _is_old(self, retained: bytes) -> bool:
        """After a reload the broker replays it, though a later message may have been heard."""
        latest = self._readings.things[self._thing]
        before, latest.retained = latest.retained, retained
        return isinstance(latest.found, Contents) and retained in (before, latest.found.data)

    def _try_again(self) -> None:
        if not self._closed:
            self._listen(_TRIAL_BURST)
            self._connection.link.later(TRIAL_S, self._end_trial)

    def _end_trial(self) -> None:
        self._flooded = self._room < 0
        self._tell()

    def _tell(self) -> None:
        if not (self._flooded or self._closed):
            self._readings.report(TOPIC, {self._name: self._last})

    def _tell_silence(self) -> None:
        if not self._closed and isinstance(self._readings.things[self._thing].found, Pending):
            self._tell()
