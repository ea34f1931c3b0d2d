"""What the preview draws, on a moved clock."""

import io
import re
from collections import Counter

import pytest
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ledd.demo.patches import UNLIT
from ledd.demo.preview.presses import Presses
from ledd.demo.preview.view import View
from ledd.demo.simulation import Addresses, Simulation
from tests.support.rig import Rig

STRIP = '[chips.strip]\ntype = "ws2812"\nspi = "0.0"\npixels = 1000\nsupply_ma = 60000\n'
PANELS = "".join(
    f'[chips.p{n}]\ntype = "pca9685"\nbus = 1\naddress = {64 + n}\n' for n in range(20)
)


def lines(rig, width=80, height=24, page=0, warnings=()):
    console = Console(
        file=io.StringIO(), width=width, height=height, color_system="truecolor", no_color=False
    )
    view = View(console, "my.toml", Addresses("unix:path=/tmp/bus", 1883), Presses())
    view.simulation, view.page = Simulation(rig.board, rig.daemon), page
    return rig.run(view.screen, [Text(warning) for warning in warnings])


def text(rig, **options):
    return "\n".join("".join(part.text for part in line) for line in lines(rig, **options))


def colors(rig, **options):
    styles = (part.style for line in lines(rig, **options) for part in line)
    return [tuple(style.bgcolor.triplet) for style in styles if style and style.bgcolor]


@pytest.mark.parametrize(
    "chip",
    [
        'type = "cat9532", bus = 1',
        'type = "pca9552", bus = 1',
        'type = "cat3626", bus = 1, max_current_ma = 7, enable = "EN"',
        'type = "ncp5623b", bus = 1, rset_ohms = "100k"',
        'type = "ncp5612", cntl = "C", rset_ohms = "20k"',
        'type = "ncp5612", uart = "/dev/ttyS9", rset_ohms = "20k"',
        'type = "cat3661", enable = "EN", fault = "F", rset_ohms = "900k"',
        'type = "pca9685", bus = 1, inverted = true',
        'type = "pwm", pwm = "pwmchip9", inverted = true',
        'type = "gpio", line = { line = "L", inverted = true }',
        'type = "kernel", led = "none::such", mode = "rgb"',
        'type = "kernel", led = "none::such", mode = "brightness", inverted = true',
        'type = "apa102", data = "D", clock = "C", pixels = 1',
    ],
)
def test_each_light_is_drawn_from_its_own_outputs_and_to_its_own_scale(chip):
    with Rig(f"[chips]\nit = {{ {chip} }}") as rig:
        for id, light in rig.daemon.model.lights.items():
            rig.set(id, state="ON", **({"color": "blue"} if light.canvas.rgb else {}))
            assert re.findall(r"(\S+) (?:0/0/)?(\d+)%", text(rig)) == [(id, "100")]
            assert [max(color) for color in colors(rig) if color != UNLIT] == [255]
            if light.canvas.dims:
                rig.set(id, brightness=194)  # half of the light
                assert 30 < int(re.search(r"(\d+)%", text(rig))[1]) < 60
            rig.set(id, state="OFF")


def test_it_shows_what_the_chip_emits_and_not_what_was_asked():
    config = (
        '[chips.p]\ntype = "cat9532"\nbus = 1\n[switches.fan]\npin = "p.led1"\nrestore = "on"\n'
    )
    with Rig(config + '[lights.lamp]\noutputs = ["p.led0"]\nrestore = "on"') as rig:
        assert "lamp 100%" in text(rig) and "switch fan on" in text(rig)
        rig.chip("p").brown_out()
        assert "lamp -" in text(rig) and "switch fan off" in text(rig)


def test_a_thousand_pixels_fit_on_one_screen():
    with Rig(STRIP) as rig:
        rig.set("strip", color="red", progress=30)
        assert colors(rig) == [(255, 0, 0)] * 300 + [UNLIT] * 700


def test_pixels_are_in_the_lights_order_and_a_white_led_counts():
    strip = '[chips.s]\ntype = "sk6812"\nspi = "0.0"\npixels = 6\n'
    with Rig(strip + '[lights.back]\npixels = ["s.5-3", "s.0"]') as rig:
        rig.set("back", color="white", progress=25)
        assert rig.chip("s").pixels()[5] == (0, 0, 0, 255)
        assert colors(rig) == [(255, 255, 255)] + [UNLIT] * 3


@pytest.mark.parametrize(("width", "height"), [(80, 24), (40, 16), (200, 30)])
def test_the_pages_show_every_light_and_count_what_they_leave_out(width, height):
    with Rig(PANELS + STRIP) as rig:
        seen = Counter()
        for page in range(100):
            size = {"width": width, "height": height, "page": page, "warnings": ["Mind!"]}
            screen = text(rig, **size)
            assert len(screen.splitlines()) <= height and "Mind!" in screen
            names = re.findall(r"(p\d+_led\d+) -(?!-)|(strip) 1,000", screen)
            left_out = re.search(r"Left out: (\d+) lights", screen)[1]
            assert len(names) + int(left_out) == 321
            seen.update(names)
            if len(seen) == 321:
                return
        pytest.fail(f"only {len(seen)} lights were shown")


@pytest.mark.parametrize("size", [(1, 1), (7, 3), (20, 5)])
def test_a_tiny_terminal_gets_what_fits(size):
    with Rig(PANELS + STRIP) as rig:
        assert 0 < len(lines(rig, *size)) <= size[1]


def test_names_stay_text_and_keep_to_their_columns():
    names = [r"[bold red]x :smile:", r"a\u001b[2J\nb", "日本語" * 40, "plain"]
    config = '[chips.p]\ntype = "cat9532"\nbus = 1\n' + "".join(
        f'[lights.l{n}]\noutputs = ["p.led{n}"]\nname = "{name}"\n' for n, name in enumerate(names)
    )
    with Rig(config) as rig:
        first, second = text(rig).splitlines()[2:4]
    assert "[bold red]x :smile: (l0)" in first and r"a\x1b[2J\nb (l1)" in first
    assert re.search(r"日本語 ?\w* ?\.\.\. -", second)
    assert cell_len(first.partition("a\\x1b")[0]) == cell_len(second.partition("plain")[0])
