"""`when = { link = … }`: whether network links are up."""

import asyncio
import errno
import logging
from typing import NoReturn

from ledd.background.backoff import Backoff
from ledd.background.tasks import Keeper
from ledd.conditions import rtnetlink
from ledd.conditions.source import Host, Source
from ledd.config.when.conditions import Question
from ledd.logs import Outage

log = logging.getLogger(__name__)

RETRY_S = (0.05, 60.0)


class LinkSource(Source):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._up: dict[str, bool] | None = None
        """True for each name of a link that is up. Any other name of `_with_at` is False."""
        self._with_at: set[str] = set()
        """The names seen so far that have an @ of their own."""
        self._keeper = Keeper("following the links", self._try, Backoff(*RETRY_S))
        self._outage = Outage(log)

    def follow(self, questions: frozenset[Question]) -> None:
        self._keeper.start()

    def holds(self, question: Question) -> bool | None:
        if self._up is None:
            return None
        name = question.subject
        while "@" in name and name not in self._up:  # `ip link` prints NAME@PARENT
            name = name.rpartition("@")[0]
        return ("up" if self._up.get(name) else "down") in question.states

    async def close(self) -> None:
        await self._keeper.stop()

    async def _try(self) -> None:
        try:
            await self._read()
        except rtnetlink.ListInterrupted:
            self._keeper.working()
        except OSError as error:
            # After an overflow the last answers stay until the links have been listed again.
            if error.errno == errno.ENOBUFS:
                self._keeper.working()
            else:
                self._fail(error)

    async def _read(self) -> NoReturn:
        up: dict[int, frozenset[str]] = {}
        listed = False
        with rtnetlink.open_socket() as sock:
            while True:
                datagram = await asyncio.get_running_loop().sock_recv(sock, rtnetlink.RECEIVE_BYTES)
                for report in rtnetlink.parse(datagram):
                    if isinstance(report, rtnetlink.EndOfList):
                        listed = True
                        self._keeper.working()
                        self._outage.over("read the network links, so `link` conditions work again")
                        continue
                    self._with_at.update(name for name in report.names if "@" in name)
                    if report.up:
                        up[report.number] = report.names
                    else:
                        up.pop(report.number, None)
                if listed:
                    working = {name: True for names in up.values() for name in names}
                    self._set(dict.fromkeys(self._with_at, False) | working)
                await asyncio.sleep(0)  # sock_recv does not yield while there is more to read

    def _set(self, up: dict[str, bool] | None) -> None:
        if up != self._up:
            self._up = up
            self.host.changed()

    def _fail(self, error: OSError) -> None:
        text = f"cannot read the network links, so `link` conditions do not hold: {error.strerror}"
        if error.errno == errno.EAFNOSUPPORT:
            text += ". Add AF_NETLINK to the unit's RestrictAddressFamilies="
        self._outage.failed(text)
        self._set(None)


SOURCE = LinkSource
