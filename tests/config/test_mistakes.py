import json
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledd.config.load import load
from ledd.config.toml import ConfigError
from tests.support.boards import (
    BOARD,
    CAT3626,
    CAT3661,
    CAT9532,
    NCP5612,
    NCP5623B,
    ROOT,
    group,
    panels,
)
from tests.support.rig import Rig

LIGHT = CAT9532 + '[lights.a]\noutputs = ["panel.led0"]\n'
KNOB = '[inputs.i]\nline = "GPIO27"\n'
PIN = CAT9532 + '[inputs.i]\npin = "panel.led0"\n'
ALERT = LIGHT + '[alerts.x]\nlights = ["a"]\n'


def mistakes(path, text):
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    with pytest.raises(ConfigError) as caught:
        load(path)
    lines = str(caught.value).splitlines()
    assert all(line.startswith(f"{path}: ") and line.isprintable() for line in lines)
    return [line.removeprefix(f"{path}: ") for line in lines]


CASES = [
    ("[chip.a]", "chip: unknown table; did you mean 'chips'?"),
    ('[chips]\ntype = "cat9532"', "chips.type: is no table; write each as a table of its own"),
    ('[[chips]]\ntype = "cat9532"', "chips: write each as a table of its own, headed [chips.ID]"),
    (CAT9532 + "adress = 0x60", "chips.panel.adress: unknown key; did you mean 'address'?"),
    (CAT9532 + "address = 0xC0", "chips.panel.address: 0xC0 is an 8-bit address; write 0x60"),
    (NCP5623B + "address = 0x70", "chips.status.address: 0x70 is an 8-bit address; write 0x38"),
    (CAT9532 + "address = 60", "chips.panel.address: 60 is read as decimal; write 0x60"),
    (CAT9532 + "address = 0x68", "chips.panel.address: this chip answers at 0x60 to 0x67, not"),
    (CAT9532 + "address = 0x66\n" + CAT3626, "chips.keys.address: 0x66 on /dev/i2c-1 is taken"),
    (CAT9532.replace("9532", "9523"), "chips.panel.type: 'cat9523' is unknown; did you mean"),
    (LIGHT.replace('type = "cat9532"', ""), "chips.panel.type: is missing; add one of cat9532"),
    (CAT9532.replace("bus = 1", ""), "chips.panel.bus: is missing"),
    (CAT9532.replace('"RESET"', "5"), "chips.panel.reset: write a line's name"),
    (CAT9532.replace('"RESET"', "{ line = 5 }"), "chips.panel.reset: write a line's name"),
    (CAT9532.replace('"RESET"', '{ line = "A", invert = true }'), "chips.panel.reset.invert: unk"),
    (CAT9532 + CAT3626.replace("EN", "RESET"), "chips.keys.enable: line RESET is also used by"),
    (CAT3626 + "max_current_ma = 33", "chips.keys.max_current_ma: this chip's limits are 0.5 and"),
    (NCP5623B + "max_current_ma = 38", "chips.status.max_current_ma: this chip's limit is 37 mA"),
    (NCP5623B + "max_current_ma = 24", "chips.status.max_current_ma: this rset_ohms limits it to"),
    (NCP5623B.replace("62000", "62"), "chips.status.rset_ohms: must be from 30k to 200k, not 62"),
    (NCP5623B.replace("62000", '"6,2k"'), "chips.status.rset_ohms: '6,2k' is no resistance"),
    (NCP5612.replace("10000", "9100"), "chips.lcd.rset_ohms: must be from 10k"),
    (NCP5612 + "max_current_ma = 32", "chips.lcd.max_current_ma: this rset_ohms limits it to 1 to"),
    (NCP5612 + 'uart = "/dev/ttyS1"', "chips.lcd.cntl: give exactly one of"),
    (CAT3661.replace("60000", "30000"), "chips.beacon.rset_ohms: must be from 36k"),
    (CAT3661 + 'fault = "F"', "chips.beacon.fault: is for both flags on one wire"),
    (LIGHT.replace("led0", "led16"), "lights.a.outputs[0]: there is no cat9532 output 'led16'"),
    (LIGHT.replace('"panel.', '"pannel.'), "lights.a.outputs[0]: there is no chip 'pannel'; did"),
    (LIGHT.replace("panel.led0", "led0"), "lights.a.outputs[0]: 'led0' is no output; write CHIP."),
    (LIGHT.replace("outputs", "rgb"), "lights.a.rgb: must have exactly 3 items, not 1"),
    (LIGHT + "white_balance = [1, 1, 1]", "lights.a.white_balance: needs `rgb`"),
    (LIGHT + 'name = "a\\u0000"', "lights.a.name: must be valid Unicode text"),
    (LIGHT + "[lights.b]", "lights.b: give exactly one of `rgb` and `outputs`"),
    (LIGHT + '[switches.s]\npin = "panel.LED0"', "switches.s.pin: panel.led0 is also used by li"),
    (CAT3626 + '[inputs.i]\npin = "keys.a1"', "inputs.i.pin: a cat3626 drives only LEDs"),
    (LIGHT.replace("lights.a", 'lights."a/#"'), "lights.'a/#': 'a/#' is no id"),
    (LIGHT + group("a", ["a"]), "groups.a: has the same id as lights.a"),
    (CAT9532 + group("panel-led0", ["panel_led1"]), "groups.panel-led0: has the same D-Bus path"),
    (LIGHT + group("g", ["a", "g"]), "groups.g.lights: leads back to this group"),
    (LIGHT + group("g", ["aa"]), "groups.g.lights: there is no light 'aa'; did you mean 'a'?"),
    (NCP5623B + LIGHT.replace("lights.a", "lights.status"), "lights.status: is also the id of an"),
    ("[effects.Blink]\nsteps = [{ hold = 1 }]", "effects.Blink: is the name of a built-in"),
    ("[effects.e]\nsteps = [{ hold = 0.01 }]", "effects.e.steps: last 0.01 s in all; the limits"),
    ("[effects.e]\nsteps = [{}, { hold = -1 }]", "effects.e.steps[1].hold: must be a number from"),
    (f"[effects.e]\nsteps = [{'{hold=1},' * 1025}]", "effects.e.steps: has 1,025 items; the limit"),
    (ALERT + 'effect = "rainbow"', "alerts.x.effect: rainbow needs an RGB light"),
    (ALERT + 'when = "panel.led"', "alerts.x.when: as wired, that chip reports unreachable, stu"),
    (ALERT + 'when = "door"', "alerts.x.when: there is no input 'door'"),
    (
        LIGHT + "".join(f'[alerts.x{n}]\nlights = ["a"]\n' for n in range(65)),
        "alerts.x64.lights: 'a' is past the limit of 64 alerts",
    ),
    (
        panels(255) + "".join(f'[alerts.x{n}]\nlights = ["all"]\n' for n in range(2000)),
        "alerts.x64.lights: 'p0_led0' is past the limit of 64 alerts",
    ),
    (ALERT + "when = 3", "alerts.x.when: 3 is no condition; write an input's id, CHIP.FAULT, or"),
    (ALERT + "when = []", "alerts.x.when: must be a list of conditions"),
    (ALERT + 'when = "ssh.service"', "alerts.x.when: there is no chip 'ssh'; use one of panel; or"),
    (ALERT + 'when = { unti = "a" }', "alerts.x.when.unti: unknown key; did you mean 'unit'?"),
    (
        ALERT + 'when = { unit = "a", state = "b" }',
        "alerts.x.when.state: unknown key; write it like",
    ),
    (
        ALERT + 'when = { unit = "a", is = "faild" }',
        "alerts.x.when.is: 'faild' is unknown; did you",
    ),
    (ALERT + 'when = { unit = "a*" }', "alerts.x.when.unit: 'a*' is not the name of one unit"),
    (ALERT + 'when = { unit = "a", link = "b" }', "alerts.x.when: has both `unit` and `link`; giv"),
    (ALERT + 'when = { system = "running", is = "up" }', "alerts.x.when.is: does not go with"),
    (ALERT + "when = [{ not = { battery = [] } }]", "alerts.x.when[0].not.battery: must have at"),
    (ALERT + 'when = { time = "night" }', "alerts.x.when.time: 'night' is no span of time"),
    (ALERT + 'period = "2 weeks"', "alerts.x.period: must be a number from 0.02 to 86400 seconds"),
    (ALERT + 'brightness = "+10%"', "alerts.x.brightness: '+10%' looks like a step"),
    (LIGHT + "[groups.g]\nlights = 3", "groups.g.lights: must be text in quotes, not 3"),
    (CAT9532 + '[lights.a]\nrgb = "panel.led0"', "lights.a.rgb: must have exactly 3 items, not 1"),
    (ALERT + 'when = { time = "25:00-07:00" }', "alerts.x.when.time: '25:00-07:00' has an hour"),
    (ALERT + 'when = { time = "7:00-07:00" }', "alerts.x.when.time: '7:00-07:00' ends as it start"),
    (ALERT + 'when = { any = ["door"] }', "alerts.x.when: there is no input 'door'"),
    (
        ALERT + f'when = {"[" * 9}"a"{"]" * 9}',
        f"alerts.x.when{'[0]' * 8}: nests too deeply; the limit is 8",
    ),
    (ALERT + "progress = 5", "alerts.x.progress: needs a group"),
    (ALERT + 'effect = "kernel"', "alerts.x.effect: kernel needs a kernel LED"),
    (LIGHT + '[scenes.s]\nlights.b = "on"', "scenes.s.lights.b: there is no light 'b'"),
    (
        LIGHT + '[scenes.s]\nlights = ["a"]',
        "scenes.s.lights: must be a table with a value for each",
    ),
    (LIGHT + "[scenes.s]\nlights.a = { key = 1 }", "scenes.s.lights.a.key: unknown key"),
    (
        LIGHT + "[scenes.s]\nlights.a.effect = 'blnk'",
        "scenes.s.lights.a.effect: there is no effect",
    ),
    (LIGHT + '[scenes.s]\nswitches.fan = "on"', "scenes.s.switches.fan: there is no switch 'fan'"),
    ("[inputs.i]", "inputs.i.pin: give exactly one of `pin`"),
    (CAT9532 + '[inputs.i]\nline = "RESET"', "inputs.i.line: line RESET is also used by chips.pan"),
    (KNOB + 'button = ["clik"]', "inputs.i.button[0]: 'clik' is unknown; did you mean 'click'?"),
    (KNOB + "button = 3", "inputs.i.button: "),
    (KNOB + "hold_time = 2", "inputs.i.hold_time: needs `button = true`"),
    (KNOB + 'button = ["click"]\nhold_time = 2', "inputs.i.hold_time: needs `button = true`"),
    (KNOB + "button = true\nhold_time = 0", "inputs.i.hold_time: must be a number from 0.1 to"),
    (KNOB + "debounce = 20", "inputs.i.debounce: must be a number from 0 to 10 seconds"),
    (PIN + "button = true", "inputs.i.button: needs a `line`"),
    (PIN + "debounce = 0", "inputs.i.debounce: needs a `line`"),
    (panels(256), "lights: there are 4,097; the limit is 4,096"),
    ('daemon.node = "a b"', "daemon.node: 'a b' is no id"),
    ("daemon.check_interval = inf", "daemon.check_interval: must be a number from 0.02 to 86400"),
    ('dbus.bus = "sytem"', "dbus.bus: 'sytem' is unknown; did you mean 'system'?"),
    ('mqtt.prefix = "a/#"', "mqtt.prefix: 'a/#' is no topic"),
    ('mqtt.password = "x"', "mqtt.username: is missing"),
    ('mqtt.ca_file = "/no/such"', "mqtt.ca_file: cannot read /no/such: No such file"),
    ("a = ", "is not valid TOML: Invalid value (at end of document)"),
    ("a =\u00a01", "is not valid TOML: Invalid value (at line 1, column 4); retype the no-break"),
    ("a = “b”", "is not valid TOML: Invalid value (at line 1, column 5); retype the left double"),
    ("a = " + "[" * 5000, "is not valid TOML"),
    (b"#\n# K\xfcche\n", "line 2 is not valid UTF-8; save the file as UTF-8"),
    ("#" * (1024 * 1024 + 1), "is larger than the limit of 1 MiB"),
]


@pytest.mark.parametrize(("text", "expected"), CASES, ids=[case[1][:60] for case in CASES])
def test_one_mistake_is_one_line_with_its_key_and_remedy(tmp_path, text, expected):
    (line,) = mistakes(tmp_path / "ledd.toml", text)
    assert line.startswith(expected)


@pytest.mark.parametrize(
    ("word", "hint"),
    [("polise", "did you mean 'police'?"), ("gren", "did you mean 'green'?"), ("pulse", "a table")],
)
def test_a_scenes_bare_value_gets_its_hint(tmp_path, word, hint):
    text = LIGHT + f"[effects.police]\nsteps = [{{ hold = 1 }}]\n[scenes.s]\nlights.a = '{word}'"
    [line] = mistakes(tmp_path / "ledd.toml", text)
    assert line.startswith("scenes.s.lights.a: ") and f"not '{word}'; {hint}" in line


def test_every_mistake_is_reported_at_once_even_within_a_broken_table(tmp_path):
    text = CAT9532 + CAT3626.replace("bus = 1", "bsu = 1\naddress = 0xCC\nmax_current_ma = 40")
    text = text.replace('"EN"', '"RESET"') + '[lights.a]\noutputs = ["keys.d1"]\ncurve = "log"\n'
    assert sorted(line.partition(":")[0] for line in mistakes(tmp_path / "ledd.toml", text)) == [
        *(f"chips.keys.{key}" for key in ("address", "bsu", "bus", "enable", "max_current_ma")),
        "lights.a.curve",
        "lights.a.outputs[0]",
    ]


@pytest.mark.parametrize(
    "text",
    [
        'mqtt.password = ["hunter2"]',
        'mqtt.pasword = "hunter2"',
        'mqtt.host = "mqtt://me:hunter2@broker"',
        '[[mqtt]]\npassword = "hunter2"',
        "[mqtt]\npassword = hunter2",
    ],
)
def test_no_mistake_shows_a_password(tmp_path, text):
    assert "hunter2" not in "".join(mistakes(tmp_path / "ledd.toml", text))


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(ConfigError, match="no such file; create it"):
        load(tmp_path / "none.toml")
    with pytest.raises(ConfigError, match="cannot be read: Is a directory"):
        load(tmp_path)


def loads_or_is_refused(path, data):
    path.write_bytes(data)
    try:
        return load(path)
    except ConfigError as error:
        assert all(line.startswith(str(path)) for line in str(error).split("\n"))
        assert str(error).replace("\n", "").isprintable()
        return None


def test_arbitrary_bytes(tmp_path):
    example = (ROOT / "config/board.toml").read_bytes()

    @settings(max_examples=200)
    @given(st.binary(max_size=12), st.integers(0, len(example)), st.booleans())
    def attempt(junk, at, alone):
        loads_or_is_refused(tmp_path / "c", junk if alone else example[:at] + junk + example[at:])

    attempt()


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(k)} = {toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value)


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


ODD = [0, -1, 10**400, float("nan"), True, "", ".", "\x1b\n", "front", [], [[]], ["front"], {}]


SCENE = """
[scenes.s]
when = [{ not = "door" }, { any = ["beacon.led", { broker = ["down"] }] }]
dimmer = 9
lights.front = { progress = 50, count = 2 }
switches.fan = "on"
"""


def test_any_odd_value_at_any_key_is_refused_or_runs(tmp_path):
    document = tomllib.loads(BOARD + SCENE)
    ran = 0
    for parent, key in list(places(document)):
        good = parent[key]
        for parent[key] in ODD:
            text = "".join(f"{name} = {toml(value)}\n" for name, value in document.items())
            if loads_or_is_refused(tmp_path / "c", text.encode()):
                with Rig("", start=False) as rig:
                    rig.path.write_text(text + 'daemon.state_dir = "state"\ndbus.bus = "off"')
                    rig.start()
                    rig.call("daemon", "LampTest")
                ran += 1
        parent[key] = good
    assert ran > 20


@pytest.mark.parametrize(
    "table", ['[alerts.a{}]\nlights = ["b"]', "[scenes.a{}]\nlights.b = 'gren'", "[a{}]"]
)
def test_thousands_of_mistakes_are_cut_short(tmp_path, table):
    lines = mistakes(tmp_path / "c", "\n".join(table.format(n) for n in range(3000)))
    assert len(lines) == 101 and lines[-1] == "there are more mistakes than these 100"
