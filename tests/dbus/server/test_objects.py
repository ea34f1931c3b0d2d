"""The daemon's objects, as busctl and other clients see them."""

import itertools
import json
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from ledd.dbus.client.client import THE_DAEMON, Client, Ref
from ledd.dbus.connection import ErrorReply
from ledd.dbus.messages import Message, Variant
from ledd.model.api.interfaces import CHIP, KINDS, LIGHT
from tests.dbus.boards import BOARD, EXTRA_LIGHT
from tests.dbus.peers import connected, signals, treat_all_as_strangers
from tests.support.boards import panels
from tests.support.busctl import NAME, ROOT, BusctlError
from tests.support.waiting import eventually, until

DOCS = Path(__file__).parents[3] / "docs" / "dbus.md"
STATUS = f"{ROOT}/lights/status"
PROPERTIES = "org.freedesktop.DBus.Properties"
MANAGER = "org.freedesktop.DBus.ObjectManager"
PEER = "org.freedesktop.DBus.Peer"
INTROSPECTABLE = "org.freedesktop.DBus.Introspectable"
A_LIGHT = f"{NAME}.Light"


@pytest.fixture
def daemon(ledd, bus):
    return ledd(BOARD, bus=bus)


def managed(busctl):
    output = busctl.run("--json=short", "call", NAME, ROOT, MANAGER, "GetManagedObjects")
    return json.loads(output)["data"][0]


def test_the_tree_has_each_object_and_invents_none(daemon, busctl):
    below = """alerts alerts/low_battery chips chips/panel chips/rgb inputs inputs/door lights
        lights/front_door lights/led1 lights/led10 lights/pair lights/status
        switches switches/fan"""
    expected = ["/", "/org", "/org/ledd", ROOT, *(f"{ROOT}/{path}" for path in below.split())]
    assert sorted(busctl.run("--list", "tree", NAME).split()) == expected


def test_the_object_manager_lists_typed_properties(daemon, busctl):
    busctl.command("lights/status", color="orange", brightness=128)
    busctl.command("lights/status", "Alert", key="größe", priority=7, duration=0)
    objects = managed(busctl)
    assert len(objects) == 10
    assert ROOT not in objects
    light = objects[STATUS][A_LIGHT]
    assert light["Name"] == {"type": "s", "data": "Status LED"}
    assert light["On"] == {"type": "b", "data": True}
    assert light["Brightness"] == {"type": "y", "data": 128}
    assert light["Color"] == {"type": "(yyy)", "data": [255, 165, 0]}
    assert light["Alerts"]["type"] == "a(sys)"
    assert light["Alerts"]["data"][0][:2] == ["größe", 7]
    assert objects[f"{ROOT}/chips/panel"][f"{NAME}.Chip"]["Errors"] == {"type": "t", "data": 0}


def test_the_documented_interfaces_are_the_daemons(ledd, bus, busctl):
    ledd(BOARD + "[scenes.night]\n", bus=bus)

    def own(xml):
        return {
            element.get("name"): sorted(
                ElementTree.canonicalize(ElementTree.tostring(it, "unicode"), strip_text=True)
                for it in element
            )
            for element in ElementTree.fromstring(xml).iter("interface")
            if element.get("name").startswith(NAME)
        }

    served = {}
    for path in (ROOT, *managed(busctl)):
        served |= own(busctl.run("introspect", "--xml-interface", NAME, path))
    assert len(served) == len(KINDS)
    assert own(DOCS.with_name("org.ledd.Ledd1.xml").read_text()) == served


def test_the_documented_commands_work(daemon, busctl):
    lines = re.findall(r"^busctl ((?:.*\\\n)*.*)", DOCS.read_text(), re.MULTILINE)
    assert len(lines) > 4
    for line in lines:
        busctl.run(*line.replace("\\\n", " ").replace("'", "").split())
    until(lambda: daemon.chip("rgb").emitted()["led1"] > 0)


def test_the_documented_gdbus_command_works(daemon, bus, busctl, monkeypatch):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
    [line] = re.findall(r"^gdbus (?:.*\\\n)*.*", DOCS.read_text(), re.MULTILINE)
    subprocess.run(line, shell=True, check=True)
    assert [busctl.get("lights/status", name) for name in ("Color", "Brightness")] == [
        [255, 0, 0],
        128,
    ]


def test_an_id_with_a_hyphen_reaches_its_output(daemon, busctl):
    busctl.set("lights/front_door", "On", "b", True)
    until(lambda: daemon.chip("panel").emitted()["led2"] == 1)


def test_any_numeric_type_serves_for_a_number(daemon, busctl):
    for value, signature in enumerate("ynqiuxtd", start=10):
        busctl.call("lights/status", "Set", "a{sv}", 1, "brightness", signature, value)
        assert busctl.get("lights/status", "Brightness") == value


def test_a_colour_has_many_spellings(daemon, busctl):
    for arguments, color in [
        (("(yyy)", 1, 2, 3), [1, 2, 3]),
        (("ay", 3, 4, 5, 6), [4, 5, 6]),
        (("av", 3, "i", 7, "d", 8, "y", 9), [7, 8, 9]),
        (("a{sv}", 3, "r", "i", 10, "g", "i", 11, "b", "i", 12), [10, 11, 12]),
        (("v", "s", "#0d0e0f"), [13, 14, 15]),
    ]:
        busctl.call("lights/status", "Set", "a{sv}", 1, "color", *arguments)
        assert busctl.get("lights/status", "Color") == color


async def test_a_property_write_emits_what_changed(daemon, bus, busctl):
    async with connected(bus) as connection:
        heard = await signals(connection)
        busctl.set("lights/status", "Brightness", "y", 9)
        found = await eventually(lambda: [each for each in heard if "On" in each[3]])
    [(path, member, interface, changed, invalidated)] = found
    assert (path, member, interface, invalidated) == (STATUS, "PropertiesChanged", A_LIGHT, [])
    changed.pop("Approximate", None)
    assert changed == {"On": True, "Brightness": 9}


async def test_objects_come_and_go_from_the_root(daemon, bus, busctl):
    new = f"{ROOT}/lights/new_one"
    async with connected(bus) as connection:
        heard = await signals(connection)
        daemon.write_config(BOARD + EXTRA_LIGHT)
        busctl.call("daemon", "Reload")
        busctl.command("lights/new_one", brightness=255)
        await eventually(lambda: any(each[0] == new for each in heard))
        added = next(each for each in heard if new in each)
        assert added[:3] == (ROOT, "InterfacesAdded", new)
        assert added[3][A_LIGHT]["Name"] == "new-one"

        daemon.write_config(BOARD)
        busctl.call("daemon", "Reload")
        await eventually(lambda: (ROOT, "InterfacesRemoved", new, [A_LIGHT]) in heard)
    with pytest.raises(BusctlError, match="no object"):
        busctl.get("lights/new_one", "On")

    daemon.write_config(BOARD + EXTRA_LIGHT.replace("new-one", "new_one"))
    busctl.call("daemon", "Reload")
    assert busctl.get("lights/new_one", "Name") == "new_one"


def command(**keys):
    return "a{sv}", {key: Variant(*value) for key, value in keys.items()}


OURS, STANDARD = f"{NAME}.Error.", "org.freedesktop.DBus.Error."
GOOD = {"color": ("s", "red")}
BAD_CALLS = [
    (
        (A_LIGHT, "Set", *command(**GOOD, brightness=("i", 256))),
        OURS + "InvalidCommand",
        "0 to 255",
    ),
    ((A_LIGHT, "Set", *command(colour=("s", "red"))), OURS + "InvalidCommand", "'color'?"),
    ((A_LIGHT, "Set", *command(period=("d", float("nan")))), OURS + "InvalidCommand", "period"),
    ((A_LIGHT, "Set", *command(effect=("s", "\x1b[2J"))), OURS + "InvalidCommand", r"\x1b"),
    ((A_LIGHT, "Set", *command(state=("a{ii}", {1: 2}))), OURS + "InvalidCommand", "state"),
    ((A_LIGHT, "Alert", *command(key=("ay", bytes(3_000_000)))), OURS + "LimitExceeded", "65536"),
    ((A_LIGHT, "Set", "s", "on"), STANDARD + "InvalidArgs", "a{sv}"),
    ((A_LIGHT, "Set"), STANDARD + "InvalidArgs", "a{sv}"),
    ((A_LIGHT, "Allert"), STANDARD + "UnknownMethod", "'Alert'?"),
    ((f"{NAME}.Chip", "Reset"), STANDARD + "UnknownInterface", A_LIGHT),
    ((None, "Set", *command(**GOOD)), STANDARD + "UnknownMethod", "name its interface"),
    ((MANAGER, "GetManagedObjects"), STANDARD + "UnknownMethod", ROOT),
    ((PROPERTIES, "Get", "ss", A_LIGHT, "Colour"), STANDARD + "UnknownProperty", "'Color'?"),
    ((PROPERTIES, "GetAll", "s", "a.b"), STANDARD + "UnknownInterface", "'a.b'"),
    (
        (PROPERTIES, "Set", "ssv", A_LIGHT, "Name", Variant("s", "x")),
        STANDARD + "PropertyReadOnly",
        "Name",
    ),
    (
        (PROPERTIES, "Set", "ssv", A_LIGHT, "Brightness", Variant("s", "x")),
        OURS + "InvalidCommand",
        "brightness",
    ),
]


async def test_a_bad_call_changes_nothing_and_is_told_why(daemon, bus, busctl):
    before = managed(busctl)
    async with connected(bus) as connection:
        for call, name, text in BAD_CALLS:
            with pytest.raises(ErrorReply) as refusal:
                await connection.call(NAME, STATUS, *call)
            assert (refusal.value.name, text in str(refusal.value)) == (name, True), refusal.value
            assert "Traceback" not in str(refusal.value)
    assert managed(busctl) == before


async def test_limits_and_failures_have_their_names(daemon, bus):
    async def name_of(call):
        with pytest.raises(ErrorReply) as refusal:
            await call
        return refusal.value.name.removeprefix(OURS)

    async with connected(bus) as connection:
        client = Client(connection)
        for _ in range(64):
            await client.call(Ref(LIGHT, "led1"), "Alert", {"duration": 0})
        assert await name_of(client.call(Ref(LIGHT, "led1"), "Alert", {})) == "LimitExceeded"
        daemon.chip("panel").fail(121, times=None)
        assert await name_of(client.call(Ref(CHIP, "panel"), "Reset")) == "Unavailable"
        daemon.write_config("[chips.x]\n")
        assert await name_of(client.call(THE_DAEMON, "Reload")) == "BadConfig"


async def every_change(connection, interfaces):
    """Try each method and a property write under each interface. Return the answers' names."""
    on, quiet = command(state=("s", "ON")), command(quiet=("b", True))
    attempts = [
        (STATUS, "Set", *on),
        (STATUS, "Alert", *on),
        (STATUS, "Set", "ssv", A_LIGHT, "On", Variant("b", True)),
        (STATUS, "Get", "ssv", A_LIGHT, "On", Variant("b", True)),
        (ROOT, "Set", *quiet),
        (ROOT, "LampTest"),
        (ROOT, "ClearAlerts"),
        (ROOT, "Reload"),
        (f"{ROOT}/chips/panel", "Reset"),
    ]
    names = set()
    for interface, (path, *call) in itertools.product(interfaces, attempts):
        with pytest.raises(ErrorReply) as refusal:
            await connection.call(NAME, path, interface, *call)
        names.add(refusal.value.name.removeprefix(STANDARD))
    return names


async def test_the_policy_lets_a_stranger_read_and_change_nothing(ledd, bus, busctl):
    treat_all_as_strangers(bus)
    ledd(BOARD, bus=bus)
    before = managed(busctl)
    assert busctl.get("lights/status", "On") is False
    assert STATUS in busctl.run("--list", "tree", NAME)
    async with connected(bus) as connection:
        own = [f"{NAME}.{kind.name}" for kind in KINDS]
        names = await every_change(connection, [None, PEER, INTROSPECTABLE, PROPERTIES, *own])
    assert names == {"AccessDenied", "UnknownMethod", "InvalidArgs"}
    assert managed(busctl) == before


async def test_only_a_call_that_names_its_interface_changes_anything(daemon, bus, busctl):
    before = managed(busctl)
    async with connected(bus) as connection:
        await every_change(connection, [None, PEER, INTROSPECTABLE, MANAGER])
        signature, body = command(state=("s", "ON"))
        signal = Message.new_signal(STATUS, A_LIGHT, "Set", signature, [body])
        signal.destination = NAME
        connection.link.send(signal)
        [on] = await connection.call(NAME, STATUS, None, "Get", "ss", "", "On")
    assert on.value is False
    assert managed(busctl) == before


def test_peer_answers_on_any_path(daemon, busctl):
    assert busctl.run("call", NAME, "/anywhere", PEER, "Ping") == ""


def test_the_most_lights_are_listed_whole(ledd, bus, busctl):
    ledd(panels(255), bus=bus)
    busctl.command("lights/all", brightness=255)
    objects = managed(busctl)
    lights = [each[A_LIGHT] for each in objects.values() if A_LIGHT in each]
    assert (len(objects), len(lights)) == (4080 + 1 + 255, 4080 + 1)
    assert all(light["On"]["data"] for light in lights)
