"""The real daemon process, busctl and mosquitto_pub, down to the simulated registers."""

import errno
import json
import random

import pytest

from ledd import __version__
from ledd.model.api.interfaces import KINDS, Argument
from tests.support.boards import BOARD, group
from tests.support.busctl import NAME, ROOT, BusctlError
from tests.support.mqtt import mosquitto_pub, mosquitto_rr
from tests.support.waiting import until, until_equal

SIGNATURES = {p.name: p.signature for kind in KINDS for p in kind.properties}
# Written out, as the contract has them, and not derived as the transports derive them.
MQTT_NAMES = {
    "On": "state",
    "ColorMode": "color_mode",
    "LampTest": "lamp_test",
    "ClearAlerts": "clear_alerts",
    "WhyHidden": "why_hidden",
}


def mqtt_name(member):
    return MQTT_NAMES.get(member, member.lower())


class OverDBus:
    def __init__(self, busctl):
        self._busctl = busctl

    def call(self, obj, method, argument=None):
        if isinstance(argument, dict):
            return self._busctl.command(obj, method, **argument)
        return self._busctl.call(obj, method, *(("s", argument) if argument else ()))

    def write(self, obj, name, value):
        values = value if isinstance(value, list) else [value]
        self._busctl.set(obj, name, SIGNATURES[name], *values)

    def read(self, obj, name):
        value = self._busctl.get(obj, name)
        return [alert[:2] for alert in value] if name == "Alerts" else value


class OverMqtt:
    def __init__(self, broker, client):
        self._broker = broker
        self._client = client

    def call(self, obj, method, argument=None):
        payload = argument if isinstance(argument, str) else json.dumps(argument or {})
        topic = f"ledd/bench/{obj}/{mqtt_name(method)}"
        mosquitto_pub(self._broker, "-q", "1", "-t", topic, "-m", payload)

    def write(self, obj, name, value):
        self.call(obj, "Set", {mqtt_name(name): ("OFF", "ON")[value] if name == "On" else value})

    def read(self, obj, name):
        value = self._client.json(f"ledd/bench/{obj}/state").get(mqtt_name(name))
        if value is None:
            return None
        if name == "Alerts":
            return [[alert["key"], alert["priority"]] for alert in value]
        if name == "Color":
            return [value["r"], value["g"], value["b"]]
        return {"ON": True, "OFF": False}[value] if name == "On" else value


class Board:
    """Commands go over one transport, and every result is read over both."""

    def __init__(self, daemon, sender, readers):
        self.daemon = daemon
        self._sender = sender
        self._readers = readers
        self.used = set()

    def _use(self, obj, *member):
        self.used.add((obj.partition("/")[0], *member))

    def call(self, obj, method, argument=None):
        self._use(obj, "call", method)
        self._sender.call(obj, method, argument)

    def write(self, obj, name, value):
        self._use(obj, "write", name)
        self._sender.write(obj, name, value)
        self.expect(obj, **{name: value})

    def expect(self, obj, **properties):
        for name, value in properties.items():
            self._use(obj, "read", name)
            for reader in self._readers:
                until_equal(lambda reader=reader, name=name: reader.read(obj, name), value)

    def registers(self, chip, **expected):
        read = self.daemon.chip(chip).registers
        until_equal(
            lambda: {name: value for name, value in read().items() if name in expected}, expected
        )


TEXT = '[daemon]\nnode = "bench"\ncheck_interval = 0.2\n' + BOARD + "[scenes.night]\ndimmer = 20\n"


@pytest.fixture(params=["busctl", "mosquitto_pub"])
def board(request, ledd, bus, busctl, broker, mqtt):
    daemon = ledd(TEXT, bus=bus, broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    both = OverDBus(busctl), OverMqtt(broker, mqtt)
    return Board(daemon, both[request.param == "mosquitto_pub"], both)


def test_each_chip_down_to_its_registers(board):
    board.call("lights/network", "Set", {"state": "ON"})
    board.registers("panel", LS0=0b00_01_01_01)
    board.call("lights/keys_b1", "Set", {"brightness": 255})
    board.registers("keys", RegB=39, RegEn=0b000100)
    board.call("lights/status", "Set", {"color": "red"})
    board.registers("status", ILED=30, PWM1=31, PWM2=0, PWM3=0)
    board.call("lights/backlight", "Set", {"brightness": 1})
    board.registers("lcd", **{"LED-REG": 5})
    board.call("lights/beacon", "Set", {"state": "TOGGLE"})
    board.registers("beacon", EN=1)
    for light in ("network", "keys_b1", "status", "backlight", "beacon"):
        board.expect(f"lights/{light}", On=True)


def test_every_member_of_the_model(board):
    panel = board.daemon.chip("panel")
    board.expect("daemon", Version=__version__, Node="bench", Quiet=False)
    board.expect("daemon", Simulated=True, Warnings=[])

    effects = ["off", "blink", "breathe", "heartbeat", "candle", "rainbow", "double_flash"]
    board.expect("lights/status", Name="Status LED", ColorMode="rgb", Effects=effects)
    board.write("lights/status", "Color", [0, 0, 255])
    board.write("lights/status", "Brightness", 9)
    board.write("lights/status", "Effect", "candle")
    board.write("lights/status", "On", False)
    board.call("lights/keys_a1", "Set", {"brightness": 255})
    board.call("lights/keys_a2", "Set", {"brightness": 9})
    board.expect("lights/keys_a1", Available=True, Approximate=True)

    board.call("lights/network", "Alert", {"key": "mail", "priority": 7, "duration": 0})
    board.expect("lights/network", Alerts=[["mail", 7]])
    board.registers("panel", LS0=0b01_01_01)
    board.write("daemon", "Quiet", True)
    board.registers("panel", LS0=0b00_01_01)
    board.call("daemon", "Set", {"quiet": False})
    board.registers("panel", LS0=0b01_01_01)
    board.call("lights/network", "Clear", "mail")
    board.expect("lights/network", Alerts=[])

    board.write("alerts/low_battery", "On", True)
    board.expect("lights/status", Alerts=[["alerts/low_battery", 80]])
    board.call("alerts/door_open", "Set", {"state": "ON"})
    board.expect("alerts/door_open", Name="door_open", On=True, Why="it was set on")
    board.call("daemon", "ClearAlerts")
    board.expect("alerts/low_battery", On=False)

    board.write("switches/fan", "On", True)
    board.registers("panel", LS3=0b00_01_00_00)
    board.call("switches/fan", "Set", {"state": "TOGGLE"})
    board.expect("switches/fan", Name="fan", On=False, Available=True)

    board.expect("chips/panel", Type="cat9532", Available=True, Faults=[], Errors=0, Restores=0)
    board.expect("chips/panel", Why="")
    board.call("chips/lcd", "Test")
    board.call("lights/network", "WhyHidden", "mail")
    board.call("switches/fan", "WhyHidden")
    board.call("alerts/door_open", "WhyHidden")
    board.registers("panel", LS0=0b00_01_01, LS3=0)
    panel.brown_out()
    board.expect("chips/panel", Restores=1)
    board.expect("inputs/door", Name="door", On=False, Available=True, Gestures=[])
    panel.pull(15, False)
    board.expect("inputs/door", On=True)
    panel.fail(errno.EIO)
    board.expect("chips/panel", Errors=1)
    board.call("chips/panel", "Reset")
    until(lambda: panel.resets == 1)
    board.daemon.chip("status").fail(errno.ENXIO, times=None)
    board.expect("chips/status", Available=False, Faults=["unreachable"])
    board.expect("lights/status", Available=False)

    board.call("scenes/night", "Activate")
    board.expect("scenes/night", Name="night")
    board.expect("daemon", Dimmer=20)
    board.write("daemon", "Dimmer", 255)

    board.call("daemon", "LampTest")
    until(lambda: any(sent.data == bytes([20]) for sent in board.daemon.chip("lcd").transfers))
    board.daemon.write_config(TEXT.replace("Status LED", "Renamed"))
    board.call("daemon", "Reload")
    board.expect("lights/status", Name="Renamed")

    assert board.used == {
        *((kind.folder, "read", p.name) for kind in KINDS for p in kind.properties),
        *(
            (kind.folder, "write", p.name)
            for kind in KINDS
            for p in kind.properties
            if p.command_key
        ),
        *((kind.folder, "call", m.name) for kind in KINDS for m in kind.methods),
    }


def test_each_call_and_property_in_the_description_gives_the_same_on_both(
    ledd, bus, busctl, broker, mqtt
):
    ledd(TEXT + '[inputs.key]\nline = "17"\n', bus=bus, broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    over_dbus, over_mqtt = OverDBus(busctl), OverMqtt(broker, mqtt)
    objects = ["daemon", "lights/status", "chips/panel", "inputs/door", "switches/fan"]
    objects += ["alerts/door_open", "scenes/night"]
    commands = {"daemon": {"quiet": True}, "lights": {"color": "red"}}
    results = {}
    for kind, obj in zip(KINDS, objects, strict=True):
        for method in kind.methods:
            argument = None
            if method.name == "Alert":
                argument = {"key": "mail", "duration": 0}
            elif method.argument is Argument.COMMAND:
                argument = commands.get(kind.folder, {"state": "ON"})
            elif method.argument is Argument.KEY:
                argument = "mail" if method.returns else "other"
            result = results[obj, method.name] = over_dbus.call(obj, method.name, argument)
            if method.name == "Test":
                result = [
                    dict(zip(("check", "result", "detail"), it, strict=True)) for it in result
                ]
            topic = f"ledd/bench/{obj}/{mqtt_name(method.name)}"
            assert mosquitto_rr(broker, topic, json.dumps(argument or {})) == {"result": result}
        for prop in kind.properties:
            until(lambda o=obj, n=prop.name: over_mqtt.read(o, n) == over_dbus.read(o, n))
    assert results["lights/status", "Alert"] == "mail" and results["chips/panel", "Test"]
    assert "Quiet" in results["lights/status", "WhyHidden"]
    assert over_mqtt.read("daemon", "Warnings")


def test_objects_come_and_go_on_sighup(ledd, bus, busctl, broker, mqtt):
    daemon = ledd(BOARD + group("old", ["power"]), bus=bus, broker=broker)
    mqtt.expect("ledd/bench/lights/old/state", state="ON")
    daemon.reload(BOARD + "nonsense")
    daemon.wait_log("the old one keeps running")
    assert busctl.get("lights/old", "On")
    daemon.reload(BOARD + group("new", ["power"]))
    mqtt.expect("ledd/bench/lights/new/state", state="ON")
    mqtt.expect("ledd/bench/lights/old/state", "")
    tree = busctl.run("--list", "tree", NAME).split()
    assert f"{ROOT}/lights/new" in tree and f"{ROOT}/lights/old" not in tree
    with pytest.raises(BusctlError):
        busctl.get("lights/old", "On")


def test_after_chaos_both_transports_agree_with_the_chips(ledd, bus, busctl, broker, mqtt):
    daemon = ledd(TEXT, bus=bus, broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    both = OverDBus(busctl), OverMqtt(broker, mqtt)
    pins = {"network": ("panel", "led2"), "keys_c1": ("keys", "c1"), "status": ("status", "led1")}
    chance, wanted = random.Random(6), dict.fromkeys(pins, False)
    for _ in range(30):
        chip = daemon.chip(chance.choice(["panel", "keys", "status"]))
        chip.fail(errno.ETIMEDOUT, chance.choice([1, 5, None]), after=chance.randrange(4))
        if chance.random() < 0.3:
            chip.brown_out()
        light = chance.choice(list(pins))
        wanted[light] = not wanted[light]
        chance.choice(both).call(f"lights/{light}", "Set", {"state": "TOGGLE"})
    board = Board(daemon, both[0], both)
    for light, (chip, output) in pins.items():
        daemon.chip(chip).heal()
        board.expect(f"chips/{chip}", Available=True, Faults=[])
        board.expect(f"lights/{light}", On=wanted[light], Available=True)
        until_equal(lambda c=chip, o=output: daemon.chip(c).emitted()[o] > 0, wanted[light])
