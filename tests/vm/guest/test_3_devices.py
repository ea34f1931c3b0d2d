"""Devices that are missing, taken, or come back under another number; and `ledd scan`."""

import tomllib
from pathlib import Path

import kernel
import pytest
import service
from kernel import BOARD, CAT3626, CAT9532, LS0, NCP5623B, registers
from service import BENCH, I2C_CHIPS, busctl
from shell import attempt, run

from tests.support.scans import with_i2c_enabled
from tests.support.waiting import until, until_equal

pytestmark = pytest.mark.usefixtures("bench")


def test_scan_finds_the_chips_and_writes_to_none(trace):
    run("systemctl", "stop", "ledd")
    trace.clear()
    found = run("ledd", "scan")
    assert {t.address for t in trace.transfers()} >= {NCP5623B, CAT9532, CAT3626}
    for write in ("smbus_write", "i2c_write", " set "):
        assert write not in trace.text()

    assert "\nbus = " not in found
    enabled = with_i2c_enabled(found)
    chips = [chip for chip in tomllib.loads(enabled)["chips"].values() if "bus" in chip]
    assert [(chip["type"], chip["bus"], chip["address"]) for chip in chips] == [
        ("ncp5623b", kernel.STUB, NCP5623B),
        ("cat9532", kernel.STUB, CAT9532),
        ("cat3626", kernel.STUB, CAT3626),
    ]
    for word in ("0x38 answers", 'label "board"', '"BEACON_EN"'):
        assert word in found

    service.restart(enabled)
    busctl.command(f"lights/cat9532_{kernel.bus()}_60_led1", state="ON")
    until_equal(lambda: registers(CAT9532, LS0), [0b01 << 2])


def test_scan_reads_the_pcs_smbus_only_if_its_number_is_given(trace):
    number = kernel.bus("SMBus PIIX4")
    assert f"run `ledd scan {number}`" in run("ledd", "scan")
    assert f"i2c-{number} " not in trace.text()
    assert "Take care: this is the PC's SMBus" in run("ledd", "scan", number)
    assert f"smbus_read: i2c-{number} " in trace.text()


def test_scan_tells_a_user_without_access_what_to_do():
    status, output = attempt("ledd", "scan", user="outsider")
    assert status == 1
    assert "group i2c" in output
    assert "Traceback" not in output


def test_the_kernel_keeps_i2c_stub_loaded_while_ledd_has_it_open(note):
    status, output = attempt("rmmod", "i2c-stub")
    note(f"Unloading i2c-stub under ledd: {output}")
    assert status != 0
    assert "in use" in output


def test_chips_are_unavailable_without_i2c_stub_and_heal_when_it_loads(journal, note):
    pid = service.show("MainPID")
    service.reload("")
    until(lambda: attempt("rmmod", "i2c-stub")[0] == 0)
    service.reload(BENCH)
    until_equal(service.available, ["lcd", "beacon"])
    assert busctl.get("chips/panel", "Faults") == ["unreachable"]
    assert busctl.get("lights/power", "Available") is False
    busctl.command("lights/power", brightness=255)
    note(f"With no bus: {journal.text(LEDD_CHIP='panel', PRIORITY='4')}")
    note(f"Its status line: {service.show('StatusText')}")

    # The new node is root's until udev has seen it, and a probe can come first.
    run("udevadm", "control", "--stop-exec-queue")
    try:
        kernel.load_stub()
        until(lambda: "udev has yet to" in journal.text(LEDD_CHIP="panel", PRIORITY="4"))
    finally:
        run("udevadm", "control", "--start-exec-queue")
    until_equal(service.available, list(service.CHIPS))
    until_equal(lambda: registers(CAT9532, LS0), [0b01])
    assert service.show("MainPID") == pid
    for chip in I2C_CHIPS:
        warnings = journal.text(LEDD_CHIP=chip, PRIORITY="4")
        assert warnings.count("no I2C adapter is named") == 1
        assert "udev rules" not in warnings


def test_an_address_held_by_a_kernel_driver_is_named_and_left_alone(journal, trace, note):
    adapter = Path(f"/sys/bus/i2c/devices/i2c-{kernel.bus()}")
    run("systemctl", "stop", "ledd")
    run("modprobe", "at24")
    (adapter / "new_device").write_text("24c02 0x60")
    try:
        trace.clear()
        service.restart()
        until_equal(lambda: service.available(I2C_CHIPS), ["keys", "status"])
        message = until(lambda: journal.text(LEDD_CHIP="panel", PRIORITY="4"))
        note(f"A held address: {message}")
        for output in (message, run("ledd", "scan")):
            assert "at24" in output
            assert "0x60" in output
        assert trace.writes(CAT9532) == []
    finally:
        (adapter / "delete_device").write_text("0x60")
    until_equal(service.available, list(service.CHIPS))


def test_a_chip_that_does_not_answer_costs_no_other(journal):
    # QEMU's own SMBus controller, under its real driver, has nothing at this address.
    absent = (
        f'[chips.absent]\ntype = "cat9532"\nbus = {kernel.bus("SMBus PIIX4")}\naddress = 0x61\n'
    )
    service.reload(BENCH + absent)
    assert "no answer from 0x61" in until(lambda: journal.text(LEDD_CHIP="absent", PRIORITY="4"))
    until_equal(lambda: service.available(["absent", *service.CHIPS]), list(service.CHIPS))


def test_lines_are_found_again_when_their_chip_returns_under_another_number(journal):
    busctl.command("lights/beacon", state="ON")
    before = BOARD.device
    BOARD.unplug()
    try:
        until_equal(lambda: service.available(["lcd", "beacon"]), [])
        kernel.GpioChip("newcomer", []).plug()
        kernel.GpioChip("another", []).plug()
    finally:
        BOARD.plug()
    assert BOARD.device != before
    until_equal(service.available, list(service.CHIPS))
    until_equal(lambda: BOARD.value("BEACON_EN"), 1)
    BOARD.pull("BEACON_LED", False)
    until_equal(lambda: busctl.get("chips/beacon", "Faults"), ["led"])
    BOARD.pull("BEACON_LED", True)
    until_equal(lambda: busctl.get("chips/beacon", "Faults"), [])
    assert "Traceback" not in journal.text()


def test_a_second_daemon_gives_way(tmp_path):
    status, output = attempt("env", f"STATE_DIRECTORY={tmp_path}", "ledd", "run")
    assert status == 1
    assert "org.ledd.Ledd1" in output
    assert "Traceback" not in output
