"""Messages, and the values in them."""

import os
import weakref
from typing import Any

from dbus_next.constants import MessageFlag, MessageType, NameFlag, RequestNameReply
from dbus_next.message import Message
from dbus_next.signature import Variant

__all__ = ["Message", "MessageFlag", "MessageType", "NameFlag", "RequestNameReply", "Variant"]


class Descriptor:
    """A file descriptor that came with a message. It is closed too when nothing refers to it."""

    def __init__(self, number: int) -> None:
        self.close = weakref.finalize(self, os.close, number)


def plain(value: Any) -> Any:
    """Return a received value without its variants."""
    if isinstance(value, Variant):
        return plain(value.value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return value
