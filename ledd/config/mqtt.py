"""The table [mqtt]."""

import os
import re
import socket
from collections.abc import Iterator, Mapping
from typing import Annotated

from msgspec import Struct, structs

from ledd.config.paths import FilePath, resolve
from ledd.parsing import values
from ledd.parsing.tables import Mistake, list_of
from ledd.parsing.text import quoted
from ledd.parsing.values import Flag, Label

PASSWORD_CREDENTIAL = "mqtt-password"
TLS_PORT = 8883
_TLS_FILES = "ca_file", "cert_file", "key_file"
_LONGEST_PASSWORD = 65535  # bytes: MQTT's own limit


def read_topic(raw: object) -> str:
    topic = values.label(raw).rstrip("/")
    if not topic or not topic.isprintable() or topic[0] == "$" or {"+", "#"} & set(topic):
        raise ValueError(f"{quoted(raw)} is no topic; use printable text without +, # or a first $")
    return topic


def _host(raw: object) -> str:
    host = values.label(raw).strip()
    if not host or not host.isprintable() or {"/", " ", "@"} & set(host) or host.count(":") == 1:
        # Not echoed: a URL may hold a password.
        raise ValueError("must be a bare host name or address; `port` and `tls` are separate keys")
    return host


def _secret(raw: object) -> str:
    if not isinstance(raw, str):
        raise ValueError("must be text in quotes")
    return values.text(raw)


class Mqtt(Struct, frozen=True, kw_only=True):
    host: Annotated[str, _host] = "localhost"
    port: Annotated[int, values.whole(1, 65535)] = 1883
    username: Label | None = None
    password: Annotated[str, _secret] | None = None
    password_file: FilePath | None = None
    tls: Flag = False
    ca_file: FilePath | None = None
    cert_file: FilePath | None = None
    key_file: FilePath | None = None
    client_id: Label | None = None
    keepalive: Annotated[int, values.whole(1, 65535, values.TIME_UNITS)] = 30
    prefix: Annotated[str, read_topic] = "ledd"
    discovery: Flag = True
    discovery_prefix: Annotated[str, read_topic] = "homeassistant"
    fleets: Annotated[tuple[str, ...], list_of(values.identifier)] = ()

    @property
    def address(self) -> str:
        return f"[{self.host}]:{self.port}" if _is_ipv6(self.host) else f"{self.host}:{self.port}"

    def warnings(self) -> Iterator[tuple[str, str]]:
        """Yield (key, remedy) for what is doubtful, though valid."""
        if not re.fullmatch(r"[\w-]+(\.[\w-]+)*\.?", self.host) and not _is_ipv6(self.host):
            # Not echoed: it may hold a password.
            yield "host", "is no host name or address; write it alone, and the port in `port`"

    def __repr__(self) -> str:
        return f"Mqtt(host={self.host!r}, port={self.port})"  # and never the password


def fill_mqtt(
    mqtt: Mqtt, given: Mapping[str, object], folder: str, mistakes: list[Mistake]
) -> Mqtt:
    """Resolve the paths, the port and the password. `given` is the table as it was written."""

    def refuse(key: str, text: str) -> None:
        mistakes.append(Mistake(("mqtt", key), text))

    paths = {
        key: resolve(path, folder)
        for key in ("password_file", *_TLS_FILES)
        if (path := getattr(mqtt, key))
    }
    contents = {}
    needs_password = mqtt.username and not {"password", "password_file"} & given.keys()
    if needs_password and (credential := _credential()):
        paths["password_file"] = credential
    for key, path in paths.items():
        try:
            with open(path, "rb") as file:
                contents[key] = file.read(_LONGEST_PASSWORD + 1)
        except OSError as error:
            refuse(key, f"cannot read {path}: {error.strerror}")

    password = mqtt.password
    try:
        if "password_file" in contents:
            password = contents["password_file"].decode("utf-8-sig").rstrip("\r\n") or None
    except UnicodeDecodeError:
        refuse("password_file", "is not UTF-8 text")
    if password and len(password.encode()) > _LONGEST_PASSWORD:
        refuse("password", f"is longer than MQTT's limit of {_LONGEST_PASSWORD:,} bytes")
    if "password" in given and "password_file" in given:
        refuse("password_file", "give this or `password`, not both")
    if password and "username" not in given:
        refuse("username", "is missing; a password needs one")
    if "key_file" in given and "cert_file" not in given:
        refuse("cert_file", "is missing; `key_file` needs it")

    has_tls_files = any(key in given for key in _TLS_FILES)
    if has_tls_files and values.as_flag(given.get("tls")) is False:
        refuse("tls", "is false, so the certificate files would go unused; remove one or the other")
    tls = mqtt.tls or has_tls_files
    port = TLS_PORT if tls and "port" not in given else mqtt.port
    host = mqtt.host
    # An IPv6 address as a URL has it. If the two ports disagree, it stays, and gets a warning.
    in_url = re.fullmatch(r"\[([^]]+)\](?::([0-9]{1,5}))?", host or "")
    if in_url and port:  # a host or port that was refused is false
        own_port = int(in_url[2] or port)
        if own_port == port or ("port" not in given and 1 <= own_port <= 65535):
            host, port = in_url[1], own_port
    return structs.replace(mqtt, **paths, password=password, tls=tls, host=host, port=port)


def _is_ipv6(host: str) -> bool:
    try:
        socket.inet_pton(socket.AF_INET6, host.partition("%")[0])
    except (OSError, ValueError):
        return False
    return True


def _credential() -> str | None:
    """Return the path of the password, if systemd passed one."""
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    path = f"{folder}/{PASSWORD_CREDENTIAL}"
    return path if folder and os.path.exists(path) else None
