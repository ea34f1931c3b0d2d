"""Rounding a colour to an LED's steps, so that a faint colour keeps its hue."""

import colorsys
from collections.abc import Sequence

FAINT_STEPS = 8
"""Up to here, the other channels are rounded in proportion to the brightest."""
MOST_RAISED_STEPS, MOST_RAISED_LEVEL = 4, 0.05
"""How far the brightest channel may rise for the sake of the hue."""
TOLERANCE = 12 / 360
LEAST_SATURATION = 0.2  # a paler colour counts as white, and has no hue to keep


def in_steps(levels: Sequence[float], steps: float) -> list[int]:
    """Return each channel's step, for LEDs with this many even steps. What is lit stays lit."""
    top = max(levels)
    if top * steps > FAINT_STEPS + 0.5 or not top:
        return [round(level * steps) for level in levels]
    nearest = max(round(top * steps), 1)
    for step in range(nearest, min(MOST_RAISED_STEPS, int(MOST_RAISED_LEVEL * steps)) + 1):
        if not is_off(levels, found := [round(level / top * step) for level in levels]):
            return found
    return [round(level / top * nearest) for level in levels]


def is_off(wanted: Sequence[float], shown: Sequence[float]) -> bool:
    hue, saturation, _ = colorsys.rgb_to_hsv(*wanted)
    shown_hue, shown_saturation, _ = colorsys.rgb_to_hsv(*shown)
    apart = abs((hue - shown_hue + 0.5) % 1 - 0.5)
    return saturation >= LEAST_SATURATION and (apart > TOLERANCE or not shown_saturation)
