"""The PWM class, as folders of plain files. tests/arm has the kernel's own."""

import errno
import os
import threading

import pytest

from ledd.chips.pwm.scan import SCAN
from ledd.config.load import load
from ledd.config.toml import ConfigError
from ledd.hardware import nodes, pwm
from ledd.hardware.linux import LinuxBoard
from ledd.hardware.ports import HardwareError, PwmRefused, PwmState


def add_channel(chip, name, **files):
    (new := chip / "new").mkdir()
    for attribute, text in {"period": 0, "duty_cycle": 0, "enable": 0, **files}.items():
        (new / attribute).write_text(f"{text}\n")
    return new.rename(chip / name)


@pytest.fixture
def chip(tmp_path, monkeypatch):
    monkeypatch.setattr(nodes, "SYS", tmp_path)
    (chip := tmp_path / "devices/1f00098000.pwm/pwm/pwmchip2").mkdir(parents=True)
    (chip / "device").symlink_to("../..")
    (chip / "npwm").write_text("4\n")
    (chip / "export").touch()
    (tmp_path / "class/pwm").mkdir(parents=True)
    (tmp_path / "class/pwm/pwmchip2").symlink_to(chip)
    return chip


def config(chip, *names):
    tables = (f'[chips.c{n}]\ntype = "pwm"\npwm = "{name}"\n' for n, name in enumerate(names))
    (chip / "ledd.toml").write_text("".join(tables))
    return load(chip / "ledd.toml")


@pytest.mark.parametrize("folder", ["pwm2", "pwm-2:2"])
@pytest.mark.parametrize("name", ["pwmchip2", "1f00098000.pwm", None])
def test_an_exported_channel_is_found_by_any_name(chip, name, folder):
    channel = add_channel(chip, folder, period=50, duty_cycle=5, enable=1, polarity="inversed")
    port = LinuxBoard().pwm(name or str(chip), 2)
    assert port.read() == PwmState(50, 5, enabled=True, inversed=True)
    port.write("duty_cycle", 7)
    assert ((channel / "duty_cycle").read_text(), (chip / "export").read_text()) == ("7\n", "")


def test_a_channel_is_exported_and_waited_for(chip, monkeypatch):
    monkeypatch.setattr(pwm, "UDEV_WAIT_S", 30)
    (chip / "export").unlink()
    os.mkfifo(chip / "export")
    kernel = threading.Thread(
        target=lambda: add_channel(chip, f"pwm{(chip / 'export').read_text().strip()}")
    )
    kernel.start()
    assert LinuxBoard().pwm("pwmchip2", 3).read() == PwmState(0, 0, False, False)
    kernel.join()
    assert (chip / "pwm3").exists()


@pytest.mark.parametrize(
    ("name", "channel", "words"),
    [("pwmchip0", 0, "use one of 1f00098000.pwm, or else enable PWM"), ("pwmchip2", 4, "0 to 3")],
)
def test_a_missing_chip_or_channel_is_named(chip, name, channel, words):
    with pytest.raises(HardwareError, match=words):
        LinuxBoard().pwm(name, channel).read()


@pytest.mark.parametrize(
    ("channel", "code", "words"),
    [
        (1, errno.EBUSY, "a kernel driver, such as a fan's, holds channel 1"),
        (0, errno.EINVAL, "refuses 1000: try another `frequency_hz`"),
        (0, errno.EACCES, "no permission to write"),
    ],
)
def test_a_refusal_is_explained(chip, monkeypatch, channel, code, words):
    def refuse(descriptor, data):
        raise OSError(code, os.strerror(code))

    add_channel(chip, "pwm0")
    port = LinuxBoard().pwm("pwmchip2", channel)
    with monkeypatch.context() as patch, pytest.raises(HardwareError, match=words) as error:
        patch.setattr(os, "write", refuse)
        port.read()
        port.write("period", 1000)
    assert isinstance(error.value, PwmRefused) == (code == errno.EINVAL)


def test_a_channel_reads_its_siblings_periods_and_unexports_only_itself(chip):
    add_channel(chip, "pwm0", period=40_000)
    add_channel(chip, "pwm-2:2", period=50)
    (chip / "unexport").touch()
    port = LinuxBoard().pwm("pwmchip2", 2)
    port.read()
    assert sorted(port.periods_ns()) == [50, 40_000]
    port.unexport()
    assert (chip / "unexport").read_text() == "2\n"


def test_channels_of_one_chip_share_a_thread_however_it_is_spelt(chip):
    names = ("pwmchip2", "1f00098000.pwm", chip)
    assert len({config(chip, name).chips["c0"].shared_bus() for name in names} - {None}) == 1


def test_scan_and_check_give_the_name_that_lasts(chip):
    lines = list(SCAN.section())
    assert '# "1f00098000.pwm" is pwmchip2 now, with the channels 0 to 3.' in lines
    assert all(line.startswith("#") for line in lines) and (chip / "export").read_text() == ""
    assert 'write pwm = "1f00098000.pwm"' in config(chip, "pwmchip2").chips["c0"].facts()[-1]


def test_one_channel_by_two_names_is_a_mistake(chip):
    with pytest.raises(ConfigError, match=r"channel 0 of pwmchip2 is taken by chips\.c0"):
        config(chip, "1f00098000.pwm", chip)


@pytest.mark.parametrize(
    ("device", "user"),
    [("1f0009c000.pwm", "cooling_fan"), ("1f0009c000.pwm", ""), ("fe6e0000.pwm", "backlight")],
)
def test_a_chip_that_serves_a_fan_or_a_screen_is_not_offered(chip, tmp_path, device, user):
    (busy := tmp_path / f"devices/{device}/pwm/pwmchip0").mkdir(parents=True)
    (busy / "device").symlink_to("../..")
    (busy / "npwm").write_text("4\n")
    if user:
        (busy / f"device/consumer:platform:{user}").mkdir()
    (tmp_path / "class/pwm/pwmchip0").symlink_to(busy)
    assert '# pwm = "1f00098000.pwm"' in SCAN.section()

    (tmp_path / "class/pwm/pwmchip2").unlink()
    with pytest.raises(HardwareError) as error:
        LinuxBoard().pwm("pwmchip2", 0).read()
    hint = config(busy, "pwmchip0").chips["c0"].facts()[-1]
    for text in ("".join(SCAN.section()), str(error.value), hint):
        assert device not in text and "[chips." not in text and "dtoverlay=pwm" in text
    assert f"serves {user or 'the fan'}" in hint
