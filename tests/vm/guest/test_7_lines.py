"""The sandboxed service on gpio-sim, whose lines fall back to their pull when released."""

import os
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest
import service
from kernel import BOARD, CNTL
from service import BENCH, busctl
from shell import as_user, attempt, run

from tests.support.waiting import until, until_equal

pytestmark = pytest.mark.usefixtures("bench")

LED, BUTTON = 5, 6
OUTPUTS = ("PANEL_RESET", "KEYS_EN", "BEACON_EN", CNTL, LED)
DESK = f'[chips.desk]\ntype = "gpio"\nline = {{ chip = "board", line = {LED} }}\n'
# The drop-in that the NCP5612's page gives.
REAL_TIME = "[Service]\nLimitRTPRIO=1\nRestrictRealtime=no\nSystemCallFilter=sched_setscheduler\n"


def button(line):
    return f'[inputs.button]\nline = {{ chip = "board", line = {line} }}\nactive_low = true\n'


def levels():
    return [BOARD.value(line) for line in OUTPUTS]


def policies():
    return run("ps", "-Lo", "cls=", "-p", service.show("MainPID")).split()


def test_no_line_moves_through_a_restart_or_a_kill_and_a_stop_releases_them(trace, journal):
    config = BENCH.replace("check_interval = 2", "check_interval = 3600") + DESK
    service.reload(config)
    until(lambda: service.available(["desk"]))
    for light in ("keys", "backlight", "beacon", "desk"):
        busctl.command(f"lights/{light}", brightness=255)
    until_equal(levels, [1] * 5)
    until_equal(lambda: busctl.get("chips/lcd", "Faults"), [])
    trace.clear()

    service.drop_in(REAL_TIME)
    service.restart(config.replace('"BEACON_EN"', '{ chip = "board", line = 2 }'))
    until_equal(lambda: len(service.available([*service.CHIPS, "desk"])), 6)
    assert trace.requests() == ["in", "in"]  # the two fault flags
    assert [trace.edges(BOARD, line, 1) for line in OUTPUTS] == [[]] * 5

    busctl.command("lights/backlight", brightness=100)
    until_equal(lambda: policies().count("FF"), 1)
    until(lambda: '"brightness":100' in service.STATE.read_text().replace(" ", ""))
    trace.clear()
    pid = service.show("MainPID")
    os.kill(int(pid), signal.SIGKILL)
    until(lambda: service.show("MainPID") != pid)
    assert levels() == [1] * 5
    until_equal(lambda: service.show("ActiveState"), "active")
    until_equal(lambda: len(service.available([*service.CHIPS, "desk"])), 6)
    assert trace.requests() == ["in", "in"]
    # The backlight had just changed, so it gets a frame, whose lows last microseconds.
    assert [trace.edges(BOARD, line, 1) for line in OUTPUTS if line != CNTL] == [[]] * 4
    assert levels() == [1] * 5
    stored = run("systemd-analyze", "fdstore", "ledd")
    assert sorted(re.findall(rf"{BOARD.device.name}-(\d)", stored)) == ["0", "1", "2", "5", "7"]
    assert "real-time" not in journal.text()

    run("systemctl", "stop", "ledd")
    until_equal(levels, [0] * 5)


def test_an_led_and_a_button_whose_lines_then_change_places(trace, journal):
    service.reload(BENCH + DESK + button(BUTTON))
    until(lambda: service.available(["desk"]))
    for on in (True, False):
        busctl.command("lights/desk", state=on)
        until_equal(lambda: BOARD.value(LED), on)

    until(lambda: busctl.get("inputs/button", "Available"))
    assert BOARD.value(BUTTON) == 1  # ledd asked for a pull-up
    for pressed in (True, False):
        BOARD.pull(BUTTON, not pressed)
        until_equal(lambda: busctl.get("inputs/button", "On"), pressed)
    # It listens for devices that go, as older kernels tell it in no other way.
    descriptors = attempt("ls", "-l", f"/proc/{service.show('MainPID')}/fd")[1]
    rows = map(str.split, Path("/proc/net/netlink").read_text().splitlines())
    listeners = [row[-1] for row in rows if (row[1], row[3]) == ("15", "00000001")]
    assert any(f"socket:[{inode}]" in descriptors for inode in listeners)
    trace.clear()
    time.sleep(1)
    assert f"{BOARD.number(BUTTON)} get" not in trace.text()

    # systemd holds the LED's request, and must let go of it for the button.
    service.reload(BENCH + DESK.replace(str(LED), str(BUTTON)) + button(LED))
    until_equal(lambda: (BOARD.value(LED), BOARD.value(BUTTON)), (1, 0))
    BOARD.pull(LED, False)
    until(lambda: busctl.get("inputs/button", "On"))
    assert [line for line in journal.complaints() if "button" in line or "desk" in line] == []


def test_clicks_that_came_while_ledd_stood_still_reach_anyone_on_the_bus(tmp_path):
    """They are more edges than the kernel keeps by default, and than gpiod reads at once."""
    service.reload(BENCH + button(BUTTON) + 'button = ["click"]\n')
    until(lambda: busctl.get("inputs/button", "Available"))
    BOARD.pull(BUTTON, True)
    until_equal(lambda: busctl.get("inputs/button", "On"), False)
    output, pid = tmp_path / "output", int(service.show("MainPID"))
    command = [*as_user("outsider"), "ledd", "watch"]
    with output.open("w") as file, subprocess.Popen(command, stdout=file) as watch:
        try:
            until(lambda: "off, button" in output.read_text())
            os.kill(pid, signal.SIGSTOP)
            for high in (False, True) * 34:
                BOARD.pull(BUTTON, high)
                time.sleep(0.1)
            os.kill(pid, signal.SIGCONT)
            until_equal(lambda: output.read_text().count("inputs/button  click"), 34)
        finally:
            os.kill(pid, signal.SIGCONT)
            watch.terminate()
