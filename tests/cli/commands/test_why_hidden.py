"""A command that cannot be seen gets one line on stderr, and is otherwise as ever."""

import errno
import shlex

import pytest
from click.testing import CliRunner

from ledd.cli import main
from tests.dbus.boards import BOARD

HEAD = "ledd: that does not show: "


@pytest.fixture
def daemon(ledd, bus, tmp_path):
    gauge = f'[effects.job]\ngauge = {{ file = "{tmp_path}/job" }}\n'
    (tmp_path / "heat").write_text("50")
    gauge += f'[effects.plain]\ngauge = {{ file = "{tmp_path}/heat" }}\n'
    gauge += f'[effects.heat]\ngauge = {{ file = "{tmp_path}/heat" }}\ncolors = ["lime", "red"]\n'
    return ledd(BOARD + gauge + '[groups.mixed]\nlights = ["status", "led1"]\n', bus=bus)


@pytest.fixture
def cli(daemon, bus):
    def run(line):
        result = CliRunner().invoke(main, shlex.split(line), env={"LEDD_BUS": bus.address})
        assert result.exit_code == 0, result.output
        return result

    return run


@pytest.mark.parametrize(
    ("before", "line", "why"),
    [
        ([], "set status red", ""),
        ([], "set status --flash 5", ""),
        (["alert status --key k --duration 0"], "set status off", "the alert k, at priority 50, c"),
        (["alert status --key k --priority 60 --duration 0"], "alert status", "the alert k"),
        (["alert status --priority 40 --duration 0"], "alert status", ""),
        (["alert status --duration 0"], "set mixed on", "on 1 of its 2 lights, such as status, "),
        (["quiet on"], "alert status", "Quiet hides alerts below priority 80"),
        (["quiet on"], "set status --flash 5", "Quiet hides"),
        (["quiet on", "alert status --duration 0"], "set status on", ""),
        (["quiet on", "dimmer 0"], "alert status --priority 80", ""),
        (["dimmer 0"], "set pair on", "the dimmer is 0"),
        (["dimmer 0"], "set pair off", ""),
        (["set status heat"], "set status red", "the effect heat has colours of its own"),
        (["set status rainbow"], "set status white", "the effect rainbow has colours of its own"),
        ([], "alert status red heat", "the effect heat has colours of its own"),
        (["set status red"], "alert status red heat", "the effect heat has colours of its own"),
        (["set status red"], "alert status heat", ""),
        (["set status red"], "set status heat", ""),
        (["set status heat", "set status red"], "set status 50%", ""),
        (["set status heat"], "set status red --effect off", ""),
        (["set status plain"], "set status red", ""),
        (["set status blink"], "set status red", ""),
        (["alert status --priority 90 --duration 0"], "set alerts/low_battery on", "the alert al"),
    ],
)
def test_what_hides_a_command(cli, before, line, why):
    for each in before:
        cli(each)
    result = cli(line)
    assert result.stderr.startswith(HEAD + why) if why else not result.stderr
    assert result.stderr.count("\n") == bool(why)
    assert result.stdout.count("\n") == line.startswith("alert")


@pytest.mark.parametrize("target", ["led1", "switches/fan"])
def test_a_chip_that_has_just_failed_gives_its_cause(daemon, cli, busctl, target):
    daemon.chip("panel").fail(errno.ENXIO, times=None)
    said = cli(f"set {target} on").stderr
    why = busctl.get("chips/panel", "Why")
    assert why and said == f"{HEAD}chip panel is unavailable: {why}\n"


def test_a_gauge_with_no_reading_says_why_and_so_does_status(cli, tmp_path):
    why = f"the reading of its gauge, file {tmp_path}/job, is unknown: No such file or directory"
    assert cli("set pair job").stderr == f"{HEAD}{why}\n"
    assert cli("status").stdout.count(f"dark: {why}") == 4  # two lights, and their two groups
    cli("set pair off")
    (tmp_path / "job").write_text("50")
    assert not cli("set pair on").stderr and "dark" not in cli("status").stdout


def test_a_gauge_that_hides_a_colour_is_not_called_dark(cli):
    assert cli("set status heat red").stderr
    assert "dark" not in cli("status").stdout


def test_several_values_make_one_command(cli, bus, busctl):
    cli("set status red 50% blink")
    values = [busctl.get("lights/status", name) for name in ("Color", "Brightness", "Effect")]
    assert values == [[255, 0, 0], 128, "blink"]
    twice = CliRunner().invoke(main, ["set", "status", "red", "blue", "--bus", bus.address])
    assert twice.exit_code == 2 and "the color is given twice" in twice.stderr


def test_reload_and_status_show_the_warnings_of_the_config_while_it_has_them(daemon, cli):
    daemon.write_config(BOARD + '[inputs.key]\nline = "17"\n')
    warning = "warning: inputs.key.line: is taken as a line's name"
    assert cli("reload").stderr.startswith(f"ledd: {warning}")
    first, second, *_ = cli("status").stdout.splitlines()
    assert first.endswith(", simulated") and second.lstrip().startswith(warning)
    daemon.write_config(BOARD)
    assert not cli("reload").stderr and "warning" not in cli("status").stdout
