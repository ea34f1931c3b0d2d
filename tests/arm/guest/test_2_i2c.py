"""The service drives QEMU's PCA9552. Register values are from the datasheet."""

import json
import os
import re
import time
from pathlib import Path

import kernel
import pytest
import qemu
import service
from service import BENCH, busctl
from shell import attempt, run

from tests.support.waiting import until, until_equal

pytestmark = pytest.mark.usefixtures("bench")

INPUT0 = 0
GENERATORS = {"pwm0": (2, 3), "pwm1": (4, 5)}  # PSC and PWM


def register(number):
    return int(run("busybox", "i2cget", "-y", 3, "0x60", hex(number)), 16)


def blink(led):
    """Return the PSC and PWM of the generator that a pin follows, if it follows one."""
    return [register(number) for number in GENERATORS.get(qemu.led(led), ())]


def test_each_light_has_its_own_pin():
    lit = {}
    for led in range(16):
        busctl.command(f"lights/panel_led{led}", state="ON")
        lit[led] = "on"
        until_equal(qemu.leds, lit)
    assert qemu.leds("spare") == {}


def test_the_command_line_switches_a_second_chip_on_the_same_bus():
    run("ledd", "set", "spare_led9", "on")
    until_equal(lambda: qemu.leds("spare"), {9: "on"})
    run("ledd", "set", "spare_led9", "off")
    until_equal(lambda: qemu.leds("spare"), {})
    assert qemu.leds() == {}


def test_ledd_test_tries_each_pin_and_leaves_the_lights_as_they_were():
    """QEMU's INPUT registers have the wrong polarity, so every pin that is on reads high."""
    busctl.command("lights/panel_led5", state="ON")
    until_equal(qemu.leds, {5: "on"})
    restores, trace = busctl.get("chips/panel", "Restores"), kernel.Trace()
    status, output = attempt("ledd", "test", "--json", "panel")
    assert status == 1 and [(it["check"], it["result"]) for it in json.loads(output)] == [
        *((check, "pass") for check in ("devices", "answers", "registers")),
        *((f"led{n}", "fail") for n in range(16)),
    ]
    assert trace.writes(0x60) and not trace.writes(0x61)
    assert qemu.leds() == {5: "on"} and busctl.get("chips/panel", "Restores") == restores
    assert "pass     sent: a frame of" in run("ledd", "test", "desk", "lcd", "status")


def test_two_blinks_run_in_the_chip_and_a_third_in_software():
    # A period is (PSC + 1)/44 s, and the LED is lit for (256 − PWM)/256 of it.
    busctl.command("lights/panel_led0", effect="blink", period=1.0, duty=0.5)
    until_equal(lambda: blink(0), [43, 128])
    busctl.command("lights/panel_led15", effect="blink", period=0.25, duty=0.25)
    until_equal(lambda: blink(15), [10, 192])
    assert blink(0) == [43, 128]

    busctl.command("lights/panel_led7", effect="blink", period=2.0, duty=0.5)
    for state in ("on", "off", "on"):
        until(lambda state=state: state in {qemu.led(led) for led in (0, 7, 15)})
    assert {qemu.led(led) for led in (0, 7, 15)} >= set(GENERATORS)


def test_a_breath_is_written_frame_by_frame(note):
    # A PCA9552 is too slow to dim. QEMU's model takes a CAT9532's bytes, as the registers match.
    service.restart('[chips.panel]\ntype = "cat9532"\nbus = 3\naddress = 0x60\n')
    busctl.command("lights/panel_led0", brightness=255, effect="breathe", period=2.0)
    until(lambda: qemu.led(0) in GENERATORS)
    trace = kernel.Trace()
    until(lambda: len(trace.writes(0x60)) >= 100)
    Path("/sys/kernel/tracing/events/enable").write_text("0")

    process = Path("/proc", service.show("MainPID"))

    def cpu_ns():
        return sum(int(path.read_text().split()[0]) for path in process.glob("task/*/schedstat"))

    before_ns = cpu_ns()
    time.sleep(10)
    millions = (cpu_ns() - before_ns) / 10 / 1e6  # a nanosecond is one instruction
    resident = re.search(r"VmRSS:\s*(.*)", (process / "status").read_text())[1]
    note(f"One breathing LED: {millions:.1f} million instructions a second, {resident} resident")


def test_pins_that_something_else_changed_are_repaired():
    busctl.command("lights/panel_led5", state="ON")
    until_equal(qemu.leds, {5: "on"})
    restores = busctl.get("chips/panel", "Restores")
    qemu.set_led(12, "on")
    until_equal(lambda: busctl.get("chips/panel", "Restores"), restores + 1)
    until_equal(qemu.leds, {5: "on"})


def test_the_health_check_believes_the_input_register(note):
    # A lit pin is low. QEMU 7.2's model reads it as high, and so looks like a broken chip.
    busctl.command("lights/panel_led0", state="ON")
    until_equal(qemu.leds, {0: "on"})
    high = register(INPUT0) & 1
    note(f"QEMU's INPUT0 reads a lit pin as {high}")
    until_equal(lambda: busctl.get("chips/panel", "Faults"), ["stuck_output"] if high else [])


def test_saved_state_lights_a_chip_again_after_a_restart():
    busctl.command("lights/panel_led3", state="ON")
    until_equal(qemu.leds, {3: "on"})
    run("systemctl", "stop", "ledd")
    qemu.set_led(3, "off")
    service.restart()
    until_equal(qemu.leds, {3: "on"})


def test_a_missing_chip_and_one_that_the_kernel_holds_are_named(journal):
    chip = '[chips.{}]\ntype = "pca9552"\nbus = 3\naddress = {}\n'.format
    service.reload(BENCH + chip("held", 0x62) + chip("absent", 0x63))
    assert "no answer from 0x63" in until(lambda: journal.text(LEDD_CHIP="absent", PRIORITY="4"))
    assert "leds-pca955x" in until(lambda: journal.text(LEDD_CHIP="held", PRIORITY="4"))
    assert service.available(["panel", "held", "absent"]) == ["panel"]


def test_the_kernel_has_a_lock_on_one_byte_for_each_address():
    # ledd goes on without a lock that is refused, so a wrong `struct flock` shows only here.
    inode = os.stat("/dev/i2c-3").st_ino
    locks = re.findall(rf"OFDLCK .* WRITE .*:{inode} (.*)", Path("/proc/locks").read_text())
    assert sorted(locks) == ["96 96", "97 97"]


def test_scan_sees_which_addresses_are_locked():
    service.reload('[chips.panel]\ntype = "pca9552"\nbus = 3\naddress = 0x61\n')
    until_equal(lambda: service.available(["panel", "spare"]), ["panel"])
    found = run("ledd", "scan")
    assert "0x60 answers" in found
    assert re.findall(r"(0x\w+) answers, and a running ledd drives it", found) == ["0x61"]


def test_a_locked_address_is_refused(journal):
    service.reload(BENCH + '[chips.twin]\ntype = "pca9552"\nbus = 3\naddress = 0x61\n')
    until(lambda: "another process drives 0x61" in journal.text())


def test_a_kernel_led_on_the_third_chip_is_switched():
    for state in ("ON", "OFF"):
        busctl.command("lights/status", state=state, effect="off")
        until_equal(lambda: qemu.led(0, "kernel"), state.lower())
