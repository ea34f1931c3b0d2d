"""A config's `bus` means the same wires after any boot."""

import contextlib
import random

import pytest

from ledd.hardware.ports import HardwareError
from tests.hardware import machines
from tests.hardware.machines import XHCI, Boot
from tests.support.kernel import Registers

MACHINES = [machines.industrial_pc, machines.usb_adapters, machines.multiplexed_board]


def table(bus):
    return f'[chips.panel]\ntype = "cat9532"\nbus = {bus!r}\n'


def spellings(boot, scan):
    """Return what `ledd scan` writes for each bus that can have a chip of its own."""
    ends = {key: bus for key, bus in boot.buses.items() if not bus.muxes}
    for bus in ends.values():
        bus.devices[0x60] = Registers()
    chips = scan().chips
    assert len(chips) == len(ends)
    return {key: chips[f"cat9532_{bus.number}_60"]["bus"] for key, bus in ends.items()}


def reached(board, boot, spelling):
    """Return the key of the bus that a write to this spelling goes to."""
    for bus in boot.buses.values():
        bus.transfers.clear()
    with contextlib.closing(board.i2c(spelling, 0x60)) as port, contextlib.suppress(HardwareError):
        port.write_byte(1)
    return next((key for key, bus in boot.buses.items() if bus.transfers), None)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("machine", MACHINES)
def test_scans_config_reaches_the_same_chips_after_renumbering(kernel, board, scan, machine, seed):
    dice = random.Random(seed)
    machine(boot := Boot(kernel, dice))
    written = spellings(boot, scan)
    kernel.reboot()
    machine(boot := Boot(kernel, dice))
    assert {key: reached(board, boot, it) for key, it in written.items()} == {k: k for k in written}


def test_places_are_spelt_as_the_manual_has_them(kernel, scan, check):
    boot = Boot(kernel)
    for machine in MACHINES:
        machine(boot)
    written = spellings(boot, scan)
    expected = {
        "second": "pci 0000:00:15.1/i2c_designware",
        "acpi1": "AMDI0010:01",
        "fpga1": "pci 0000:00:1c.0/pci 00.0/ocores-i2c/i2c-ocores/2 of 2",
        "port1": "pci 0000:00:1d.0/FPGA port 1",
        "3.1": "pci 0000:00:14.0/usb 04d8:00dd port 3.1 interface 2",
        "4": "usb 10c4:ea90 serial 00A1",
        "6": "pci 0000:00:14.0/usb 10c4:ea90 port 6",
        "soc": "fe800000.usb/xhci-hcd/usb 04d8:00dd port 2 interface 2",
        "b.2": "fe804000.i2c/mux 0x71/channel 2",
        "inner.1": "fe804000.i2c/mux 0x70/channel 3/mux 0x72/channel 1",
        "bit-banged": "platform/i2c-3",
        "gpio1": "platform/i2c-gpio.1",
        "spi": "fe204000.spi/spi 1",
        "stub": "SMBus stub driver",
    }
    assert {key: written[key] for key in expected} == expected
    checked = check(scan().enabled)
    assert (checked.status, checked.err) == (0, "") and "hint" not in checked.out


def test_an_adapter_with_a_serial_number_may_move_to_another_port(kernel, board, scan):
    boot = Boot(kernel)
    boot.bus("ours", boot.hid(XHCI, "1", "10c4:ea90", "00A1"), "CP2112")
    [spelling] = spellings(boot, scan).values()
    kernel.reboot()
    boot = Boot(kernel)
    boot.bus("other", boot.hid(XHCI, "1", "10c4:ea90", "00B2"), "CP2112")
    assert reached(board, boot, spelling) is None
    boot.bus("ours", boot.hid(XHCI, "2.4", "10c4:ea90", "00A1"), "CP2112")
    assert reached(board, boot, spelling) == "ours"
    assert reached(board, boot, spelling.replace(" ", "\u00a0")) == "ours"


@pytest.mark.parametrize("machine", MACHINES)
def test_a_bus_that_is_gone_is_never_mistaken_for_another(kernel, board, scan, machine):
    machine(boot := Boot(kernel))
    for key, spelling in spellings(boot, scan).items():
        boot.buses.pop(key).remove()
        with pytest.raises(HardwareError, match="no I2C adapter is named"):
            board.i2c(spelling, 0x60).write_byte(1)


def test_a_missing_place_lists_the_present_ones(kernel, board):
    boot = Boot(kernel)
    boot.bus("ours", boot.usb(XHCI, "3", "0403:c631"), "i2c-tiny-usb at bus 001 device 004")
    with pytest.raises(HardwareError, match=r"use one of 'pci 0000:00:14\.0/usb 0403:c631 port 3'"):
        board.i2c("pci 0000:00:14.0/usb 0403:c631 port 2", 0x60).write_byte(1)


def test_a_number_is_written_only_where_the_device_tree_fixes_it(kernel, scan, check):
    boot = Boot(kernel)
    header = boot.bus("header", "platform/fe804000.i2c", "bcm2835")
    kernel.alias(header, "soc/i2c@7e804000")
    # Its alias is for a controller that is disabled, so the number was free.
    other = boot.bus("other", "platform/i2c-leds", "i2c-leds")
    kernel.alias(other, "soc/i2c@7e205600")
    (other.folder / "of_node").unlink()
    mux = boot.mux("mux", boot.bus("root", "platform/fe205000.i2c", "bcm2835"), 0x70, 2, -2)
    kernel.alias(mux.channels[0], "mux/i2c@0")
    assert spellings(boot, scan) == {
        "header": 1,
        "other": "platform/i2c-leds",
        "mux.0": 4,
        "mux.1": "fe205000.i2c/mux 0x70/channel 1",
    }
    assert "hint" not in check(table(1)).out


@pytest.mark.parametrize("bus", [3, "/dev/i2c-3", "i2c-3", "i2c-1-mux (chan_id 1)"])
def test_check_gives_the_place_for_a_bus_that_can_move(kernel, check, bus):
    boot = Boot(kernel)
    boot.mux("mux", boot.bus("root", "platform/fe804000.i2c", "bcm2835"), 0x70)
    result = check(table(bus))
    assert (result.status, result.err) == (0, "")
    assert 'next boot; write bus = "fe804000.i2c/mux 0x70/channel 1"\n' in result.out
    assert not any(it.transfers or it.selections for it in boot.buses.values())


def test_check_hints_only_at_what_this_machine_shows(kernel, check):
    machines.industrial_pc(Boot(kernel))
    for bus in (77, "a bus of another machine", "FPGA port 1", "/dev/udev-made-this"):
        assert "hint" not in check(table(bus)).out
    assert "4 buses have that name" in check(table(machines.DESIGNWARE)).out
