"""The commands, on Debian 13's own versions of the libraries."""

import json
import subprocess

import pytest
import service
from desktop import logged_in
from kernel import CAT9532, LS0, registers
from service import busctl
from shell import attempt, run

from ledd.cli import COMMANDS
from tests.support.waiting import until, until_equal

pytestmark = pytest.mark.usefixtures("bench")


def test_help_lists_every_command():
    listed = run("ledd", "--help")
    assert [name for name in COMMANDS if f"  {name} " not in listed] == []


def test_check_prints_the_wiring_and_touches_nothing(trace):
    run("systemctl", "stop", "ledd")
    trace.clear()
    assert "3 mA" in run("ledd", "check")  # the CAT3661's 180 V / 60 kΩ
    assert "smbus_" not in trace.text()
    assert "gpio_value" not in trace.text()


def test_set_and_status():
    run("ledd", "set", "status", "on", "--color", "red", "--brightness", "128")
    assert busctl.get("lights/status", "Color") == [255, 0, 0]
    assert json.loads(run("ledd", "status", "--json"))["lights"]["status"]["brightness"] == 128
    table = run("ledd", "status")
    for word in ("backlight", "cat3661", "door", "fan", "attention"):
        assert word in table


def test_alert_and_clear():
    run("ledd", "alert", "power", "--key", "mail", "--duration", "0")
    until_equal(lambda: registers(CAT9532, LS0), [0b01])
    run("ledd", "clear", "power", "mail")
    until_equal(lambda: registers(CAT9532, LS0), [0b00])


def test_lamp_test(trace):
    run("ledd", "lamp-test")
    until(lambda: trace.writes(CAT9532))
    service.restart()  # ends it


def test_watch_follows_changes(tmp_path):
    output = tmp_path / "output"
    with output.open("w") as file, subprocess.Popen(["ledd", "watch"], stdout=file) as watch:
        try:
            until(lambda: "power" in output.read_text())
            busctl.command("lights/power", "Alert", key="doorbell", duration=0)
            until(lambda: "doorbell" in output.read_text())
        finally:
            watch.terminate()


def test_mistakes_get_a_message_and_their_exit_status():
    for arguments, expected, word in (
        (["set", "powr", "on"], 1, "power"),
        (["set", "power", "--brightnes", "1"], 2, "--brightness"),
        (["check", "--config", "/etc/hostname"], 78, "/etc/hostname"),
    ):
        status, output = attempt("ledd", *arguments)
        assert (status, word in output, "Traceback" in output) == (expected, True, False), output


def test_the_user_unit_shows_a_notification():
    with logged_in() as desktop:
        assert "on the light status" in desktop.log()
        desktop.notify("Mail")
        [[key, _, _]] = until(lambda: busctl.get("lights/status", "Alerts"))
        assert key.startswith("notify/")
        assert "Mail" not in key + desktop.log()
        desktop.run("systemctl", "--user", "reload", "ledd-notify")
        until(lambda: "read the rules again" in desktop.log())
        desktop.run("systemctl", "--user", "disable", "--now", "ledd-notify")
        until_equal(lambda: busctl.get("lights/status", "Alerts"), [])


def test_the_demo_runs_for_an_ordinary_user():
    output = run("ledd", "demo", "--seconds", "1", user="outsider")
    assert "cat9532" in output.lower()
    assert "Traceback" not in output
