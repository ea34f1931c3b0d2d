"""What a config may say, and the forms in which it may say it."""

import re
import socket

import pytest
from click.testing import CliRunner

from ledd.chips.settings import settings_class
from ledd.cli import main
from ledd.config.load import load
from ledd.hardware.ports import Line
from tests.support.boards import CAT3626, CAT3661, CAT9532, FIVE_CHIPS, ROOT

EXAMPLES = [path for path in sorted(ROOT.glob("config/*.toml")) if path.name != "notify.toml"]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
SNIPPETS = {
    f"{page.name}-{n}": snippet
    for page in PAGES
    if page.name != "notifications.md"  # its snippets are rules, which the bridge's tests load
    for n, snippet in enumerate(re.findall(r"(?ms)^ *```toml\n(.*?)^ *```", page.read_text()))
}


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "ledd.toml").write_bytes(text.encode() if isinstance(text, str) else text)
        return load(tmp_path / "ledd.toml")

    return read


@pytest.fixture
def check(tmp_path):
    def check(text):
        (tmp_path / "ledd.toml").write_text(text)
        result = CliRunner().invoke(main, ["check", "--config", str(tmp_path / "ledd.toml")])
        assert result.exit_code == 0, result.output
        return result.output

    return check


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_the_examples_are_valid(path, check):
    assert "The config is valid" in check(path.read_text())


@pytest.mark.parametrize("name", SNIPPETS)
def test_every_config_in_the_docs_is_valid(name, check, tmp_path):
    (tmp_path / "file").write_text("secret")
    text = re.sub(r'(?m)^(\s*\w+_file\s*=\s*)"[^"]*"', r'\1"file"', SNIPPETS[name])
    assert "The config is valid" in check(text)


def test_the_config_page_names_every_key_and_has_examples():
    from ledd.chips.chip_types import TYPES
    from ledd.config import schema

    tables = [*map(settings_class, TYPES), *vars(schema).values()]
    keys = {key for table in tables for key in getattr(table, "__struct_fields__", ())}
    pages = [ROOT / "docs/config.md", *ROOT.glob("docs/chips/*.md")]
    page = "".join(path.read_text() for path in pages)
    assert len(keys) > 50 and [key for key in keys if f"`{key}" not in page] == []
    assert "config.md-2" in SNIPPETS


@pytest.mark.parametrize(
    ("encoding", "mark"),
    [("utf-8", True), ("utf-32-le", True)]
    + [(f"utf-16-{end}", mark) for end in ("le", "be") for mark in (True, False)],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_any_encoding_reads_like_a_clean_file(read, encoding, mark, newline):
    text = CAT9532 + '[lights.a]\nname = "Küche ☀"\noutputs = ["panel.led0"]\n'
    config = read(("\ufeff" * mark + text.replace("\n", newline)).encode(encoding))
    assert config == read(text) and config.lights["a"].name == "Küche ☀"


@pytest.mark.parametrize(
    ("key", "forms", "value"),
    [
        ("address", ["0x61", "97", '"0x61"', '"0X61"', '"97"'], 0x61),
        ("bus", ["2", '"2"', '"/dev/i2c-2"', '"i2c-2"'], 2),
        ("bus", ['"bcm2835 (i2c@7e804000)"'], "bcm2835 (i2c@7e804000)"),
        ("reset", ['"GPIO5"', '{ line = "GPIO5" }'], Line("GPIO5")),
        ("reset", ['{ chip = "gpiochip0", line = 5 }'], Line(5, "/dev/gpiochip0")),
        ("reset", ['{ chip = "rp1", line = 0, inverted = true }'], Line(0, "rp1", True)),
    ],
)
def test_the_forms_of_a_chips_keys(read, key, forms, value):
    for form in forms:
        keys = {"type": '"PCA9532"', "bus": 1, key: form}
        chip = read("[chips.a]\n" + "".join(f"{k} = {v}\n" for k, v in keys.items())).chips["a"]
        assert (chip.type, getattr(chip, key)) == ("pca9532", value)


@pytest.mark.parametrize(
    "form", ["62500", "62.5e3", '"62500"', '"62.5k"', '"62K5"', '"62.5 kΩ"', '"0.0625M"']
)
def test_the_forms_of_a_resistance(read, form):
    assert read(CAT3661.replace("60000", form)).chips["beacon"].rset_ohms == 62500


@pytest.mark.parametrize("form", ["wan@eth0", "wan@eth0:", "3: wan@eth0: "])
def test_a_link_as_ip_prints_it(check, form):
    assert "when link wan@eth0 is up\n" in check(f'[scenes.s]\nwhen = {{ link = "{form}" }}')


@pytest.mark.parametrize(
    "text",
    [
        '[lights.a]\noutputs = <"panel.led1">',
        '[groups.g]\nlights = <"panel_led0">',
        '[alerts.x]\nlights = <"panel_led0">',
        '[mqtt]\nfleets = <"hall">',
        "[effects.e]\nsteps = <{ hold = 1 }>",
    ],
)
def test_one_value_stands_for_a_list_of_one(read, text):
    as_list = text.replace("<", "[").replace(">", "]")
    assert read(CAT9532 + re.sub("[<>]", "", text)) == read(CAT9532 + as_list)


@pytest.mark.parametrize(
    "form", ["3600 seconds", "3600secs", "60\u00a0Minutes", "60m", "1 hour", "1hr", "3600000 msec"]
)
def test_the_forms_of_a_time(read, form):
    config = read(f'[scenes.s]\ntransition = "{form}"\n[mqtt]\nkeepalive = "{form}"')
    assert config.scenes["s"].transition == config.mqtt.keepalive == 3600


def test_a_number_may_have_its_unit(read):
    assert read(CAT3626 + 'max_current_ma = "20 mA"') == read(CAT3626 + "max_current_ma = 20")


def test_a_chip_that_nothing_mentions_gets_lights(read):
    config = read(FIVE_CHIPS + '[inputs.door]\npin = "panel.LED15"\n')
    keys = [f"keys_{pair}{n}" for pair in "abc" for n in (1, 2)]
    assert list(config.lights) == [*keys, "status", "lcd_backlight", "lcd_icon", "beacon_led"]
    assert [str(pin) for pin in config.lights["status"].rgb] == [f"status.led{n}" for n in "123"]


def test_defaults_come_from_the_machine(read, monkeypatch, tmp_path):
    monkeypatch.setattr(socket, "gethostname", lambda: "pi.example")
    monkeypatch.setenv("XDG_STATE_HOME", "/xdg")
    daemon = read("").daemon
    assert (daemon.node, daemon.state_dir) == ("pi-example", "/xdg/ledd")
    monkeypatch.setenv("STATE_DIRECTORY", "/var/lib/ledd")
    assert read("").daemon.state_dir == "/var/lib/ledd"
    assert read('daemon.state_dir = "here"').daemon.state_dir == str(tmp_path / "here")


def test_the_password_and_the_port(read, monkeypatch, tmp_path):
    (tmp_path / "pw").write_text("from a file \n")
    (tmp_path / "mqtt-password").write_text("from systemd")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    login = '[mqtt]\nusername = "u"\n'
    assert read("").mqtt is None
    assert (read("[mqtt]").mqtt.port, read("[mqtt]").mqtt.password) == (1883, None)
    assert read(login).mqtt.password == "from systemd"
    assert read(login + 'password_file = "pw"').mqtt.password == "from a file "
    assert read(login + 'ca_file = "pw"').mqtt.port == 8883
    assert read(login + "tls = true\nport = 1883").mqtt.port == 1883
    assert "from systemd" not in repr(read(login))


@pytest.mark.parametrize(
    ("resistors", "volts"),
    # The datasheet's own formulas give 200k for 3.0 V, and 100k for 1.8 V.
    [("", "2.40"), ('rh_ohms = "200k"', "3.00"), ('rl_ohms = "100k"', "1.80")],
)
def test_check_prints_the_cat3661s_currents_and_trip_point(check, resistors, volts):
    output = check(CAT3661 + resistors)
    assert "takes 3 mA" in output and "limited to 10 mA" in output and f"under {volts} V" in output


def test_check_prints_names_as_text(check):
    name = "A\u00a0B 👩\u200d💻"
    assert name in check(CAT9532 + f'[lights.a]\nname = "{name}"\noutputs = ["panel.led0"]')
    output = check(CAT9532 + '[lights.a]\nname = "\\u001b[2J\\n"\noutputs = ["panel.led0"]')
    assert "light a (\\x1b[2J\\n): panel.led0\n" in output
