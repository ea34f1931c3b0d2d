"""The notifications that the user has not dealt with, and the alerts that they call for."""

import asyncio
import hmac
import logging
import os
from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import Any, NamedTuple

from ledd import limits
from ledd.dbus.names import element_of
from ledd.desktop.notification import Id, Notification
from ledd.desktop.rules import Decision, Rules

log = logging.getLogger(__name__)

MOST_NOTIFICATIONS = 512
MOST_ALERTS = limits.ALERTS_PER_LIGHT // 2
"""On one light. The other half is left to the daemon's other clients."""
KEY_PREFIX = "notify/"


class Slot(NamedTuple):
    """One alert: for all of an application's notifications, or all that rules give this key."""

    light: str
    key: str


@dataclass
class _Entry:
    notification: Notification
    decision: Decision
    key: str
    timeout_s: float
    """The age at which it expires, or did."""
    age_s: float = 0.0
    """As it was when the timer last stopped."""
    timer: asyncio.TimerHandle | None = None
    timer_started_s: float = 0.0
    is_new: bool = True
    """It came after the last call of `Inbox.alerts`."""

    def start_timer(self, on_end: Callable[[], None]) -> None:
        loop = asyncio.get_running_loop()
        self.timer_started_s = loop.time()
        self.timer = loop.call_later(self.timeout_s + self.decision.linger_s - self.age_s, on_end)

    def stop_timer(self) -> None:
        if self.timer:
            self.timer.cancel()
            self.timer = None
            self.age_s += asyncio.get_running_loop().time() - self.timer_started_s


class Inbox:
    def __init__(self, rules: Rules, on_change: Callable[[], None]) -> None:
        self.key_suffix = ""
        self._secret = os.urandom(32)
        self._rules = rules
        self._on_change = on_change
        self._entries: dict[Id, _Entry] = {}  # the oldest first
        self._do_not_disturb = False

    def use(self, rules: Rules) -> None:
        """Apply new rules, to the waiting notifications too."""
        self._rules = rules
        for id, entry in list(self._entries.items()):
            if decision := rules.judge(entry.notification):
                entry.decision, entry.key = decision, self._key(entry.notification, decision)
                log.debug("kept as %s: %s", entry.key, entry.notification)
                self._schedule(id, entry)
            else:
                self.closed(id)
        self._on_change()

    def set_do_not_disturb(self, on: bool) -> None:
        if on != self._do_not_disturb:
            log.debug("do-not-disturb is %s", "on" if on else "off")
            self._do_not_disturb = on
            for id, entry in self._entries.items():
                self._schedule(id, entry)
            self._on_change()

    def alerts(
        self, default_light: str, on_off_lights: Container[str] = ()
    ) -> dict[Slot, dict[str, Any]]:
        """Return each slot's look: that of its highest notification, the newest on a tie."""
        by_light: dict[str, dict[str, dict[str, Any]]] = {}
        for entry in sorted(self._entries.values(), key=_priority)[::-1]:
            entry.is_new = False
            light, decision = _slot(entry, default_light).light, entry.decision
            looks = by_light.setdefault(light, {})
            if len(looks) < MOST_ALERTS and not self._is_hidden(entry):
                look = decision.on_off_look if light in on_off_lights else decision.look
                looks.setdefault(entry.key, look)
        return {
            Slot(light, key): look
            for light, looks in by_light.items()
            for key, look in reversed(looks.items())  # the daemon shows the last raised on a tie
        }

    def forget(self, slot: Slot, default_light: str) -> None:
        """End the notifications behind an alert that has gone. A new one was not behind it."""
        for id, entry in list(self._entries.items()):
            if _slot(entry, default_light) == slot and not entry.is_new:
                self.closed(id)

    def shown(self, id: Id, notification: Notification) -> None:
        self.closed(id)
        if notification.tag is not None:
            for old, entry in list(self._entries.items()):
                if entry.notification.tag == notification.tag:
                    self.closed(old)  # swaync replaces it with no signal
        decision = self._rules.judge(notification)
        if decision is None:
            log.debug("muted: %s", notification)
            return
        key = self._key(notification, decision)
        log.debug("shown as %s: %s", key, notification)
        self._entries[id] = entry = _Entry(notification, decision, key, notification.timeout_s)
        self._schedule(id, entry)
        if len(self._entries) > MOST_NOTIFICATIONS:
            self.closed(self._least_missed())
        self._on_change()

    def expired(self, id: Id) -> None:
        if entry := self._entries.get(id):
            entry.stop_timer()
            entry.timeout_s = min(entry.timeout_s, entry.age_s)
            self._schedule(id, entry)
            self._on_change()

    def stacked(self, old: Id, new: Id) -> None:
        before, now = self._entries.get(old), self._entries.get(new)
        if before and now and before.notification.sender == now.notification.sender:
            self.closed(old)  # or it would linger after the user dismissed the two as one

    def closed(self, id: Id) -> None:
        if entry := self._entries.pop(id, None):
            entry.stop_timer()
            self._on_change()

    def all_expired(self, source: str) -> None:
        for id in self._ids_from(source):
            self.expired(id)

    def all_closed(self, source: str) -> None:
        for id in self._ids_from(source):
            self.closed(id)

    def _key(self, notification: Notification, decision: Decision) -> str:
        """Others can read a key, so an application's is a hash with a secret of this process."""
        digest = hmac.digest(self._secret, notification.sender.encode(), "sha256")
        return (decision.key or KEY_PREFIX + digest[:4].hex()) + self.key_suffix

    def _ids_from(self, source: str) -> list[Id]:
        return [id for id in self._entries if id[0] == source]

    def _is_hidden(self, entry: _Entry) -> bool:
        return self._do_not_disturb and not entry.decision.ignores_do_not_disturb

    def _schedule(self, id: Id, entry: _Entry) -> None:
        """Set the time of its end. A hidden one does not age, so that it shows afterwards."""
        entry.stop_timer()
        if entry.notification.transient or not self._is_hidden(entry):
            entry.start_timer(lambda: self.closed(id))

    def _least_missed(self) -> Id:
        """Return the oldest of the lowest notifications of the application that has the most."""
        by_sender: dict[str, list[Id]] = {}
        for id, entry in self._entries.items():
            by_sender.setdefault(entry.notification.sender, []).append(id)
        most = max(by_sender.values(), key=len)
        return min(most, key=lambda id: _priority(self._entries[id]))


def _priority(entry: _Entry) -> int:
    return int(entry.decision.look["priority"])


def _slot(entry: _Entry, default_light: str) -> Slot:
    return Slot(element_of(entry.decision.light or default_light), entry.key)
