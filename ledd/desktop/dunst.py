"""Follows dunst's history. dunst sends no signal about a notification that has entered it."""

from collections import deque

from ledd.dbus.messages import Message

INTERFACE = "org.dunstproject.cmd0"
LONGEST_HISTORY = 512


class History:
    def __init__(self) -> None:
        self._numbers: deque[int] = deque(maxlen=LONGEST_HISTORY)  # the newest last
        self._recalled: deque[int] = deque(maxlen=LONGEST_HISTORY)

    def add(self, number: int) -> None:
        self.discard(number)
        self._numbers.append(number)

    def discard(self, number: int) -> None:
        if number in self._numbers:
            self._numbers.remove(number)

    def handle(self, call: Message) -> list[int]:
        """Follow a call from dunstctl. Return the notifications that it recalls or deletes."""
        taken: list[int] = []
        match call.member, call.signature:
            case "NotificationShow", _ if self._numbers:
                taken = [self._numbers[-1]]
                self._recalled += taken
            case "NotificationPopHistory", "u":
                taken = call.body
                self._recalled += taken
            case "NotificationRemoveFromHistory", "u":
                taken = call.body
            case "NotificationClearHistory", _:
                taken = list(self._numbers)
            case "NotificationCloseLast", _ if self._recalled:
                self.add(self._recalled.pop())
            case "NotificationCloseAll", _:
                while self._recalled:
                    self.add(self._recalled.pop())
        for number in taken:
            self.discard(number)
        return taken
