"""I2C through the real smbus2."""

import errno
import fcntl
import grp
import os
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from ledd.hardware import nodes
from ledd.hardware.ports import HardwareError, TransferError
from tests.support.kernel import Registers, os_error

CALLS = [
    ("write_byte", 0x3F),
    ("write_byte_data", 0x06, 0x55),
    ("write_block", 0x12, [0x00, 0x80, 0xFF]),
    ("read_byte_data", 0x06),
    ("read_block", 0x12, 8),
]


@pytest.fixture
def adapter(kernel):
    adapter = kernel.add_bus(1, "bcm2835 (i2c@7e804000)")
    adapter.devices = {0x60: Registers(), 0x61: Registers()}
    return adapter


@pytest.fixture
def device(board, adapter, closing):
    return closing(board.i2c(1, 0x60))


def refusal(device):
    """Return why `device` cannot be opened or claimed, which is no failed transfer."""
    with pytest.raises(HardwareError) as caught:
        device.write_byte(0)
    assert type(caught.value) is HardwareError
    return str(caught.value)


def test_making_and_closing_a_port_touches_nothing(kernel, adapter, device):
    assert not kernel.open_files
    device.close()
    device.close()
    assert not adapter.transfers


@pytest.mark.parametrize("call", CALLS)
def test_a_call_is_one_smbus_transfer(adapter, device, call):
    getattr(device, call[0])(*call[1:])
    assert list(adapter.transfers) == [(0x60, *call)]


def test_reads_return_what_the_chip_holds(adapter, device):
    adapter.devices[0x60].values[2:5] = b"\x97\x80\xff"
    assert device.read_byte_data(3) == 0x80
    assert device.read_block(2, 3) == [0x97, 0x80, 0xFF]


@pytest.mark.parametrize("values", [b"\x01\xff", (1, 255), bytearray(b"\x01\xff")])
def test_a_block_may_be_any_sequence(adapter, device, values):
    device.write_block(2, values)
    assert adapter.devices[0x60].values[2:4] == b"\x01\xff"


def test_devices_that_take_turns_select_their_addresses_once(board, adapter, device, closing):
    other = closing(board.i2c(1, 0x61))
    for _ in range(5):
        device.write_byte(1)
        other.write_byte(2)
    assert [transfer[0] for transfer in adapter.transfers] == [0x60, 0x61] * 5
    assert adapter.selections == 2


@pytest.mark.parametrize("bad", [-1, 256])
def test_what_is_no_byte_is_never_sent(adapter, device, bad):
    for name, *arguments in [
        ("write_byte", bad),
        ("write_byte_data", bad, 0),
        ("write_byte_data", 0, bad),
        ("write_block", bad, [0]),
        ("write_block", 0, [0, bad, 0]),
        ("read_byte_data", bad),
        ("read_block", bad, 1),
        ("read_block", 0, bad),
    ]:
        with pytest.raises(ValueError, match="0 to 255"):
            getattr(device, name)(*arguments)
    assert not adapter.transfers


@pytest.mark.parametrize("lacks", [(), ("read_block",), ("write_block",)])
def test_blocks_need_both_directions(kernel, board, closing, lacks):
    kernel.add_bus(3, lacks=lacks)
    assert closing(board.i2c(3, 0x60)).has_blocks() is (not lacks)


def test_a_bus_is_found_by_path_link_or_name(kernel, board, adapter, closing):
    kernel.add_bus(0, "another")
    (kernel.dev / "leds").symlink_to(adapter.path)
    for bus in (str(adapter.path), str(kernel.dev / "leds"), "bcm2835 (i2c@7e804000)"):
        device = closing(board.i2c(bus, 0x60))
        device.write_byte(7)
        device.close()
    assert list(adapter.transfers) == [(0x60, "write_byte", 7)] * 3


def test_a_named_bus_is_found_again_under_another_number(kernel, board, adapter, closing):
    device = closing(board.i2c("bcm2835 (i2c@7e804000)", 0x60))
    device.write_byte(1)
    adapter.remove()
    with pytest.raises(TransferError):
        device.write_byte(2)
    assert not kernel.open_files, "the kernel cannot remove an adapter that is held open"
    assert refusal(device).endswith("plug it in or enable it")

    stranger = kernel.add_bus(1, "another")
    returned = kernel.add_bus(10, "bcm2835 (i2c@7e804000)")
    returned.devices[0x60] = Registers()
    device.write_byte(3)
    assert list(returned.transfers) == [(0x60, "write_byte", 3)]
    assert not stranger.transfers


def test_an_unknown_name_lists_the_known_ones(board, adapter):
    assert refusal(board.i2c("bcm\x1b", 0x60)) == (
        r"no I2C adapter is named 'bcm\x1b': plug it in or enable it, "
        "or use one of 'bcm2835 (i2c@7e804000)'"
    )


def test_an_ambiguous_name_is_refused(kernel, board):
    for number in range(2, 12):
        kernel.add_bus(number, "twin")
    assert refusal(board.i2c("twin", 0x60)) == (
        "I2C buses 2, 3, 4, 5, 6, 7, 8, 9 and 2 more are all named 'twin': "
        "take the bus from `ledd scan`"
    )


def test_a_missing_bus_names_the_others(kernel, board, adapter):
    assert refusal(board.i2c(7, 0x60)) == (
        f"{kernel.dev}/i2c-7 does not exist: plug in or enable the bus "
        "(on a Raspberry Pi, `dtparam=i2c_arm=on`), or use one of the buses 1"
    )


def test_a_bus_with_no_node_needs_the_module_and_then_works(kernel, adapter, device):
    adapter.path.unlink()
    assert refusal(device).endswith("load the i2c-dev module, with `modprobe i2c-dev`")
    (kernel.sys / "class/i2c-dev").mkdir(parents=True)
    assert refusal(device).endswith("pass it to the container or sandbox")
    adapter.path.touch()
    device.write_byte(1)
    assert list(adapter.transfers) == [(0x60, "write_byte", 1)]


def deny(kernel, adapter, monkeypatch, gid, mode, age_s):
    kernel.denied[adapter.path] = errno.EACCES
    # Only root could make such a file.
    node = SimpleNamespace(st_gid=gid, st_mode=mode, st_mtime=time.time() - age_s)
    monkeypatch.setattr(nodes, "os", SimpleNamespace(**vars(os) | {"stat": lambda path: node}))


@pytest.mark.parametrize(
    ("gid", "mode", "age_s", "remedy"),
    [
        (0, 0o600, 60, "no group may use it, so install ledd's udev rules"),
        (0, 0o660, 60, "install ledd's udev rules"),
        (0, 0o600, -60, "install ledd's udev rules"),  # the clock has been set back
        (1, 0o640, 0, "install ledd's udev rules"),
        (1, 0o660, 0, f"add the user that runs ledd to the group {grp.getgrgid(1).gr_name}"),
    ],
)
def test_a_denied_node_names_its_group(
    kernel, adapter, device, monkeypatch, gid, mode, age_s, remedy
):
    deny(kernel, adapter, monkeypatch, gid, mode, age_s)
    message = refusal(device)
    assert message.startswith(f"no permission to open {adapter.path}: ")
    assert remedy in message


def test_a_denied_node_that_is_new_waits_for_udev(kernel, adapter, device, monkeypatch):
    deny(kernel, adapter, monkeypatch, gid=0, mode=0o600, age_s=0)
    assert refusal(device).startswith(f"{adapter.path} is new, and udev has yet to give it a group")


@pytest.mark.parametrize(
    ("code", "remedy"),
    [
        (errno.EPERM, "i2c-1 rw` with `systemctl edit ledd`"),
        (errno.EMFILE, "raise LimitNOFILE"),
        (errno.ENOMEM, "(Cannot allocate memory): see the kernel's log"),
    ],
)
def test_other_failures_to_open(kernel, adapter, device, code, remedy):
    kernel.denied[adapter.path] = code
    assert remedy in refusal(device)


def test_a_file_that_is_no_bus_is_refused_and_closed(kernel, board):
    (kernel.dev / "plain").touch()
    assert "plain is not an I2C bus" in refusal(board.i2c(str(kernel.dev / "plain"), 0x60))
    assert not kernel.open_files


def test_a_kernel_driver_is_named_and_never_overruled(kernel, board, adapter, device):
    adapter.bind(0x60, "leds-pca953x")
    (kernel.dev / "leds").symlink_to(adapter.path)
    for port in (device, board.i2c(str(kernel.dev / "leds"), 0x60)):
        message = refusal(port)
        assert message.startswith("the kernel driver leds-pca953x holds 0x60 on ")
        assert f"`echo 1-0060 > {kernel.sys}/bus/i2c/drivers/leds-pca953x/unbind`" in message
    assert not adapter.transfers
    adapter.held.clear()
    assert device.read_byte_data(0) == 0


def test_a_driver_beyond_a_multiplexer_has_no_name(adapter, device):
    adapter.held.add(0x60)
    assert "across a multiplexer: look for *-0060" in refusal(device)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("codes", "words"),
    [
        ("ENXIO EREMOTEIO EIO ENODEV", "no answer from 0x60 .*power, wiring and address"),
        ("ETIMEDOUT EAGAIN EBUSY", "timed out or was busy at 0x60 .*pull-ups on SDA and SCL"),
        ("EOPNOTSUPP", "adapter cannot do .* use another bus"),
        ("EPROTO", r"failed at 0x60 .*\(Protocol error\).*dmesg"),
    ],
)
def test_a_failed_transfer_names_its_remedy_and_heals(adapter, device, call, codes, words):
    transfer = getattr(device, call[0])
    for code in codes.split():
        adapter.error = getattr(errno, code)
        with pytest.raises(TransferError, match=words):
            transfer(*call[1:])
    adapter.error = None
    transfer(*call[1:])
    assert len(adapter.transfers) == len(codes.split()) + 1


def test_an_address_has_one_driver_at_a_time(kernel, board, adapter, device, closing):
    device.write_byte(1)
    second = closing(board.i2c("bcm2835 (i2c@7e804000)", 0x60))
    for _ in range(2):  # closing a refused descriptor must not drop the holder's lock
        assert refusal(second).startswith(f"another process drives 0x60 on {adapter.path}: stop")
    assert len(kernel.open_files) == 1
    device.close()
    second.write_byte(2)
    assert [transfer[2] for transfer in adapter.transfers] == [1, 2]


def test_the_claim_reaches_another_process_and_dies_with_it(board, adapter, device, closing):
    holder = (
        "import sys; from ledd.hardware import i2c_adapters; from smbus2 import SMBus;"
        "file = open(sys.argv[1], 'r+'); bus = SMBus(); bus.fd = file.fileno();"
        "print(i2c_adapters.lock(bus, 0x60), flush=True); input()"
    )
    command = [sys.executable, "-c", holder, adapter.path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        assert other.stdout.readline() == b"True\n"
        assert "another process drives 0x60" in refusal(device)
        closing(board.i2c(1, 0x61)).write_byte(1)
        other.kill()
    device.write_byte(2)
    assert [transfer[0] for transfer in adapter.transfers] == [0x61, 0x60]


def test_a_system_without_locks_still_works(adapter, device, monkeypatch):
    def refuse(*arguments):
        raise os_error(errno.ENOLCK)

    monkeypatch.setattr(fcntl, "fcntl", refuse)
    device.write_byte(1)
    assert list(adapter.transfers) == [(0x60, "write_byte", 1)]
