"""What a user asks of a light."""

from typing import NamedTuple

from msgspec import Struct

from ledd.animation import effects
from ledd.animation.color import WHITE, Rgb


class Look(Struct, frozen=True, kw_only=True):
    on: bool = False
    brightness: int = 255
    color: Rgb = WHITE
    effect: str = effects.NONE
    period: float | None = None
    duty: float | None = None
    sync: bool = False
    group: str | None = None
    """The group that was given the effect. The light's place follows from it."""
    count: int | None = None
    """Makes the blink a blink code. `period` is then that of one blink."""
    starts_s: float | None = None
    """When the first cycle begins, if the effect must not join the phase of other lights."""
    progress: float | None = None
    """The percentage of a light's pixels that is lit, if not all are."""
    filled: float | None = None
    """How far a group's bar fills the light, from 0 to 1. `brightness` already has that in it."""


class Place(NamedTuple):
    """A light's place in a group."""

    number: int = 0
    out_of: int = 1
    across_chips: bool = False
    """Whether an effect must keep phase with other chips."""
