"""The sandboxed service drives all five chips. Expected values are from the datasheets."""

import itertools
import json
import os
import time
import tty

import pytest
import service
from kernel import BOARD, CAT3626, CAT9532, CNTL, LS0, LS3, NCP5623B, PSC0, poke, registers
from service import busctl
from shell import attempt, run

from tests.support.waiting import until, until_equal

pytestmark = pytest.mark.usefixtures("bench")

STANDING_US = 50_000  # a frame that the kernel broke is sent again well within this


@pytest.fixture(params=["busctl", "mosquitto"])
def command(request, bench):
    """Sends a command to a light, over each transport in turn."""
    if request.param == "busctl":
        return lambda light, **keys: busctl.command(f"lights/{light}", **keys)
    until_equal(lambda: service.retained("ledd/bench/status"), "online")
    return lambda light, **keys: service.publish(f"ledd/bench/lights/{light}/set", json.dumps(keys))


def led0():
    """Return "off", "on", or the PSC and PWM of the generator that the CAT9532's LED0 follows."""
    *generators, selectors = registers(CAT9532, PSC0, 5)
    return ("off", "on", generators[:2], generators[2:])[selectors & 0b11]


def ncp5623b(trace):
    """Return the current step and the three PWM values that the traced commands leave."""
    held = {}
    for transfer in trace.writes(NCP5623B):
        register, value = divmod(transfer.command, 32)
        held = {**held, register: value} if register else {}
    return [held.get(register, 0) for register in (1, 2, 3, 4)]


def swire_frames(trace):
    """Return the count and the longest level of each frame that an NCP5612 was left to show."""
    edges = trace.edges(BOARD, CNTL, level=0)
    frames, levels = [], []
    for (time_s, high), (next_s, _) in itertools.pairwise([*edges, (float("inf"), 0)]):
        lasted_us = (next_s - time_s) * 1e6
        if lasted_us <= 75:
            levels.append(lasted_us)
            continue
        if high and levels and lasted_us >= STANDING_US:
            frames.append(((len(levels) + 1) // 2, max(levels)))
        levels = []
    return frames


def test_cat9532_is_on_dimmed_blinking_and_off(command):
    assert BOARD.value("PANEL_RESET") == 1
    command("power", brightness=255)
    until_equal(led0, "on")
    command("power", brightness=64)
    until_equal(led0, [0, 64])  # 152 Hz, at 64/256
    command("power", brightness=255, effect="blink", period=1.0, duty=0.5)
    until_equal(led0, [151, 128])  # (151 + 1)/152 s, at 128/256
    command("power", state="OFF", effect="off")
    until_equal(led0, "off")


def test_cat3626_is_enabled_lit_and_put_to_sleep(command):
    command("keys", brightness=255)
    until_equal(lambda: registers(CAT3626, 0, 4)[::3], [39, 0b11])  # (39 + 1) × 0.5 = 20 mA
    assert BOARD.value("KEYS_EN") == 1
    command("keys", brightness=51)
    until_equal(lambda: registers(CAT3626, 0), [7])  # a fifth: 4 mA
    command("keys", state="OFF")
    until_equal(lambda: BOARD.value("KEYS_EN"), 0)
    assert registers(CAT3626, 3) == [0]


def test_ncp5623b_shows_colours_and_shuts_down(command, trace):
    command("status", color="#ff0000", brightness=255)
    until_equal(lambda: ncp5623b(trace), [30, 31, 0, 0])
    command("status", color="#00ffff")
    until_equal(lambda: ncp5623b(trace), [30, 0, 31, 31])
    command("status", state="OFF")
    until_equal(lambda: trace.writes(NCP5623B)[-1].command, 0x00)
    gaps_s = [b.time_s - a.time_s for a, b in itertools.pairwise(trace.writes(NCP5623B))]
    assert min(gaps_s) >= 150e-6


def test_ncp5612_gets_whole_frames_in_time(command, trace, note):
    for light, brightness, pulses in (
        ("icon", 255, 4),
        ("backlight", 1, 5),
        ("backlight", 255, 20),
    ):
        command(light, brightness=brightness)
        until_equal(lambda: [count for count, _ in swire_frames(trace)[-1:]], [pulses])
        time.sleep(STANDING_US / 1e6)
    frames = until(lambda: swire_frames(trace))
    assert {count for count, _ in frames} == {4, 5, 20}
    until_equal(lambda: busctl.get("chips/lcd", "Faults"), [])
    longest_us = max(longest for _, longest in frames)
    note(f"S-Wire on GPIO: {len(frames)} frames, whose longest level was {longest_us:.0f} µs")
    for light in ("icon", "backlight"):
        command(light, state="OFF")
    until_equal(lambda: BOARD.value(CNTL), 0)


def test_cat3661_follows_its_enable_line(command):
    command("beacon", state="ON")
    until_equal(lambda: BOARD.value("BEACON_EN"), 1)
    command("beacon", state="OFF")
    until_equal(lambda: BOARD.value("BEACON_EN"), 0)


def test_cat9532_pins_are_inputs_and_switches():
    for level in (0x80, 0x00):
        poke(CAT9532, 1, level)
        until_equal(lambda: busctl.get("inputs/door", "On"), bool(level))
    for on in (True, False):
        busctl.command("switches/fan", state=on)
        until_equal(lambda: registers(CAT9532, LS3), [0b01 << 4 if on else 0])


def test_lost_registers_are_written_again():
    busctl.command("lights/power", brightness=255)
    until_equal(led0, "on")
    restores = busctl.get("chips/panel", "Restores")
    poke(CAT9532, LS0, 0)
    until_equal(lambda: busctl.get("chips/panel", "Restores"), restores + 1)
    until_equal(led0, "on")


def test_reset_pulses_the_reset_line(trace):
    busctl.call("chips/panel", "Reset")
    until_equal(lambda: [level for _, level in trace.edges(BOARD, "PANEL_RESET", 1)], [0, 1])


def test_ledd_test_says_what_this_bench_lacks(journal):
    """The stub's registers know nothing of RESET and EN, as if those were on the wrong lines."""
    busctl.command("lights/power", brightness=64)
    busctl.command("switches/fan", state=False)
    until_equal(led0, [0, 64])
    restores = busctl.get("chips/panel", "Restores")

    def failed():
        status, output = attempt("ledd", "test", "--json")
        assert status == 1 and {it["chip"] for it in json.loads(output)} == set(service.CHIPS)
        return {
            f"{it['chip']} {it['check']}" for it in json.loads(output) if it["result"] == "fail"
        }

    assert failed() == {"panel RESET", "keys EN"}
    assert led0() == [0, 64] and busctl.get("chips/panel", "Restores") == restores
    assert "pass     sent: a frame of" in run("ledd", "test", "status", "lcd", "beacon")
    poke(CAT9532, 0, 0x01)
    BOARD.pull("BEACON_LED", False)
    try:
        assert failed() == {"panel led0", "panel RESET", "keys EN", "beacon flags"}
    finally:
        poke(CAT9532, 0, 0x00)
        BOARD.pull("BEACON_LED", True)
    assert journal.complaints() == []


def test_a_fault_lines_edge_becomes_a_fault(journal):
    # With no health check due, only the edge can tell.
    service.restart(service.BENCH.replace("check_interval = 2", "check_interval = 3600"))
    busctl.command("lights/beacon", state="ON")
    until_equal(lambda: BOARD.value("BEACON_EN"), 1)
    time.sleep(2)  # past the battery test, after which the driver has no timer either
    for line, fault in (("BEACON_LED", "led"), ("BEACON_BATTERY", "undervoltage")):
        assert BOARD.value(line) == 1  # ledd asked for a pull-up
        BOARD.pull(line, False)
        until_equal(lambda: busctl.get("chips/beacon", "Faults"), [fault])
        until_equal(lambda: retained_faults("beacon"), [fault])
        assert journal.entries(LEDD_CHIP="beacon", LEDD_FAULT=fault, PRIORITY="4")
        BOARD.pull(line, True)
        until_equal(lambda: busctl.get("chips/beacon", "Faults"), [])


def retained_faults(chip):
    return json.loads(service.retained(f"ledd/bench/chips/{chip}/state"))["faults"]


def pulse_battery_flag():
    """Light the beacon with a low battery. Say whether the pulse kept to its 400 to 600 ms."""
    busctl.command("lights/beacon", state="OFF")
    until_equal(lambda: BOARD.value("BEACON_EN"), 0)
    BOARD.pull("BEACON_BATTERY", False)
    began_s = time.monotonic()
    busctl.command("lights/beacon", state="ON")
    time.sleep(0.45)
    BOARD.pull("BEACON_BATTERY", True)
    return time.monotonic() - began_s <= 0.6


def test_the_battery_pulse_is_latched():
    until(pulse_battery_flag)
    time.sleep(1)
    assert busctl.get("chips/beacon", "Faults") == ["battery_low"]
    busctl.command("lights/beacon", state="OFF")
    until_equal(lambda: BOARD.value("BEACON_EN"), 0)
    busctl.command("lights/beacon", state="ON")
    until_equal(lambda: busctl.get("chips/beacon", "Faults"), [])


def sending_break():
    """Read bit 6 of ttyS3's line control register."""
    with open("/dev/port", "rb", buffering=0) as ports:
        ports.seek(0x2E8 + 3)
        return bool(ports.read(1)[0] & 0x40)


def test_a_uart_needs_the_drop_in_and_then_sends_frames(journal, note):
    config = '[chips.lcd]\ntype = "ncp5612"\nuart = "/dev/ttyS3"\nrset_ohms = 10000\n'
    service.drop_in("[Service]\nSupplementaryGroups=dialout\n")
    service.restart(config)
    refusal = until(lambda: journal.text(LEDD_CHIP="lcd", PRIORITY="4"))
    note(f"A UART with half of the drop-in: {refusal}")
    assert "DeviceAllow=/dev/ttyS3 rw" in refusal
    assert service.available(["lcd"]) == []

    service.drop_in("[Service]\nDeviceAllow=/dev/ttyS3 rw\nSupplementaryGroups=dialout\n")
    with open(os.open("/dev/ttyS4", os.O_RDONLY | os.O_NOCTTY), "rb", buffering=0) as wire:
        tty.setraw(wire)
        service.restart(config)
        until(sending_break)
        busctl.command("lights/lcd_backlight", brightness=255)
        assert b"".join(wire.read(1) for _ in range(4)) == b"\x55" * 4  # 20 rising edges
        assert not sending_break()
    busctl.command("lights/lcd_backlight", state="OFF")
    until(sending_break)
    assert busctl.get("chips/lcd", "Faults") == []
    assert "tty-4-67" in run("systemd-analyze", "fdstore", "ledd")  # so a restart keeps the break
