"""The sandboxed service on the kernel's own spidev and PWM class.

The SPI bus is spi-gpio, whose edges the kernel traces. The PWM controllers are the Raspberry Pi's
and the BeagleBone's drivers on pieces of memory, which QEMU reads.
"""

import os
import re
import stat
import time
from pathlib import Path

import kernel
import pytest
import qemu
import service
from qemu import GPIO
from service import busctl
from shell import attempt, run

from tests.support.waiting import until, until_equal

CLOCK, MOSI, DATA_LINE, CLOCK_LINE = 11, 12, 8, 9
SPI = "/dev/spidev7.0"
NODES = "from ledd.hardware.spi_nodes import bus_number, _controller"
LATCH = bytes(109)  # 290 µs at 3 MHz
CONTROL, RANGE, DATA = 0x10010000, 0x10010020, 0x10010024  # of the second channel
ENABLED = 1 << 8
PAIR = (0x10011008, 16), (0x10011010, 16), (0x10011014, 0)  # the BeagleBone's TBPRD, CMPA, CMPB
LAMP = '[chips.lamp]\ntype = "pwm"\npwm = "10010000.pwm"\nchannel = 1\n'


def start(text, chip):
    service.drop_in(None)
    service.restart("[daemon]\ncheck_interval = 3600\n" + text)
    until_equal(lambda: service.available([chip]), [chip])


def strip(type, pixels):
    return f'[chips.ring]\ntype = "{type}"\npixels = {pixels}\nspi = "{SPI}"\n'


def folder(device):
    [found] = Path("/sys/bus/platform/devices", device).glob("pwm/pwmchip*")
    return found


def test_scan_lists_both_as_comments():
    found = run("ledd", "scan")
    assert f'# "{SPI}" is on SPI bus 7.' in found
    assert (
        f'# "10010000.pwm" is {folder("10010000.pwm").name} now, with the channels 0 to 1.' in found
    )
    assert list(Path("/sys/class/pwm").glob("*/pwm?")) == []


def test_a_ws2812_frame_reaches_mosi_whole():
    start(strip("ws2812", 2), "ring")
    trace = kernel.Trace()
    run("ledd", "set", "ring", "red", "--progress", "50")
    pixels = b"\x88" * 4 + b"\xcc" * 4 + b"\x88" * 16
    until_equal(lambda: trace.clocked(GPIO, MOSI, CLOCK), LATCH + pixels + LATCH)


def test_the_readmes_ring_shows_the_processors_heat():
    """The guest has no sensor, so plain files stand in for one. 60 °C is half, and yellow."""
    text = re.search(r"(?s)<<'EOF'\n(.*?)EOF", Path("/checks/README.md").read_text())[1]
    zone = Path("/sys/class/thermal/thermal_zone0")
    run("mount", "-t", "tmpfs", "sensor", zone.parent)
    try:
        zone.mkdir()
        (zone / "type").write_text("cpu-thermal\n")
        (zone / "temp").write_text("60000\n")
        start(text.replace("/dev/spidev0.0", SPI), "ring")
        run("ledd", "set", "ring", "on")  # which waits for the first reading
        time.sleep(1)
        trace = kernel.Trace()
        run("ledd", "reset", "ring")
        full, dark = b"\xcc" * 4, b"\x88" * 4
        pixels = (full + full + dark) * 12 + dark * 3 * 12
        until(lambda: trace.clocked(GPIO, MOSI, CLOCK).endswith(pixels + LATCH))
    finally:
        run("umount", "--lazy", zone.parent)


@pytest.mark.parametrize("on_lines", [False, True])
def test_an_apa102_frame_is_clocked_out(on_lines):
    data, clock = (DATA_LINE, CLOCK_LINE) if on_lines else (MOSI, CLOCK)
    lines = "".join(
        f'{key} = {{ chip = "{GPIO.label}", line = {line} }}\n'
        for key, line in (("data", data), ("clock", clock))
    )
    text = strip("apa102", 2)
    start(text.partition("spi =")[0] + lines if on_lines else text, "ring")
    for color, word in (("blue", b"\xff\xff\0\0"), ("lime", b"\xff\0\xff\0")):
        trace = kernel.Trace()
        run("ledd", "set", "ring", color)
        frame = bytes(4) + word * 2 + bytes(5)
        until_equal(lambda trace=trace: trace.clocked(GPIO, data, clock), frame)


def test_a_frame_that_is_too_long_is_named_and_not_sent(journal, note):
    start(strip("ws2812", 323), "ring")
    service.reload(strip("ws2812", 324))
    why = until(lambda: busctl.get("chips/ring", "Why"))
    assert "spidev.bufsiz=32768" in why and why in journal.text()
    assert why in attempt("ledd", "check")[1]
    note(f"324 pixels: {why}")


def test_a_frame_with_a_clock_may_be_longer_than_spidevs_buffer(journal):
    start(strip("apa102", 1100), "ring")
    run("ledd", "set", "ring", "blue")
    assert (busctl.get("chips/ring", "Errors"), journal.complaints()) == (0, [])


def test_sysfs_leads_from_a_renamed_node_to_its_controller():
    node = Path("/dev/renamed")
    os.mknod(node, stat.S_IFCHR, os.stat(SPI).st_rdev)
    try:
        found = run("python3", "-c", f"{NODES}; print(bus_number('{node}'), _controller('{node}'))")
    finally:
        node.unlink()
    number, controller = found.split()
    assert (number, Path(controller, "driver").resolve().name) == ("7", "spi_gpio")


def test_a_pwm_channel_is_exported_dimmed_repaired_and_kept_at_a_stop(journal):
    def registers():
        return qemu.word(CONTROL) & ENABLED, qemu.word(RANGE), qemu.word(DATA)

    start(LAMP, "lamp")
    assert registers() == (ENABLED, 10_000, 0)
    # Half of CIE lightness is 18.58% of full light.
    for brightness, counts in ((128, 1858), (0, 0), (255, 10_000)):
        busctl.command("lights/lamp", brightness=brightness)
        until_equal(registers, (ENABLED, 10_000, counts))
    service.reload(LAMP + "frequency_hz = 20000\n")
    until_equal(registers, (ENABLED, 500, 500))
    (folder("10010000.pwm") / "pwm1/enable").write_text("0")
    until_equal(lambda: busctl.get("chips/lamp", "Restores"), 1)
    run("systemctl", "stop", "ledd")
    assert (registers(), journal.complaints()) == ((ENABLED, 500, 500), [])


def pair(hz, ids="ab"):
    table = '[chips.{}]\ntype = "pwm"\npwm = "10011000.pwm"\nchannel = {}\nfrequency_hz = {}\n'
    return "".join(table.format(id, channel, hz) for channel, id in enumerate(ids))


def until_pair_shows(*counts):
    """Take the period and both duties, at 10 MHz. Some kernels write the period less one."""

    def registers():
        return [qemu.word(address) >> shift & 0xFFFF for address, shift in PAIR]

    until_equal(registers, pytest.approx(list(counts), abs=1))


def test_two_channels_with_one_period_change_it_by_a_reload_and_by_a_restart(journal):
    start(pair(1000), "a")
    busctl.command("lights/a", brightness=128)
    busctl.command("lights/b", brightness=255)
    until_pair_shows(10_000, 1858, 10_000)
    service.reload(pair(5000))
    until_pair_shows(2000, 371, 2000)
    start(pair(1000), "b")
    until_pair_shows(10_000, 1858, 10_000)
    assert [(folder("10011000.pwm") / f"pwm{n}/enable").read_text() for n in (0, 1)] == ["1\n"] * 2
    assert journal.complaints() == []


def test_a_channel_that_is_not_in_the_config_keeps_the_period_and_ours_still_works(note):
    start(pair(1000), "b")
    busctl.command("lights/a", brightness=128)
    busctl.command("lights/b", brightness=255)
    until_pair_shows(10_000, 1858, 10_000)
    start(pair(5000, "a"), "a")
    assert busctl.get("chips/a", "Faults") == ["timing"]
    note(f"A refused period: {busctl.get('chips/a', 'Why')}")
    for brightness, counts in ((255, 10_000), (0, 0)):
        busctl.command("lights/a", brightness=brightness)
        until_pair_shows(10_000, counts, 10_000)
    assert (folder("10011000.pwm") / "pwm1/enable").read_text() == "1\n"
