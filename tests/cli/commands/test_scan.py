"""`ledd scan` over the real smbus2 and gpiod."""

import errno
import re
import subprocess
import sys
import tomllib

import pytest

from ledd.chips import chip_types
from tests.chips.kernel.sysfs import plain_led
from tests.support import linux_board
from tests.support.kernel import Registers

board, closing, kernel = linux_board.board, linux_board.closing, linux_board.kernel
scan = linux_board.scan

SCANS = [chip_types.load(names[0], "scan").SCAN for names in chip_types.FOLDERS.values()]
ADDRESSES = sorted({address for info in SCANS for address in info.addresses})


@pytest.fixture
def adapter(kernel):
    adapter = kernel.add_bus(1, "bcm2835 (i2c@7e804000)")
    adapter.devices = {address: Registers() for address in (0x38, 0x50, 0x60, 0x66)}
    return adapter


def check(tmp_path, text):
    (path := tmp_path / "ledd.toml").write_text(text, "utf-8")
    command = [sys.executable, "-m", "ledd", "check", "--config", path]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_it_only_receives_one_byte_from_each_possible_address(kernel, adapter, scan):
    pin = kernel.add_gpiochip(0, "pinctrl", ["GPIO17"]).pins[0]
    pin.error = errno.EIO  # a request would show as a failure
    assert scan().status == 0
    assert list(adapter.transfers) == [(address, "read_byte") for address in ADDRESSES]
    assert set(ADDRESSES) - {0x40} == {0x38, 0x39, *range(0x60, 0x68)}
    assert not kernel.open_files


def test_its_output_drives_no_i2c_chip_until_the_user_enables_one(kernel, scan):
    kernel.add_bus(1).devices = {address: Registers() for address in ADDRESSES}
    result = scan()
    assert tomllib.loads(result.out) == {}
    assert sorted(chip["address"] for chip in result.chips.values()) == ADDRESSES
    assert result.prose.count("uncomment this") == len(ADDRESSES)


def test_it_says_what_a_read_cannot_tell(adapter, scan):
    result = scan()
    assert result.chips == {
        "ncp5623b_1_38": {"type": "ncp5623b", "bus": 1, "address": 0x38, "rset_ohms": 62000},
        "cat9532_1_60": {"type": "cat9532", "bus": 1, "address": 0x60},
        "cat3626_1_66": {"type": "cat3626", "bus": 1, "address": 0x66},
    }
    assert 'Bus 1: "bcm2835 (i2c@7e804000)"' in result.prose
    assert re.search("0x38 answers. An NCP5623B .* write-only", result.prose)
    assert re.search("0x60 answers.* cannot tell those from a PCA9552", result.prose)
    assert "0x66 answers. A read cannot tell a CAT3626 from a CAT9532" in result.prose


def test_ledd_check_accepts_the_output(kernel, scan, tmp_path):
    for number in (0, 11):
        kernel.add_bus(number).devices = {address: Registers() for address in ADDRESSES}
    kernel.add_gpiochip(0, "pinctrl", ["GPIO17", None])
    result = scan()
    assert len(result.chips) == 2 * len(ADDRESSES)
    report = check(tmp_path, result.enabled)
    assert all(name in report for name in result.chips)


def test_ledd_check_accepts_every_suggested_table(kernel, scan, tmp_path):
    kernel.add_bus(2).devices = {0x38: Registers(), 0x39: Registers()}
    text = re.sub(r"^# (\[chips\.|\w+ = )", r"\1", scan().out, flags=re.MULTILINE)
    names = {"ncp5623b_2_38", "ncp5623c_2_39", "status", "keys", "lcd", "beacon"}
    assert set(tomllib.loads(text)["chips"]) >= names
    report = check(tmp_path, text)
    assert all(name in report for name in names)


def test_the_kernels_leds_are_in_the_starter_config(kernel, adapter, scan, tmp_path):
    plain_led(kernel.sys / "class/leds/ACT", trigger="none [mmc0]")
    result = scan()
    assert result.chips["act"] == {"type": "kernel", "led": "ACT", "mode": "onoff"}
    assert '"ACT" (on or off) shows "mmc0", and is dark.' in result.prose
    assert "light act: act.led" in check(tmp_path, result.out)


def test_a_machine_with_nothing(scan, tmp_path):
    result = scan()
    assert (result.status, result.chips, result.err) == (0, {}, "")
    assert "There is no I2C bus. Plug in or enable one" in result.prose
    assert "There is no GPIO chip." in result.prose
    assert "There is no LED in /sys/class/leds." in result.prose
    check(tmp_path, result.out)


def test_no_permission_is_reported_and_the_rest_is_scanned(kernel, adapter, scan):
    for device in (kernel.add_bus(0), kernel.add_gpiochip(0, "pinctrl", ["GPIO17"])):
        kernel.denied[device.path] = errno.EACCES
    result = scan()
    assert (result.status, len(result.chips)) == (1, 3)
    for node in ("i2c-0", "gpiochip0"):
        assert f"no permission to open {kernel.dev}/{node}: " in result.out
        assert f"no permission to open {kernel.dev}/{node}: " in result.err


def test_a_bus_with_no_node_needs_the_module(adapter, scan):
    adapter.path.unlink()
    result = scan()
    assert result.status == 1
    assert "modprobe i2c-dev" in result.err


def test_a_node_that_sysfs_does_not_list_is_scanned(adapter, scan):
    (adapter.folder / "name").unlink()
    assert len(scan().chips) == 3


def test_a_kernel_drivers_address_is_named_and_left_alone(adapter, scan):
    adapter.bind(0x60, "leds-pca953x")
    result = scan()
    assert list(result.chips) == ["ncp5623b_1_38", "cat3626_1_66"]
    assert "0x60 was not read, as the kernel driver leds-pca953x holds 0x60" in result.prose
    assert (0x60, "read_byte") not in adapter.transfers


def test_a_running_daemons_chips_are_shown_and_stay_its_own(board, adapter, scan, closing):
    for address in (0x38, 0x60):
        closing(board.i2c(1, address)).write_byte(0)
    del adapter.devices[0x38]
    for _ in range(2):
        prose = scan().prose
        assert "0x38 does not answer, and a running ledd drives it." in prose
        assert "0x60 answers, and a running ledd drives it." in prose
        assert "0x66 answers. " in prose


def test_a_stuck_bus_is_reported(adapter, scan):
    adapter.error = errno.ETIMEDOUT
    result = scan()
    assert (result.status, result.chips) == (1, {})
    assert len(set(adapter.transfers)) == len(adapter.transfers) > 0
    assert "check the pull-ups" in result.err


def test_an_adapter_that_must_write_to_read_is_not_probed(kernel, scan):
    adapter = kernel.add_bus(4, lacks=["read_byte"])
    assert "cannot read from a chip without first writing" in scan().err
    assert not adapter.transfers


def test_only_the_chosen_buses_are_probed(kernel, adapter, scan):
    kernel.add_bus(2)
    result = scan("2")
    assert "Not probed. Bus 2" in result.prose
    assert "Nothing answers at" in result.prose
    assert (result.status, len(adapter.transfers)) == (0, 0)
    assert "i2c-9 does not exist" in scan("9").err
    assert scan("/dev/i2c-2").out == scan("2").out
    assert scan("one").status == 2


def test_lines_are_listed_with_their_holders(kernel, scan):
    kernel.add_gpiochip(10, "expander", ["NC"])
    chip = kernel.add_gpiochip(2, "pinctrl", ["GPIO0", None, None, "NC", "LED"])
    chip.pins[2].consumer, chip.pins[4].consumer = "", "led0"
    assert (
        f'# {kernel.dev}/gpiochip2: label "pinctrl", 5 lines\n'
        '#     0  "GPIO0"\n'
        "#     2  no name, held\n"
        '#     3  "NC", a name that other lines share\n'
        '#     4  "LED", held by "led0"\n'
        "#        free, with no name: 1 of the lines\n"
        "\n"
        f'# {kernel.dev}/gpiochip10: label "expander"'
    ) in scan().out


def test_odd_names_stay_comments_and_can_be_pasted(kernel, scan):
    name = 'a"\\\n[chips.x]\r\x1b[2J\x7f\u2028é'
    kernel.add_bus(0, name)
    kernel.add_gpiochip(0, name, [name]).pins[0].consumer = name
    result = scan()
    assert result.chips == {}
    assert result.out.replace("\n", "").isprintable()
    spelling = re.search("label (.*), 1 line", result.out)[1]
    assert tomllib.loads(f"chip = {spelling}") == {"chip": name}
