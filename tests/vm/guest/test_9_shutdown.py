"""A real shutdown. It must come last: all that is left of the machine is this check."""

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


def test_the_look_for_stopping_is_drawn_and_outlasts_ledd():
    if service.show("LoadState") == "not-found":
        run("dpkg", "--install", "/checks/ledd.deb")
    names = {"stopping", "alias"}
    service.restart(config(names) + CAPS_LOCK)
    until(inhibitors)
    until_equal(lambda: lit(names), {"alias"})

    # The shutdown waits for this unit, until the end of the checks powers the guest off.
    hold = "--property=DefaultDependencies=no", "--property=Before=shutdown.target"
    run("systemd-run", "--no-block", "--service-type=oneshot", *hold, "sleep", "infinity")
    journal = service.Journal()
    run("systemctl", "poweroff")
    until_equal(lambda: service.show("ActiveState"), "inactive")
    assert lit(names) == {"stopping"}
    assert [led.state() for led in keyboard.caps_lock_leds()] == [("none", 1)]
    assert journal.complaints() == []
    # logind says so if ledd keeps its inhibitor for too long.
    assert "Delay lock is active" not in run("journalctl", "--unit=systemd-logind")
