"""A colour, in sRGB from 0 to 255."""

from typing import NamedTuple


class Rgb(NamedTuple):
    r: int
    g: int
    b: int


WHITE = Rgb(255, 255, 255)
BLACK = Rgb(0, 0, 0)
