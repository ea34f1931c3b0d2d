"""`led` may name any folder, so an LED may be plain files that no kernel acts on."""

import os
import shutil
import subprocess
import sys

import pytest

from ledd.hardware.kernel_leds import LinuxKernelLeds
from ledd.hardware.linux import LinuxBoard
from tests.chips.kernel.cases import chip
from tests.chips.kernel.sysfs import contents, plain_led
from tests.support.rig import Rig
from tests.support.waiting import until, until_equal


def rig_on(pattern, start=True):
    rig = Rig(chip(str(pattern)), daemon="check_interval = 1", start=start)
    rig.board.kernel_leds = LinuxKernelLeds
    return rig


def test_the_real_daemon_hands_back_after_a_kill_and_at_a_stop(tmp_path, bus, busctl):
    triggers = " ".join(f"cpu{n}" for n in range(1000)) + " [netdev]"  # longer than a page
    led = plain_led(tmp_path / "led", brightness=7, max_brightness=99, trigger=triggers, rx=1)
    original = {**contents(led), "trigger": "netdev"}
    head = f'daemon.state_dir = "state"\ndbus.bus = "{bus.address}"\n'
    (tmp_path / "ledd.toml").write_text(head + chip(str(led)))
    environment = {name: text for name, text in os.environ.items() if name != "RUNTIME_DIRECTORY"}

    for end in (subprocess.Popen.kill, subprocess.Popen.terminate):
        command = [sys.executable, "-m", "ledd", "run", "--config", tmp_path / "ledd.toml"]
        with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE) as daemon:
            try:
                assert any(b" runs as " in line for line in daemon.stderr)
                if end is subprocess.Popen.terminate:
                    assert contents(led) == original
                until(lambda: "org.ledd" in busctl.run("list"))
                busctl.command("lights/led", "Alert", effect="off", duration=0)
                until_equal(lambda: contents(led)["brightness"], "99")
                assert contents(led)["trigger"] == "none"
                (led / "rx").unlink()  # as the kernel would
            finally:
                end(daemon)
    assert contents(led) == original


@pytest.mark.parametrize("files", [{}, {"trigger": "[none] mmc0"}, {"trigger": ""}])
def test_a_folder_with_no_timer_is_blinked_by_ledd(tmp_path, files):
    led = plain_led(tmp_path / "led", **files)
    before = contents(led)
    with rig_on(led) as rig:
        rig.set("led", effect="blink", then_s=0.25)
        for expected in "1010":
            assert contents(led) == {**before, "brightness": expected}
            rig.wait(0.5)
    assert contents(led) == before


def test_a_folder_that_lists_the_timer_gets_every_blink(tmp_path):
    led = plain_led(tmp_path / "led", trigger="none timer [mmc0]")
    with rig_on(led) as rig:
        for period, delay in ((1, "500"), (3, "1500")):
            rig.set("led", effect="blink", period=period, then_s=5)
            found = contents(led)
            assert (found["trigger"], found["delay_on"], found["delay_off"]) == (
                "timer",
                delay,
                delay,
            )
            rig.set("led", effect="kernel")
            assert (contents(led)["trigger"], contents(led)["brightness"]) == ("mmc0", "0")
        assert rig.get("chips/led", "Restores") == 0


def test_a_triggers_subfolder_is_put_back(tmp_path):
    led = plain_led(tmp_path / "led", trigger="none [usbport]")
    (led / "ports").mkdir()
    (port := led / "ports/usb1-port1").write_text("1\n\0")
    with rig_on(led) as rig:
        rig.set("led", state="OFF")
        port.write_text("0\n")
    assert port.read_text() == "1\n"


def test_no_note_is_left_of_leds_that_were_unplugged_while_held(tmp_path):
    def replug(rig, old, new):
        shutil.rmtree(tmp_path / f"leds/input{old}::capslock")
        plain_led(tmp_path / f"leds/input{new}::capslock")
        rig.wait(1)

    def start(rig):
        rig.board.note = LinuxBoard(str(notes)).note
        rig.start()

    notes = tmp_path / "notes"
    plain_led(tmp_path / "leds/input0::capslock")
    with rig_on(tmp_path / "leds/*", start=False) as rig:
        start(rig)
        rig.set("led", brightness=255, then_s=2)
        rig.kill()
        replug(rig, 0, 1)
        start(rig)
        for n in range(1, 30):
            replug(rig, n, n + 1)
        assert list(notes.iterdir())
        shutil.rmtree(tmp_path / "leds")
    assert list(notes.iterdir()) == []


def test_a_folder_may_come_late_move_away_and_return(tmp_path):
    with rig_on(tmp_path / "leds/*") as rig:
        rig.set("led", brightness=255)
        assert rig.get("chips/led", "Faults") == ("unreachable",)
        led = plain_led(tmp_path / "leds/a", trigger="[mmc0]")
        rig.wait(1)
        assert contents(led)["brightness"] == "1"
        led.rename(tmp_path / "away")
        rig.wait(2)
        assert rig.get("chips/led", "Faults") == ("unreachable",)
        (tmp_path / "away").rename(led)
        rig.wait(1)
        assert rig.get("chips/led", "Faults") == ()
    assert (contents(led)["trigger"], contents(led)["brightness"]) == ("mmc0", "0")


def test_a_folder_that_is_made_anew_has_its_own_trigger(tmp_path):
    led = plain_led(tmp_path / "led", trigger="[mmc0]")
    with rig_on(led) as rig:
        rig.set("led", brightness=255)
        shutil.rmtree(led)
        rig.wait(2)
        plain_led(led, trigger="[heartbeat]", max_brightness=9)  # it may get the same inode
        rig.wait(2)
        assert (contents(led)["trigger"], contents(led)["brightness"]) == ("none", "9")
    assert contents(led)["trigger"] == "heartbeat"


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda led: (led / "max_brightness").unlink(), "max_brightness does not exist"),
        (lambda led: (led / "brightness").write_text("-1"), "holds '-1', not a number"),
        (lambda led: (led / "multi_index").write_text("red"), "multi_intensity does not exist"),
    ],
)
def test_a_folder_that_is_no_led_is_explained(tmp_path, caplog, spoil, cause):
    spoil(led := plain_led(tmp_path / "led"))
    before = contents(led)
    with rig_on(led) as rig:
        rig.set("led", brightness=255)
        assert rig.get("chips/led", "Faults") == ("unreachable",)
    assert cause in caplog.text
    assert contents(led) == before
