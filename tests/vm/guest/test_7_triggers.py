"""The sandboxed service takes an LED, and hands it back, under every trigger that there is."""

import re
from pathlib import Path

import keyboard
import pytest
import service
from service import busctl
from shell import attempt, run
from test_7_kernel_leds import hold, laptop, led, release  # noqa: F401

from tests.support.waiting import until, until_equal

LINK = "enx001122334455"  # as long as a name can be
# For each trigger that has files, values for all of them that are not the defaults, in an order
# that the kernel takes. Some files exclude each other, and so need two rounds.
SETTINGS = {
    "timer": [{"delay_on": 120, "delay_off": 880}],
    "oneshot": [{"delay_on": 40, "delay_off": 60, "invert": 1}],
    "heartbeat": [{"invert": 1}],
    "activity": [{"invert": 1}],
    "backlight": [{"inverted": 1}],
    "transient": [{"duration": 3_600_000, "state": 1, "activate": 1}],
    "pattern": [{"pattern": "1 300 0 700", "repeat": 5000}, {"hr_pattern": "1 200 0 900"}],
    "netdev": [
        {"device_name": LINK, "interval": 200, "link_10": 1, "link_100": 1, "link_1000": 1},
        {"device_name": "lo", "link": 1, "rx": 1, "tx": 1, "rx_err": 1, "tx_err": 1},
        {"device_name": "absent0", "full_duplex": 1, "half_duplex": 1},
    ],
    "usbport": [{"ports/usb1-port1": 1}],
}
NEEDS_FIRMWARE = {"gpio"}  # it starts only on an LED that a device tree gives a line


@pytest.fixture(scope="module", autouse=True)
def every_trigger():
    modules = Path("/usr/lib/modules").glob("*/kernel/**/ledtrig-*.ko*")
    names = [path.name.partition(".")[0] for path in modules]
    run("modprobe", "--all", "dummy_hcd", "e1000", *names)
    run("udevadm", "settle")
    [link] = Path("/sys/bus/pci/drivers/e1000").glob("*/net/*")
    run("ip", "link", "set", link.name, "name", LINK)
    yield
    run("rmmod", "e1000")


def files(led):  # noqa: F811
    """Return the trigger, and the text of every file that can be both read and written."""
    paths = [*led.folder.iterdir(), *led.folder.glob("ports/*")]
    settable = (p for p in paths if p.is_file() and p.stat().st_mode & 0o600 == 0o600)
    names = {str(path.relative_to(led.folder)) for path in settable}
    found = {name: led.read(name) for name in names - {"brightness", "trigger", "uevent"}}
    return led.state()[0], found


def test_every_trigger_comes_back_with_all_of_its_files(led, laptop, journal, note):  # noqa: F811
    triggers = set(re.findall(r"[^\s\[\]]+", led.read("trigger"))) - {"none", "default"}
    assert triggers >= SETTINGS.keys()
    for trigger in sorted(triggers - NEEDS_FIRMWARE):
        changed, defaults = set(), {}
        for settings in SETTINGS.get(trigger, [{}]):
            led.write("trigger", trigger)
            defaults |= files(led)[1]
            for attribute, value in settings.items():
                (led.folder / attribute).write_text(str(value))
            before = files(led)
            changed |= {name for name, text in before[1].items() if text != defaults.get(name, "0")}
            hold()
            until_equal(led.state, ("none", 1))
            assert files(led) == ("none", {})
            release()
            until_equal(lambda: list(Path("/run/ledd").glob("led*")), [])  # its note goes last
            assert files(led) == before
        assert changed >= defaults.keys(), trigger
    assert (busctl.get("chips/caps", "Faults"), journal.complaints()) == ([], [])
    note(f"{len(triggers - NEEDS_FIRMWARE)} triggers came back whole")


def test_a_port_that_udev_never_heard_of_comes_back(led, laptop, journal):  # noqa: F811
    run("rmmod", "dummy_hcd")
    led.write("trigger", "usbport")
    run("udevadm", "settle")
    run("modprobe", "dummy_hcd")
    [port] = until(lambda: list(led.folder.glob("ports/*")))
    port.write_text("1")
    assert port.group() == "root"
    hold()
    until_equal(led.state, ("none", 1))
    release()
    until_equal(lambda: led.read(f"ports/{port.name}"), "1")
    assert journal.complaints() == []


def test_without_udev_ledd_warns_of_what_it_will_lose(led, laptop, journal, note):  # noqa: F811
    led.write("trigger", "usbport")
    run("udevadm", "settle")
    run("udevadm", "control", "--stop-exec-queue")
    try:
        [port] = led.folder.glob("ports/*")
        port.write_text("1")
        run("chgrp", "root", port)
        hold()
        until_equal(led.state, ("none", 1))
        release()
        until_equal(lambda: led.state()[0], "usbport")
    finally:
        run("udevadm", "control", "--start-exec-queue")
    [warning] = journal.complaints()
    assert f"may lose ports/{port.name} of its trigger 'usbport'" in warning
    note(warning)


def test_the_manuals_rule_gives_a_new_led_a_trigger_under_an_alert(laptop):  # noqa: F811
    [rule] = re.findall(r"```\n(ACTION.*?)```", Path("/checks/kernel.md").read_text(), re.DOTALL)
    rules = Path("/etc/udev/rules.d/50-led-trigger.rules")
    rules.write_text(rule.replace('"ACT"', '"*::capslock"'))
    attempt("rmmod", "ledtrig-netdev")
    run("udevadm", "control", "--reload")
    try:
        hold()
        with keyboard.another_keyboard() as second:
            until_equal(second.state, ("none", 1))
            release()
            wanted = {"device_name": "eth0", "link": "1", "rx": "1", "tx": "1"}
            until_equal(lambda: {name: second.read(name) for name in wanted}, wanted)
    finally:
        rules.unlink()
        run("udevadm", "control", "--reload")
    until_equal(lambda: service.available(["caps"]), ["caps"])
