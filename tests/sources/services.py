"""Small stand-ins for systemd, logind and UPower on a private bus, with the real ones' habits."""

import os
import select
from collections import Counter

from ledd.dbus.messages import Message, MessageType, Variant
from ledd.dbus.patches import MessageBus

PROPERTIES = "org.freedesktop.DBus.Properties"


class Refusal(Exception):
    pass


class _QuietBus(MessageBus):
    def send(self, message):
        """A write can fail as we stop. Unless that is read, a later test has it in its log."""
        sent = super().send(message)
        sent.add_done_callback(lambda it: it.cancelled() or it.exception())
        return sent


class FakeService:
    """A method of the service is a method here, which returns its signature and values."""

    def __init__(self, bus):
        self._address = bus.address
        self._bus = None
        self.calls = Counter()
        self.refusals = {}
        """The name of the error with which to answer a method."""

    async def start(self, own=True):
        self._bus = await _QuietBus(self._address, negotiate_unix_fd=True).connect()
        self._bus.add_message_handler(self._answer)
        if own:
            await self._bus.request_name(self.name)
        return self

    async def stop(self):
        if bus := self._bus:
            self._bus = None
            bus.disconnect()
            await bus.wait_for_disconnect()
            bus._stream.close()
            bus._sock.close()

    def emit(self, path, interface, member, signature="", *body, to=None):
        signal = Message.new_signal(path, interface, member, signature, list(body))
        signal.destination = to
        if self._bus:
            self._bus.send(signal)

    def emit_changed(self, path, interface, to=None, **values):
        self.emit(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", interface, values, [], to=to)

    def Get(self, call):
        return "v", [self.properties(call.path)[call.body[1]]]

    def GetAll(self, call):
        return "a{sv}", [self.properties(call.path)]

    def _answer(self, call):
        if call.message_type is not MessageType.METHOD_CALL:
            return None
        self.calls[call.member] += 1
        self.caller = call.sender
        try:
            if call.member in self.refusals:
                raise Refusal(self.refusals[call.member])
            signature, body = getattr(self, call.member)(call)
        except Refusal as refusal:
            return Message.new_error(call, str(refusal), "Refused.")
        if signature != "h":
            return Message.new_method_return(call, signature, body)
        sent = self._bus.send(Message.new_method_return(call, "h", [0], body))
        sent.add_done_callback(lambda _: os.close(body[0]))
        return True


class Systemd(FakeService):
    """Like the real one, it signals nothing without a subscriber, and unloads inactive units."""

    name = "org.freedesktop.systemd1"
    PATH = "/org/freedesktop/systemd1"
    MANAGER = f"{name}.Manager"

    def __init__(self, bus):
        super().__init__(bus)
        self.state = "running"
        self.loaded = {}
        self.aliases = {}
        self.subscribers = set()
        self._names = {}

    def path_of(self, unit):
        unit = self.aliases.get(unit, unit)
        label = "".join(c if c.isalnum() else f"_{ord(c):02x}" for c in unit)
        self._names[path := f"{self.PATH}/unit/{label}"] = unit
        return path

    def emit(self, *arguments, **options):
        if self.subscribers:
            super().emit(*arguments, **options)

    def signal(self, member, signature, *body):
        self.emit(self.PATH, self.MANAGER, member, signature, *body)

    def set_unit(self, unit, state):
        """The first signal about a unit is UnitNew, which does not give its state."""
        path = self.path_of(unit)
        if unit in self.loaded:
            self.emit_changed(path, f"{self.name}.Unit", ActiveState=Variant("s", state))
        else:
            self.signal("UnitNew", "so", unit, path)
        self.loaded[unit] = state
        if state == "inactive":
            del self.loaded[unit]
            self.signal("UnitRemoved", "so", unit, path)

    def finish_boot(self):
        self.state = "running"
        self.signal("StartupFinished", "tttttt", *[0] * 6)

    def set_failed_units(self, count):
        self.state = "degraded" if count else "running"
        self.emit_changed(self.PATH, self.MANAGER, NFailedUnits=Variant("u", count))

    def shut_down(self):
        self.state = "stopping"
        self.signal("JobNew", "uos", 7, f"{self.PATH}/job/7", "shutdown.target")

    def properties(self, path):
        if path == self.PATH:
            return {"SystemState": Variant("s", self.state)}
        unit = self._load(self._names[path])
        return {
            "Id": Variant("s", unit),
            "LoadState": Variant("s", "not-found" if unit.startswith("missing") else "loaded"),
        }

    def Subscribe(self, call):
        if call.sender in self.subscribers:
            raise Refusal(f"{self.name}.AlreadySubscribed")
        self.subscribers.add(call.sender)
        return "", []

    def LoadUnit(self, call):
        if "@refused" in call.body[0]:
            raise Refusal("org.freedesktop.DBus.Error.InvalidArgs")
        return "o", [self.path_of(self._load(call.body[0]))]

    def ListUnitsByPatterns(self, call):
        rows = [
            [unit, "", "loaded", state, "", "", self.path_of(unit), 0, "", "/"]
            for unit, state in self.loaded.items()
            if unit in call.body[1] or not call.body[1]
        ]
        return "a(ssssssouso)", [rows]

    def _load(self, unit):
        unit = self.aliases.get(unit, unit)
        if unit not in self.loaded:
            self.set_unit(unit, "inactive")
        return unit


class Logind(FakeService):
    name = "org.freedesktop.login1"

    def __init__(self, bus):
        super().__init__(bus)
        self._preparing = {"Shutdown": False, "Sleep": False}
        self._pipes = {}

    def prepare(self, word, preparing=True):
        self._preparing[word] = preparing
        path, interface = "/org/freedesktop/login1", f"{self.name}.Manager"
        self.emit(path, interface, f"PrepareFor{word}", "b", preparing)

    def inhibitors(self):
        """Return what is delayed: an inhibitor lasts until its pipe's other end is closed."""
        for pipe in select.select(list(self._pipes), [], [], 0)[0]:
            os.close(pipe)
            del self._pipes[pipe]
        return sorted(self._pipes.values())

    def properties(self, path):
        return {f"PreparingFor{k}": Variant("b", value) for k, value in self._preparing.items()}

    def Inhibit(self, call):
        what, _, _, mode = call.body
        assert mode == "delay"
        ours, theirs = os.pipe()
        self._pipes[ours] = what
        return "h", [theirs]


class UPower(FakeService):
    name = "org.freedesktop.UPower"
    PATH = "/org/freedesktop/UPower"
    DISPLAY = f"{PATH}/devices/DisplayDevice"

    def __init__(self, bus):
        super().__init__(bus)
        self._values = {
            self.PATH: {"OnBattery": True},
            self.DISPLAY: {"IsPresent": True, "State": 2, "WarningLevel": 1},
        }

    def set(self, to=None, **values):
        for name, value in values.items():
            path = self.PATH if name == "OnBattery" else self.DISPLAY
            self._values[path][name] = value
            interface = self.name if path == self.PATH else f"{self.name}.Device"
            self.emit_changed(path, interface, to, **{name: self.properties(path)[name]})

    def properties(self, path):
        signatures = {bool: "b", int: "u", float: "d"}
        return {name: Variant(signatures[type(v)], v) for name, v in self._values[path].items()}
