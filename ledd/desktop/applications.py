"""Follows the notifications that applications send with AddNotification: GTK's and Flatpak's.

On GNOME, a GTK application calls the shell. A Flatpak calls the portal, and the portal calls the
desktop's back end. The back end may show the notification itself, as newer Plasma does, or pass
it on with AddNotification or Notify. So one notification can cross the bus three times. The last
call says the most about it, and takes the place of the earlier ones.
"""

import asyncio
from collections.abc import Callable

from ledd.dbus.messages import Message
from ledd.desktop.notification import Id, Notification, Observer, from_add_notification
from ledd.limits import TEXT_CHARACTERS

GTK = "org.gtk.Notifications"
PORTAL = "org.freedesktop.portal.Notification"
BACK_END = "org.freedesktop.impl.portal.Notification"
PERMISSIONS = "org.freedesktop.impl.portal.PermissionStore"
APPLICATION = "org.freedesktop.Application"

MATCH_RULES = (
    *(f"interface='{interface}'" for interface in (GTK, PORTAL, BACK_END)),
    f"interface='{PERMISSIONS}',member='Lookup',arg0='notifications'",
    f"interface='{APPLICATION}',member='Activate'",
    f"interface='{APPLICATION}',member='ActivateAction'",
)

WAIT_S = 1.0
"""How long a call waits to be passed on before it shows. That takes milliseconds as a rule."""
LATEST_S = 25.0
"""How late it may still be passed on. The bus may have to start the portal first."""
MOST_WAITING = 256


class Applications:
    def __init__(self, observer: Observer) -> None:
        self._observer = observer
        self._waiting: dict[Id, asyncio.TimerHandle] = {}
        """The calls that may still be passed on."""

    def handle(self, message: Message) -> None:
        interface, body = message.interface, message.body
        match message.member, message.signature:
            case "AddNotification", "sa{sv}":
                # The portal finds out for itself which application is calling.
                self._wait((message.sender, hash(body[0])), from_add_notification("", body[1]))
            case "RemoveNotification", "s":
                self._close((message.sender, hash(body[0])))
            case "Lookup", _ if interface == PERMISSIONS:
                # The portal will now call its back end, unless the user has forbidden that.
                self._withdraw(_is_portal_call)
            case "AddNotification", "ssa{sv}":
                id = _path(body[0]), hash(body[1])
                self._withdraw(lambda old: old == id or (_is_portal_call(old) and old[1] == id[1]))
                show = self._observer.shown if interface == GTK else self._wait
                show(id, from_add_notification(body[0], body[2]))
            case ("RemoveNotification", "ss") | ("ActionInvoked", "sssav" | "sssava{sv}"):
                self._close((_path(body[0]), hash(body[1])))
            case "Activate" | "ActivateAction", _ if interface == APPLICATION:
                # The desktop makes this call when the user clicks a notification.
                self._observer.all_closed(message.path)

    def passed_to_notify(self, application_id: str) -> bool:
        """Withdraw this application's calls to the back end. Return whether there were any."""
        path = _path(application_id)
        return self._withdraw(lambda id: id[0] == path)

    def _wait(self, id: Id, notification: Notification) -> None:
        loop = asyncio.get_running_loop()

        def show() -> None:
            self._waiting[id] = loop.call_later(LATEST_S, self._stop_waiting, id)
            self._observer.shown(id, notification)

        self._stop_waiting(id)
        if len(self._waiting) >= MOST_WAITING:
            self._stop_waiting(next(iter(self._waiting)))
        self._waiting[id] = loop.call_later(WAIT_S, show)

    def _stop_waiting(self, id: Id) -> None:
        if timer := self._waiting.pop(id, None):
            timer.cancel()

    def _close(self, id: Id) -> None:
        self._stop_waiting(id)
        self._observer.closed(id)

    def _withdraw(self, was_passed_on: Callable[[Id], bool]) -> bool:
        ids = [id for id in self._waiting if was_passed_on(id)]
        for id in ids:
            self._close(id)
        return bool(ids)


def _path(application_id: str) -> str:
    """Return the object path at which an application is activated."""
    return "/" + application_id[:TEXT_CHARACTERS].replace(".", "/").replace("-", "_")


def _is_portal_call(id: Id) -> bool:
    return id[0].startswith(":")
