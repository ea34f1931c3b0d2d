"""What all the objects of a model share."""

import asyncio
import contextlib
import itertools
from collections.abc import Callable, Iterator

from ledd.animation.glides import Layer, still
from ledd.animation.player import EffectPlayer
from ledd.model.api.events import Events, ModelObject
from ledd.model.gauges import Gauges
from ledd.model.readings import Readings


class Context:
    def __init__(self, wall_clock: Callable[[], float]) -> None:
        self.loop = asyncio.get_running_loop()
        self.events = Events()
        self.effect_player = EffectPlayer(self.loop.time, wall_clock)
        self.readings = Readings()
        self.gauges = Gauges(self.readings)
        self.row_effects: set[str] = set()
        """Those in which a light's place in its group counts."""
        self.quiet = False
        self.dimmer = still(255)
        self.lamp_test_ends_s: float | None = None
        self.holders: set[str] = set()
        """Callers that have raised an alert with `hold`, and have not left."""
        self.key_numbers = itertools.count(1)
        self.alert_numbers = itertools.count(1)
        self.save_switches: Callable[[], None] = lambda: None
        self.pending_draws: dict[ModelObject, Callable[[], None]] | None = None
        """Within `one_change`, the latest drawing that each light has asked for."""
        self.first_layers: dict[ModelObject, Layer] = {}
        """And the base state that each had before."""

    @contextlib.contextmanager
    def one_change(self) -> Iterator[None]:
        """Draw each light once, at the end of the block, so that no intermediate state shows."""
        if self.pending_draws is not None:
            yield
            return
        pending: dict[ModelObject, Callable[[], None]] = {}
        self.pending_draws = pending
        try:
            yield
        finally:
            self.pending_draws, self.first_layers = None, {}
        for draw in pending.values():
            draw()
