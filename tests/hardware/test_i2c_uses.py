"""A bare `ledd scan` leaves the machine's own buses alone."""

import re

import pytest

from tests.hardware import machines
from tests.hardware.machines import FOREIGN, PCI, Boot, add_foreign
from tests.support.kernel import Registers


@pytest.mark.parametrize("foreign", FOREIGN, ids=lambda it: f"{it.what}: {it.name}")
def test_it_is_listed_and_probed_only_by_its_number(kernel, scan, check, foreign):
    bus = add_foreign(boot := Boot(kernel), foreign)
    bus.devices[0x61] = Registers()
    boot.mux("mux", bus, 0x70)
    kernel.denied[bus.path] = 13  # so that even opening it would show
    result = scan()
    assert (result.status, result.chips, result.err) == (0, {}, "")
    assert not any(it.transfers or it.selections for it in boot.buses.values())
    assert re.search(
        f'Bus 1: "{re.escape(foreign.name)}" .*? Not probed: this is [^.]*{foreign.what}[^.]*, and '
        r"[^.]*\. If you have wired an LED chip to it, run `ledd scan 1`",
        result.prose,
    )

    kernel.denied.clear()
    result = scan("1")
    assert list(result.chips) == ["cat9532_1_61"] and "Take care: this is" in result.prose
    assert re.search(f"hint: bus 1 is .*{foreign.what}", check(result.enabled).out)


def test_a_plain_controller_that_a_connector_uses_is_a_displays(kernel, scan):
    boot = Boot(kernel)
    header = boot.bus("header", "platform/soc/fe804000.i2c", "bcm2835 (i2c@7e804000)")
    hdmi = boot.bus("hdmi", "platform/soc/fef04500.i2c", "fef04500.i2c")
    (connector := kernel.sys / "class/drm/card1-HDMI-A-1").mkdir(parents=True)
    (connector / "ddc").symlink_to(hdmi.folder)
    assert "Not probed: this is a display's bus" in scan().prose
    assert header.transfers and not hdmi.transfers


def test_other_buses_are_probed_whatever_they_are_called(kernel, scan):
    boot = Boot(kernel)
    for machine in (machines.industrial_pc, machines.usb_adapters, machines.multiplexed_board):
        machine(boot)
    boot.bus("odd", "platform/fe805000.i2c", "SMBus of the AMDGPU display")
    # A processor's graphics and its USB controller may be functions of one PCI device.
    boot.pci(f"{PCI}/0000:00:08.1/0000:04:00.0", 0x030000)
    host = boot.pci(f"{PCI}/0000:00:08.1/0000:04:00.3", 0x0C0330)
    boot.bus("beside graphics", boot.usb(host, "1", "0403:c631"), "SMBus over USB")
    kernel.describe("virtual/drm")
    boot.bus("virtual", "virtual", "virtual")
    assert "Not probed" not in scan().out
    assert all(bus.transfers for bus in boot.buses.values())
