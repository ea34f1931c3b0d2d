"""Arguments from payloads, and payloads from properties."""

from collections.abc import Mapping

import msgspec

from ledd import limits
from ledd.model.api.errors import InvalidCommand, LimitExceeded
from ledd.model.api.interfaces import Argument, Method
from ledd.model.api.object import Object
from ledd.parsing.text import printable

ONLINE = b"online"
OFFLINE = b"offline"

# A topic may be 64 KiB long, and a config may hold thousands of mistakes.
_ERROR_CHARACTERS = 4096
_JSON_STARTS = ("{", "[", '"')
_decode = msgspec.json.Decoder().decode


def argument(method: Method, payload: bytes) -> object:
    """Return what a payload passes to a method, or refuse it. The model checks the rest."""
    if len(payload) > limits.PAYLOAD_BYTES:
        raise too_large(len(payload))
    try:
        if method.argument is Argument.COMMAND:
            return _command(payload)
        if method.argument is Argument.KEY:
            return payload.decode().removesuffix("\n").removesuffix("\r")  # as `echo` adds
        return None
    except UnicodeDecodeError:
        raise InvalidCommand("the payload is not UTF-8") from None


def too_large(payload_bytes: int) -> LimitExceeded:
    return LimitExceeded(
        f"the payload has {payload_bytes} bytes; the limit is {limits.PAYLOAD_BYTES // 1024} KiB"
    )


def _command(payload: bytes) -> object:
    """Return a JSON value, or else the text. The model reads words and colours."""
    text = payload.decode().removeprefix("\ufeff").strip()
    if text[:1].isalpha():
        return text
    try:
        return _decode(text)
    except msgspec.DecodeError as error:
        if text.startswith(_JSON_STARTS):
            raise InvalidCommand(f"the payload is broken JSON ({printable(str(error))})") from None
        return text
    except RecursionError:
        raise InvalidCommand("the payload is nested too deeply") from None


def state(obj: Object, values: Mapping[str, object] | None = None) -> bytes:
    """`values` are the object's properties, if the caller has them already."""
    values = values or obj.read()
    document: dict[str, object] = {}
    for prop in obj.kind.properties:
        if prop.name == "On":
            document["state"] = "ON" if values["On"] else "OFF"
        else:
            document[prop.snake_name] = _plain(values[prop.name])
    return msgspec.json.encode(document)


def _plain(value: object) -> object:
    if not isinstance(value, tuple):
        return value
    if fields := getattr(value, "_fields", None):
        return dict(zip(fields, value, strict=True))
    return [_plain(item) for item in value]


def error(topic: str, message: str) -> bytes:
    return msgspec.json.encode({"topic": _cut(topic), "error": _cut(message)})


def _cut(text: str) -> str:
    return text if len(text) <= _ERROR_CHARACTERS else text[:_ERROR_CHARACTERS] + "…"
