"""Pins that are no lights, and a fault's colour, through the service's restarts."""

import re

import kernel
import service
from kernel import CAT9532, LS0, LS3, poke, registers
from shell import run

from tests.support.waiting import until_equal

SUPPLY = 0b01_00_00  # in LS3: led14 is low
RED, GREEN = 0b00_00_01, 0b00_01_00  # in LS0
CONFIG = """
[daemon]
check_interval = 1
[chips.panel]
type = "cat9532"
bus = "SMBus stub driver"
reset = "PANEL_RESET"
[lights.sign]
rgb = ["panel.led0", "panel.led1", "panel.led2"]
initial = "lime"
[alerts.fault]
lights = "sign"
color = "red"
transition = 0.3
when = { unit = "pump.service", is = "failed" }
"""


def kill():
    pid = service.show("MainPID")
    run("systemctl", "kill", "--signal=KILL", "ledd")
    until_equal(lambda: service.show("MainPID") in (pid, "0"), False)
    until_equal(lambda: service.show("ActiveState"), "active")


def every_ending():
    for action in ("reload", "restart", "stop", "start"):
        run("systemctl", action, "ledd")
    kill()


def written(trace):
    """Return the kernel's record of each write to the CAT9532."""
    return re.findall(rf"smbus_write: i2c-\d+ a=0*{CAT9532:x} .*", trace.text())


def test_a_pin_that_the_boot_loader_holds_is_never_written_and_is_put_back(bench, journal, trace):
    run("systemctl", "stop", "ledd")
    poke(CAT9532, LS0, 0, 0, 0, SUPPLY)
    service.restart(CONFIG)
    assert registers(CAT9532, LS0, 4) == [GREEN, 0, 0, SUPPLY]
    assert "chip panel: led14 is not in the config, and stays low" in journal.text()

    trace.clear()
    run("ledd", "reset", "panel")
    every_ending()
    assert written(trace) == []
    assert trace.edges(kernel.BOARD, "PANEL_RESET", 1) == []

    poke(CAT9532, LS0, 0, 0, 0, 0)  # as after a loss of power
    until_equal(lambda: registers(CAT9532, LS0, 4), [GREEN, 0, 0, SUPPLY])
    assert len(written(trace)) > 1


def test_a_red_fault_is_red_throughout_a_restart(trace):
    service.restart(CONFIG)
    run("systemd-run", "--unit=pump", "false")
    try:
        until_equal(lambda: registers(CAT9532, LS0), [RED])
        trace.clear()
        every_ending()
        assert (written(trace), registers(CAT9532, LS0)) == ([], [RED])
    finally:
        run("systemctl", "reset-failed", "pump")
    until_equal(lambda: registers(CAT9532, LS0), [GREEN])
    assert written(trace)


def test_a_light_that_leaves_the_config_at_a_restart_goes_dark():
    service.restart(CONFIG)
    until_equal(lambda: registers(CAT9532, LS0), [GREEN])
    service.restart(CONFIG.replace("panel.led1", "panel.led4"))
    assert registers(CAT9532, LS0, 2) == [0, 0b01]
    run("systemctl", "stop", "ledd")
    poke(CAT9532, LS3, 0)
