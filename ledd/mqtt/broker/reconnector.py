"""Staying connected.

    dialling -> up -> pausing -> dialling, and from dialling straight to pausing on a failure

The pauses grow until a connection has proved steady. When a limit of the broker's may have ended
a connection, the broker is asked for its limits, and the next connection keeps to them.
"""

import asyncio
import contextlib
import errno
import logging
import os
from collections.abc import Awaitable, Callable
from contextlib import AbstractContextManager

from ledd.background.backoff import Backoff
from ledd.config.mqtt import Mqtt
from ledd.mqtt.broker.link import Connection
from ledd.mqtt.broker.terms import NO_LIMITS
from ledd.mqtt.node.topics import Topics
from ledd.parsing.text import printable

log = logging.getLogger(__name__)

FIRST_PAUSE_S = 0.5
LONGEST_PAUSE_S = 30
JITTER = 0.5
# Longer than any pause: of two daemons that keep displacing each other, neither is ever steady.
STEADY_S = 2 * LONGEST_PAUSE_S
# So many connections in a row, each accepted and soon dropped, are no restart of the broker.
DISPLACEMENTS = 3
# The most causes that one outage is warned of.
CAUSES = 8


class Reconnector:
    """Enters `session(connection)` for as long as each connection is up.

    `on_change` hears of each connection that is accepted, and each that fails or is lost.
    """

    def __init__(
        self,
        settings: Mqtt,
        topics: Topics,
        session: Callable[[Connection], AbstractContextManager[object]],
        on_change: Callable[[bool], None] = lambda up: None,
    ) -> None:
        self._settings = settings
        self._topics = topics
        self._session = session
        self._on_change = on_change
        self.client_id = settings.client_id or f"{topics.prefix}-{topics.node}".replace("/", "-")
        self._broker = printable(f"the MQTT broker at {settings.address}")
        self._backoff = Backoff(FIRST_PAUSE_S, LONGEST_PAUSE_S, JITTER)
        self._limits = NO_LIMITS
        self._displacements = 0
        self._size_is_suspect = False
        """True if each of those came after a packet that may have been too large."""
        self._told: set[str] = set()
        """The failures that were logged since the last connection."""
        self._interruption: Callable[[], Awaitable[None]] | None = None

    async def run(self) -> None:
        """Run until cancelled, or until a connection is ended on purpose."""
        while True:
            connection = Connection(
                self._settings, self.client_id, self._topics.status, self._limits
            )
            with contextlib.closing(connection):
                if accepted := await connection.open():
                    await self._stay_up(connection)
            if connection.dismissed:
                if not self._interruption:
                    return
                await self._interruption()
                continue
            self._interruption = None
            self._on_change(False)
            await (self._lost(connection) if accepted else self._failed(connection))
            pause_s = self._backoff.next_s()
            log.debug("trying %s again in %.3f s", self._broker, pause_s)
            await asyncio.sleep(pause_s)
            if self._limits != NO_LIMITS:
                await self._ask_limits()  # they may have been lifted

    def interrupt(self, connection: Connection, work: Callable[[], Awaitable[None]]) -> None:
        """Disconnect, do the work, and connect again. A login may allow only one connection."""
        self._interruption = work
        connection.disconnect()

    @property
    def _is_contested(self) -> bool:
        return self._displacements >= DISPLACEMENTS

    async def _stay_up(self, connection: Connection) -> None:
        self._told.clear()
        level = logging.DEBUG if self._is_contested or self._interruption else logging.INFO
        log.log(level, "connected to %s as %s", self._broker, printable(self.client_id))
        self._interruption = None
        self._on_change(True)
        timer = asyncio.get_running_loop().call_later(STEADY_S, self._steadied)
        try:
            with self._session(connection):
                await connection.wait_ended()
        finally:
            timer.cancel()

    def _steadied(self) -> None:
        if self._is_contested:
            log.info("the connection to %s is steady again", self._broker)
        self._displacements = 0
        self._backoff.reset()

    async def _lost(self, connection: Connection) -> None:
        why = connection.ending
        size = connection.unconfirmed_bytes if connection.hung_up else 0
        if size and await self._ask_limits():
            if size > self._limits.packet_bytes:
                why = f"a message was over its max_packet_size, {self._limits.packet_bytes} bytes"
                connection.hung_up = False
            size = 0
        self._size_is_suspect = bool(size) and (self._size_is_suspect or not self._displacements)
        self._displacements = self._displacements + 1 if connection.hung_up else 0
        if self._displacements != DISPLACEMENTS:
            level = logging.DEBUG if self._is_contested else logging.WARNING
            log.log(level, "lost %s: %s; reconnecting", self._broker, why)
        elif self._size_is_suspect:
            log.warning(
                "%s keeps dropping us before it has taken our messages, of up to %d bytes. "
                "Check its max_packet_size, its access rules, and that it retains messages",
                self._broker,
                size,
            )
        else:
            log.warning(
                "%s keeps dropping us. Unless it restarted each time, another client most likely "
                "has the same client id, %s: give each machine its own [daemon] node, and its own "
                "[mqtt] client_id or none",
                self._broker,
                printable(self.client_id),
            )
        # A broker that has just gone refuses connections, which is no news.
        self._told.add(os.strerror(errno.ECONNREFUSED))

    async def _failed(self, connection: Connection) -> None:
        self._displacements = 0
        why = connection.ending
        if connection.hung_up and not connection.bad_login and await self._ask_limits():
            size = self._limits.packet_bytes
            if self._limits != connection.limits._replace(packet_bytes=size):
                return  # our will or our keepalive was over a limit
        # A new cause is news: the broker may be back, but no longer take the password.
        is_news = why not in self._told and len(self._told) < CAUSES
        if is_news:
            self._told.add(why)
        level = logging.WARNING if is_news else logging.DEBUG
        log.log(level, "cannot connect to %s: %s; still trying", self._broker, why)

    async def _ask_limits(self) -> bool:
        """Take up the broker's limits. Say whether it told them."""
        from ledd.mqtt.broker.inquiry import ask_limits  # only trouble pays for it

        limits = await ask_limits(self._settings, self.client_id)
        if limits is None:
            return False
        before, self._limits = self._limits, limits
        if limits.qos < before.qos:
            log.info("%s has max_qos 0, so the will and Home Assistant use QoS 0", self._broker)
        if limits.keepalive_s < before.keepalive_s:
            log.info("%s has max_keepalive %d, so ledd uses that", self._broker, limits.keepalive_s)
        if before.retain and not limits.retain:
            log.warning(
                "%s retains no messages. Calls work, but Home Assistant and other clients miss "
                "the state from before they subscribed; set its retain_available to true",
                self._broker,
            )
        return True
