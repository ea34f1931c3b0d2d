"""spidev, as a plain file with its ioctls answered. tests/arm has the kernel's own."""

import errno
import fcntl
import os
import struct

import pytest

from ledd.chips.ws2812.scan import SCAN
from ledd.config.load import load
from ledd.config.toml import ConfigError
from ledd.hardware import nodes
from ledd.hardware.linux import LinuxBoard
from ledd.hardware.ports import HardwareError
from tests.support.strips import strip


@pytest.fixture
def dev(tmp_path, monkeypatch):
    monkeypatch.setattr(nodes, "DEV", tmp_path)
    monkeypatch.setattr(nodes, "SYS", tmp_path)
    return tmp_path


@pytest.fixture
def ioctls(dev, monkeypatch):
    (dev / "spidev0.0").touch()
    (dev / "module/spidev/parameters").mkdir(parents=True)
    (dev / "module/spidev/parameters/bufsiz").write_text("4096\n")
    seen = []
    monkeypatch.setattr(fcntl, "ioctl", lambda fd, request, data: seen.append((request, data)))
    return seen


def config(dev, text):
    (dev / "ledd.toml").write_text(text)
    return load(dev / "ledd.toml")


def test_it_sets_the_mode_and_the_speed_once_and_keeps_others_away(dev, ioctls):
    port = LinuxBoard().spi("/dev/spidev0.0", 3_000_000)
    port.write(b"one")
    port.write(b"two")
    # _IOW('k', 1, __u8) and _IOW('k', 4, __u32)
    assert ioctls == [(0x40016B01, b"\0"), (0x40046B04, struct.pack("=I", 3_000_000))]
    assert (dev / "spidev0.0").read_bytes() == b"onetwo"
    with pytest.raises(HardwareError, match="another process drives"):
        LinuxBoard().spi("/dev/spidev0.0", 1).open()
    port.close()


def test_spi_that_is_not_enabled_is_named_by_the_port_by_check_and_by_scan(dev):
    with pytest.raises(HardwareError, match=r"does not exist: enable SPI.*dtparam=spi=on"):
        LinuxBoard().spi("/dev/spidev0.0", 1).open()
    assert "dtparam=spi=on" in config(dev, strip()).chips["ring"].facts()[-1]
    assert "dtparam=spi=on" in "".join(SCAN.section())


def test_a_file_that_is_no_spi_device_gets_no_write(dev):
    (dev / "notes").write_text("mine")
    with pytest.raises(HardwareError, match="is not an SPI device"):
        LinuxBoard().spi(str(dev / "notes"), 1).write(b"frame")
    assert (dev / "notes").read_text() == "mine"


def test_a_frame_that_is_too_long_is_named_and_never_split(dev, ioctls, monkeypatch):
    def refuse(descriptor, data):
        lengths.append(len(data))
        raise OSError(errno.EMSGSIZE, os.strerror(errno.EMSGSIZE))

    lengths = []
    with monkeypatch.context() as patch, pytest.raises(HardwareError, match="bufsiz=32768"):
        patch.setattr(os, "write", refuse)
        LinuxBoard().spi("/dev/spidev0.0", 1).write(bytes(4097))
    assert lengths == [4097]
    assert config(dev, strip(pixels=323)).warnings == []
    for pixels, enough in ((324, 32768), (3000, 65536)):
        [warning] = config(dev, strip(pixels=pixels)).warnings
        assert f"bufsiz of 4,096; add spidev.bufsiz={enough}" in str(warning)


@pytest.mark.parametrize("other", ["0.0", "/dev/spidev0.1", "/dev/link"])
def test_two_strips_on_one_bus_are_a_mistake(dev, ioctls, other):
    (dev / "link").symlink_to("spidev0.0")
    with pytest.raises(
        ConfigError, match=r"SPI bus 0 is taken by chips\.ring; a strip has no chip"
    ):
        config(dev, strip() + strip("b", "apa102", spi=other))
    assert config(dev, strip() + strip("b", spi="1.0")).warnings == []


def test_scan_lists_the_devices_as_comments_and_opens_none(dev, ioctls):
    lines = list(SCAN.section())
    assert f'# "{dev}/spidev0.0" is on SPI bus 0.' in lines
    assert all(line.startswith("#") for line in lines) and ioctls == []
