"""Watches desktop notifications pass on the session bus, whichever server shows them."""

import contextlib
import math
from typing import NamedTuple, NoReturn

from ledd.dbus.connection import BusError, Connection, ErrorReply, describe, owner_change
from ledd.dbus.messages import Message, MessageFlag, MessageType
from ledd.desktop import applications, dunst
from ledd.desktop.notification import (
    DEFAULT_TIMEOUT_S,
    GNOME_SHELL,
    SERVICE,
    Id,
    Notification,
    Observer,
    from_notify,
)

MATCH_RULES = (
    f"type='method_call',interface='{SERVICE}'",
    f"type='method_return',sender='{SERVICE}'",
    # On GNOME a forwarder owns the service. It drops the shell's signals about a notification
    # whose sender has left the bus, as notify-send does at once. Both use the same numbers.
    *(f"type='signal',sender='{name}',interface='{SERVICE}'" for name in (SERVICE, GNOME_SHELL)),
    # If these also named the sender, dbus-broker would give a monitor nothing.
    *(f"type='signal',member='NameOwnerChanged',arg0='{name}'" for name in (SERVICE, GNOME_SHELL)),
    f"type='method_call',interface='{dunst.INTERFACE}'",
    *applications.MATCH_RULES,
)
UNANSWERED_CALLS = 256

_EXPIRED = 1  # the other reasons: dismissed, closed by a call, and undefined


class _Call(NamedTuple):
    notification: Notification
    replaces: int


class Watcher:
    def __init__(self, observer: Observer) -> None:
        self._observer = observer
        self._applications = applications.Applications(observer)
        self._history = dunst.History()
        self._server = ""
        self._unanswered: dict[Id, _Call] = {}
        self._just_expired: int | None = None
        """The last to expire since the latest call of Notify."""

    async def open(self) -> None:
        """Start watching, or raise `BusError`."""
        # The portal may send an icon as a file descriptor. If a monitor cannot take one,
        # dbus-daemon leaves the message out, and dbus-broker ends the connection.
        self._connection = connection = await Connection.open("session", descriptors=True)
        try:
            await connection.become_monitor(list(MATCH_RULES))
        except ErrorReply as error:
            connection.close()
            raise BusError(f"{describe('session')} does not let us watch: {error}") from None
        connection.on_message = self.handle

    async def run(self) -> NoReturn:
        """Raise `BusError` when the session ends."""
        with contextlib.closing(self._connection):
            await self._connection.wait_closed()
        raise self._connection.lost()

    def handle(self, message: Message) -> None:
        body = message.body
        match message.message_type, message.member, message.signature:
            case MessageType.METHOD_CALL, "Notify", "susssasa{sv}i":
                self._on_notify(message)
            case MessageType.METHOD_RETURN, _, "u":
                self._on_answer(message)
            case MessageType.METHOD_CALL, "CloseNotification", "u":
                # Of one that has expired already, the server would say nothing more.
                self._close(body[0])
            case MessageType.SIGNAL, "NotificationClosed", "uu":
                self._history.add(body[0])
                if body[1] == _EXPIRED:
                    self._just_expired = body[0]
                    self._observer.expired((self._server, body[0]))
                else:
                    self._close(body[0])
            case MessageType.SIGNAL, "ActionInvoked" | "NotificationReplied", "us":
                self._close(body[0])
            case _ if change := owner_change(message):
                if change[1]:
                    self._observer.all_expired(self._server)
                    self._server, self._history = "", dunst.History()
            case _ if message.interface == dunst.INTERFACE:
                for number in self._history.handle(message):
                    self._close(number)
            case _:
                self._applications.handle(message)

    def _on_notify(self, message: Message) -> None:
        application, replaces, *_, hints, timeout_ms = message.body
        notification = from_notify(application, hints, timeout_ms)
        from_portal = self._applications.passed_to_notify(notification.desktop_entry)
        if from_portal and notification.desktop_entry and "x-kde-appname" in hints:
            # KDE's back end gives every Flatpak the name "Plasma Workspace".
            notification = notification._replace(application="")
        self._just_expired = None
        id = message.sender, message.serial
        if message.flags & MessageFlag.NO_REPLY_EXPECTED:
            # No answer will give its number, so we cannot tell when it is closed.
            if notification.timeout_s == math.inf:
                notification = notification._replace(timeout_s=DEFAULT_TIMEOUT_S)
            self._observer.shown(id, notification)
        if len(self._unanswered) >= UNANSWERED_CALLS:
            del self._unanswered[next(iter(self._unanswered))]
        self._unanswered[id] = _Call(notification, replaces)

    def _on_answer(self, message: Message) -> None:
        call_id = message.destination, message.reply_serial
        if (call := self._unanswered.pop(call_id, None)) is None:
            return
        self._observer.closed(call_id)  # some servers answer even when asked not to
        self._server, number = id = message.sender, message.body[0]
        if call.replaces:
            self._close(call.replaces)  # the server may have chosen a new number
        self._observer.shown(id, call.notification)
        if self._just_expired and self._just_expired != number:
            self._history.discard(self._just_expired)
            self._observer.stacked((self._server, self._just_expired), id)

    def _close(self, number: int) -> None:
        self._observer.closed((self._server, number))
