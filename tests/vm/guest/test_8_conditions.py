"""`when`, with the real systemd, logind, links and clock. Each condition lights one output."""

import os
import subprocess
import sys
import time
from pathlib import Path

import kernel
import pytest
import service
from shell import attempt, run

from tests.support.waiting import until, until_equal

DAY_S = 24 * 3600
WHEN = {
    "starting": '{ system = "starting" }',
    "running": '{ system = "running" }',
    "degraded": '{ system = "degraded" }',
    "stopping": '{ system = ["stopping", "sleeping"] }',
    "failed": '{ unit = "nightly-backup.service", is = "failed" }',
    "active": '{ unit = "nightly-backup.service" }',
    "alias": '{ unit = "dbus-org.ledd.Ledd1.service" }',
    "offline": '{ link = "cable", is = "down" }',
    "night": '{ time = "22:00-07:00" }',
    "plugged": '{ unit = "sys-subsystem-net-devices-cable.device" }',
    "low": '[{ battery = "low" }, { battery = "level", above = 3.9, below = 4.1 }]',
    "unserved": '{ not = { unit = "web" } }',
    "reloading": '{ unit = "web", is = "reloading" }',
    "wan": '{ link = "wan@trunk:" }',
    "odd": '{ link = "wan@home" }',
}
UPOWER_POLICY = """<busconfig><policy context="default">
<allow own="org.freedesktop.UPower"/><allow send_destination="org.freedesktop.UPower"/>
</policy></busconfig>"""


def config(names):
    return '[chips.panel]\ntype = "cat9532"\nbus = "SMBus stub driver"\n' + "".join(
        f'[lights.{name}]\noutputs = ["panel.led{number}"]\nrestore = "off"\n'
        f'[alerts.{name}]\nlights = ["{name}"]\nwhen = {when}\n'
        for number, (name, when) in enumerate(WHEN.items())
        if name in names
    )


def lit(among):
    selectors = int.from_bytes(kernel.registers(kernel.CAT9532, kernel.LS0, 4), "little")
    return {name for n, name in enumerate(WHEN) if name in among and selectors >> 2 * n & 3}


def shows(among, *names):
    until_equal(lambda: lit(among.split()), set(names))


def inhibitors():
    return [line for line in run("systemd-inhibit", "--list").splitlines() if "ledd" in line]


@pytest.fixture(scope="module", autouse=True)
def conditions():
    service.drop_in(None)
    service.restart(config(WHEN.keys() - {"low"}))


def test_ledd_starts_before_the_boot_has_finished():
    assert "multi-user.target" in service.show("Before").split()
    assert "network-online.target" not in service.show("After").split()
    shows("starting running degraded", "starting")
    run("systemctl", "stop", "slow-boot")
    run("systemctl", "reset-failed")
    shows("starting running degraded", "running")


def test_a_unit_fails_and_is_reset_also_across_a_reexec(journal):
    among = "running degraded failed active alias"
    run("systemd-run", "--unit=nightly-backup", "sleep", "infinity")
    shows(among, "running", "active", "alias")
    run("systemctl", "daemon-reexec")
    run("systemctl", "kill", "--signal=KILL", "nightly-backup")
    shows(among, "degraded", "failed", "alias")
    run("systemctl", "reset-failed", "nightly-backup")
    shows(among, "running", "alias")
    assert journal.complaints() == []


def test_a_unit_that_reloads_is_active():
    among = "unserved reloading"
    shows(among, "unserved")
    reload = "ExecReload=sh -c 'until rm /run/web-reloaded; do sleep 0.2; done 2>/dev/null'"
    run("systemd-run", "--unit=web", "--property", reload, "sleep", "infinity")
    shows(among)
    run("systemctl", "reload", "--no-block", "web")
    shows(among, "reloading")
    assert attempt("systemctl", "is-active", "web")[0] == 0
    Path("/run/web-reloaded").touch()
    shows(among)
    run("systemctl", "stop", "web")
    shows(among, "unserved")


def test_a_link_is_named_as_ip_prints_it():
    among = "wan odd"
    run("ip", "link", "add", "wan@home", "up", "type", "veth", "peer", "name", "far")
    run("ip", "link", "add", "wan", "up", "type", "veth", "peer", "name", "trunk")
    assert " wan@trunk: " in run("ip", "link")
    run("ip", "link", "set", "trunk", "up")
    shows(among, "wan")
    run("ip", "link", "set", "far", "up")
    run("ip", "link", "delete", "wan")
    shows(among, "odd")
    run("ip", "link", "delete", "wan@home")
    shows(among)


def test_a_link_goes_down():
    among = "offline plugged"
    shows(among, "offline")
    run("ip", "link", "add", "cable", "up", "type", "veth", "peer", "name", "switch")
    run("ip", "link", "set", "switch", "up")
    shows(among, "plugged")
    run("ip", "link", "set", "switch", "down")
    shows(among, "offline", "plugged")
    run("ip", "link", "delete", "cable")
    shows(among, "offline")


@pytest.fixture
def step_to():
    """Sets the guest's clock to a time of today, until the check ends."""
    offset_s = time.time() - time.monotonic()
    midnight = time.time() // DAY_S * DAY_S
    yield lambda hours, s=0: time.clock_settime(time.CLOCK_REALTIME, midnight + 3600 * hours + s)
    time.clock_settime(time.CLOCK_REALTIME, time.monotonic() + offset_s)


def test_a_time_span_follows_clock_steps_and_the_time_zone(step_to):
    step_to(12)
    shows("night")
    step_to(3)
    shows("night", "night")
    step_to(12)
    shows("night")
    step_to(22, -2)
    shows("night", "night")
    zone = os.readlink("/etc/localtime")
    try:
        run("ln", "-sf", "/usr/share/zoneinfo/America/New_York", "/etc/localtime")
        shows("night")
    finally:
        run("ln", "-sf", zone, "/etc/localtime")
    shows("night", "night")


def test_when_idle_it_asks_systemd_nothing():
    until_equal(lambda: len(inhibitors()), 2)
    monitor = ["busctl", "monitor", "--match=type='method_call'"]
    status, output = attempt("timeout", 2, *monitor)
    assert status == 124 and "Monitoring" in output and "Type=method_call" not in output


def test_the_battery_runs_low(journal):
    service.reload(config({"low"}))
    until(lambda: "cannot reach UPower" in journal.text())
    assert inhibitors() == []
    policy = Path("/etc/dbus-1/system.d/upower.conf")
    policy.write_text(UPOWER_POLICY)
    run("systemctl", "reload", "dbus")
    upower = subprocess.Popen([sys.executable, "-m", "dbusmock", "--template=upower"])
    try:
        until(lambda: "reached UPower" in journal.text())
        mock = "org.freedesktop.UPower", "/org/freedesktop/UPower", "org.freedesktop.DBus.Mock"
        # A battery that discharges, is at 4%, is present, and has the warning level "critical".
        values = 2, 2, 4, 2, 50, 10, 720, 0, "true", "battery", 4
        run("busctl", "call", *mock, "SetupDisplayDevice", "uuddddxxbsu", *values)
        shows("low", "low")
    finally:
        upower.terminate()
        upower.wait()
        policy.unlink()
    shows("low")
