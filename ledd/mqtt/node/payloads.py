"""Arguments from payloads, and payloads from properties."""

import re
from collections.abc import Mapping

import msgspec

from ledd import limits
from ledd.model.api.errors import InvalidCommand, LimitExceeded, Refused
from ledd.model.api.interfaces import Argument, Kind, Method
from ledd.parsing.text import printable

ONLINE = b"online"
OFFLINE = b"offline"

# A topic may be 64 KiB long, and a config may hold thousands of mistakes.
_ERROR_CHARACTERS = 4096
_JSON_STARTS = ("{", "[", '"')
_decode = msgspec.json.Decoder().decode


def argument(method: Method, payload: bytes, size: int) -> object:
    """Return what a payload passes to a method, or refuse it. The model checks the rest."""
    if size > limits.PAYLOAD_BYTES:
        most = f"{limits.PAYLOAD_BYTES // 1024} KiB"
        raise LimitExceeded(f"the payload has {size} bytes; the limit is {most}")
    if not size:
        wanted = "a key" if method.argument is Argument.KEY else "{}"
        raise InvalidCommand(f"an empty payload is no call; send {wanted}")
    try:
        if method.argument is Argument.COMMAND:
            return _command(payload)
        if method.argument is Argument.KEY:
            return _key(payload)
        return None
    except UnicodeDecodeError:
        raise InvalidCommand("the payload is not UTF-8") from None


def _key(payload: bytes) -> object:
    """Return the key of a JSON string or object, or else the text. `{}` stands for no key."""
    text = payload.decode().removesuffix("\n").removesuffix("\r")  # as `echo` adds
    try:
        value = _command(payload)
    except InvalidCommand:
        if re.match(r"""\s*\{.*[:"']""", text, re.DOTALL):
            raise
        return text  # such as {a-uuid}
    if isinstance(value, dict):
        if value and "key" not in value:
            raise InvalidCommand('the JSON object has no "key"')
        return value.get("key", "")
    was_quoted = isinstance(value, str) and value != text.strip()
    return value if was_quoted else text


def _command(payload: bytes) -> object:
    """Return a JSON value, or else the text. The model reads words and colours."""
    text = payload.decode().removeprefix("\ufeff").strip()
    if text[:1].isalpha() or (len(text) == 6 and text.isdecimal()):  # 112233 is a colour
        return text
    try:
        return _decode(text)
    except msgspec.DecodeError as error:
        if text.startswith(_JSON_STARTS):
            raise InvalidCommand(f"the payload is broken JSON ({printable(str(error))})") from None
        return text
    except RecursionError:
        raise InvalidCommand("the payload is nested too deeply") from None


def state(kind: Kind, values: Mapping[str, object]) -> bytes:
    """Home Assistant wants `state`, as ON or OFF, in place of `on`."""
    pairs = (
        ("state", "ON" if value else "OFF") if name == "on" else (name, value)
        for name, value in kind.as_json(values).items()
    )
    return msgspec.json.encode(dict(pairs))


def signal(word: str) -> bytes:
    """As Home Assistant's event entity takes it."""
    return msgspec.json.encode({"event_type": word})


def result(method: Method, value: object, **call: str) -> bytes:
    """`call` tells it from other answers on its topic: the call's `topic`, or our `node`."""
    value = method.returns.as_json(value) if method.returns else None
    return msgspec.json.encode({**call, "result": value})


def error(refusal: Refused, **call: str) -> bytes:
    fields = {**call, "error": str(refusal), "code": refusal.code}
    return msgspec.json.encode({key: _cut(text) for key, text in fields.items()})


def _cut(text: str) -> str:
    return text if len(text) <= _ERROR_CHARACTERS else text[:_ERROR_CHARACTERS] + "…"
