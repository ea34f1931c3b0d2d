"""A connection that the broker has accepted: making one, and hearing topics on it."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Iterator, Sequence
from functools import partial

from paho.mqtt.client import topic_matches_sub
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from ledd.background import tasks
from ledd.config.mqtt import Mqtt
from ledd.mqtt.broker.link import Hear, Link, Message, Will
from ledd.mqtt.broker.outbox import HEADER_BYTES, Outbox
from ledd.mqtt.broker.terms import Terms

log = logging.getLogger(__name__)

FILTERS_PER_PACKET = 8  # some brokers take no more
_NO_REPLAY = SubscribeOptions(retainHandling=SubscribeOptions.RETAIN_DO_NOT_SEND)
LAST_ANSWER_S = 60  # how long a connection that is left stays for a call that is still running
FLUSH_S = 2  # and then for the broker to take the answers

_leaving: set[asyncio.Task[None]] = set()
"""Of connections that still owe answers. A new one with the same client id would end them."""


async def connect(settings: Mqtt, client_id: str, will: Will | None = None) -> Link:
    """Return a link on the best terms that the broker takes, or one whose `ending` says why not."""
    if _leaving:
        await asyncio.wait(_leaving)
    terms = Terms(settings.keepalive)
    while True:
        link = Link(settings, client_id, will, terms)
        with contextlib.ExitStack() as unless_answered:
            unless_answered.callback(link.close)
            await link.open()
            unless_answered.pop_all()
        if link.next_terms:
            terms = link.next_terms
        elif link.terms.keepalive_s < terms.keepalive_s:
            terms = terms._replace(keepalive_s=link.terms.keepalive_s)
            link.disconnect()  # paho 2.1 would keep to the keepalive that it asked for
        else:
            return link


class Connection:
    """Subscriptions are at QoS 0, which loses nothing while the connection lasts.

    At QoS 1 the broker would wait for acknowledgements, and drop the newest commands of a burst.
    """

    def __init__(self, link: Link) -> None:
        self.link = link
        self.outbox = Outbox(link)
        self._topics: dict[str, list[Hear]] = {}
        """One that is left stays here with no hearer, so that its late messages are no calls."""
        self._wildcards: dict[str, Hear] = {}
        self._calls: Hear = lambda message: None
        self._is_leaving = False
        link.on_message = self._deliver

    @contextlib.asynccontextmanager
    async def until_it_ends(self) -> AsyncIterator[None]:
        """Leave the block as soon as the link ends, and end the link with the block."""
        try:
            async with asyncio.timeout(0 if self.link.ending else None) as end:
                self.link.on_end = lambda: None if end.expired() else end.reschedule(0)
                yield
        except TimeoutError:
            if not end.expired():
                raise
        finally:
            self.link.on_end = lambda: None
            if not self._is_leaving:
                self.link.close()

    def leave_after(self, calls: set[asyncio.Task[None]]) -> None:
        """Hear no more, and disconnect once these calls are answered, even after `until_it_ends`.

        It does not wait for them, since one may be the reload that waits for us to leave.
        """
        self.link.on_message = lambda message: None
        if not calls:
            self.link.disconnect()
            return
        self._is_leaving = True
        _leaving.add(task := tasks.start("leaving the broker", self._answer_last(set(calls))))
        task.add_done_callback(_leaving.discard)

    async def _answer_last(self, calls: set[asyncio.Task[None]]) -> None:
        try:
            await asyncio.wait(calls, timeout=LAST_ANSWER_S)
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self.outbox.caught_up(), FLUSH_S)
        finally:
            self.link.disconnect()

    def take_calls(self, filters: Sequence[str], hear: Hear) -> None:
        """Pass the messages that nothing else hears to `hear`. Warn if the broker says no."""
        self._calls = hear
        for batch in self._batches(filters):
            options = _NO_REPLAY if self.link.terms.version_5 else 0
            send = partial(self._subscribe, batch, options)
            self.outbox.ask(send, partial(_warn_if_denied, batch))

    def watch(self, filters: Sequence[str], hear: Hear) -> None:
        """Pass every message on these topics to `hear`, those that are retained too."""
        for each in filters:
            if "+" in each:
                self._wildcards[each] = hear
            else:
                self._topics[each] = [*self._topics.get(each, ()), hear]
        for batch in self._batches(filters):
            self.outbox.ask(partial(self._subscribe, batch, 0))

    def unwatch(self, filters: Sequence[str], hear: Hear) -> None:
        """Topics that something else hears stay subscribed."""
        for each in self._topics.keys() & filters:
            self._topics[each] = [other for other in self._topics[each] if other != hear]
        for batch in self._batches([each for each in filters if not self._topics.get(each)]):
            self.outbox.ask(partial(self.link.request, self.link.client.unsubscribe, batch))

    @contextlib.asynccontextmanager
    async def listening(self, filters: Sequence[str], hear: Hear) -> AsyncIterator[None]:
        """`watch` for the length of the block, which begins after the retained messages."""
        self.watch(filters, hear)
        await self.outbox.caught_up()
        yield
        self.unwatch(filters, hear)
        await self.outbox.caught_up()
        for each in filters:
            self._wildcards.pop(each, None)

    def _deliver(self, message: Message) -> None:
        hearers = self._topics.get(message.topic)
        for wildcard, hear in self._wildcards.items():
            if topic_matches_sub(wildcard, message.topic):
                hearers = [*(hearers or ()), hear]
        for hear in [self._calls] if hearers is None else hearers:
            hear(message)

    def _subscribe(self, filters: list[str], options: SubscribeOptions | int) -> int | None:
        return self.link.request(self.link.client.subscribe, [(each, options) for each in filters])

    def _batches(self, filters: Sequence[str]) -> Iterator[list[str]]:
        each_bytes = HEADER_BYTES + max((len(each.encode()) for each in filters), default=0)
        count = max(1, min(FILTERS_PER_PACKET, self.link.terms.packet_bytes // each_bytes))
        return (list(filters[n : n + count]) for n in range(0, len(filters), count))


def _warn_if_denied(filters: list[str], reasons: list[ReasonCode]) -> None:
    if denied := [it for it, reason in zip(filters, reasons, strict=False) if reason.is_failure]:
        text = "the MQTT broker denied %d subscriptions, the first to %s; check its access rules"
        log.warning(text, len(denied), denied[0])
