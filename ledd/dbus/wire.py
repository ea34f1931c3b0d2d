"""The model's values as D-Bus carries them, and back.

Thousands of lights share a few property values, and dbus-next takes a second to marshal them
all. A dictionary's entry starts at a multiple of eight, so its bytes are the same wherever it
stands: each is marshalled once, and messages are joined from the pieces.
"""

import struct
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from ledd.dbus.mended import Variant, marshal
from ledd.dbus.names import interface_of, path_of
from ledd.model.members import Kind
from ledd.model.objects import Object
from ledd.text import printable


def plain(value: Any) -> Any:
    """Return a received value without its variants."""
    if isinstance(value, Variant):
        return plain(value.value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return value


def sendable(value: object) -> object:
    """Return a model's value as dbus-next takes it. One NUL would get us thrown off the bus."""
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
    return _dictionary(before, entries)


def properties_changed(kind: Kind, values: Mapping[str, object]) -> bytes:
    """Return the signal's sa{sv}as."""
    return _padded(properties(kind, values, _string(interface_of(kind))), 4) + bytes(4)


def interfaces(obj: Object) -> bytes:
    """Return the object's path, interface and properties as an oa{sa{sv}}."""
    interface = properties(obj.kind, obj.read(), _string(interface_of(obj.kind)))
    return _dictionary(_string(path_of(obj.kind, obj.id)), [interface])


def managed_objects(objects: Iterable[Object]) -> bytes:
    """Return an a{oa{sa{sv}}}."""
    return _dictionary(b"", map(interfaces, objects))


@lru_cache(maxsize=256)
def _entry(name: str, signature: str, value: object) -> bytes:
    return marshal("sv", name, Variant(signature, sendable(value)))


def _string(text: str) -> bytes:
    return struct.pack("<I", len(text)) + text.encode("ascii") + b"\0"


def _padded(data: bytes, boundary: int) -> bytes:
    return data + bytes(-len(data) % boundary)


def _dictionary(before: bytes, entries: Iterable[bytes]) -> bytes:
    joined = bytearray()
    for entry in entries:
        joined += bytes(-len(joined) % 8) + entry
    return _padded(_padded(before, 4) + struct.pack("<I", len(joined)), 8) + joined
