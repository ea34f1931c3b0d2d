"""A real shutdown. It must come last: all that is left of the machine is this check."""

import kernel
import keyboard
import service
from shell import run
from test_8_conditions import config, inhibitors, lit

from tests.support.waiting import until, until_equal

CAPS_LOCK = """
[chips.caps]
type = "kernel"
led = "*::capslock"
[alerts.caps]
lights = ["caps"]
when = { system = "stopping" }
"""


LAMP_AND_SUPPLY = """
[lights.lamp]
outputs = ["panel.led12"]
restore = "on"
[switches.fan]
pin = "panel.led13"
restore = "on"
"""


def test_lights_go_dark_and_the_look_for_stopping_and_other_pins_outlast_ledd():
    if service.show("LoadState") == "not-found":
        run("dpkg", "--install", "/checks/ledd.deb")
    names = {"stopping", "alias"}
    run("systemctl", "stop", "ledd")
    kernel.poke(kernel.CAT9532, kernel.LS0, 0, 0, 0, 0b01_00_00)  # a boot loader holds led14 low
    service.restart(config(names) + CAPS_LOCK + LAMP_AND_SUPPLY)
    assert kernel.registers(kernel.CAT9532, kernel.LS3) == [0b01_01_01]
    until(inhibitors)
    until_equal(lambda: lit(names), {"alias"})

    # The shutdown waits for this unit, until the end of the checks powers the guest off.
    hold = "--property=DefaultDependencies=no", "--property=Before=shutdown.target"
    run("systemd-run", "--no-block", "--service-type=oneshot", *hold, "sleep", "infinity")
    journal = service.Journal()
    run("systemctl", "poweroff")
    until_equal(lambda: service.show("ActiveState"), "inactive")
    assert lit(names) == {"stopping"}
    assert kernel.registers(kernel.CAT9532, kernel.LS3) == [0b01_01_00]
    assert [led.state() for led in keyboard.caps_lock_leds()] == [("none", 1)]
    assert journal.complaints() == []
    # logind says so if ledd keeps its inhibitor for too long.
    assert "Delay lock is active" not in run("journalctl", "--unit=systemd-logind")
