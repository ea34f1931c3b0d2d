"""Staying connected, and saying in the log why that fails."""

import asyncio
import errno
import logging
import os
from collections.abc import Awaitable, Callable

from ledd.background.backoff import Backoff
from ledd.background.tasks import Keeper, State
from ledd.config.mqtt import Mqtt
from ledd.logs import Outage
from ledd.mqtt.broker.connection import Connection, connect
from ledd.mqtt.broker.link import Will
from ledd.mqtt.broker.terms import Terms
from ledd.parsing.text import printable

log = logging.getLogger(__name__)

FIRST_PAUSE_S = 0.5
LONGEST_PAUSE_S = 30
JITTER = 0.5
# Longer than any pause: of two daemons that keep displacing each other, neither is ever steady.
STEADY_S = 2 * LONGEST_PAUSE_S
# So many connections in a row, each accepted and soon dropped, are no restart of the broker.
DROPS = 3


class Reconnector(Keeper):
    """Runs `session` on each connection. `on_change` hears of each one that is made or fails."""

    def __init__(
        self,
        settings: Mqtt,
        client_id: str,
        will: Will,
        session: Callable[[Connection], Awaitable[None]],
        on_change: Callable[[bool], None],
    ) -> None:
        super().__init__("MQTT", self._connect, Backoff(FIRST_PAUSE_S, LONGEST_PAUSE_S, JITTER))
        self._settings, self._client_id, self._will = settings, client_id, will
        self._session = session
        self._on_change = on_change
        self._broker = printable(f"the MQTT broker at {settings.address}")
        self._outage = Outage(log)
        self._terms = Terms(settings.keepalive)
        self._drops = self._drops_in_mid_message = 0

    async def _connect(self) -> None:
        try:
            link = await connect(self._settings, self._client_id, self._will)
            if link.ending:
                self._drops = self._drops_in_mid_message = 0
                text = f"cannot connect to {self._broker}: {link.ending}; still trying"
                self._outage.failed(text, cause=link.ending)
                return
            connection = Connection(link)
            async with connection.until_it_ends():
                self._announce(link.terms)
                link.later(STEADY_S, self._steadied)
                await self._session(connection)
                await asyncio.Future()
            self._lost(connection)
        finally:
            if self.state is not State.STOPPED:
                self._on_change(False)

    def _announce(self, terms: Terms) -> None:
        if self._drops < DROPS:
            self._outage.over()
            version = "" if terms.version_5 else ", in MQTT 3.1.1"
            log.info("connected to %s as %s%s", self._broker, printable(self._client_id), version)
        before, self._terms = self._terms, terms
        if terms.qos < before.qos:
            log.info("%s has max_qos 0, so ledd and Home Assistant use QoS 0", self._broker)
        if terms.keepalive_s < before.keepalive_s:
            log.info("%s has max_keepalive %d, so ledd uses that", self._broker, terms.keepalive_s)
        if before.retain and not terms.retain:
            log.warning(
                "%s retains no messages. Calls work, but Home Assistant and other clients miss "
                "the state from before they subscribed; set its retain_available to true",
                self._broker,
            )
        self._on_change(True)

    def _steadied(self) -> None:
        self._outage.over(f"the connection to {self._broker} is steady again")
        self._drops = self._drops_in_mid_message = 0
        self.working()

    def _lost(self, connection: Connection) -> None:
        link, topic = connection.link, connection.outbox.unanswered_topic
        self._drops = self._drops + 1 if link.hung_up else 0
        self._drops_in_mid_message = self._drops_in_mid_message + 1 if topic else 0
        if self._drops < DROPS:
            # A broker that has just gone refuses connections, which is then no news.
            text = f"lost {self._broker}: {link.ending}; reconnecting"
            self._outage.failed(text, cause=os.strerror(errno.ECONNREFUSED))
        elif self._drops_in_mid_message >= DROPS:
            self._outage.failed(
                f"{self._broker} keeps dropping us before it has taken our messages, such as "
                f"{topic}. Check its max_packet_size and its access rules",
                cause="a message",
            )
        else:
            self._outage.failed(
                f"{self._broker} keeps dropping us. Unless it restarted each time, another client "
                f"most likely has the same client id, {printable(self._client_id)}: give each "
                "machine its own [daemon] node, and its own [mqtt] client_id or none"
            )
