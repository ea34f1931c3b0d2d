"""The effects. Each is a list of steps, as a user's is."""

import functools
import random
from collections.abc import Callable, Mapping
from enum import Enum, auto

from msgspec import Struct

from ledd.animation.color import Rgb
from ledd.animation.patterns import Pattern, Step, switched

NONE = "off"
BLINK = "blink"
RAINBOW = "rainbow"
CHASE = "chase"
COMET = "comet"
"""A user's effect may have this name, and then replaces it."""
KERNEL = "kernel"
"""A kernel LED's original behaviour. On any other light, a user's effect may have this name."""
OWN_COLORS = "has colours of its own"
"""What WhyHidden says of an effect that hides a colour. The light is lit all the same."""
CODE_PAUSE = 2
"""The dark periods after the blinks of a blink code."""
_NONE_ELSEWHERE = "none", "solid", "static", "steady"

Steps = tuple[Step, ...]


class Spreads(Enum):
    """How an effect's cycle is spread over a row of places: a group's lights, or pixels."""

    NOT = auto()
    ALONG = auto()
    """Each place lags the one before. The effect needs a row."""
    ANYHOW = auto()
    """No two places are in phase."""
    ON_PIXELS = auto()
    """As ALONG, but a group's lights stay in phase."""


class Effect(Struct, frozen=True, cache_hash=True):
    period_s: float
    steps: Steps | Callable[[float], Steps]
    """The steps, or a function from the duty to them."""
    spreads: Spreads = Spreads.NOT
    duty: Callable[[int], float] = lambda places: 0.5
    """The default, for a row of this length."""


def _pulse(duty: float) -> Steps:
    return Step(1, hold=duty), Step(0, hold=1 - duty)


def _breath(duty: float) -> Steps:
    return Step(1, fade=duty, eased=True), Step(0, fade=1 - duty, eased=True)


def _tail(duty: float) -> Steps:
    return Step(1), Step(0, fade=duty), Step(0, hold=1 - duty)


_HEARTBEAT = (
    Step(1, fade=0.04, hold=0.06),
    Step(0, fade=0.08, hold=0.06),
    Step(0.8, fade=0.04, hold=0.06),
    Step(0, fade=0.16, hold=0.5),
)


def _flame() -> Steps:
    """Mostly near full, with a few deep dips. Seeded, so that every machine has the same one."""
    chance = random.Random(1).random
    return tuple(Step(1 - 0.45 * chance() ** 2, 0.4 + chance(), eased=True) for _ in range(128))


_HUES = (255, 255, 0), (0, 255, 0), (0, 255, 255), (0, 0, 255), (255, 0, 255), (255, 0, 0)

BUILT_IN = {
    BLINK: Effect(1.0, _pulse),
    "breathe": Effect(4.0, _breath),
    "heartbeat": Effect(1.2, _HEARTBEAT),
    "candle": Effect(16.0, _flame(), Spreads.ANYHOW),
    RAINBOW: Effect(
        6.0, tuple(Step(1, fade=1, color=Rgb(*hue)) for hue in _HUES), Spreads.ON_PIXELS
    ),
    CHASE: Effect(1.0, _pulse, Spreads.ALONG, lambda places: 1 / max(places, 2)),
    COMET: Effect(2.0, _tail, Spreads.ALONG, lambda places: min(max(1 / 3, 3 / places), 1)),
}
A_ROW = "a group of lights, or a light of several pixels"
NEEDS = {RAINBOW: "an RGB light", CHASE: A_ROW, COMET: A_ROW, KERNEL: "a kernel LED"}


def progress(percent: float, index: int, count: int) -> float:
    """Return how full one place of a row is, from 0 to 1, when the row shows this percentage."""
    return min(max(round(percent * count / 100 - index, 9), 0), 1)


def with_own(own: Mapping[str, Effect | None]) -> dict[str, Effect | None]:
    replaced = {name.lower() for name in own}
    return {**{name: it for name, it in BUILT_IN.items() if name not in replaced}, **own}


def find(name: str, names: tuple[str, ...]) -> str | None:
    """Return the one of `names` that is `name` in any case, or NONE for another word for it."""
    wanted = name.strip().lower()
    otherwise = NONE if wanted in _NONE_ELSEWHERE else None
    return next((known for known in names if known.lower() == wanted), otherwise)


@functools.cache
def blink_code(count: int) -> Effect:
    def steps(duty: float) -> Steps:
        return *_pulse(duty) * count, Step(0, hold=CODE_PAUSE)

    return Effect(BUILT_IN[BLINK].period_s, steps)


@functools.lru_cache(maxsize=256)
def patterns(effect: Effect, duty: float, colored: bool) -> tuple[Pattern, Pattern]:
    """Return the effect's pattern for an output that dims, and for one that does not."""
    steps = list(effect.steps(duty) if callable(effect.steps) else effect.steps)
    if not colored:
        steps = [step._replace(color=None) for step in steps]
    return Pattern(steps), Pattern(switched(steps))
