"""An LED that is unplugged when the config is read, and whose table has no `mode`."""

import shutil

import pytest

from ledd.config.load import load
from ledd.config.toml import ConfigError
from ledd.hardware.kernel_leds import LinuxKernelLeds
from tests.chips.kernel.cases import chip
from tests.chips.kernel.sysfs import contents, plain_led
from tests.support.boards import group
from tests.support.rig import Rig

RGB = {"max_brightness": 255, "multi_index": "red green blue", "multi_intensity": "0 0 0"}
PAD = chip("input*:rgb:indicator")
RAINBOW = '[alerts.a]\nlights = ["led"]\neffect = "rainbow"\n'


def rig_for(text):
    rig = Rig(text, daemon="check_interval = 1")
    rig.board.kernel_leds = LinuxKernelLeds
    return rig


@pytest.mark.parametrize("again", [lambda rig: rig.call("daemon", "Reload"), Rig.restart])
def test_it_keeps_its_mode_and_its_state(leds_folder, again):
    led = plain_led(leds_folder / "input26:rgb:indicator", **RGB)
    with rig_for(PAD) as rig:
        rig.set("led", effect="rainbow")
        shutil.rmtree(led)
        for _ in range(2):
            again(rig)
            assert [rig.get("lights/led", key) for key in ("ColorMode", "Effect")] == [
                "rgb",
                "rainbow",
            ]
        led = plain_led(leds_folder / "input51:rgb:indicator", **RGB)
        rig.set("led", color="red", effect="off", then_s=2)
        assert contents(led)["multi_intensity"] == "255 0 0"


def test_an_led_that_is_there_has_its_own_mode_whatever_was_before(leds_folder):
    led = plain_led(leds_folder / "status", **RGB)
    with rig_for(chip("status")) as rig:
        shutil.rmtree(led)
        plain_led(led)
        rig.restart()
        assert rig.get("lights/led", "ColorMode") == "onoff"


@pytest.mark.parametrize(
    "needs",
    [
        RAINBOW,
        group("all", ["led"]) + '[scenes.s]\nlights.all = "rainbow"\n',
        '[lights.led]\nrgb = ["led.red", "led.green", "led.blue"]\n',
    ],
)
def test_one_that_was_never_seen_is_what_the_config_needs(leds_folder, needs):
    with rig_for(PAD + needs) as rig:
        led = plain_led(leds_folder / "input51:rgb:indicator", **RGB)
        rig.set("led", color="red", then_s=2)
        assert contents(led)["multi_intensity"] == "255 0 0"


def test_the_config_wins_over_what_it_was(leds_folder):
    led = plain_led(leds_folder / "input26:rgb:indicator", **RGB)
    with rig_for(PAD) as rig:
        shutil.rmtree(led)
        rig.reload(PAD + '[lights.led]\noutputs = ["led.led"]\n')
        assert rig.get("lights/led", "ColorMode") == "onoff"


def test_a_rainbow_on_an_led_that_is_there_and_has_one_colour_is_a_mistake(leds_folder, tmp_path):
    plain_led(leds_folder / "status")
    (tmp_path / "ledd.toml").write_text(chip("status") + RAINBOW)
    with pytest.raises(ConfigError, match="rainbow needs"):
        load(tmp_path / "ledd.toml")


@pytest.mark.parametrize("needs", ["", RAINBOW])
def test_it_keeps_its_mode_while_its_glob_matches_a_plainer_led(leds_folder, needs):
    led = plain_led(leds_folder / "input26:rgb:indicator", **RGB)
    plain_led(leds_folder / "input3:rgb:indicator")
    with rig_for(PAD + needs) as rig:
        shutil.rmtree(led)
        rig.restart()
        assert rig.get("lights/led", "ColorMode") == "rgb"


def test_a_rainbow_makes_no_led_rgb_that_was_not(leds_folder):
    plain_led(leds_folder / "input26:rgb:indicator", **RGB)
    plain_led(leds_folder / "keys", max_brightness=3)
    keys = '[chips.keys]\ntype = "kernel"\nled = "keys"\n'
    with rig_for(PAD + keys + RAINBOW.replace('"led"', '"led", "keys"')) as rig:
        shutil.rmtree(leds_folder)
        rig.restart()
        assert [rig.get(f"lights/{id}", "ColorMode") for id in ("led", "keys")] == [
            "rgb",
            "brightness",
        ]
