"""The service's life under systemd."""

import json
import os
import shutil
import signal
import time
from pathlib import Path

import pytest
import scene
import service
from kernel import BOARD, CAT3626, CAT9532, LS0, NCP5623B, registers
from service import BENCH, CONFIG, busctl
from shell import attempt, run

from tests.support.busctl import BusctlError
from tests.support.waiting import until, until_equal

pytestmark = pytest.mark.usefixtures("bench")

MISTAKE = BENCH.replace("address = 0x60", "address = 0xC0")


def test_the_status_line_counts_the_chips(note):
    until(lambda: "5 chips" in service.show("StatusText"))
    note(f"The status line: {service.show('StatusText')}")


def test_reload_takes_a_new_config_in_the_same_process(journal):
    pid = service.show("MainPID")
    service.reload(BENCH + '[lights.extra]\noutputs = ["panel.led1"]\nrestore = "on"\n')
    until_equal(lambda: registers(CAT9532, LS0), [0b01 << 2])
    assert busctl.get("lights/extra", "On") is True
    until_equal(lambda: service.show("ActiveState"), "active")
    assert service.show("MainPID") == pid
    assert journal.complaints() == []


def test_a_reload_with_a_mistake_fails_and_the_old_config_runs_on(journal):
    pid = service.show("MainPID")
    CONFIG.write_text(MISTAKE)
    assert attempt("systemctl", "reload", "ledd")[0] != 0
    assert "chips.panel.address" in journal.text(PRIORITY="3")
    with pytest.raises(BusctlError, match=r"chips\.panel\.address"):
        busctl.call("daemon", "Reload")
    os.kill(int(pid), signal.SIGHUP)
    busctl.command("lights/power", brightness=255)
    until_equal(lambda: registers(CAT9532, LS0), [0b01])
    until_equal(lambda: service.show("ActiveState"), "active")
    assert service.show("MainPID") == pid


def test_a_bad_config_is_not_tried_again(journal):
    CONFIG.write_text(MISTAKE)
    assert attempt("systemctl", "restart", "ledd")[0] != 0
    # A unit that is to be restarted would be "activating".
    assert (service.show("ActiveState"), service.show("ExecMainStatus")) == ("failed", "78")
    assert "chips.panel.address" in journal.text(PRIORITY="3")


def test_the_watchdog_spares_a_live_daemon_and_restarts_a_stopped_one(journal):
    assert service.show("WatchdogUSec") == "30s"
    service.drop_in("[Service]\nWatchdogSec=4\n")
    service.restart()
    pid = service.show("MainPID")
    time.sleep(6)
    assert service.show("MainPID") == pid

    os.kill(int(pid), signal.SIGSTOP)
    until(lambda: service.show("MainPID") not in (pid, "0"))
    until_equal(lambda: service.show("ActiveState"), "active")
    assert "Watchdog timeout" in journal.text()
    assert "most recent call first" in journal.text()
    busctl.command("lights/power", brightness=255)
    until_equal(lambda: registers(CAT9532, LS0), [0b01])


def test_state_survives_a_restart_and_no_i2c_light_blinks(trace, journal):
    for light in ("power", "keys", "beacon"):
        busctl.command(f"lights/{light}", brightness=255)
    busctl.command("lights/status", color="#00ff00", brightness=99)
    until_equal(lambda: registers(CAT9532, LS0) + registers(CAT3626, 3), [0b01, 0b11])
    until(lambda: any(t.command >> 5 == 3 and t.command & 31 for t in trace.writes(NCP5623B)))
    trace.clear()

    run("systemctl", "stop", "ledd")
    assert (service.show("Result"), service.retained("ledd/bench/status")) == ("success", "offline")
    assert json.loads(service.STATE.read_text())
    service.restart()
    until_equal(service.available, list(service.CHIPS))
    assert busctl.get("lights/status", "Color") == [0, 255, 0]
    assert busctl.get("lights/status", "Brightness") == 99
    until_equal(lambda: BOARD.value("BEACON_EN"), 1)
    assert trace.writes(CAT9532) == []
    assert 0x00 not in [transfer.command for transfer in trace.writes(NCP5623B)]
    assert trace.edges(BOARD, "PANEL_RESET", 1) == trace.edges(BOARD, "KEYS_EN", 1) == []
    assert journal.complaints() == []


def test_a_call_starts_the_service_unless_it_is_disabled():
    run("systemctl", "stop", "ledd")
    assert busctl.get("lights/power", "On") is False
    assert service.show("ActiveState") in ("activating", "active")
    run("systemctl", "disable", "--now", "ledd")
    try:
        with pytest.raises(BusctlError):
            busctl.get("lights/power", "On")
        status, output = attempt("ledd", "status")
        assert (status, "systemctl" in output) == (1, True), output
    finally:
        run("systemctl", "enable", "ledd")


def test_the_password_comes_as_a_credential(journal):
    config = BENCH.replace('"bench"', '"private"').replace(
        'host = "localhost"', 'host = "localhost"\nport = 1884\nusername = "ledd"'
    )
    service.restart(config)
    until(lambda: "password" in "".join(journal.complaints()))

    credential = Path("/etc/credstore/ledd.mqtt-password")
    run("install", "-D", "-m", "600", "/dev/null", credential)
    try:
        credential.write_text(scene.PASSWORD + "\n")
        service.restart(config)
        assert service.retained("ledd/private/status") == "online"
        service.reload(config.replace('"private"', '"reloaded"'))
        assert service.retained("ledd/reloaded/status") == "online"
    finally:
        credential.unlink()
    assert scene.PASSWORD not in json.dumps(journal.entries())


def test_without_systemd_python_it_says_what_to_install(journal):
    library = Path("/usr/lib/python3/dist-packages/systemd")
    shutil.move(library, "/checks/hidden")
    try:
        assert attempt("systemctl", "restart", "ledd")[0] != 0
        assert service.show("ActiveState") == "failed"
    finally:
        shutil.move("/checks/hidden", library)
    assert "python3-systemd" in "".join(journal.complaints())
    assert "Traceback" not in journal.text()
