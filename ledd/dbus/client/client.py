"""A client of the daemon, in plain Python values. Every failure is explained for a person."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ledd import limits
from ledd.dbus.connection import BusError, Connection, ErrorReply, describe, owner_rule
from ledd.dbus.messages import Variant, plain
from ledd.dbus.names import (
    INTROSPECTABLE,
    NAME,
    OBJECT_MANAGER,
    PROPERTIES,
    ROOT,
    STANDARD_ERROR,
    element_of,
    interface_of,
    parse_path,
    path_of,
)
from ledd.model.api.interfaces import DAEMON, LIGHT, Kind
from ledd.parsing.text import quoted, suggestion

Properties = dict[str, Any]

_SIGNATURES = {bool: "b", int: "x", float: "d", str: "s"}
_ID = re.compile(rf"[A-Za-z0-9_-]{{1,{limits.ID_CHARACTERS}}}")


class Ref(NamedTuple):
    """Names an object."""

    kind: Kind
    id: str = ""

    def __str__(self) -> str:
        return f"{self.kind.folder}/{self.id}" if self.id else self.kind.folder


THE_DAEMON = Ref(DAEMON)


class NoSuchObject(ErrorReply):
    def __init__(self, ref: Ref, remedy: str) -> None:
        text = f"there is no {ref.kind.name.lower()} {quoted(ref.id)}; {remedy}"
        super().__init__(STANDARD_ERROR + "UnknownObject", text)


def ref_at(path: str) -> Ref | None:
    place = parse_path(path)
    return Ref(*place) if place else None


class Client:
    """Its methods raise `ErrorReply` or `BusError`. With `autostart`, the bus may start ledd."""

    def __init__(self, connection: Connection, autostart: bool = False) -> None:
        self.connection = connection
        self._autostart = autostart

    async def call(
        self, ref: Ref, method: str, argument: Mapping[str, object] | str | None = None
    ) -> Any:
        """Call a method with its command or key, if it takes one. Return its result, if any."""
        arguments: tuple[Any, ...] = ()
        if isinstance(argument, str):
            arguments = "s", argument
        elif argument is not None:
            arguments = "a{sv}", {key: _variant(value) for key, value in argument.items()}
        values = await self._call_object(ref, interface_of(ref.kind), method, *arguments)
        return values[0] if values else None

    async def why_hidden(self, ref: Ref, key: str = "") -> str:
        """Return why an object, or one of a light's alerts, does not show, if ledd will say."""
        try:
            return await self.call(ref, "WhyHidden", key if ref.kind is LIGHT else None) or ""
        except (ErrorReply, BusError):  # it is an older ledd, or we may only read
            return ""

    async def read(self, ref: Ref) -> Properties:
        [values] = await self._call_object(ref, PROPERTIES, "GetAll", "s", interface_of(ref.kind))
        return dict(plain(values))

    async def read_managed(self) -> dict[Ref, Properties]:
        """Return every object but the daemon itself."""
        [objects] = await self._call(ROOT, OBJECT_MANAGER, "GetManagedObjects")
        return {
            ref: plain(interfaces[interface_of(ref.kind)])
            for path, interfaces in objects.items()
            if (ref := ref_at(path))
        }

    async def ids(self, kind: Kind) -> list[str]:
        """Return the ids of one kind, as paths spell them. It is quick however many there are."""
        [xml] = await self._call(f"{ROOT}/{kind.folder}", INTROSPECTABLE, "Introspect")
        return re.findall(r'<node name="(\w+)"', xml)

    async def listen(self) -> None:
        """Have the connection get ledd's signals, and word of its coming and going."""
        signals = f"type='signal',sender='{NAME}',path_namespace='{ROOT}'"
        for rule in (owner_rule(f"arg0='{NAME}'"), signals):
            await self.connection.ask_bus("AddMatch", "s", rule)

    async def _call_object(self, ref: Ref, *call: Any) -> list[Any]:
        if ref.kind is DAEMON:
            return await self._call(ROOT, *call)
        if _ID.fullmatch(ref.id):
            try:
                return await self._call(path_of(*ref), *call)
            except ErrorReply as error:
                if error.name != STANDARD_ERROR + "UnknownObject":
                    raise
        raise NoSuchObject(ref, suggestion(element_of(ref.id), await self.ids(ref.kind)))

    async def _call(self, path: str, *call: Any) -> list[Any]:
        try:
            return await self.connection.call(NAME, path, *call, autostart=self._autostart)
        except ErrorReply as error:
            raise ErrorReply(error.name, self._explain(error)) from None

    def _explain(self, error: ErrorReply) -> str:
        bus = self.connection.bus
        match error.name.removeprefix(STANDARD_ERROR):
            case "ServiceUnknown" | "NameHasNoOwner":
                return absent(bus)
            case "AccessDenied":
                return (
                    f"{describe(bus)} denied access. Root and the group ledd-users may change "
                    "things: run `sudo adduser $USER ledd-users`, and log in again"
                )
            case "NoReply":
                return f"ledd did not answer: {error}"
            case name if name.startswith(("Spawn.", "TimedOut", "org.freedesktop.systemd1.")):
                return f"{absent(bus)} (the bus failed to start it: {error})"
        return str(error)


def absent(bus: str) -> str:
    start = "sudo systemctl start ledd" if bus == "system" else "ledd run"
    return f"ledd is not running on {describe(bus)}. Start it with `{start}`, or name its --bus"


async def connect(bus: str, autostart: bool = False) -> Client:
    try:
        return Client(await Connection.open(bus), autostart)
    except BusError as error:
        raise BusError(f"{error}. Name ledd's bus with --bus or LEDD_BUS") from None


def _variant(value: object) -> Variant:
    if isinstance(value, tuple | list):
        return Variant("av", [_variant(item) for item in value])
    return Variant(_SIGNATURES[type(value)], value)
