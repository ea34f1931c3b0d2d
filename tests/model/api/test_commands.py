import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledd.model.api.errors import InvalidCommand, Refused
from ledd.mqtt.node import payloads
from ledd.parsing.command_keys import Command
from tests.support.boards import BOARD, FIVE_CHIPS, group
from tests.support.rig import Rig


def state(rig, light):
    properties = rig.object(f"lights/{light}").read()
    return tuple(properties[name] for name in ("On", "Brightness", "Color", "Effect"))


def everything(rig):
    chips = [chip.emitted() for chip in rig.board.chips.values()]
    return [obj.read() for obj in rig.daemon.model.objects()], chips


WHITE, RED = (255, 255, 255), (255, 0, 0)


@pytest.mark.parametrize(
    ("commands", "expected"),
    [
        ([], (False, 255, WHITE, "off")),
        ([{}, {"transition": 1}, {"effect": "off"}], (False, 255, WHITE, "off")),
        ([{"state": "on"}], (True, 255, WHITE, "off")),
        ([{"state": "Toggle"}, {"state": "TOGGLE"}], (False, 255, WHITE, "off")),
        ([{"color": "red"}], (True, 255, RED, "off")),
        ([{"effect": "blink"}, {"brightness": 7.0}], (True, 7, WHITE, "blink")),
        ([{"brightness": 7}, {"brightness": 0, "state": "ON"}], (False, 7, WHITE, "off")),
        ([{"state": "OFF", "brightness": 7, "color": "red"}], (False, 7, RED, "off")),
        ([{"effect": "blink"}, {"effect": "off"}], (True, 255, WHITE, "off")),
        ([{"flash": 2, "color": "red", "state": "ON"}], (False, 255, WHITE, "off")),
        ([{"color": "red"}, {"flash": 2, "state": "OFF"}], (False, 255, RED, "off")),
        ([{"brightness": 82.5}], (True, 83, WHITE, "off")),
        ([{"brightness": " 100 ", "transition": "0.5", "sync": "no"}], (True, 100, WHITE, "off")),
        ([{"brightness": "50%"}], (True, 128, WHITE, "off")),
        ([{"brightness_pct": 50}], (True, 128, WHITE, "off")),
        ([{"brightness_pct": 0.1}], (True, 1, WHITE, "off")),
        ([{"brightness": 9}, {"brightness_pct": 0}], (False, 9, WHITE, "off")),
        ([{"brightness_step": 20}, {"brightness_step": "+20"}], (True, 40, WHITE, "off")),
        ([{"brightness": 250}, {"brightness_step": 20}], (True, 255, WHITE, "off")),
        ([{"brightness": 9}, {"brightness_step": -20}], (False, 9, WHITE, "off")),
        ([{"brightness": 9}, {"brightness_step": "\u22122"}], (True, 7, WHITE, "off")),
        ([{"color": "red"}, {"color": [0, 0, 0]}], (False, 255, RED, "off")),
        ([{"color": "red"}, {"color": "black"}, "OFF", "ON"], (True, 255, RED, "off")),
        ([{"effect": "blink"}, {"effect": "None", "color": None}], (True, 255, WHITE, "off")),
        ([{"state": "ON", "effect": "Solid"}], (True, 255, WHITE, "off")),
        ([{"state": "ON", "effect": "kernel"}], (True, 255, WHITE, "off")),
        ([{"count": 3}], (True, 255, WHITE, "blink")),
        ([True, "#f00", "20%", "Breathe"], (True, 51, RED, "breathe")),
        (["0000e0"], (True, 255, (0, 0, 224), "off")),
        ([{"color": "red"}, {"color": "black", "flash": 1}], (True, 255, RED, "off")),
        (["kernel"], (True, 255, WHITE, "off")),
        ([1, 0], (False, 255, WHITE, "off")),
        (["false", [255, 0, 0]], (True, 255, RED, "off")),
    ],
)
def test_what_commands_make_of_the_base_state(commands, expected):
    with Rig(BOARD) as rig:
        for command in commands:
            rig.call("lights/status", "Set", command)
        assert state(rig, "status") == expected


@pytest.mark.parametrize(
    ("path", "method", "argument", "message"),
    [
        ("lights/status", "Set", {"brigthness": 1}, "brigthness: unknown key; did you mean 'bri"),
        ("lights/status", "Set", {"color": "red", "brightness": 256}, "from 0 to 255, not 256"),
        ("lights/status", "Set", {"brightness": True}, "not true"),
        ("lights/status", "Set", {"color": "gren"}, "did you mean 'green'"),
        ("lights/status", "Set", {"color": [1, 2, 300]}, "color: each of red, green and blue"),
        ("lights/status", "Set", {"state": "up"}, "ON, OFF or TOGGLE"),
        ("lights/status", "Set", {"effect": "breath"}, "did you mean 'breathe'"),
        ("lights/status", "Set", {"progress": 50}, "needs a group"),
        (
            "lights/status",
            "Set",
            {"brightness": 0.5},
            'scale is 0 to 255, not 0 to 1; write 128 or "50%"',
        ),
        ("lights/status", "Set", {"brightness": "1,000"}, "from 0 to 255"),
        ("lights/status", "Set", {"brightness": 1, "brightness_pct": 1}, "not both"),
        ("lights/status", "Set", {"brightness_pct": 101}, "from 0 to 100"),
        ("lights/status", "Set", {"color": [1.0, 0.5, 0]}, "0 to 255, not 0 to 1"),
        ("lights/status", "Set", {"color": {"h": 0, "s": 0.5}}, "0 to 100, not 0 to 1"),
        ("lights/status", "Set", {"color": "hsv(0.33, 1, 1)"}, "0 to 100, not 0 to 1"),
        ("lights/status", "Set", {"brightness": "+10%"}, "use brightness_step"),
        ("lights/status", "Set", {"brightness": "+10"}, "looks like a step"),
        ("lights/status", "Set", {"brightness_pct": " +10"}, "looks like a step"),
        ("lights/status", "Set", {"duty": "+10%"}, "looks like a step"),
        ("lights/front", "Set", {"progress": "+10"}, "looks like a step"),
        ("lights/front", "Alert", {"priority": "+10"}, "looks like a step"),
        ("daemon", "Set", {"dimmer": "+10"}, "looks like a step"),
        ("lights/status", "Set", {"period": "2 weeks"}, "its unit may be ms, s, min or h"),
        ("lights/status", "Set", {"color": [None, True]}, r"\[null, true\] is no colour"),
        ("lights/status", "Set", {"no_sync": True}, "unknown key; use one of"),
        ("lights/status", "Set", {"color": "255"}, "is no colour"),
        ("lights/status", "Set", {"color": {"r": 1, "g": 2}}, "is no colour"),
        ("lights/status", "Set", {"name": "x", "efects": []}, "efects: unknown key"),
        ("lights/status", "Set", {"state": "ON", "on": False}, "on: unknown key"),
        ("lights/status", "Set", {"count": 21}, "from 1 to 20"),
        ("lights/status", "Set", {"count": 2.5}, "whole number"),
        ("lights/status", "Set", {"count": 2, "effect": "breathe"}, "blink code"),
        ("lights/status", "Set", {"count": 2, "cycles": 1}, "for Alert"),
        ("lights/status", "Set", 50, r'ambiguous; write \{"brightness"'),
        ("lights/status", "Set", "50", r'ambiguous; write \{"brightness"'),
        ("lights/status", "Set", "0ff", "did you mean 'off'"),
        ("lights/status", "Set", "oragne", "did you mean 'orange'"),
        ("lights/front", "Set", {"progress": 5, "brightness_step": 1}, "not a `brightness_step`"),
        ("lights/front", "Alert", {"cycles": 2}, "needs an `effect`"),
        ("lights/front", "Alert", {"cycles": 2, "count": 2, "duration": 1}, "not both"),
        ("lights/front", "Alert", {"cycles": 90000, "effect": "blink"}, "24 h"),
        ("daemon", "Set", {"dimmer": 256, "quiet": True}, "from 0 to 255"),
        ("lights/status", "Set", {"period": 0.019}, "from 0.02 to 86400 seconds"),
        ("lights/status", "Set", {"transition": 86401}, "24 h"),
        ("lights/status", "Set", {"transition": float("nan")}, "not nan"),
        ("lights/status", "Set", {"color": "red", "priority": 1}, "for Alert"),
        ("lights/status", "Set", ["on"], "a command must be a table"),
        ("lights/front", "Alert", {"state": "toggle"}, "cannot TOGGLE"),
        ("lights/front", "Alert", {"priority": 101}, "from 0 to 100"),
        ("lights/front", "Alert", {"key": "a\0b"}, "NUL"),
        ("lights/front", "Alert", {"key": "\udc80"}, "valid Unicode"),
        ("lights/front", "Alert", {"key": "\uffff"}, "valid Unicode"),
        ("lights/front", "Alert", {"key": "k" * 257}, "1 to 256 characters"),
        ("lights/front", "Alert", {"flash": 1, "duration": 1}, "not both"),
        ("lights/front", "Clear", "alerts/low_battery", "named alert"),
        ("switches/fan", "Set", {"state": "ON", "effect": "blink"}, "effect: unknown key"),
        ("daemon", "Set", {"quiet": 3}, "ON, OFF or TOGGLE"),
    ],
)
def test_a_bad_command_changes_nothing_and_says_why(path, method, argument, message):
    with Rig(BOARD) as rig:
        before = everything(rig)
        with pytest.raises(InvalidCommand, match=message):
            rig.call(path, method, argument)
        rig.wait(1)
        assert (everything(rig), rig.events) == (before, [])


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.binary(max_size=4)
TEXT = st.text(st.characters(exclude_categories=()), max_size=8)
PLAUSIBLE = st.sampled_from(["ON", "red", "blink", "chase", 0, 1, 0.5, 5e-324, 86400, 10**400])
JSON = st.recursive(
    SCALARS | TEXT | PLAUSIBLE, lambda inner: st.lists(inner) | st.dictionaries(TEXT, inner)
)
COMMANDS = st.dictionaries(st.sampled_from(Command.__struct_fields__), PLAUSIBLE | JSON, max_size=3)


def test_any_argument_is_obeyed_or_clearly_refused():
    with Rig(BOARD) as rig:

        @settings(max_examples=400)
        @given(st.sampled_from(["Set", "Alert", "Clear"]), COMMANDS | JSON)
        def send(method, argument):
            before = rig.object("lights/front").read()
            try:
                rig.call("lights/front", method, argument)
            except Refused as refusal:
                assert str(refusal).isprintable() and 10 < len(str(refusal)) < 4000
                assert rig.object("lights/front").read() == before

        send()


def test_a_group_reports_its_members_and_toggles_them_together():
    text = FIVE_CHIPS + group("inner", ["beacon_led", "keys_a1"]) + group("g", ["inner", "status"])
    with Rig(text) as rig:
        assert [rig.get(f"lights/{id}", "ColorMode") for id in ("inner", "g")] == [
            "brightness",
            "rgb",
        ]
        rig.set("status", color="red", brightness=9)
        assert state(rig, "g") == (True, 9, RED, "off")
        assert ("lights/g", {"On": True, "Brightness": 9, "Color": RED}) in rig.events
        rig.set("g", state="TOGGLE")
        assert not any(state(rig, id)[0] for id in ("g", "inner", "status"))
        rig.set("g", state="TOGGLE")
        assert rig.emitted("beacon.led") and rig.emitted("keys.a1") and rig.emitted("status.led1")


def test_a_burst_is_one_frame_and_one_event():
    with Rig(BOARD) as rig:
        rig.writes("keys")
        light = rig.object("lights/keys_a1")
        rig.run(lambda: [light.set({"brightness": n % 255 + 1}, None) for n in range(1020)])
        rig.wait(0.1)
        assert [data for data in rig.writes("keys") if data[0] == 0] == [bytes([0, 39])]  # the last
        assert rig.events == [("lights/keys_a1", {"On": True})]


def test_a_light_that_lacks_an_effect_is_lit_steadily():
    with Rig(BOARD) as rig:
        for light, pin, effect in [
            ("network", "panel.led2", "rainbow"),
            ("beacon", "beacon.led", "chase"),
        ]:
            rig.set(light, state="ON", effect=effect)
            assert state(rig, light) == (True, 255, WHITE, "off")
            assert all(rig.trace(pin, 2))


def test_members_that_are_each_told_to_chase_go_back_to_their_places():
    with Rig(BOARD) as rig:
        rig.set("front", effect="chase", period=3)
        rig.set("front", effect="off", state="OFF")
        for light in ("network", "power", "status"):
            rig.set(light, state="ON", effect="chase")
        assert state(rig, "front")[3] == "chase"
        lit = []
        for _ in range(3):
            lit.append(
                [bool(rig.emitted(pin)) for pin in ("status.led1", "panel.led0", "panel.led2")]
            )
            rig.wait(1)
        assert lit == [[True, False, False], [False, True, False], [False, False, True]]


KERNEL_LED = '[chips.caps]\ntype = "kernel"\nled = "*::capslock"\nmode = "brightness"\n'
TARGETS = st.sampled_from(["status", "power", "beacon", "front", "caps", "mixed"])
SETS = st.fixed_dictionaries(
    {},
    optional={
        "state": st.sampled_from(["ON", "OFF"]),
        "brightness": st.integers(0, 255),
        "color": st.tuples(*[st.sampled_from([0, 1, 200])] * 3),
        "effect": st.sampled_from(["off", "blink", "rainbow", "chase", "double_flash", "kernel"]),
    },
)
SCRIPTS = st.lists(st.tuples(TARGETS, SETS), max_size=4)
SPELLINGS = {
    "MQTT": lambda obj: json.loads(payloads.state(obj.kind, obj.read())),
    "D-Bus": lambda obj: obj.read(),
    "status --json": lambda obj: json.loads(json.dumps(obj.kind.as_json(obj.read()))),
}


def test_a_light_takes_back_every_state_that_it_reports():
    with Rig(BOARD + KERNEL_LED + group("mixed", ["caps", "beacon"])) as rig:

        @settings(max_examples=200)
        @given(SCRIPTS, TARGETS, SCRIPTS, st.sampled_from(list(SPELLINGS)))
        def restore(before, light, after, spelling):
            for target, command in before:
                rig.set(target, then_s=0, **command)
            expected, message = (
                state(rig, light),
                SPELLINGS[spelling](rig.object(f"lights/{light}")),
            )
            for target, command in after:
                rig.set(target, then_s=0, **command)
            rig.call(f"lights/{light}", "Set", message, then_s=0)
            assert state(rig, light) == expected

        restore()


@pytest.mark.parametrize("path", ["daemon", "switches/fan", "alerts/door_open"])
def test_other_objects_take_back_their_states_and_bare_values(path):
    with Rig(BOARD) as rig:
        rig.call(path, "Set", "1")
        on = SPELLINGS["MQTT"](rig.object(path))
        rig.call(path, "Set", False)
        assert SPELLINGS["MQTT"](rig.object(path)) != on
        rig.call(path, "Set", on)
        assert SPELLINGS["MQTT"](rig.object(path)) == on
