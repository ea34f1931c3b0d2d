"""The model's values as D-Bus carries them.

Thousands of lights share a few property values, and dbus-next takes a second to marshal them
all. A dictionary's entry starts at a multiple of eight, so its bytes are the same wherever it
stands: each is marshalled once, and messages are joined from the pieces. So are their headers,
which would cost more than the command that they answer.
"""

import struct
from collections.abc import Iterable, Mapping
from functools import lru_cache

from ledd.dbus.messages import Message, MessageType, Variant
from ledd.dbus.names import interface_of, path_of
from ledd.dbus.patches import Marshalled, marshal
from ledd.model.api.interfaces import Kind
from ledd.model.api.object import Object
from ledd.parsing.text import printable

_PATH, _INTERFACE, _MEMBER, _REPLY_SERIAL, _DESTINATION, _SIGNATURE = (
    bytes((code, 1, ord(signature), 0))
    for code, signature in ((1, "o"), (2, "s"), (3, "s"), (5, "u"), (6, "s"), (8, "g"))
)
"""How the header's fields begin: each is a code, then a variant."""


def reply(call: Message, signature: str = "", body: bytes = b"") -> Message:
    fields = [_REPLY_SERIAL + struct.pack("<I", call.serial), _DESTINATION + _string(call.sender)]
    return _message(MessageType.METHOD_RETURN, fields, signature, body)


def signal(path: str, interface: str, member: str, signature: str, body: bytes) -> Message:
    fields = [_PATH + _string(path), _INTERFACE + _string(interface), _MEMBER + _string(member)]
    return _message(MessageType.SIGNAL, fields, signature, body)


def sendable(value: object) -> object:
    """Return a model's value as dbus-next takes it. The bus disconnects a sender of NUL."""
    if isinstance(value, tuple):
        return [sendable(item) for item in value]
    if isinstance(value, str) and any(c == "\0" or "\ud800" <= c <= "\udfff" for c in value):
        return printable(value)
    return value


def properties(kind: Kind, values: Mapping[str, object], before: bytes = b"") -> bytes:
    """Return `before`, and after it these properties as an a{sv}."""
    entries = (
        _entry(p.name, p.signature, values[p.name]) for p in kind.properties if p.name in values
    )
    return _array(before, entries)


def properties_changed(kind: Kind, values: Mapping[str, object]) -> bytes:
    """Return the signal's sa{sv}as."""
    return _padded(properties(kind, values, _string(interface_of(kind))), 4) + bytes(4)


def interfaces(obj: Object) -> bytes:
    """Return the object's path, interface and properties as an oa{sa{sv}}."""
    interface = properties(obj.kind, obj.read(), _string(interface_of(obj.kind)))
    return _array(_string(path_of(obj.kind, obj.id)), [interface])


def array(entries: Iterable[bytes]) -> bytes:
    """Return a body that is one array of structs, or of a dictionary's entries."""
    return _array(b"", entries)


def _message(type: MessageType, fields: list[bytes], signature: str, body: bytes) -> Message:
    if signature:
        fields.append(_SIGNATURE + bytes([len(signature)]) + signature.encode() + b"\0")
    # Byte order, type, flags, protocol version, the body's length, and room for the serial.
    fixed = struct.pack("<cBBBII", b"l", type.value, 0, 1, len(body), 0)
    return Marshalled(_padded(_array(fixed, fields), 8) + body)


@lru_cache(maxsize=256)
def _entry(name: str, signature: str, value: object) -> bytes:
    return marshal("sv", name, Variant(signature, sendable(value)))


def _string(text: str) -> bytes:
    return struct.pack("<I", len(text)) + text.encode("ascii") + b"\0"


def _padded(data: bytes, boundary: int) -> bytes:
    return data + bytes(-len(data) % boundary)


def _array(before: bytes, entries: Iterable[bytes]) -> bytes:
    """Return `before`, and after it an array of structs or of a dictionary's entries."""
    joined = bytearray()
    for entry in entries:
        joined += bytes(-len(joined) % 8) + entry
    return _padded(_padded(before, 4) + struct.pack("<I", len(joined)), 8) + joined
