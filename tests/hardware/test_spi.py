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
from tests.support.rig import Rig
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


def add_bus(dev, number, controller, driver):
    (dev / f"spidev{number}.0").touch()
    (folder := dev / "devices" / controller).mkdir(parents=True)
    (folder / "driver").symlink_to(dev / "bus/platform/drivers" / driver)
    (master := dev / f"class/spi_master/spi{number}").mkdir(parents=True)
    (master / "device").symlink_to(folder)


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


def test_a_pi_5s_boot_eeprom_is_not_offered(dev):
    add_bus(dev, 10, "107d004000.spi", "spi-bcm2835")
    with pytest.raises(HardwareError) as error:
        LinuxBoard().spi("/dev/spidev0.0", 1).open()
    hint = config(dev, strip()).chips["ring"].facts()[-1]
    for text in ("".join(SCAN.section()), str(error.value), hint):
        assert "spidev10" not in text and "dtparam=spi=on" in text


@pytest.mark.parametrize("type", ["ws2812", "apa102"])
@pytest.mark.parametrize("path", ["/dev/spidev10.0", "/dev/link", "/dev/spidev0.0"])
def test_a_pi_5s_boot_eeprom_is_refused_by_any_name(dev, ioctls, path, type):
    add_bus(dev, 10, "107d004000.spi", "spi-bcm2835")
    (dev / "link").symlink_to("spidev10.0")
    if path == "/dev/spidev0.0":  # as a container may name it. A plain file is the device 0:0
        (dev / "dev/char").mkdir(parents=True)
        (dev / "dev/char/0:0").symlink_to("../../class/spidev/spidev10.0")
    with pytest.raises(ConfigError, match=r"ring\.spi: .* boot EEPROM.*dtparam=spi=on"):
        config(dev, strip(type=type, spi=path))
    with pytest.raises(HardwareError, match=r"boot EEPROM.*dtparam=spi=on"):
        LinuxBoard().spi(path, 1).write(b"frame")
    assert (ioctls, (dev / path.removeprefix("/dev/")).read_bytes()) == ([], b"")


def test_another_machines_bus_10_is_a_bus_like_any_other(dev, ioctls):
    add_bus(dev, 10, "fe610000.spi", "rockchip-spi")
    assert config(dev, strip(spi="10.0")).warnings == []
    assert "spidev10.0" in "".join(SCAN.section())


# A frame has 218 bytes of latch, and 12 for each RGB pixel or 16 for each RGBW.
@pytest.mark.parametrize(
    ("driver", "type", "most"),
    [
        ("spi-bcm2835", "ws2812", 5442),
        ("rockchip-spi", "ws2812", 5443),
        ("spi-bcm2835", "sk6812", 4082),
    ],
)
def test_more_pixels_than_the_controller_sends_whole_are_refused(dev, ioctls, driver, type, most):
    add_bus(dev, 0, "fe204000.spi", driver)
    [warning] = config(dev, strip(type=type, pixels=most)).warnings
    assert "bufsiz=65536" in str(warning)
    with pytest.raises(ConfigError, match=f"at most {most:,} of these pixels") as error:
        config(dev, strip(type=type, pixels=most + 1))
    assert "bufsiz" not in str(error.value)


@pytest.mark.parametrize(("driver", "most"), [("spi-bcm2835", 65_532), ("rockchip-spi", 65_535)])
def test_a_controller_that_appears_later_gets_no_such_frame(dev, ioctls, driver, most):
    port = LinuxBoard().spi("/dev/spidev0.0", 1)
    add_bus(dev, 0, "fe204000.spi", driver)
    with pytest.raises(HardwareError, match="how many pixels fit"):
        port.write(bytes(most + 1))
    port.write(bytes(most))
    port.close()
    assert (dev / "spidev0.0").stat().st_size == most


def test_a_controller_with_no_such_limit_only_needs_the_buffer(dev, ioctls):
    add_bus(dev, 0, "1f00050000.spi", "dw_spi_mmio")
    [warning] = config(dev, strip(pixels=6000)).warnings
    assert "bufsiz=131072" in str(warning)


def test_a_check_on_another_machine_names_the_limit_and_advises_no_buffer(dev):
    facts = " ".join(config(dev, strip(pixels=6000)).chips["ring"].facts())
    assert "Rockchip, can send at most 5,442" in facts and "bufsiz" not in facts
    assert "bufsiz=65536" in config(dev, strip(pixels=5442)).chips["ring"].facts()[-1]


@pytest.mark.parametrize("key", ["spi", "pixels", "order", "speed_hz"])
def test_a_bad_key_is_the_only_mistake_on_a_controller_with_a_limit(dev, key):
    add_bus(dev, 0, "fe204000.spi", "spi-bcm2835")
    with pytest.raises(ConfigError, match=f"chips.ring.{key}: ") as error:
        config(dev, strip(**{key: "?"}))
    assert str(error.value).count("chips.ring.") == 1


def test_pixels_with_a_clock_get_a_long_frame_in_pieces_that_spidev_takes(dev, ioctls):
    text = strip(type="apa102", pixels=2100)
    assert config(dev, text).warnings == []
    with Rig(text) as rig:
        chip, lengths = rig.chip("ring"), []
        receive = chip.receive
        chip.receive = lambda data, hz: (lengths.append(len(data)), receive(data, hz))
        rig.set("ring", color="blue")
        # Four bytes for each pixel, four at each end, and half a clock for each pixel.
        assert (lengths, set(chip.pixels())) == ([4096, 4096, 348], {(0, 0, 255)})
