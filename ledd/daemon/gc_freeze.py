"""Keeps the model out of full garbage collections, which stop every thread while they run.

With thousands of lights, one collection takes longer than a frame.
"""

import asyncio
import gc
from collections.abc import Mapping

from ledd.model.api.object import Listener, Object
from ledd.model.model import Model


class ModelFreezer(Listener):
    """A `Listener` that freezes all live objects now, and again after each reload."""

    def __init__(self, model: Model) -> None:
        _freeze()
        model.subscribe(self)

    def changed(self, obj: Object, properties: Mapping[str, object]) -> None:
        pass

    def reconfigured(self, added: list[Object], removed: list[Object]) -> None:
        asyncio.get_running_loop().call_soon(_freeze)


def _freeze() -> None:
    gc.unfreeze()  # so that what a reload has dropped is freed
    gc.collect()
    gc.freeze()
