"""Answers to the calls that arrive on one connection.

The bus's policy decides who may change things, by a call's interface and member. So only a call
that names Properties.Set, or one of ledd's own interfaces, may ever reach the model's methods.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from ledd import limits
from ledd.dbus.connection import Connection, ErrorReply
from ledd.dbus.messages import Message, MessageFlag, Variant, plain
from ledd.dbus.names import (
    ERROR,
    INTROSPECTABLE,
    OBJECT_MANAGER,
    PEER,
    PROPERTIES,
    ROOT,
    STANDARD_ERROR,
    interface_of,
)
from ledd.dbus.server import encoding
from ledd.dbus.server.introspection import node_xml
from ledd.dbus.server.managed_objects import ManagedObjects
from ledd.dbus.server.paths import PathTree
from ledd.dbus.server.signals import Signals
from ledd.logs import log_refusal
from ledd.model.api.calls import RunningCalls, refusal
from ledd.model.api.errors import LimitExceeded
from ledd.model.api.interfaces import Method, Property
from ledd.model.api.object import Caller, Object
from ledd.model.model import Model
from ledd.parsing.text import quoted, suggestion

SLOW_CALLS = 64
"""How many calls such as Reload may wait for their replies at once."""


class Calls:
    def __init__(self, model: Model, connection: Connection, signals: Signals) -> None:
        self._model = model
        self._connection = connection
        self._tree = PathTree(model)
        self.managed_objects = ManagedObjects(model, signals, self._send, self.refuse)
        self.running = RunningCalls(SLOW_CALLS)
        self._readers: dict[str, tuple[str, str, Callable[[Message], Message | None]]] = {
            "Ping": (PEER, "", encoding.reply),
            "GetMachineId": (PEER, "", self._machine_id),
            "Introspect": (INTROSPECTABLE, "", self._introspect),
            "Get": (PROPERTIES, "ss", self._get),
            "GetAll": (PROPERTIES, "s", self._get_all),
            "GetManagedObjects": (OBJECT_MANAGER, "", self._managed_objects),
        }

    def answer(self, call: Message) -> None:
        try:
            reply = self._dispatch(call)
        except Exception as error:
            self.refuse(call, error)
        else:
            if reply is not None:
                self._send(call, reply)

    def refuse(self, call: Message, error: Exception) -> None:
        what = f"{call.member} on {call.path}"
        if isinstance(error, ErrorReply):
            log_refusal(call.sender, what, str(error))
        else:
            error = refusal(call.sender, what, error)
            error = ErrorReply(ERROR + error.code, str(error))
        self._send(call, Message.new_error(call, error.name, str(error)))

    def _send(self, call: Message, reply: Message) -> None:
        if not call.flags & MessageFlag.NO_REPLY_EXPECTED:
            self._connection.link.send(reply)

    def _dispatch(self, call: Message) -> Message | None:
        if call.signature and not call.body:
            raise LimitExceeded(f"a call's arguments may take {limits.PAYLOAD_BYTES} bytes at most")
        if reader := self._readers.get(call.member):
            interface, signature, read = reader
            if call.interface in (interface, None):
                _expect(call, signature)
                return read(call)
        if call.interface is None:
            raise _standard("UnknownMethod", f"a call of {call.member} must name its interface")
        obj = self._object(call)
        if call.interface == interface_of(obj.kind):
            self._call(call, obj)
            return None
        if call.interface == PROPERTIES and call.member == "Set":
            return self._set(call, obj)
        _check_interface(obj, call.interface)
        raise _standard("UnknownMethod", f"{call.interface} has no method {call.member}")

    def _object(self, call: Message) -> Object:
        if obj := self._tree.find(call.path):
            return obj
        raise _standard("UnknownObject", f"there is no object at {quoted(call.path)}")

    def _call(self, call: Message, obj: Object) -> None:
        methods = obj.kind.methods
        method = next((m for m in methods if m.name == call.member), None)
        if method is None:
            remedy = suggestion(call.member, (m.name for m in methods))
            text = f"{call.interface} has no method {call.member}; {remedy}"
            raise _standard("UnknownMethod", text)
        _expect(call, method.argument.value if method.argument else "")
        # No await comes first: the caller's departure may be the very next message.
        argument = plain(call.body[0]) if call.body else None
        caller = Caller(call.sender, can_hold=True)
        self.running.run(obj, method, argument, caller, partial(self._reply, call, method))

    def _reply(self, call: Message, method: Method, result: object) -> None:
        if isinstance(result, Exception):
            self.refuse(call, result)
        elif method.returns is None:
            self._send(call, encoding.reply(call))
        else:
            values = [encoding.sendable(result)]
            self._send(call, Message.new_method_return(call, method.returns.signature, values))

    def _set(self, call: Message, obj: Object) -> Message:
        _expect(call, "ssv")
        prop = _property(obj, call.body[0], call.body[1])
        if prop.command_key is None:
            raise _standard("PropertyReadOnly", f"{prop.name} is read-only")
        obj.write(prop, plain(call.body[2]), Caller(call.sender, can_hold=True))
        return encoding.reply(call)

    def _get(self, call: Message) -> Message:
        obj = self._object(call)
        prop = _property(obj, *call.body)
        value = Variant(prop.signature, encoding.sendable(getattr(obj, prop.snake_name)))
        return Message.new_method_return(call, "v", [value])

    def _get_all(self, call: Message) -> Message:
        obj = self._object(call)
        values = obj.read() if _check_interface(obj, call.body[0]) else {}
        return encoding.reply(call, "a{sv}", encoding.properties(obj.kind, values))

    def _managed_objects(self, call: Message) -> None:
        if call.path != ROOT:
            raise _standard("UnknownMethod", f"the object manager is at {ROOT}")
        if len(self.managed_objects.waiting) >= SLOW_CALLS:
            raise LimitExceeded(f"{SLOW_CALLS} calls are waiting already; try again later")
        self.managed_objects.answer(call)

    def _introspect(self, call: Message) -> Message:
        children = self._tree.children(call.path)
        obj = self._object(call) if children is None else self._tree.find(call.path)
        xml = node_xml(obj.kind if obj else None, children or ())
        return Message.new_method_return(call, "s", [xml])

    def _machine_id(self, call: Message) -> Message:
        for path in ("/etc/machine-id", "/var/lib/dbus/machine-id"):
            try:
                return Message.new_method_return(call, "s", [Path(path).read_text().strip()])
            except OSError:
                continue
        raise _standard("FileNotFound", "this machine has no /etc/machine-id")


def _standard(name: str, text: str) -> ErrorReply:
    return ErrorReply(STANDARD_ERROR + name, text)


def _expect(call: Message, signature: str) -> None:
    if call.signature != signature:
        text = f"{call.member} takes the signature {signature!r}, not {call.signature!r}"
        raise _standard("InvalidArgs", text)


def _check_interface(obj: Object, interface: str) -> bool:
    """Return whether it is the object's own interface, and raise unless it is a standard one."""
    own = interface_of(obj.kind)
    if interface not in (own, "", PEER, INTROSPECTABLE, PROPERTIES, OBJECT_MANAGER):
        raise _standard("UnknownInterface", f"this object has {own}, not {quoted(interface)}")
    return interface in (own, "")


def _property(obj: Object, interface: str, name: str) -> Property:
    properties = obj.kind.properties if _check_interface(obj, interface) else ()
    for prop in properties:
        if prop.name == name:
            return prop
    remedy = suggestion(name, (prop.name for prop in properties))
    raise _standard("UnknownProperty", f"there is no property {quoted(name)}; {remedy}")
