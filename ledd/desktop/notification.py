"""What ledd takes from a desktop notification. It never takes the summary or the body."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from ledd.dbus.messages import plain
from ledd.limits import TEXT_CHARACTERS

SERVICE = "org.freedesktop.Notifications"
SERVICE_PATH = "/org/freedesktop/Notifications"
GNOME_SHELL = "org.gnome.Shell"

URGENCIES = ("low", "normal", "critical")
DEFAULT_TIMEOUT_S = 10.0
"""For a notification that names no timeout. Most servers show a pop-up for about this long."""

# Volume and brightness scripts send one of these hints, so that each pop-up replaces the last.
_STACK_TAG = "x-dunst-stack-tag"
_TAG_HINTS = ("x-canonical-private-synchronous", "private-synchronous", "synchronous", _STACK_TAG)

Id = tuple[str, int]
"""Who numbered the notification (a server or an application), and the number."""


class Notification(NamedTuple):
    application: str
    desktop_entry: str = ""
    category: str = ""
    urgency: str = "normal"
    transient: bool = False
    """It is of no interest once its pop-up has gone. Every on-screen display is transient."""
    timeout_s: float = DEFAULT_TIMEOUT_S
    """When it counts as expired, if the server has not said so. Infinite if it must be closed."""
    tag: int | None = None
    """It replaces any notification with the same tag. This is a hash, as a tag may be private."""

    @property
    def sender(self) -> str:
        return self.application or self.desktop_entry


class Observer(Protocol):
    def shown(self, id: Id, notification: Notification) -> None:
        """A notification is new, or replaces the one with this id."""

    def expired(self, id: Id) -> None:
        """It left the screen, perhaps unseen."""

    def stacked(self, old: Id, new: Id) -> None:
        """The old one expired just as the new one came, so the server may have merged them."""

    def closed(self, id: Id) -> None:
        """The user or the application is done with it."""

    def all_expired(self, source: str) -> None:
        """Call `expired` for each id that begins with `source`."""

    def all_closed(self, source: str) -> None:
        """Call `closed` for each id that begins with `source`."""


def from_notify(application: str, hints: Mapping[str, Any], timeout_ms: int) -> Notification:
    """Read the arguments of Notify."""
    number = plain(hints.get("urgency"))
    urgency = URGENCIES[int(number)] if number in (0, 1, 2) else "normal"
    # A stack tag holds within one application.
    tags = [
        (application if name == _STACK_TAG else "", plain(hints[name]))
        for name in _TAG_HINTS
        if name in hints
    ]
    # The hint `value` draws a bar.
    transient = bool(tags or "value" in hints or plain(hints.get("transient")))
    if timeout_ms > 0 and (transient or urgency != "critical"):
        timeout_s = timeout_ms / 1000
    elif timeout_ms == 0 or urgency == "critical":
        timeout_s = math.inf
    else:
        timeout_s = DEFAULT_TIMEOUT_S
    return Notification(
        application=application[:TEXT_CHARACTERS],
        desktop_entry=_text(hints, "desktop-entry"),
        category=_text(hints, "category"),
        urgency=urgency,
        transient=transient,
        timeout_s=timeout_s,
        tag=next((hash((scope, tag)) for scope, tag in tags if tag and isinstance(tag, str)), None),
    )


def from_add_notification(application_id: str, fields: Mapping[str, Any]) -> Notification:
    """Read the arguments of AddNotification.

    No signal says when the user dismisses such a notification, so even a critical one expires.
    """
    priority = _text(fields, "priority") or ("urgent" if plain(fields.get("urgent")) else "")
    display_hints = plain(fields.get("display-hint"))
    return Notification(
        application="",
        desktop_entry=application_id[:TEXT_CHARACTERS],
        category=_text(fields, "category"),
        urgency={"low": "low", "urgent": "critical"}.get(priority, "normal"),
        transient=isinstance(display_hints, list) and "transient" in display_hints,
    )


def _text(fields: Mapping[str, Any], name: str) -> str:
    value = plain(fields.get(name))
    return value[:TEXT_CHARACTERS] if isinstance(value, str) else ""
