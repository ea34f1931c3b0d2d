"""Between ledd's levels and the numbers in an LED's files."""

from collections.abc import Sequence
from typing import NamedTuple

from ledd.chips.kernel.files import RGB, LedReader
from ledd.chips.steps import even_step


class Values(NamedTuple):
    brightness: int
    intensities: tuple[int, ...] = ()
    """Empty if they do not matter."""


class Scale:
    def __init__(
        self, led: LedReader, tops: tuple[int, ...], has_own_color: bool, inverted: bool
    ) -> None:
        """`tops` are the highest intensities."""
        self._full = led.max_brightness
        self._colors = led.colors
        self._tops = tops
        self._has_own_color = has_own_color
        self._inverted = inverted

    def values(self, levels: Sequence[float], one_color: bool) -> Values:
        if not self._mixes(len(levels)):
            brightness = self._count(even_step(max(levels), self._full), self._full)
            stays_dark = brightness and not self._has_own_color
            return Values(brightness, self._tops if stays_dark else ())
        if not (any(levels) or self._inverted):
            return Values(0)
        # At full brightness a channel shows its intensity, so one write changes the colour.
        named = dict(zip(RGB, levels, strict=True))
        brightest = max(levels) if one_color else 0.0
        intensities = (
            self._count(_step(named.get(color, 0.0), top, brightest), top)
            for color, top in zip(self._colors, self._tops, strict=True)
        )
        return Values(self._full, tuple(intensities))

    def levels(self, values: Values, outputs: int) -> tuple[float, ...]:
        """Return what these values show on each of the chip's outputs."""
        share = values.brightness / self._full
        channels = zip(self._colors, values.intensities, self._tops, strict=False)
        shares = {color: share * n / top for color, n, top in channels}
        if self._inverted:
            share, shares = 1 - share, {color: 1 - part for color, part in shares.items()}
        if not shares:
            return (share,) * outputs
        if self._mixes(outputs) and any(levels := tuple(shares.get(c, 0.0) for c in RGB)):
            return levels
        return (max(shares.values()),) * outputs

    def brightness(self, byte: int) -> int:
        """Return the brightness that is this share of full, on a scale of 0 to 255."""
        return self._count(even_step(byte / 255, self._full), self._full)

    def _mixes(self, outputs: int) -> bool:
        return outputs == len(RGB) and not set(self._colors).isdisjoint(RGB)

    def _count(self, step: int, top: int) -> int:
        return top - step if self._inverted else step


def _step(level: float, top: int, brightest: float) -> int:
    """What is lit stays lit. With its `brightest` channel given, a faint colour keeps its hue."""
    if brightest:
        return round(level / brightest * max(brightest * top, 1))
    return even_step(level, top)
