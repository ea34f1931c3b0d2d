"""What the daemon says of chips that hear each other, and of a cause that changes."""

import asyncio
import errno
import logging

import pytest

from ledd.config.load import load
from ledd.daemon.daemon import Daemon
from ledd.model.api.interfaces import CHIP, LIGHT, SET
from ledd.model.api.object import Caller
from tests.hardware.machines import Boot, two_multiplexers
from tests.support.kernel import Registers
from tests.support.waiting import eventually

LS0, LS3 = 0x16, 0x19  # with the auto-increment flag, which plain registers take as an address


def tables(*buses):
    return "".join(
        f'[chips.c{n}]\ntype = "cat9532"\nbus = {bus!r}\n' for n, bus in enumerate(buses)
    )


@pytest.fixture
async def start(board, tmp_path, caplog):
    caplog.set_level(logging.INFO, "ledd")
    path, daemons = tmp_path / "ledd.toml", []

    async def run(text):
        """Start the daemon, or reload it."""
        path.write_text('[daemon]\ncheck_interval = 0.02\n[dbus]\nbus = "off"\n' + text)
        if daemons:
            await daemons[0].reload()
        else:
            daemons.append(Daemon(path, load(path), board))
            await daemons[0].start()
        return daemons[0].model

    yield run
    await asyncio.gather(*(daemon.stop() for daemon in daemons))


def warnings(caplog):
    return [it.message for it in caplog.records if it.levelno >= logging.WARNING]


async def fight(model):
    """Give two chips different registers, and wait until they have undone each other for long."""
    model.find(LIGHT, "c0_led0").call(SET, {"state": "ON"}, Caller("test"))
    await eventually(lambda: max(chip.restores for chip in model.chips.values()) > 25)


async def test_chips_behind_multiplexers_that_stay_get_one_warning(kernel, start, caplog):
    muxes = two_multiplexers(boot := Boot(kernel), ["a.0", "b.0"])
    await fight(model := await start(tables(2, 6)))
    [message] = caplog.messages
    assert warnings(caplog) == [message]
    assert message.startswith("chips c0, c1 can hear each other's writes to 0x60")
    files = [f"{kernel.sys}/bus/i2c/devices/1-007{n}/idle_state" for n in range(2)]
    assert "idle_state -1" in message and f"`echo -2 | sudo tee {' '.join(files)}`" in message

    for mux in muxes:
        mux.set_idle_state(-2)
    chips = [boot.buses[key].devices[0x60] for key in ("a.0", "b.0")]
    await eventually(lambda: [chip.values[LS0] for chip in chips] == [1, 0])
    assert model.find(CHIP, "c0").faults == ()


async def test_multiplexers_that_appear_after_the_start_get_the_warning_too(kernel, start, caplog):
    model = await start(tables(*(f"fe804000.i2c/mux 0x7{n}/channel 0" for n in range(2))))
    await eventually(lambda: all(chip.faults for chip in model.chips.values()))
    two_multiplexers(Boot(kernel), ["a.0", "b.0"])
    await eventually(lambda: "idle_state" in caplog.text)
    await fight(model)
    assert caplog.text.count("idle_state -1") == 1 and "lost its registers" not in caplog.text


async def test_one_chip_with_nine_tables_gets_one_warning(kernel, start, caplog):
    two_multiplexers(Boot(kernel), ["root"])
    await fight(await start(tables(*range(1, 10))))
    [message] = caplog.messages
    assert "a chip on bus 1 answers on every channel" in message and "keep only" in message


async def test_one_chip_named_through_two_channels_shows_by_its_repairs(kernel, start, caplog):
    two_multiplexers(Boot(kernel), ["root"])
    await fight(await start(tables(2, 3)))
    assert "two tables of the config may mean this one chip" in warnings(caplog)[0]


@pytest.mark.parametrize(
    ("idle_states", "buses", "words"),
    [
        ((-1, -1), (2, 3), None),
        ((-2, -2), (2, 6), None),
        ((1, -2), (2, 6), None),
        ((0, -2), (2, 6), "idle_state 0 leaves a channel connected"),
        ((-2, -1), (2, 6), "idle_state -1 leaves a channel connected"),
        ((-1, -1), (2, 3, 6, 7), "chips c0, c1, c2, c3 can hear"),
        ((-2, -2), (1, 6), "a chip on bus 1 answers on every channel"),
        ((-2, -2), (1, "bcm2835"), "are one chip, at 0x60 on bus 1"),
    ],
)
def test_check_warns_of_chips_that_can_hear_each_other(kernel, check, idle_states, buses, words):
    two_multiplexers(Boot(kernel), idle_states=idle_states)
    result = check(tables(*buses) + '[chips.other]\ntype = "cat9532"\nbus = 1\naddress = 0x61\n')
    assert result.status == 0
    assert [words in line for line in result.err.splitlines()] == ([True] if words else [])


@pytest.mark.parametrize(
    ("files", "warns"),
    [
        ({}, True),
        ({"i2c-mux-idle-disconnect": b""}, False),
        ({"idle-state": b"\0\0\0\3"}, False),
        ({"idle-state": b"\xff\xff\xff\xff"}, True),
    ],
)
def test_a_multiplexer_with_no_idle_state_is_judged_by_the_device_tree(kernel, check, files, warns):
    for mux in two_multiplexers(Boot(kernel)):
        (mux.folder / "idle_state").unlink()
        (mux.folder / "of_node").mkdir()
        for name, value in files.items():
            (mux.folder / "of_node" / name).write_bytes(value)
    assert ("give each chip its own address" in check(tables(2, 6)).err) is warns


async def test_a_reload_that_respells_the_bus_does_not_darken_the_chip(kernel, start):
    bus = Boot(kernel).bus("root", "platform/fe804000.i2c", "bcm2835")
    bus.devices[0x60] = chip = Registers()
    switch = '[switches.power]\npin = "c0.led14"\nrestore = "on"\n'
    await start(tables(1) + switch)
    await eventually(lambda: chip.values[LS3] == 0b01 << 4)
    bus.transfers.clear()
    await start(tables("fe804000.i2c") + switch)
    await eventually(lambda: len(bus.transfers) > 30)
    assert [it for it in list(bus.transfers) if it[1].startswith("write")] == []


async def test_each_new_cause_is_logged_once_and_is_the_chips_own(kernel, start, caplog):
    chip = (await start(tables(1))).find(CHIP, "c0")

    async def lasts(words):
        await eventually(lambda: words in chip.read()["Why"])
        errors = chip.errors
        await eventually(lambda: chip.errors > errors + 5)
        assert warnings(caplog)[-1] == f"chip c0: fault unreachable: {chip.read()['Why']}"

    await lasts("does not exist")
    kernel.denied[kernel.dev / "i2c-1"] = errno.EACCES
    await lasts("no permission")
    bus = kernel.add_bus(1)
    kernel.denied.clear()
    await lasts("no answer from 0x60")
    assert len(warnings(caplog)) == 3
    bus.devices[0x60] = Registers()
    await eventually(lambda: chip.available)
    assert chip.read()["Why"] == ""
