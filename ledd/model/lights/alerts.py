"""A light's alerts, and pure functions that choose the one to show."""

import math
from typing import NamedTuple

from msgspec import Struct

from ledd.animation.color import Rgb
from ledd.animation.glides import Layer
from ledd.animation.looks import Look

URGENT = 80
"""From this priority up, an alert ignores Quiet and the dimmer."""
NAMED_PREFIX = "alerts/"


class AlertInfo(NamedTuple):
    key: str
    priority: int
    owner: str


class Alert(Struct, frozen=True):
    info: AlertInfo
    layer: Layer
    number: int
    """A newer alert has a higher number."""
    light_color: Rgb
    """The light's colour when the alert was raised."""
    transition_s: float = 0.0
    """Used both when the alert starts and when it ends."""
    ends_s: float = math.inf
    held: bool = False
    was_given_color: bool = False

    @property
    def look(self) -> Look:
        return self.layer.look

    @property
    def named(self) -> bool:
        return self.info.key.startswith(NAMED_PREFIX)


def ranked(alerts: dict[str, Alert]) -> list[Alert]:
    """Return the highest first, the newest on a tie."""
    return sorted(alerts.values(), key=lambda alert: (alert.info.priority, alert.number))[::-1]


def showing(alerts: dict[str, Alert], quiet: bool) -> Alert | None:
    top = ranked(alerts)[0] if alerts else None
    return None if top and quiet and top.info.priority < URGENT else top
