"""Readings, gauges, `initial` and buttons, as people type them; and what `ledd check` says."""

import os

import pytest
from click.testing import CliRunner

from ledd.cli.commands.check import command as check
from ledd.config.load import load
from ledd.config.toml import ConfigError

HEAD = """\
daemon.node = "me"
mqtt.fleets = ["hall"]
chips.led = { type = "gpio", line = "A" }
inputs.knob = { line = "B", button = ["click", "double"] }
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "ledd.toml"


def when(text, table="alerts"):
    return f"[{table}.x]\nwhen = {text}\n" + 'lights = "led"\n' * (table == "alerts")


def gauge(reading, more=""):
    return f"[effects.x]\ngauge = {reading}\n{more}"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ('temperature = "CPU", above = "75 °C"', "temperature cpu is above 75"),
        ('usage = "Memory", below = "90%", until = 95', "usage memory went below 90 until 95"),
        ('traffic = "eth0", above = "10MB"', "traffic eth0 is above 10000000"),
        ('traffic = "sda", above = "1.5 MiB/s"', "traffic sda is above 1572864"),
        ('traffic = "eth0", above = "8Mbit", below = "2MBps"', "above 1000000 and below 2000000"),
        ('battery = "level", below = 20', "battery level is below 20"),
        ('server = "[::1]:22"', "server [::1]:22 is up"),
        ('topic = "$SYS/a", key = "b", is = ["x", 1]', "b of topic $SYS/a is x or 1"),
        ('battery = "low", for = "5min"', "the battery is low for 300 s"),
        ('input = "knob"', "input knob is on"),
        ('input = "knob", is = "not on"', "not (input knob is on)"),
        ('server = "a:1", is = "not up"', "not (server a:1 is up)"),
        ('file = "/a", is = "NOT passed"', "not (file /a is passed)"),
        ('file = "/a", is = ["not found"]', "file /a is not found"),
        ('file = "/a", is = "nothing"', "file /a is nothing"),
        ('file = "/a", contains = ["not b", "_"]', "file /a contains not b or _"),
        ('file = "/a", above = "42,5 °C"', "file /a is above 42.5"),
        ('temperature = "cpu", unknown = true', "temperature cpu is unknown for 2 s"),
        ('unit = "a", unknown = false', "not (unit a.service is unknown)"),
        ('input = "led.unreachable", unknown = true', "chip led is unknown for 2 s"),
        ('system = ["running", "degraded"]', "the system is running or the system is degraded"),
    ],
)
def test_forms(path, typed, meant):
    path.write_text(HEAD + when(f"{{ {typed} }}"))
    config = load(path)
    assert str(config.alerts["x"].when).endswith(meant) and not config.warnings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (when('{ temperature = "cpu" }'), "when.temperature: needs `above` or `below`"),
        (when('{ temperature = "cpu", abov = 5 }'), "when.abov: unknown key; did you mean 'above'"),
        (when('{ temprature = "cpu", above = 5 }'), "did you mean 'temperature'"),
        (
            when('{ temperature = "cpu", is = "hot" }'),
            "when.is: does not go with `temperature`, but with file",
        ),
        (when('{ temperature = "cpu", above = nan }'), "when.above: must be a number"),
        (when('{ usage = "cpu", above = 70, until = 75 }'), "must not be more than `above`"),
        (when('{ usage = "cpu", below = 70, until = 65 }'), "must not be less than `below`"),
        (when('{ usage = "cpu", above = 70, below = 65 }'), "must be more than `above`"),
        (when('{ usage = "cpu", above = 5, below = 9, until = 4 }'), "not with both"),
        (when('{ usage = "cpu", above = "10MB" }'), "from 0 to 100%"),
        (when('{ usage = "disk", above = 5 }'), "must be cpu, memory, swap or a path"),
        (
            when('{ usage = "cpu", above = 5, key = "a" }'),
            "when.key: does not go with `usage`, but with file, topic;",
        ),
        (when('{ traffic = "eth0", above = "10Mb" }'), "may be bits or bytes"),
        (when('{ battery = "low", below = 5 }'), "'low' is unknown"),
        (when('{ file = " ", is = "a" }'), "when.file: must be a path"),
        (when('{ file = "~a\\u0000", is = "a" }'), "when.file: must be valid Unicode"),
        (when('{ file = "a", contains = "" }'), "when.contains: never holds"),
        (when('{ file = "a", contains = [] }'), "when.contains: must have at least 1 item"),
        (when('{ file = "a", contains = {} }'), "when.contains: must be text in quotes"),
        (when('{ file = "a", contains = "b", is = "c" }'), "when.contains: is a test of its own"),
        (when('{ file = "a", contains = "b", below = 1 }'), "when.below: is a test of its own"),
        (when('{ unit = "a", contains = "b" }'), "does not go with `unit`, but with file, topic;"),
        (when('{ file = "a", unknown = "soon" }'), "when.unknown: must be true or false"),
        (when('{ file = "a", above = 1, unknown = true }'), "when.unknown: is a test of its own"),
        (when('{ any = ["knob"], unknown = true }'), "when.unknown: goes with a source"),
        (when('{ file = "a", is = "b", expire = 5 }'), "does not go with `file`, but with topic;"),
        (when('{ topic = "a", is = "b", expire = "soon" }'), "when.expire: must be a number"),
        (when('{ topic = "a", is = "b", expire = 0 }'), "when.expire: must be a number"),
        (when('{ topic = "a", above = "1,234" }'), "when.above: must be a number"),
        (when('{ traffic = "a", above = "5%" }'), "when.above: must be 0 or more bytes"),
        (gauge('{ usage = "cpu", expire = 5 }'), "gauge.expire: does not go with `usage`"),
        (gauge('{ usage = "cpu", bar = false }'), "gauge.bar: belongs beside `gauge`"),
        (gauge('{ usage = "cpu" }', 'bar = "wide"'), "x.bar: must be true or false"),
        (gauge('{ battery = "low" }'), "gauge.battery: 'low' is unknown; use one of level"),
        (gauge('{ link = "eth0" }'), "`link` gives no number"),
        ("[effects.x]\nbar = false", "bar: needs a `gauge`"),
        ('[scenes.x]\nalerts.y = "toggle"', "scenes.x.alerts.y: there is no alert 'y'"),
        ('[alerts.y]\nlights = "led"\n[scenes.x]\nalerts.y = "red"', "must be ON, OFF or TOGGLE"),
        (when('{ file = "/a", is = "" }'), "an empty text is unknown"),
        (when('{ file = "/a", is = "a", above = 1 }'), "when.above: is a test of its own"),
        (when('{ topic = "a/#", is = "a" }'), "is a filter"),
        (when('{ topic = "$share", is = "a" }'), "is a filter"),
        (when(f'{{ topic = "{"/" * 210}", is = "a" }}'), "has over 128 levels"),
        ('[inputs.b]\nline = "C"\nbutton = true\ndebounce = 1', "every press is a hold"),
        (when('{ topic = "a\\n", is = "a" }'), "has a control character"),
        (when('{ topic = "a", is = "a", every = 5 }'), "when.every: does not go with `topic`"),
        (when('{ topic = "ledd/me/status", is = "a" }'), "a topic of this ledd itself"),
        (when('{ topic = "ledd/@hall/daemon/set", is = "a" }'), "a topic of this ledd itself"),
        (when('{ server = "http://nas" }'), "must be HOST:PORT"),
        (when('{ server = "nas:65536" }'), "must be HOST:PORT"),
        (when('{ link = "eth0", above = 5 }'), "when.above: does not go with `link`"),
        (when('{ link = "eth0", for = "soon" }'), "when.for: must be a number"),
        (when('"knob.click"'), "can start a scene, but not hold an alert"),
        (when('"knob.hold"', "scenes"), "input knob does not tell a hold"),
        (when('"knob.press"', "scenes"), "gesture is click, double or hold"),
        (when('"!knob.click"', "scenes"), "too short to go with `not`"),
        (when('{ input = "knob.click", for = 1 }', "scenes"), "too short to go with `for`"),
        (gauge('"cpu"'), "gauge: 'cpu' is no reading"),
        (gauge('{ server = "a:1" }'), "`server` gives no number"),
        (gauge('{ usage = "cpu", range = [0, 1] }'), "belongs beside `gauge`"),
        (gauge('{ usage = "cpu", file = "/a" }'), "needs exactly one of"),
        (gauge('{ usage = "cpu" }', "range = [5, 5]"), "range: needs two different numbers"),
        (gauge('{ usage = "cpu" }', 'range = [0, "1MB"]'), "range: must be a number from 0"),
        (gauge('{ usage = "cpu" }', "steps = [{ hold = 1 }]"), "not both"),
        ('[effects.x]\ncolors = ["red"]', "colors: needs a `gauge`"),
        ('[scenes.x]\nacknowledge = ["y"]', "acknowledge: there is no alert 'y'"),
        ('[alerts.y]\nlights = "led"\n[scenes.x]\nacknowledge = "y"', "has no `when`"),
        ('[groups.g]\nlights = "led"\ninitial = "toggle"', "cannot flash or toggle"),
        ('[groups.g]\nlights = "led"\ninitial = "blinc"', "did you mean 'blink'"),
        ('[groups.g]\nlights = "led"\ninitial.effect = "rainbow"', "needs an RGB light"),
        (
            when("[" + "".join(f'{{ file = "/{n}", is = "a" }},' for n in range(65)) + "]"),
            "65 different things are read; the limit is 64",
        ),
    ],
)
def test_one_mistake_is_one_line(path, text, expected):
    path.write_text(HEAD + text)
    with pytest.raises(ConfigError) as caught:
        load(path)
    [line] = str(caught.value).splitlines()
    assert expected in line


def test_a_topic_needs_a_broker(path):
    path.write_text(gauge('{ topic = "a" }'))
    with pytest.raises(ConfigError, match=r"effects.x.gauge: a topic needs a broker"):
        load(path)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (gauge('{ traffic = "eth0" }'), "is full at 100 bytes a second"),
        (when('["knob.click", "knob.double"]', "scenes"), "never hold together"),
        (when('[{ input = "knob", for = 5 }, "!knob"]'), "never hold together"),
    ],
)
def test_warnings(path, text, expected):
    path.write_text(HEAD + text)
    assert [expected in str(warning) for warning in load(path).warnings] == [True]


def test_check_prints_numbers_and_no_text(path, tmp_path):
    (tmp_path / "number").write_text("42.5\n")
    (tmp_path / "secret").write_text("hunter2\n")
    os.mkfifo(tmp_path / "pipe")
    parts = [f'file = "{tmp_path}/{name}", above = 1' for name in ("number", "secret", "pipe")]
    parts += [f'file = "{tmp_path}/secret", is = "a"', 'topic = "a", is = "b"']
    parts += ['file = "/home/nobody-here/a", is = "a"']
    path.write_text(HEAD + when("[" + "".join(f"{{ {part} }}," for part in parts) + "]"))
    result = CliRunner().invoke(check, ["--config", str(path)])
    found = [line.split(": ", 1)[1] for line in result.output.splitlines() if "reading " in line]
    assert found == [
        "42.5",
        "unknown: it is not a number; the forms are 1234.5 and 42,5, alone or with %, °C or a "
        "size like MB",
        "unknown: it is not a regular file",
        "has a text",
        "only the daemon asks",
        "unknown: No such file or directory",
    ]
    assert result.exit_code == 0 and "hunter2" not in result.output
    assert "hint: the service's sandbox hides /home" in result.output
