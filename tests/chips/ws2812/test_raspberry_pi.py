import pytest

from ledd.config.load import load
from ledd.hardware import nodes
from tests.support.strips import strip

PI_3, PI_4 = "Raspberry Pi 3 Model B Plus Rev 1.3", "Raspberry Pi 4 Model B Rev 1.5"
CM_0 = "Raspberry Pi Compute Module 0 Rev 1.0"
FIXED = "core_freq=500\ncore_freq_min=500\n"


@pytest.fixture
def warnings(tmp_path, monkeypatch):
    monkeypatch.setattr(nodes, "SYS", tmp_path)
    monkeypatch.setattr(nodes, "BOOT", tmp_path)

    def warnings(model, boot, path="firmware/config.txt", **keys):
        (tmp_path / "firmware/devicetree/base").mkdir(parents=True)
        (tmp_path / "firmware/devicetree/base/model").write_text(model + "\0")
        (tmp_path / "efi").mkdir()
        (tmp_path / path).write_text(boot)
        (tmp_path / "firmware/fixed.txt").write_text(FIXED)
        (tmp_path / "ledd.toml").write_text(strip(**keys))
        return " ".join(map(str, load(tmp_path / "ledd.toml").warnings))

    return warnings


@pytest.mark.parametrize(
    ("model", "boot", "advice"),
    [
        (PI_3, "", "core_freq=250"),
        (PI_3, "core_freq=400", "core_freq=250"),
        (PI_3, "[pi4]\ncore_freq=250", "core_freq=250"),
        ("Raspberry Pi Zero 2 W Rev 1.0", "#core_freq=250", "core_freq=250"),
        (PI_4, "", "core_freq=500 and core_freq_min=500"),
        (PI_4, "core_freq=500", "core_freq_min=500"),
        (PI_4, "core_freq_min=500\nhdmi_enable_4kp60=1", "core_freq=500"),
        (PI_4, "core_freq_min=500\ngpu_freq=600", "core_freq=500"),
        (PI_3, "core_freq_min=250", "core_freq=250"),
        (CM_0, "", "core_freq=250"),
        (PI_4, "[cm4]\n" + FIXED, "under [all]"),
        (PI_4, "[gpio4=1]\n[pi4]\n" + FIXED, "under [all]"),
        (PI_4, FIXED + "core_freq=550", "under [all]"),
        (PI_4, "include config.txt", "under [all]"),
    ],
)
def test_a_core_clock_that_scales_is_named(warnings, model, boot, advice):
    assert advice in warnings(model, boot)


@pytest.mark.parametrize(
    ("model", "boot"),
    [
        (PI_3, "[pi3+]\r\ncore_freq=250 # for the ring\r\n"),
        (PI_4, "[pi5]\ncore_freq=910\n[all]\n" + FIXED),
        (PI_4, "[none]\n[all]\n[pi4]\ninclude fixed.txt"),
        (PI_4, "force_turbo=1"),
        (PI_4, "core_freq_min=500"),
        (CM_0, "[cm0]\ncore_freq=250"),
        ("Raspberry Pi 5 Model B Rev 1.0", ""),
        ("Hardkernel ODROID-C4", ""),
    ],
)
def test_a_fixed_one_is_not(warnings, model, boot):
    assert warnings(model, boot) == ""


@pytest.mark.parametrize("path", ["firmware/config.txt", "efi/config.txt", "config.txt"])
@pytest.mark.parametrize("boot", ["", FIXED])
def test_config_txt_is_found_where_each_distribution_has_it(warnings, tmp_path, path, boot):
    said = warnings(PI_4, boot, path)
    assert said == "" if boot else f"in {tmp_path / path}," in said


def test_with_no_config_txt_to_read_there_is_no_warning_that_could_never_clear(warnings):
    assert warnings(PI_4, FIXED, "elsewhere.txt") == ""


def test_spi1_is_advised_against(warnings):
    assert "use /dev/spidev0.0" in warnings(PI_4, FIXED, spi="1.0")


def test_pixels_with_a_clock_take_any_speed(warnings):
    assert warnings(PI_4, "", type="apa102", spi="1.0") == ""
