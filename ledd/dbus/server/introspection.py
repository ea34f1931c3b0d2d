"""Introspection XML, from the model's description."""

from collections.abc import Iterable

from dbus_next.constants import ArgDirection, PropertyAccess
from dbus_next.introspection import Arg, Interface, Method, Node, Property, Signal

from ledd.dbus.names import OBJECT_MANAGER, PROPERTIES, interface_of
from ledd.model.api.interfaces import DAEMON, Kind


def node_xml(kind: Kind | None, children: Iterable[str]) -> str:
    """Describe an object of this kind, or for None a node that only has children."""
    node = Node.default()
    absent = () if kind is DAEMON else (OBJECT_MANAGER,) if kind else (OBJECT_MANAGER, PROPERTIES)
    node.interfaces = [it for it in node.interfaces if it.name not in absent]
    node.interfaces += [_interface(kind)] if kind else []
    node.nodes = [Node(child, is_root=False) for child in children]
    return node.tostring()


def _interface(kind: Kind) -> Interface:
    access = {False: PropertyAccess.READ, True: PropertyAccess.READWRITE}
    return Interface(
        interface_of(kind),
        properties=[
            Property(it.name, it.signature, access[bool(it.command_key)]) for it in kind.properties
        ],
        methods=[
            Method(
                it.name,
                [_arg(it.argument.value, it.argument.name.lower(), "in")] if it.argument else [],
                [_arg(it.returns.signature, it.returns.name, "out")] if it.returns else [],
            )
            for it in kind.methods
        ],
        signals=[Signal(it.name, [_arg("s", it.argument, "out")]) for it in kind.signals],
    )


def _arg(signature: str, name: str, direction: str) -> Arg:
    return Arg(signature, ArgDirection(direction), name)  # type: ignore[arg-type]
