"""The keyboard's Caps Lock LED, borrowed by the sandboxed service."""

import os
import signal
from pathlib import Path

import gamepad
import keyboard
import pytest
import service
from desktop import logged_in
from service import busctl
from shell import run

from tests.support.waiting import until, until_equal

CAPS_LOCK = "kbd-capslock"
LAPTOP = Path("/checks/config/laptop.toml").read_text() + "[daemon]\ncheck_interval = 1\n"


@pytest.fixture
def led():
    [led] = keyboard.caps_lock_leds()
    yield led
    keyboard.set_console_caps_lock(False)
    led.write("trigger", CAPS_LOCK)


@pytest.fixture
def laptop(led):
    """The service runs the example for a laptop, and has handed the LED back."""
    if service.drop_in(None) or service.CONFIG.read_text() != LAPTOP:
        service.restart(LAPTOP)
    until_equal(lambda: service.available(["caps"]), ["caps"])
    yield
    busctl.call("daemon", "ClearAlerts")


def hold():
    busctl.command("lights/caps", "Alert", effect="off", duration=0)


def release():
    busctl.call("daemon", "ClearAlerts")


def test_a_new_user_lights_caps_lock_with_the_starter_config(led, journal, note):
    Path("/etc/sudoers.d/member").write_text("member ALL=(ALL) NOPASSWD: ALL\n")
    try:
        if service.drop_in(None) or service.show("ActiveState") != "active":
            service.restart("")
        for command in (
            'sudo adduser "$USER" ledd-users',
            "sudo ledd scan | sudo tee /etc/ledd/ledd.toml",
            "sudo systemctl reload ledd",
        ):
            run("sh", "-c", command, user="member")
    finally:
        Path("/etc/sudoers.d/member").unlink()
    [found] = [line for line in service.CONFIG.read_text().splitlines() if led.folder.name in line]
    assert found.endswith(f'(on or off) shows "{CAPS_LOCK}", and is dark.')
    note(f"ledd scan: {found}")
    until_equal(lambda: service.available(["capslock"]), ["capslock"])
    assert busctl.get("lights/capslock", "Effect") == "kernel"
    assert led.state() == (CAPS_LOCK, 0)

    run("ledd", "alert", "capslock", "--effect", "blink", "--duration", "3", user="member")
    until_equal(led.timer, ("timer", "500", "500"))
    until_equal(led.state, (CAPS_LOCK, 0))
    assert "capslock" not in "".join(journal.complaints())


def test_a_notification_blinks_in_the_kernel_and_caps_lock_works_afterwards(led, laptop):
    with logged_in('light = "caps"\n') as desktop:
        desktop.notify("Mail")
        until(lambda: led.state()[0] == "timer")
        for brightness in (1, 0, 1):
            until_equal(led.state, ("timer", brightness))
    until_equal(led.state, (CAPS_LOCK, 0))
    keyboard.set_console_caps_lock(True)
    until_equal(led.state, (CAPS_LOCK, 1))


def test_caps_lock_is_right_afterwards_on_a_console_and_on_a_desktop(led, laptop):
    keyboard.set_console_caps_lock(True)
    until_equal(led.state, (CAPS_LOCK, 1))
    hold()
    until_equal(led.state, ("none", 1))
    keyboard.set_console_caps_lock(False)
    release()
    until_equal(led.state, (CAPS_LOCK, 0))

    led.set_as_a_desktop_does(True)
    assert led.state() == (CAPS_LOCK, 1)
    hold()
    until_equal(led.state, ("none", 1))
    release()
    until_equal(led.state, (CAPS_LOCK, 1))


def test_the_trigger_is_back_after_a_kill_and_after_a_stop(led, laptop):
    busctl.command("lights/caps", "Alert", effect="blink", period=20, duration=0)
    until_equal(led.timer, ("timer", "10000", "10000"))
    until_equal(led.state, ("timer", 1), timeout=8)  # the cycle starts with its lit part
    os.kill(int(service.show("MainPID")), signal.SIGKILL)
    until_equal(led.state, (CAPS_LOCK, 0))

    hold()
    until_equal(led.state, ("none", 1))
    run("systemctl", "stop", "ledd")
    assert led.state() == (CAPS_LOCK, 0)
    assert list(Path("/run/ledd").glob("led*")) == []


def test_a_triggers_attributes_come_back_once_its_module_does(led, laptop, journal, note):
    settings = {"device_name": "lo", "link": "1", "interval": "200"}
    run("modprobe", "ledtrig-netdev")
    led.write("trigger", "netdev")
    for attribute, text in settings.items():
        led.write(attribute, text)
    hold()
    until_equal(led.state, ("none", 1))
    run("rmmod", "ledtrig-netdev")
    release()
    until_equal(lambda: busctl.get("chips/caps", "Faults"), ["unreachable"])
    [message] = until(journal.complaints)
    assert "'netdev'" in message and "modprobe" in message
    note(f"An unloaded trigger: {message}")

    run("modprobe", "ledtrig-netdev")
    until_equal(lambda: {attribute: led.read(attribute) for attribute in settings}, settings)
    until_equal(lambda: service.available(["caps"]), ["caps"])


def test_a_new_keyboard_joins_an_alert_and_a_changed_led_is_rewritten(led, laptop, journal):
    hold()
    with keyboard.another_keyboard() as second:
        until_equal(second.state, ("none", 1))
        led.write("trigger", "kbd-numlock")
        until_equal(led.state, ("none", 1))
        until(lambda: busctl.get("chips/caps", "Restores") > 0)
        release()
        until_equal(second.state, (CAPS_LOCK, 0))
        hold()
        until_equal(second.state, ("none", 1))
    release()
    until_equal(led.state, (CAPS_LOCK, 0))
    assert journal.complaints() == []


def test_a_grabbed_keyboard_is_stuck_until_it_is_let_go(led, laptop, journal, note):
    with led.grabbed():
        busctl.command("lights/caps", "Alert", effect="blink", duration=0)
        until_equal(lambda: busctl.get("chips/caps", "Faults"), ["stuck_output"])
    until_equal(lambda: (busctl.get("chips/caps", "Faults"), led.state()[0]), ([], "timer"))
    [warning] = journal.complaints()
    note(f"A grabbed keyboard: {warning}")


def test_an_led_with_no_trigger_reports_what_it_shows_and_on_lights_it(led, laptop):
    for brightness in (0, 1, 0):
        led.write("trigger", "none")
        led.write("brightness", brightness)
        until_equal(lambda: busctl.get("lights/caps", "On"), bool(brightness))
    run("ledd", "set", "caps", "on")
    until_equal(led.state, ("none", 1))
    run("ledd", "set", "caps", "--effect", "kernel")
    until_equal(lambda: (led.state(), busctl.get("lights/caps", "On")), (("none", 0), False))


@pytest.mark.parametrize("scanned", [True, False])
def test_a_gamepads_light_bar_is_red_again_after_a_replug_and_a_restart(scanned):
    with gamepad.plugged_in() as pad:
        text = '[chips.rgb_indicator]\ntype = "kernel"\nled = "*:rgb:indicator"\n'
        text = run("ledd", "scan").partition("\n# ---- I2C")[0] if scanned else text
        service.restart(text + "\n[daemon]\ncheck_interval = 1\n")
        run("ledd", "set", "rgb_indicator", "--color", "red", "--brightness", "255")
        until_equal(lambda: pad.color, (255, 0, 0))
        first = pad.led.folder.name
    for again in ("reload", "restart"):
        run("systemctl", again, "ledd")
        with gamepad.plugged_in() as pad:
            assert pad.led.folder.name != first
            until_equal(lambda: pad.color, (255, 0, 0))
    run("systemctl", "stop", "ledd")
    assert list(Path("/run/ledd").glob("led*")) == []


def test_the_package_gives_away_nothing_in_sysfs_but_leds(led):
    run("udevadm", "settle")
    ours = ["-group", "leds", "-o", "-group", "ledd", "-o", "-user", "ledd"]
    paths = run("find", "/sys/devices", "(", *ours, ")", "-perm", "-g=w").splitlines()
    assert str(led.folder.resolve() / "trigger") in paths
    folders = {folder.resolve() for folder in keyboard.LEDS.iterdir()}
    assert [path for path in map(Path, paths) if path.parent not in folders] == []


def test_a_file_that_has_another_group_keeps_it(led):
    brightness, trigger = led.folder / "brightness", led.folder / "trigger"
    run("chgrp", "input", brightness)
    run("chgrp", "root", trigger)
    try:
        run("udevadm", "trigger", "--settle", led.folder)
        assert (brightness.group(), trigger.group()) == ("input", "leds")
    finally:
        run("chgrp", "leds", brightness, trigger)
