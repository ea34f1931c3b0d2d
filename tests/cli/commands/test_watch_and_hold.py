"""The commands that keep running, and completion in real shells."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from tests.cli.programs import Program
from tests.dbus.boards import BOARD, EXTRA_LIGHT
from tests.support.boards import CAT9532, group
from tests.support.waiting import TIMEOUT_S, until, until_equal


@pytest.fixture
def daemon(ledd, bus, monkeypatch):
    monkeypatch.setenv("LEDD_BUS", bus.address)
    return ledd(BOARD, bus=bus)


def test_watch_follows_changes_reloads_and_restarts(daemon, bus, busctl, tmp_path):
    with Program(tmp_path / "out", "watch") as watch:
        watch.wait_for("alerts/low_battery")
        busctl.command("lights/led1", brightness=255)
        watch.wait_for("lights/led1  on, brightness 255")
        busctl.command("lights/led1", "Alert", key="mail", duration=0)
        watch.wait_for("alert mail (priority 50")
        daemon.reload(BOARD + EXTRA_LIGHT)
        watch.wait_for("lights/new_one  added; off")
        daemon.reload(BOARD)
        watch.wait_for("lights/new_one  removed")
        daemon.restart()
        watch.wait_for("alerts/low_battery", count=2)
        bus.restart()
        watch.wait_for("alerts/low_battery", count=3)
        assert watch.output.count("waiting for it") == 2
        busctl.command("switches/fan", state="ON")
        watch.wait_for("switches/fan  on")
        watch.signal(signal.SIGINT)
        assert watch.wait_exit() == 0


def test_watch_as_json(daemon, busctl, tmp_path):
    with Program(tmp_path / "out", "watch", "--json") as watch:
        watch.wait_for('"added"', count=11)
        busctl.command("switches/fan", state="ON")
        watch.wait_for('"changed"')
        daemon.stop()
        watch.wait_for('"removed"', count=11)
    events = [json.loads(line) for line in watch.output.splitlines()]
    assert {"event": "changed", "object": "switches/fan", "properties": {"on": True}} in events


def test_watch_ends_quietly_when_its_reader_does(daemon, busctl):
    command = [sys.executable, "-m", "ledd", "watch"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as watch:
        try:
            watch.stdout.readline()
            watch.stdout.close()
            busctl.command("switches/fan", state="ON")
            watch.wait(TIMEOUT_S)
        finally:
            watch.kill()
        assert watch.stderr.read() == b""


def test_a_held_alert_lasts_as_long_as_its_command(daemon, busctl, tmp_path):
    with Program(tmp_path / "1", "alert", "status", "--hold", "--key", "busy") as alert:
        alert.wait_for("busy")
        assert busctl.get("lights/status", "Alerts")[0][0] == "busy"
        alert.signal(signal.SIGTERM)
        assert alert.wait_exit() == 0
        until_equal(lambda: busctl.get("lights/status", "Alerts"), [])
    with Program(tmp_path / "2", "alert", "status", "--hold", "--duration", "0.1") as alert:
        assert alert.wait_exit() == 0
    with Program(tmp_path / "3", "alert", "status", "--hold") as alert:
        until(lambda: alert.output)
        daemon.stop()
        assert alert.wait_exit() == 1
        assert "no longer" in alert.output


@pytest.mark.parametrize(
    "options",
    ["--effect blink --cycles 2 --period 0.1", "--count 1 --cycles 1", "--duration 0.002"],
)
def test_a_holding_command_ends_with_its_alert(daemon, tmp_path, options):
    with Program(tmp_path / "1", "alert", "status", "--hold", *options.split()) as alert:
        assert alert.wait_exit() == 0


def test_a_holding_command_ends_once_no_light_has_its_alert(ledd, bus, busctl, tmp_path):
    ledd(CAT9532 + group("pair", ["panel_led0", "panel_led1"]), bus=bus)
    arguments = "alert", "pair", "--hold", "--key", "busy", "--bus", bus.address
    with Program(tmp_path / "1", *arguments) as alert:
        alert.wait_for("busy")
        busctl.call("lights/panel_led0", "Clear", "s", "busy")
        time.sleep(0.5)  # no event says that it goes on
        assert busctl.get("lights/panel_led1", "Alerts")
        busctl.command("lights/panel_led1", "Alert", key="busy", duration=0)  # now another's
        assert alert.wait_exit() == 0


def complete(line):
    """Return what bash offers at the end of the line."""
    script = """
        eval "$(ledd completion bash)"
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        _ledd_completion ledd
        echo "${COMPREPLY[@]}"
    """
    path = f"{os.path.dirname(sys.executable)}:{os.environ['PATH']}"
    command = ["bash", "-c", script, "bash", *line.split(" ")]
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.stderr == ""
    return done.stdout.split()


def test_bash_completes_from_the_daemon(daemon, bus, busctl):
    busctl.command("lights/led1", "Alert", key="mail", duration=0)
    assert complete("ledd set s") == ["status", "switches/fan"]
    assert complete("ledd set status --effect r") == ["rainbow"]
    assert complete("ledd clear led1 ") == ["mail"]
    assert complete(f"ledd reset --bus {bus.address} p") == ["panel"]
    daemon.stop()
    assert complete("ledd alert s") == []


@pytest.mark.parametrize(
    "shell, text", [("zsh", "#compdef ledd"), ("fish", "complete --no-files --command ledd")]
)
def test_the_other_shells_scripts_name_the_program(shell, text):
    command = [sys.executable, "-m", "ledd", "completion", shell]
    assert text in subprocess.check_output(command, text=True)
