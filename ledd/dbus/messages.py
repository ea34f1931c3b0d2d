"""Received D-Bus values as plain Python values."""

from typing import Any

from ledd.dbus.patches import Variant


def plain(value: Any) -> Any:
    """Return a received value without its variants."""
    if isinstance(value, Variant):
        return plain(value.value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return value
