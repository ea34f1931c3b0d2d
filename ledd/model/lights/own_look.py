"""A light whose chips have a use of their own, while ledd leaves them to it."""

import asyncio
from collections.abc import Callable, Sequence

from msgspec import structs

from ledd.animation import effects
from ledd.animation.curves import look_of
from ledd.animation.looks import Look
from ledd.background import tasks
from ledd.model.lights.canvas import Output


def leaves_alone(look: Look) -> bool:
    return look.on and look.effect == effects.KERNEL


class OwnLook:
    """Keeps a light's state true to what its chips show by themselves."""

    def __init__(self, base: Callable[[], Look], set_base: Callable[[Look], None]) -> None:
        self._base = base
        self._set_base = set_base
        self._outputs: Sequence[Output] = ()
        self._presses = 0
        self._must_light = False
        self._commands = 0
        """Those that the chips have not yet seen. A key that they report meanwhile came first."""

    def configure(self, outputs: Sequence[Output]) -> None:
        self._outputs = outputs
        self._presses = self._count_presses()
        for chip in {output.chip for output in outputs}:
            chip.on_own.append(self._follow)

    def close(self) -> None:
        self._outputs = ()

    def state(self) -> Look:
        """Return the base state as clients see it."""
        base = self._base()
        if leaves_alone(base) and not self._must_light and self._steady():
            return self._shown(base)
        return base

    def commanded(self, must_light: bool) -> None:
        """The base state was just set. With `must_light`, it must not be left dark."""
        self._must_light = must_light and leaves_alone(self._base())
        owns = (output.chip.engine.own for output in self._outputs)
        if self._must_light or any(own and own.presses is not None for own in owns):
            self._commands += 1
            tasks.start("following a light's chips", self._follow_once_drawn())

    async def _follow_once_drawn(self) -> None:
        try:
            await asyncio.gather(*(output.chip.engine.drawn() for output in self._outputs))
            self._presses = self._count_presses()
        finally:
            self._commands -= 1
        self._follow()

    def _follow(self) -> None:
        known = self._outputs and all(output.chip.engine.own for output in self._outputs)
        if self._commands or not known:
            return
        base, before, self._presses = self._base(), self._presses, self._count_presses()
        must_light, self._must_light = self._must_light, False
        if self._presses > before:
            # Left alone, it shows the key's level exactly. A trigger would undo that.
            shown, steady = self._shown(base), self._steady()
            effect = effects.KERNEL if steady else effects.NONE
            self._set_base(structs.replace(shown, on=shown.on or steady, effect=effect))
        elif must_light:
            dark = self._steady() and not self._shown(base).on
            self._set_base(structs.replace(base, effect=effects.NONE) if dark else base)

    def _count_presses(self) -> int:
        return sum((own.presses or 0) for it in self._outputs if (own := it.chip.engine.own))

    def _steady(self) -> bool:
        owns = [output.chip.engine.own for output in self._outputs]
        return bool(owns) and all(own and own.steady for own in owns)

    def _shown(self, base: Look) -> Look:
        levels = [own.levels[it.number] for it in self._outputs if (own := it.chip.engine.own)]
        if not any(levels):
            return structs.replace(base, on=False)
        brightness, color = look_of(levels, self._outputs[0].curve)
        return structs.replace(base, on=True, brightness=brightness, color=color or base.color)
