"""Buses that change their numbers, and two PCA9548s. ../run says which chip is where."""

import re
import tomllib
from pathlib import Path

import pytest
import qemu
import service
from service import busctl
from shell import attempt, run

from tests.support.scans import with_i2c_enabled
from tests.support.waiting import until, until_equal

DRIVER = Path("/sys/bus/platform/drivers/aspeed-i2c-bus")
LEFT, RIGHT, PARENT = "1e78a280.i2c", "1e78a300.i2c", "1e78a380.i2c"
RULE = Path("/run/udev/rules.d/60-i2c-mux.rules")
# By QEMU's id, each chip's bus and address.
CHIPS = {
    "left": (LEFT, 0x64),
    "right": (RIGHT, 0x64),
    "beside": (PARENT, 0x65),
    "behind70": (f"{PARENT}/mux 0x70/channel 7", 0x64),
    "behind71": (f"{PARENT}/mux 0x71/channel 2", 0x64),
}


def adapter(controller):
    [folder] = (DRIVER / controller).glob("i2c-*")
    return folder


def probe(controllers, muxes):
    """Have the kernel find these in this order, as a boot would. Return some buses' names."""
    run("systemctl", "stop", "ledd")
    for file in ("unbind", "bind"):
        for controller in controllers:
            (DRIVER / file).write_text(controller)
    for address in muxes:
        (adapter(PARENT) / "new_device").write_text(f"pca9548 {address}")
    run("udevadm", "settle")
    channels = sorted(adapter(PARENT).glob("*-007?/channel-0"))
    return [adapter(LEFT).name, adapter(RIGHT).name, *(it.resolve().name for it in channels)]


def ids_in(config):
    """Return by QEMU's id the id that scan gave each chip."""
    tables = tomllib.loads(config)["chips"].items()
    found = {id: (it["bus"], it["address"]) for id, it in tables if it.get("bus", 3) != 3}
    assert sorted(found.values()) == sorted(CHIPS.values())
    return {chip: id for chip in CHIPS for id in found if found[id] == CHIPS[chip]}


def complaints(journal):
    """QEMU's chips read a lit pin as high, which ledd reports, even after a restart."""
    return [text for text in journal.complaints() if "stuck_output" not in text]


def each_light_reaches_its_own_chip(ids):
    for led, id in enumerate(ids.values()):
        busctl.command(f"lights/{id}_led{led}", state="ON")
    until_equal(lambda: [qemu.leds(chip) for chip in ids], [{n: "on"} for n in range(len(ids))])
    for led, id in enumerate(ids.values()):
        busctl.command(f"lights/{id}_led{led}", state="OFF")
    until_equal(lambda: [qemu.leds(chip) for chip in ids], [{}] * len(ids))


def scan():
    return with_i2c_enabled(run("ledd", "scan")).replace('type = "cat9532"', 'type = "pca9552"')


@pytest.fixture(autouse=True)
def _no_rule_afterwards():
    yield
    RULE.unlink(missing_ok=True)
    run("udevadm", "control", "--reload")


def test_chips_behind_multiplexers_that_stay_are_found_once_and_get_one_warning(note):
    probe([LEFT, RIGHT, PARENT], ["0x70", "0x71"])
    ids = ids_in(config := scan())
    assert ids_in(scan()) == ids, "with the channels that the first scan left connected"
    assert re.findall(r"(?m)^bus = (\d+)$", config) == ["3", "3"]  # which has an alias

    journal = service.Journal()
    service.restart(config)
    [warning] = until(lambda: complaints(journal))
    note(f"Two multiplexers that stay: {warning}")
    assert f"chips {ids['behind70']}, {ids['behind71']} can hear each other's writes" in warning
    run("sh", "-c", re.search("`(echo .*?)`", warning)[1].replace("sudo ", ""))
    each_light_reaches_its_own_chip(ids)


def test_scans_config_drives_the_same_chips_under_other_numbers(note):
    RULE.parent.mkdir(exist_ok=True)
    RULE.write_text(re.search(r"(?s)```udev\n(.*?)```", Path("/checks/buses.md").read_text())[1])
    run("udevadm", "control", "--reload")
    before = probe([LEFT, RIGHT, PARENT], ["0x70", "0x71"])
    ids = ids_in(config := scan())
    after = probe([RIGHT, LEFT, PARENT], ["0x71", "0x70"])
    note(f"Two controllers and two channels were {before}, and are {after}")
    assert after == [before[n] for n in (1, 0, 3, 2)]

    journal = service.Journal()
    service.restart(config)
    each_light_reaches_its_own_chip(ids)
    assert complaints(journal) == []


def test_check_gives_the_place_of_a_number_that_no_alias_fixes():
    table = '[chips.c{0}]\ntype = "pca9552"\nbus = "{0}"\n'.format
    service.CONFIG.write_text(table(3) + table(adapter(LEFT).name))
    status, output = attempt("ledd", "check")
    assert (status, re.findall("write bus = (.*)", output)) == (0, [f'"{LEFT}"'])
