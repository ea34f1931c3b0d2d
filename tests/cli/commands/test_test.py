"""`ledd test`, against the real daemon and bus."""

import json
import signal
import subprocess

import pytest
from click.testing import CliRunner

from ledd.cli import main
from ledd.cli.commands import test as module
from tests.engine.test_board_test import BOARD
from tests.support.boards import group
from tests.support.process import PYTHON
from tests.support.waiting import until_equal


def command(bus, *arguments):
    return [PYTHON, "-m", "ledd", "test", "--bus", bus.address, *arguments]


def run(bus, *arguments):
    return subprocess.run(command(bus, *arguments), capture_output=True, text=True)


def test_a_good_board_and_then_a_shorted_pin(ledd, bus):
    daemon = ledd(BOARD, bus=bus)
    done = run(bus)
    assert done.returncode == 0 and "simulated" in done.stderr
    assert "panel   pass     led13: it reads low while it is driven on\n" in done.stdout
    daemon.chip("panel").stick(13)
    done = run(bus, "--json", "chips/panel", "keys")
    rows = json.loads(done.stdout)
    assert done.returncode == 1 and {row["chip"] for row in rows} == {"panel", "keys"}
    assert [row for row in rows if row["result"] != "pass"] == [
        {
            "chip": "panel",
            "check": "led13",
            "result": "fail",
            "detail": "it reads high while it is driven on; look for a short to the supply",
        }
    ]
    daemon.board.unplug(2)
    assert run(bus, "rgb").returncode == 1


@pytest.mark.parametrize(
    ("text", "arguments", "status", "words"),
    [
        (BOARD, ["keys", "pannel"], 1, "there is no chip 'pannel'; did you mean 'panel'?"),
        (BOARD, ["--show", "panel"], 1, "there is no light 'panel'"),
        (BOARD, ["--show", "--json"], 2, "does not go with --json"),
        ("", [], 1, "the config has no chip to test"),
    ],
)
def test_mistakes(ledd, bus, text, arguments, status, words):
    ledd(text, bus=bus)
    done = run(bus, *arguments)
    assert done.returncode == status and words in done.stderr and not done.stdout


PANEL = """
[chips.panel]
type = "cat9532"
bus = 1
[lights]
power = { outputs = ["panel.led0"], initial = "on" }
status = { rgb = ["panel.led1", "panel.led2", "panel.led3"] }
""" + group("all", ["power", "status"])


def lit(daemon):
    return [pin for pin, level in daemon.chip("panel").emitted().items() if level]


def test_the_show_lights_one_thing_at_a_time_as_it_says(ledd, bus, monkeypatch):
    daemon, steps = ledd(PANEL, bus=bus), iter([["led0"], ["led1"], ["led2"], ["led3"]])

    async def look(seconds):
        until_equal(lambda: lit(daemon), next(steps))

    monkeypatch.setattr(module.asyncio, "sleep", look)
    done = CliRunner().invoke(main, ["test", "--show", "--bus", bus.address])
    assert done.exit_code == 0 and done.stdout.splitlines()[-4:] == [
        "power should now be lit",
        *(f"status should now be {color}" for color in ("red", "green", "blue")),
    ]
    until_equal(lambda: lit(daemon), ["led0"])


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_show_leaves_nothing_behind(ledd, bus, how):
    daemon = ledd(PANEL, bus=bus)
    with subprocess.Popen(command(bus, "--show", "status"), stdout=subprocess.PIPE) as show:
        assert show.stdout.readline() == b"status should now be red\n"
        until_equal(lambda: lit(daemon), ["led0", "led1"])
        show.send_signal(how)
    until_equal(lambda: lit(daemon), ["led0"])


def test_a_second_show_is_refused(ledd, bus):
    ledd(PANEL, bus=bus)
    with subprocess.Popen(command(bus, "--show"), stdout=subprocess.PIPE) as show:
        show.stdout.readline()
        second = run(bus, "--show", "status")
        show.terminate()
    assert second.returncode == 1 and "another `ledd test --show` is running" in second.stderr
