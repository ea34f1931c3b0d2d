"""A light as a patch of colour in the terminal."""

import math
from functools import lru_cache

from rich.color import Color
from rich.console import Console
from rich.segment import Segment
from rich.style import Style

from ledd.model.api.object import Object

UNLIT = (38, 40, 46)
# For a terminal with no colour.
SHADES = ".:+*#"

Rgb = tuple[int, int, int]
RED, GREEN, BLUE, WHITE = (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255)
AMBER, MINT, ICE = (255, 176, 32), (64, 255, 128), (205, 228, 255)

Glow = tuple[tuple[float, Rgb], ...]
"""For each LED of a light, its share of full brightness and its colour."""


def screen_color(glow: Glow) -> Rgb:
    """Return the colour of a light, on a screen whose light goes as the 2.2th power."""
    seen = [(min(share, 1) ** (1 / 2.2), color) for share, color in glow]
    unlit = 1 - max(share for share, _ in seen)
    red, green, blue = (
        min(round(sum(share * rgb[n] for share, rgb in seen) + unlit * UNLIT[n]), 255)
        for n in range(3)
    )
    return red, green, blue


def has_color(console: Console) -> bool:
    return bool(console.color_system) and not console.no_color


@lru_cache(maxsize=4096)
def patch(glow: Glow, width: int, in_color: bool) -> Segment:
    if in_color:
        return Segment(" " * width, Style(bgcolor=Color.from_rgb(*screen_color(glow))))
    share = min(max(share for share, _ in glow), 1)
    return Segment(SHADES[math.ceil(share**0.5 * (len(SHADES) - 1))] * width)


def mark(light: Object) -> str:
    """Return what follows a light's name."""
    state = light.read()
    return "!" if state["Alerts"] else "~" if state["Approximate"] else ""
