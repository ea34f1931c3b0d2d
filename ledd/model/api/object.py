"""What a transport sees of the model: objects, callers and listeners.

Everything here runs on the event loop.
"""

from collections.abc import Awaitable, Callable, Mapping
from typing import ClassVar, NamedTuple

from ledd.model.api.errors import InvalidCommand
from ledd.model.api.interfaces import SET, Kind, Method, Property, Signal


class Caller(NamedTuple):
    name: str
    """Shown as the owner of the alerts that it raises: a unique bus name, or "mqtt"."""
    can_hold: bool = False
    """True if the transport calls `Model.release` when this caller goes away."""


class Object:
    """One object of the model. Each member of its kind is the attribute of that snake_name.

    A property's value is a bool, int or str, a NamedTuple of those, or a tuple of any of them.
    """

    kind: ClassVar[Kind]

    def __init__(self, id: str) -> None:
        self.id = id
        """Empty for the daemon."""

    def read(self) -> dict[str, object]:
        """Return every property's present value, by name."""
        return {p.name: getattr(self, p.snake_name) for p in self.kind.properties}

    def write(self, prop: Property, value: object, caller: Caller) -> None:
        """Write a property, or raise `Refused`."""
        if prop.command_key is None:
            raise InvalidCommand(f"{prop.name} is read-only")
        self.call(SET, {prop.command_key: value}, caller)

    def call(
        self, method: Method, argument: object, caller: Caller
    ) -> str | Awaitable[object] | None:
        """Call a method, or raise `Refused`.

        `argument` is as the caller sent it, in plain Python values, and is checked here. A slow
        method returns an awaitable, which the transport must await and which may raise `Refused`.
        """
        function: Callable[..., str | Awaitable[object] | None] = getattr(self, method.snake_name)
        return function() if method.argument is None else function(argument, caller)


class Listener:
    """Gets changes, merged, a few milliseconds after they happen. Unchanged values are left out.

    Where a kind `has_events`, each change comes at once, and a transport must not merge them.
    """

    def changed(self, obj: Object, properties: Mapping[str, object]) -> None:
        """These properties have these new values."""

    def reconfigured(self, added: list[Object], removed: list[Object]) -> None:
        """A new config took effect. An object whose id stays is the same object as before."""

    def signalled(self, obj: Object, signal: Signal, word: str) -> None:
        """An object sent a signal. These come at once."""
