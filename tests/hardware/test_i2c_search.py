"""`ledd scan` finds each chip once, on its own bus, whatever the multiplexers leave connected."""

import errno
import itertools
import random

import pytest

from tests.hardware.machines import Boot, two_multiplexers
from tests.support.kernel import Registers

A, B = ([f"{mux}.{n}" for n in range(4)] for mux in "ab")


@pytest.fixture
def boot(kernel):
    return Boot(kernel)


def found(boot, result):
    """Return the key of each table's bus, and its address."""
    keys = {bus.number: key for key, bus in boot.buses.items()}
    return sorted((keys[int(id.split("_")[1])], it["address"]) for id, it in result.chips.items())


def at_0x60(*keys):
    return sorted((key, 0x60) for key in keys)


@pytest.mark.parametrize("idle_states", [(-1, -1), (-2, -1), (-2, -2), (3, -1), (-2, 0)])
@pytest.mark.parametrize("key", ["root", "a.0", "a.3", "b.0", "b.3"])
def test_one_chip_gets_one_table(boot, scan, key, idle_states):
    two_multiplexers(boot, [key], idle_states)
    for _ in range(2):  # the first scan leaves channels connected
        assert found(boot, scan()) == at_0x60(key)
    assert {t[1] for bus in boot.buses.values() for t in bus.transfers} == {"read_byte"}


@pytest.mark.parametrize("silence", [errno.ENXIO, errno.ETIMEDOUT])
@pytest.mark.parametrize("keys", [["a.3", "b.3"], ["a.0", "a.1"], A[1:] + B[:3]])
def test_chips_of_one_address_each_get_theirs(boot, scan, keys, silence):
    two_multiplexers(boot, keys)
    boot.buses["root"].silence = silence
    for _ in range(2):
        result = scan()
        assert found(boot, result) == at_0x60(*keys) and "also answers" not in result.prose


@pytest.mark.parametrize("seed", range(40))
def test_any_tree_whose_multiplexers_each_have_an_empty_channel(kernel, scan, seed):
    dice = random.Random(seed)
    boot = Boot(kernel, dice)
    boot.bus("root", "platform/fe804000.i2c", "bcm2835")
    free, muxes = ["root"], []
    for n in range(dice.randint(1, 4)):
        parent = boot.buses[dice.choice(["root", *free])]
        muxes.append(mux := boot.mux(n, parent, 0x70 + n, 4, dice.choice([-1, -1, -2])))
        free += [f"{n}.{channel}" for channel in dice.sample(range(4), 2)]
        if mux.idle_state == -1:
            mux.on = dice.choice([None, 0, 1, 2, 3])
    chips = []
    for address, key in itertools.product((0x60, 0x61), dice.sample(free, len(free))):
        bus = boot.buses[key]
        if dice.random() < 0.4 and not any(address in it.devices for it in bus.way() + bus.below()):
            bus.devices[address] = Registers()
            chips.append((key, address))
    assert found(boot, scan()) == sorted(chips)


def test_eight_multiplexers_of_eight_channels(boot, scan):
    root = boot.bus("root", "platform/fe804000.i2c", "bcm2835")
    root.devices[0x61] = Registers()
    for n in range(8):
        boot.mux(n, root, 0x70 + n, 8).channels[n].devices[0x60] = Registers()
    assert found(boot, scan()) == [*at_0x60(*(f"{n}.{n}" for n in range(8))), ("root", 0x61)]
    assert sum(len(bus.transfers) for bus in boot.buses.values()) < 3 * 65 * 11


@pytest.mark.parametrize("full", [A, B])
def test_a_full_multiplexer_is_seen_until_it_stays_connected_and_then_scan_says_so(
    kernel, boot, scan, full
):
    muxes = two_multiplexers(boot, full)
    assert found(boot, scan()) == at_0x60(*full)
    again = scan()
    assert found(boot, again) == at_0x60("root")
    assert "it also answers on bus 2, 3, 4, 5, 6, 7, 8, 9." in again.prose
    assert f"echo -2 | sudo tee {kernel.sys}/bus/i2c/devices/1-0070/idle_state " in again.prose
    for mux in muxes:
        mux.set_idle_state(-2)
    assert found(boot, scan()) == at_0x60(*full)


@pytest.mark.parametrize("idle_states", [(-1, -1), (3, -1)])
def test_a_kernel_drivers_chip_is_not_offered_beside_its_multiplexer(boot, scan, idle_states):
    a, _ = two_multiplexers(boot, ["a.3"], idle_states)
    a.channels[3].bind(0x60, "leds-pca9532")
    result = scan()
    assert result.chips == {} and "the kernel driver leds-pca9532 holds 0x60" in result.prose


def test_a_daemon_that_moves_a_multiplexer_meanwhile_adds_no_table(boot, scan):
    a, b = two_multiplexers(boot, ["a.1"])
    for bus in b.channels:

        def transfer(address, message, bus=bus, plain=bus.transfer):
            if len(bus.transfers) < 12:  # before each first read, and the next
                a.on = 1
            plain(address, message)

        bus.transfer = transfer
    assert found(boot, scan()) == at_0x60("a.1")


@pytest.mark.parametrize("trouble", ["forbidden", "shorted"])
def test_a_channel_that_cannot_be_read_hides_no_chip_above_it(kernel, boot, scan, trouble):
    a, _ = two_multiplexers(boot, ["root"], (-2, -2))
    if trouble == "shorted":
        a.channels[1].error = errno.ETIMEDOUT
    else:
        kernel.denied[a.channels[1].path] = errno.EACCES
    result = scan()
    assert (result.status, found(boot, result)) == (1, at_0x60("root"))


@pytest.mark.parametrize(
    ("key", "given", "offered"),
    [("root", ["a.1", "a.2"], "a.1"), ("a.1", ["a.1"], "a.1"), ("a.1", ["a.1", "b.0"], "a.1")],
)
def test_only_the_given_channels_are_read_and_a_chip_is_still_found_once(
    boot, scan, key, given, offered
):
    two_multiplexers(boot, [key])
    assert found(boot, scan(*(boot.buses[it].number for it in given))) == at_0x60(offered)
    assert [key for key, bus in boot.buses.items() if bus.transfers] == given


def test_addresses_that_never_answer_are_read_once(boot, scan):
    two_multiplexers(boot, ["a.3"])
    scan()
    for bus in boot.buses.values():
        others = [address for address, _ in bus.transfers if address != 0x60]
        assert len(others) == len(set(others)) == 10
