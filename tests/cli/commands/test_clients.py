"""The client commands, against the real daemon."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from ledd import __version__
from ledd.cli import COMMANDS, main
from ledd.parsing.command_keys import Command
from tests.dbus.boards import BOARD, EXTRA_LIGHT
from tests.dbus.peers import treat_all_as_strangers
from tests.support.waiting import until, until_equal

DOCS = Path(__file__).parents[3] / "docs" / "cli.md"


@pytest.fixture
def daemon(ledd, bus):
    return ledd(BOARD, bus=bus)


@pytest.fixture
def cli(bus):
    def run(line, status=0):
        result = CliRunner().invoke(
            main, shlex.split(line), env={"LEDD_BUS": bus.address}, catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result.output

    return run


def alerts(busctl, light="status"):
    return [key for key, _, _ in busctl.get(f"lights/{light}", "Alerts")]


def test_every_key_of_a_command_has_its_option():
    def names(command):
        return {param.name for param in main.get_command(click.Context(main), command).params}

    keys = set(Command.__struct_fields__)
    assert names("alert") - {"light", "bus"} == keys
    assert names("set") - {"target", "bus"} == keys - {
        "key",
        "priority",
        "duration",
        "cycles",
        "hold",
    }


def test_every_command_is_documented_and_helps(cli):
    for name in COMMANDS:
        assert f"`ledd {name}" in DOCS.read_text()
        assert cli(f"{name} --help").startswith(f"Usage: ledd {name} ")


def test_the_documented_commands_work(daemon, cli):
    blocks = "".join(re.findall(r"```sh\n(.*?)```", DOCS.read_text(), re.DOTALL))
    lines = re.findall(
        r"^ledd ((?:set|alert|clear|quiet|reset|reload|status|lamp).*)", blocks, re.M
    )
    assert len(lines) > 8
    for line in lines:
        if "--hold" not in line:
            cli(re.split(r" +[#|] ", line)[0])


def test_set_reaches_the_chip(daemon, cli):
    assert cli("set front-door ON") == ""
    until(lambda: daemon.chip("panel").emitted()["led2"] == 1)
    cli("set lights/front_door toggle")
    until(lambda: daemon.chip("panel").emitted()["led2"] == 0)
    cli("set switches/fan on")
    until(lambda: daemon.chip("panel").emitted()["led14"] == 1)


def test_set_sends_each_option(daemon, cli, busctl):
    cli("set status -b 12 -e blink --period 2 --duty 0.25 --sync --transition 0.1")
    light = json.loads(cli("status --json"))["lights"]["status"]
    assert (light["on"], light["brightness"], light["effect"]) == (True, 12, "blink")
    for text, color in [("Teal", [0, 128, 128]), ("010203", [1, 2, 3]), ("4,5,6", [4, 5, 6])]:
        cli(f"set status --color {text}")
        assert busctl.get("lights/status", "Color") == color
    cli("set led1 --flash 100")
    assert len(alerts(busctl, "led1")) == 1
    cli("set alerts/low_battery on")
    assert alerts(busctl) == ["alerts/low_battery"]


def test_bare_values_and_percentages(daemon, cli, busctl):
    for line, name, value in [
        ("red", "Color", [255, 0, 0]),
        ("-c 0f0", "Color", [0, 255, 0]),
        ("-b 50%", "Brightness", 128),
        ("--brightness-step -28", "Brightness", 100),
        ("20%", "Brightness", 51),
        ("--count 3 --period 250ms", "Effect", "blink"),
        ("0", "On", False),
    ]:
        cli(f"set status {line}")
        assert busctl.get("lights/status", name) == value


def test_an_effect_from_the_config_is_a_bare_value(ledd, bus, cli, busctl):
    effect = "[effects.Police]\nsteps = [{ hold = 1 }]\n"
    ledd(BOARD + effect + '[scenes.s]\nlights.led1 = "police"\n', bus=bus)
    for line in ("set status police", "scene s", "alert led10 POLICE --key a --cycles 99"):
        cli(line)
    assert [busctl.get(f"lights/{id}", "Effect") for id in ("status", "led1")] == ["Police"] * 2
    assert alerts(busctl, "led10") == ["a"]
    assert "did you mean 'Police'?" in cli("set status polise", status=2)
    assert "did you mean 'status'?" in cli("set stauts police", status=2)
    assert "given twice" in cli("set status police -e blink", status=2)


def test_scenes_the_dimmer_and_why_an_alert_is_on(ledd, bus, cli):
    ledd(BOARD + 'when = "door"\n[scenes.at-night]\ndimmer = 20\n', bus=bus)
    cli("scene at-night")
    assert cli("dimmer") == "20\n"
    cli("dimmer 20% --transition 1")
    shown = cli("status")
    assert "on bench, simulated, dimmer 51" in shown and re.search(r"scenes/at_night +scene", shown)
    assert re.search(r"alerts/low_battery +on, because input door is on", shown)
    assert "did you mean 'at_night'?" in cli("scene night", status=1)


def test_a_name_that_the_terminal_cannot_show_is_escaped(ledd, bus):
    ledd(BOARD.replace("Status LED", "Свет"), bus=bus)
    command = [sys.executable, "-m", "ledd", "status", "--bus", bus.address]
    shown = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "latin-1"})
    assert rb"\u0421\u0432" in shown


def test_alerts_are_raised_and_cleared(daemon, cli, busctl):
    key = cli("alert status --duration 0 --priority 60").strip()
    for line in ("status -k b", "status -k c", "led1 -k d", "pair -k e"):
        cli(f"alert {line} --duration 0")
    assert alerts(busctl) == [key, "c", "b"]
    cli(f"clear status {key}")
    assert alerts(busctl) == ["c", "b"]
    cli("alert status --duration 0 --priority 100")
    cli("set alerts/low_battery on")
    assert "ledd set alerts/low_battery off" in cli("clear status")
    assert (alerts(busctl), alerts(busctl, "led1")) == (["alerts/low_battery"], ["e", "d"])
    cli("clear --all")
    assert alerts(busctl) == alerts(busctl, "led1") == []


def test_quiet_lamp_test_and_reset(daemon, cli, busctl):
    assert cli("quiet") == "off\n"
    cli("quiet toggle")
    assert (cli("quiet"), busctl.get("daemon", "Quiet")) == ("on\n", True)
    cli("reset panel")
    cli("lamp-test")
    until(lambda: daemon.chip("panel").emitted()["led1"] == 1)
    daemon.chip("panel").fail(121, times=None)
    assert "could not be reset" in cli("reset panel", status=1)


def test_reload_waits_and_reports_a_bad_config(daemon, cli):
    daemon.write_config(BOARD + EXTRA_LIGHT)
    cli("reload")
    cli("set new-one on")
    daemon.write_config(BOARD + '[lights.x]\noutputs = ["panel.led99"]\nnaem = "x"')
    lines = cli("reload", status=78).splitlines()
    assert len(lines) >= 2
    assert all(str(daemon.config) in line for line in lines)
    cli("set new-one off")


def test_status_shows_every_object(daemon, cli):
    cli("set status -c orange -b 128 -e breathe")
    cli("set front-door on")
    cli("alert led1 -k backup -p 70 --duration 0")
    cli("quiet on")
    expected = f"""\
        daemon              ledd {__version__} on bench, simulated, quiet
        lights/status       on, brightness 128, #ffa500, breathe  "Status LED"
        lights/led1         off
                              alert backup (priority 70, from SOMEONE)
        lights/led10        off
        lights/front_door   on, brightness 255
        lights/pair         off
        chips/panel         cat9532, ok
        chips/rgb           ncp5623b, ok
        inputs/door         on
        switches/fan        off
        alerts/low_battery  off"""
    shown = re.sub(r":1\.\d+", "SOMEONE", cli("status")).replace(", approximate", "")
    assert shown.splitlines() == [line[8:] for line in expected.splitlines()]

    daemon.chip("panel").fail(121, times=None)
    cli("set led10 on")
    until(lambda: re.search(r"chips/panel +cat9532, unreachable, \d+ errors?, unav", cli("status")))
    assert re.search(r"lights/led1 +off, unavailable", cli("status"))


def test_status_as_json(daemon, cli):
    cli("alert status -k a -p 1 --duration 0")
    document = json.loads(cli("status --json"))
    assert list(document) == ["daemon", "lights", "chips", "inputs", "switches", "alerts", "scenes"]
    assert document["daemon"] == {
        "version": __version__,
        "node": "bench",
        "quiet": False,
        "dimmer": 255,
        "simulated": True,
        "warnings": [],
    }
    assert document["switches"] == {"fan": {"name": "fan", "on": False, "available": True}}
    light = document["lights"]["status"]
    assert (light["color_mode"], light["color"]) == ("rgb", {"r": 255, "g": 255, "b": 255})
    assert light["alerts"] == [{"key": "a", "priority": 1, "owner": light["alerts"][0]["owner"]}]


def test_users_text_cannot_steer_the_terminal(ledd, bus, cli, busctl):
    ledd(BOARD.replace("Status LED", r"a\u001b]0;x\u0007\nb"), bus=bus)
    key = "k\x1b[2J\u202e\x9b"
    output = cli(f"alert status --duration 0 -k '{key}'")
    output += cli("status") + cli("status --json") + cli(f"set '{key}' on", status=1)
    assert output.replace("\n", "").isprintable()
    assert r"a\x1b]0;x\x07\nb" in output
    until_equal(lambda: alerts(busctl), [key])


@pytest.mark.parametrize(
    "line, text",
    [
        ("set status", "say on, off or toggle"),
        ("set status dim", "dim"),
        ("set status -b 256", "0 to 255"),
        ("set status -c oragne", "'orange'?"),
        ("set status -c 1,2,300", "0 to 255"),
        ("set status --period 0.001", "0.02"),
        ("set status --transition nan", "24 h"),
        ("set switches/fan -b 3", "only on, off or toggle"),
        ("set inputs/door on", "switches/ID"),
        ("alert status -k \udcff", "Unicode"),
        ("set status --flash 0", "from 0.001"),
        ("set status -c [300,0,0]", "from 0 to 255"),
        ("set status 50", "50%"),
        ("set status red -c blue", "given twice"),
        ("set status -b 0.5", "0 to 255"),
        ("set status -b 5 --brightness-pct 5", "not both"),
        ("dimmer 300", "0 to 255"),
        ("dimmer +10", "looks like a step"),
        ("set status -b +10", "looks like a step"),
        ("alert status --no-hold", "No such option '--no-hold'; see --help"),
        ("alert status --colour red", "did you mean '--color'?"),
        ("unset status", "No such command 'unset'; use one of"),
        ("stauts", "did you mean 'status'?"),
        ("clear", "--all"),
        ("clear status --all", "--all"),
        ("status --bus sytem", "not system, session"),
        ("completion csh", "bash"),
    ],
)
def test_bad_usage_exits_2(line, text):
    result = CliRunner().invoke(main, line.split())
    assert (result.exit_code, text in result.output) == (2, True), result.output


def test_a_refusal_exits_1_with_its_remedy(daemon, cli):
    assert "did you mean 'status'?" in cli("set stauts on", status=1)
    assert "no light 'a b'" in cli("alert 'a b'", status=1)
    assert "did you mean 'switches/fan'?" in cli("set fan on", status=1)
    assert "no chip 'x'; use one of panel, rgb" in cli("reset x", status=1)
    assert "did you mean 'blink'?" in cli("set status -e blnk", status=1)


@pytest.mark.parametrize("line", ["status", "watch", "set a on", "reload"])
def test_an_absent_daemon_or_bus_is_named(bus, cli, line):
    assert f"ledd is not running on the bus at {bus.address}" in cli(line, status=1)
    bus.stop()
    output = cli(line, status=1)
    assert "cannot connect to the bus" in output
    assert "--bus" in output


def test_the_option_beats_the_variable(daemon, bus, cli, monkeypatch):
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", bus.address)
    assert cli("quiet --bus Session") == "off\n"
    assert "cannot connect to the system bus" in cli("quiet --bus system", status=1)


def test_a_stranger_may_look_and_is_told_how_to_touch(ledd, bus, cli):
    treat_all_as_strangers(bus)
    ledd(BOARD, bus=bus)
    assert "lights/status" in cli("status")
    assert "ledd-users" in cli("set status on", status=1)


def test_a_failed_activation_is_explained(bus, cli):
    service = "[D-BUS Service]\nName=org.ledd.Ledd1\nExec=/bin/false\n"
    (bus.folder / "org.ledd.Ledd1.service").write_text(service)
    bus.extra = [f"<servicedir>{bus.folder}</servicedir>"]
    bus.restart()
    assert re.search("not running.*failed to start it", cli("status", status=1))
