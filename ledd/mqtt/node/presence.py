"""Keeping the node's status true, and noticing a twin: another ledd with the same node.

An `online` that we did not send may be a twin's. We then name ourselves on the topic `twin`. A ledd
that hears another's name there warns, and answers with its own. So only a running ledd counts,
never an old message or our own previous run. If our own name does not come back, an access rule
hides that topic, and there may be a twin that we cannot hear.
"""

import logging
import os
import re
import time
from collections.abc import Callable

from ledd.mqtt.broker.connection import Connection
from ledd.mqtt.broker.link import Message
from ledd.mqtt.node.payloads import OFFLINE, ONLINE
from ledd.mqtt.node.topics import Topics
from ledd.parsing.text import quoted

log = logging.getLogger(__name__)

# So that a client which answers each `online` with `offline` causes no flood.
CORRECTION_SPACING_S = 1


class Presence:
    """Calls `on_twin` when a twin appears, and again when it may have gone.

    Calls `on_deleted` when someone has deleted the status, and so perhaps our other topics.
    """

    def __init__(
        self,
        connection: Connection,
        topics: Topics,
        client_id: str,
        on_twin: Callable[[], None],
        on_deleted: Callable[[], None],
    ) -> None:
        self.was_online = False
        """True if the status was `online` before we said so."""
        self.has_twin = False
        self.would_hear_twin = False
        """True once our own name has come back."""
        self._awaited_echoes = 0
        self._link, self._outbox = connection.link, connection.outbox
        self._topics = topics
        self._on_twin = on_twin
        self._on_deleted = on_deleted
        self._name = f"{os.urandom(8).hex()} {client_id}".encode()
        self._status = b""
        self._is_answered = False
        self._stray = b""
        """What someone else last set the status to."""
        self._level = logging.INFO
        self._next_correction_s = 0.0
        connection.watch([topics.status], self._hear_status)
        connection.watch([topics.twin], self._hear_twin)

    def publish(self, status: bytes) -> None:
        if self._status != OFFLINE:
            self._status = status
            self.repeat()

    def repeat(self) -> None:
        if self._status:
            self._outbox.retain(self._topics.status, self._render)

    def ask_for_twin(self) -> None:
        self._outbox.tell(self._topics.twin, self._name, qos=1)

    def missed_echo(self) -> bool:
        """Say whether an `online` of ours has not come back, and stop waiting for it."""
        missed, self._awaited_echoes = self._awaited_echoes > 0, 0
        return missed

    def _render(self) -> bytes:
        self._awaited_echoes += self._status == ONLINE
        return self._status

    def _hear_status(self, message: Message) -> None:
        if message.replayed:
            self.was_online = message.payload == ONLINE
        elif self._status == OFFLINE:
            return
        elif message.payload != ONLINE:
            if self._status:
                self._stray = message.payload
                self._link.later(self._next_correction_s - time.monotonic(), self._correct)
            else:
                self.was_online = False  # the will of our previous run came late
        elif self._awaited_echoes:
            self._awaited_echoes -= 1
            # Only once it has worked: a broker that is stopping sends us our own will.
            if self._next_correction_s:
                stray = quoted(_text(self._stray))
                log.log(self._level, "%s was set to %s; it is online again", message.topic, stray)
                self._level = logging.DEBUG
        else:
            self.ask_for_twin()

    def _correct(self) -> None:
        self._next_correction_s = time.monotonic() + CORRECTION_SPACING_S
        if not self._stray:
            self._on_deleted()
        if self._is_answered:  # the twin has stopped, and the retained state may be its own
            self._is_answered = False
            self._on_twin()
        self.repeat()

    def _hear_twin(self, message: Message) -> None:
        name = message.payload
        self.would_hear_twin |= name == self._name
        twin = re.fullmatch(r"[0-9a-f]{16} (.+)", _text(name))
        if message.replayed or not twin or name == self._name or self._is_answered:
            return
        log.warning(
            "another ledd, with the client id %s, also has the node %s. Both obey each call, and "
            "stale topics are not removed: give each machine its own [daemon] node",
            quoted(twin[1]),
            self._topics.node,
        )
        self.has_twin = self._is_answered = True
        self.ask_for_twin()
        self._on_twin()


def _text(payload: bytes) -> str:
    return payload.decode(errors="replace")
