"""D-Bus addresses: the specification's forms, and the spellings that people use by mistake."""

import os
import re
from urllib.parse import unquote

from ledd.parsing.text import quoted

Target = str | tuple[str, int]
"""A Unix socket's address, or a host and a port."""

_FORMS = "write unix:path=/run/bus, unix:abstract=NAME or tcp:host=HOST,port=PORT"
_LONGEST_PATH_BYTES = 107  # sun_path, less its final zero
_SERVER_KEYS = ("dir", "tmpdir", "runtime")


def targets(address: str) -> list[Target]:
    """Return the alternatives that ledd can use. Raise `ValueError` if there is none."""
    found, reasons = [], []
    for alternative in filter(None, map(str.strip, address.split(";"))):
        try:
            found.append(_target(alternative))
        except ValueError as error:
            reasons.append(str(error))
    if not found:
        raise ValueError(f"{reasons[0] if reasons else 'the address is empty'}; {_FORMS}")
    return found


def problem(address: str) -> str | None:
    """Return why an address can never work, and the remedy."""
    try:
        targets(address)
    except ValueError as error:
        return str(error)
    return None


def _target(alternative: str) -> Target:
    transport, _, rest = (part.strip() for part in alternative.partition(":"))
    pairs = [pair.partition("=") for pair in rest.removeprefix("//").split(",")]
    options = {key.strip().lower(): _unescaped(value.strip()) for key, _, value in pairs}
    bare = _unescaped(rest.partition(",")[0])
    match transport.lower():
        case "unix":
            return _unix(options, bare)
        case "tcp":
            return _tcp(options, bare)
    raise ValueError(f"ledd does not have the transport {quoted(transport)}")


def _unescaped(text: str) -> str:
    return unquote(text, errors="surrogateescape")


def _unix(options: dict[str, str], bare: str) -> str:
    if options.get("path"):
        path = options["path"]
    elif options.get("abstract"):
        path = "\0" + options["abstract"]
    elif bare.startswith("/"):  # unix:/run/bus or unix:///run/bus
        path = "/" + bare.lstrip("/")
    elif bare.startswith("@"):  # as ss and systemd spell an abstract socket
        path = "\0" + bare[1:]
    elif key := next((key for key in _SERVER_KEYS if key in options), None):
        raise ValueError(f"{key}= tells a bus where to listen, and names no socket")
    else:
        raise ValueError("the address names no socket")
    if len(os.fsencode(path.removeprefix("\0"))) > _LONGEST_PATH_BYTES:
        raise ValueError(f"a socket's path has at most {_LONGEST_PATH_BYTES} bytes")
    return path


def _tcp(options: dict[str, str], bare: str) -> tuple[str, int]:
    if "port" in options:
        host, port = options.get("host") or "localhost", options["port"]
    else:  # tcp:HOST:PORT, tcp://HOST:PORT or tcp:host=HOST:PORT
        host, _, port = options.get("host", bare.strip("/")).rpartition(":")
    if not re.fullmatch("[0-9]{1,5}", port) or not 0 < int(port) < 2**16:
        raise ValueError("the address needs a port from 1 to 65535")
    host = host.removeprefix("[").removesuffix("]")
    if not re.fullmatch(r"[\w.-]+|[0-9A-Fa-f.]*(:[0-9A-Fa-f.]*){2,}(%[\w.-]+)?", host):
        raise ValueError(f"{quoted(host)} is not a host's name or address")
    return host, int(port)
