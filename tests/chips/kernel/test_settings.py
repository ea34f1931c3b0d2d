"""The config's table, and the starter config."""

import struct
import tomllib
from pathlib import Path

import pytest

from ledd.chips.kernel.scan import SCAN
from ledd.config.load import load
from ledd.config.toml import ConfigError
from ledd.hardware.kernel_leds import LinuxKernelLeds
from tests.chips.kernel.cases import chip
from tests.chips.kernel.sysfs import contents, plain_led

RGB = {"max_brightness": 255, "multi_index": "green red blue", "multi_intensity": "0 0 0"}


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "ledd.toml").write_text(text, "utf-8")
        return load(tmp_path / "ledd.toml")

    return read


@pytest.mark.parametrize(
    ("led", "mode"),
    [
        ("plain", "onoff"),
        ("dimmable", "brightness"),
        ("rgb", "rgb"),
        ("two-colour", "brightness"),
        ("missing", "onoff"),
        ("broken", "onoff"),
        ("[pd]*", "brightness"),
        (["missing", "rgb", "plain"], "rgb"),
    ],
)
def test_the_mode_is_what_the_led_offers(read, leds_folder, led, mode):
    plain_led(leds_folder / "plain")
    plain_led(leds_folder / "dimmable", max_brightness=3)
    plain_led(leds_folder / "rgb", **RGB)
    plain_led(leds_folder / "two-colour", max_brightness=255, multi_index="red green")
    plain_led(leds_folder / "broken", max_brightness="many")
    config = read(chip(led))
    outputs = ["red", "green", "blue"] if mode == "rgb" else ["led"]
    assert (config.chips["led"].mode, config.warnings) == (mode, [])
    assert [pin.output for pin in config.lights["led"].pins] == outputs


def test_a_mode_that_the_led_lacks_is_a_warning(read, leds_folder):
    assert read(chip("a", mode="rgb")).warnings == []
    plain_led(leds_folder / "a")
    [warning] = read(chip("a", mode="rgb")).warnings
    assert (
        str(warning)
        == "chips.led.mode: the LED offers only onoff; remove `mode`, or what needs more"
    )


@pytest.mark.parametrize(
    ("text", "mistake"),
    [
        ('[chips.led]\ntype = "kernel"', "chips.led.led: is missing"),
        (chip(""), "chips.led.led: '' is no LED"),
        (chip("leds/ACT"), "or the absolute path"),
        (chip([]), "at least 1 item"),
        (chip(["a", 7]), r"chips.led.led\[1\]: must be text"),
        (chip("a", mode="rbg"), "did you mean 'rgb'"),
        (chip("a") + chip("a").replace("chips.led", "chips.b"), "a is taken by chips.led"),
    ],
)
def test_mistakes(read, text, mistake):
    with pytest.raises(ConfigError, match=mistake):
        read(text)


def test_scan_says_what_each_led_shows_and_writes_to_none(read, leds_folder):
    for name, files in {
        "ACT": {"trigger": "none timer [mmc0]"},
        "input3::capslock": {"trigger": "none [kbd-capslock]", "brightness": 1},
        "input12::capslock": {"trigger": "none [kbd-capslock]"},
        "rgb:status": {"trigger": "[none] timer", "brightness": 9, **RGB},
        "rgb-status": {"brightness": "?"},
    }.items():
        plain_led(leds_folder / name, **files)
    before = [contents(folder) for folder in leds_folder.iterdir()]
    text = "\n".join(SCAN.section())
    assert [contents(folder) for folder in leds_folder.iterdir()] == before
    for line in (
        '# "ACT" (on or off) shows "mmc0", and is dark.\n[chips.act]',
        '# "input3::capslock" (on or off) shows "kbd-capslock", and is lit.',
        '# "rgb:status" (RGB) has no trigger, and is lit at 9 of 255.',
        "holds '?', not a number",
    ):
        assert line in text
    assert {id: chip.led for id, chip in read(text).chips.items()} == {
        "act": ("ACT",),
        "capslock": ("input*::capslock",),
        "rgb_status": ("rgb-status",),
        "rgb_status_2": ("rgb:status",),
    }


@pytest.mark.parametrize("name", ['a"\\\n[chips.x]\x1b[2J', "[a]", "é", "a\udcff", "x" * 200])
def test_an_odd_name_stays_text_and_still_matches(read, leds_folder, name):
    plain_led(leds_folder / name, max_brightness=9, trigger="[\x1b]")
    text = "\n".join(SCAN.section())
    assert text.replace("\n", "").isprintable()
    assert len(tomllib.loads(text)["chips"]) == 1
    assert [chip.mode for chip in read(text).chips.values()] == ["brightness"]


def scanned(read):
    return read("\n".join(SCAN.section())).chips


def plug(leds_folder, device, name, **files):
    folder = plain_led(leds_folder.parents[1] / "devices" / device / "leds" / name, **files)
    leds_folder.mkdir(parents=True, exist_ok=True)
    (leds_folder / name).symlink_to(folder)


def matched(settings):
    found = (led for pattern in settings.led for led in LinuxKernelLeds().find(pattern))
    return sorted(Path(led.path).name for led in found)


@pytest.mark.parametrize(
    ("name", "later", "other"),
    [
        ("input26:rgb:indicator", "input51:rgb:indicator", "input26:white:player-1"),
        ("input9:white:player-1", "input10:white:player-1", "input9:white:player-2"),
        ("0005:054C:05C4.0001:red", "0005:054C:05C4.001A:red", "0005:054C:05C4.0001:blue"),
        ("phy0-led", "phy1-led", "phy0-tx"),
        ("rt2800usb-phy0::radio", "rt2800usb-phy12::radio", "rt2800usb-phy0::assoc"),
        ("mt76-phy0", "mt76-phy11", "mt76-phy0:amber"),
        ("mmc0::", "mmc1::", "led0"),
        ("xpad0", "xpad1", "thingm0:red:led0"),
        ("thingm0:red:led0", "thingm3:red:led0", "thingm0:red:led1"),
    ],
)
def test_scans_config_finds_each_led_under_its_next_number(read, leds_folder, name, later, other):
    for plugged in (name, other):
        plug(leds_folder, "platform" if plugged == "led0" else "usb1/1-2", plugged, **RGB)
    text = "\n".join(SCAN.section())
    (leds_folder / name).unlink()
    assert [settings.mode for settings in read(text).chips.values()] == ["rgb", "rgb"]
    plug(leds_folder, "usb1/1-3", later)
    assert sorted(map(matched, read(text).chips.values())) == sorted([[later], [other]])


def test_scan_keeps_apart_what_a_board_has_numbered(read, leds_folder):
    names = ["beaglebone:green:usr0", "beaglebone:green:usr1", "led0", "led1", "user", "user_1"]
    for name in names:
        plug(leds_folder, "platform", name)
    assert [settings.led for settings in scanned(read).values()] == [(name,) for name in names]


def test_scan_gives_a_keyboards_keys_one_table(read, leds_folder):
    for n in range(120):
        plain_led(leds_folder / ("rgb:kbd_backlight" + f"_{n}" * bool(n)), **RGB)
    [(id, settings)] = scanned(read).items()
    assert (id, len(set(matched(settings)))) == ("rgb_kbd_backlight", 120)
    assert len(list(SCAN.section())) < 20


@pytest.mark.parametrize(
    "name",
    [
        *("asus::screenpad", "lcd-backlight", "white:Display", "white:flash", "led:torch_0"),
        *("vibrator", "white:backlight", "ir:flood"),
    ],
)
def test_scan_leaves_out_what_is_no_indicator(read, leds_folder, name):
    for plugged in (name, "tpacpi::kbd_backlight", "button-backlight"):
        plain_led(leds_folder / plugged)
    assert list(scanned(read)) == ["button_backlight", "tpacpi_kbd_backlight"]
    assert f'# led = "{name}"' in SCAN.section()


@pytest.mark.parametrize(
    ("model", "flags", "inverted"),
    [
        ("Raspberry Pi 5 Model B Rev 1.0", None, True),
        ("Raspberry Pi Compute Module 5 Rev 1.0", 1, True),
        ("Raspberry Pi 5 Model B Rev 1.0", 0, False),
        ("Raspberry Pi 4 Model B Rev 1.5", 1, False),
    ],
)
def test_a_pi_5s_act_is_inverted_by_scan_and_named_by_check(
    read, leds_folder, model, flags, inverted
):
    (tree := leds_folder.parents[1] / "firmware/devicetree/base").mkdir(parents=True)
    (tree / "model").write_text(model + "\0")
    plain_led(leds_folder / "PWR")
    (plain_led(leds_folder / "ACT") / "of_node").mkdir()
    if flags is not None:
        (leds_folder / "ACT/of_node/gpios").write_bytes(struct.pack(">3I", 0xA3, 9, flags))
    assert [bool(settings.inverted) for settings in scanned(read).values()] == [inverted, False]
    assert ["inverted = true" in str(it) for it in read(chip("ACT")).warnings] == [True] * inverted
    assert read(chip("ACT", inverted=False)).warnings == []
