"""Config texts, and the eye's response as CIE 1976 and IEC 61966-2-1 give it."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]

CAT9532 = '[chips.panel]\ntype = "cat9532"\nbus = 1\nreset = "RESET"\n'
CAT3626 = '[chips.keys]\ntype = "cat3626"\nbus = 1\nenable = "EN"\n'
NCP5623B = '[chips.status]\ntype = "ncp5623b"\nbus = 1\nrset_ohms = 62000\n'
NCP5612 = '[chips.lcd]\ntype = "ncp5612"\ncntl = "CNTL"\nrset_ohms = 10000\n'
CAT3661 = (
    '[chips.beacon]\ntype = "cat3661"\nenable = "BEACON"\nrset_ohms = 60000\n'
    'led_fault = "FLTL"\nbattery_fault = "FLTB"\n'
)
FIVE_CHIPS = CAT9532 + CAT3626 + NCP5623B + NCP5612 + CAT3661

# For each of FIVE_CHIPS: an automatic light, its output, and what that gives at full brightness.
FULL = {
    "panel_led0": ("panel.led0", 1.0),
    "keys_a1": ("keys.a1", 20.0),
    "status": ("status.led1", 1440 / 62),
    "lcd_backlight": ("lcd.backlight", 31.0),
    "beacon_led": ("beacon.led", 3.0),
}
DIMMABLE = [light for light in FULL if light != "beacon_led"]

# The example board, less the tables that say where the daemon runs.
BOARD = re.sub(r"(?s)^.*?(?=# Chips)", "", (ROOT / "config/board.toml").read_text())


def lights(chip, outputs, curve="linear"):
    """Return a light for each output, named after it."""
    return "".join(
        f'[lights.{output}]\noutputs = ["{chip}.{output}"]\ncurve = "{curve}"\n'
        for output in outputs
    )


def group(id, members):
    return f"[groups.{id}]\nlights = {list(members)}\n"


def panels(count):
    """Return a config of `count` CAT9532s, whose 16 × `count` lights form the group "all"."""
    chips = "".join(
        f'[chips.p{n}]\ntype = "cat9532"\nbus = {n // 8}\naddress = {0x60 + n % 8}\n'
        for n in range(count)
    )
    lights = [f"p{n}_led{pin}" for n in range(count) for pin in range(16)]
    return f"{chips}[groups.all]\nlights = {lights}\n"


def luminance(lightness):
    """CIE L* from 0 to 100, to relative luminance."""
    return ((lightness + 16) / 116) ** 3 if lightness > 8 else lightness * 27 / 24389


def lightness(y):
    return 116 * y ** (1 / 3) - 16 if y > 216 / 24389 else y * 24389 / 27


def perceptual(brightness, component=255):
    c = component / 255
    linear = c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4
    return luminance(100 * brightness / 255) * linear
