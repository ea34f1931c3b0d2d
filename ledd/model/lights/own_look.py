"""A light whose chips have a use of their own, while ledd leaves them to it."""

import asyncio
from collections.abc import Callable, Sequence

from msgspec import structs

from ledd.animation import effects
from ledd.animation.curves import look_of
from ledd.animation.looks import Look
from ledd.background import tasks
from ledd.chips.driver import Own
from ledd.model.lights.canvas import Output

_HANDED_BACK, _OFF = Look(on=True, effect=effects.KERNEL), Look()


class OwnLook:
    """Keeps a light's state true to what its chips show by themselves, if they are all borrowed."""

    def __init__(self, base: Callable[[], Look], set_base: Callable[[Look, float], None]) -> None:
        self._base, self._set_base = base, set_base
        self._outputs: Sequence[Output] = ()
        self.borrowed = self._must_light = False
        self.never_set = _OFF
        self._transition_s = 0.0
        self._commands = 0
        """Commands that are not drawn yet. Key presses are ignored until they are."""

    def configure(self, outputs: Sequence[Output]) -> None:
        self.borrowed = all(output.chip.engine.settings.borrowed for output in outputs)
        self._outputs, self.never_set = (outputs, _HANDED_BACK) if self.borrowed else ((), _OFF)
        self._presses = self._count_presses()
        for chip in {output.chip for output in self._outputs}:
            chip.on_own.append(self._follow)

    def close(self) -> None:
        self._outputs = ()

    def leaves_alone(self, look: Look) -> bool:
        return self.borrowed and look.on and look.effect == effects.KERNEL

    def is_lit(self, look: Look) -> bool:
        """Say whether it is ledd that lights it."""
        return look.on and not self.leaves_alone(look)

    def state(self, base: Look) -> Look:
        """Return the base state as clients see it."""
        if self.leaves_alone(base) and not self._must_light and self._steady():
            return self._shown(base)
        return base

    def commanded(self, must_light: bool, transition_s: float) -> None:
        """The base state was just set. With `must_light`, it must not be left dark."""
        self._transition_s = transition_s
        self._must_light = must_light and self.leaves_alone(self._base())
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
        owns = [own for output in self._outputs if (own := output.chip.engine.own)]
        if self._commands or not owns or len(owns) < len(self._outputs):
            return
        base, before, self._presses = self._base(), self._presses, self._count_presses()
        must_light, self._must_light = self._must_light, False
        if self._presses > before:
            self._set_base(self._after_key(base, owns[0]), 0.0)
        elif must_light and self._needs_lighting(owns):
            self._set_base(structs.replace(base, effect=effects.NONE), self._transition_s)
        elif must_light:
            self._set_base(base, 0.0)

    def _after_key(self, base: Look, own: Own) -> Look:
        """Left alone, it shows the key's level exactly, unless it has a trigger or a colour."""
        if own.steady and own.levels == (own.key_level,):
            return structs.replace(self._shown(base), on=True, effect=effects.KERNEL)
        if not own.key_level:
            return structs.replace(base, on=False, effect=effects.NONE)
        brightness, _ = look_of([own.key_level] * 3, self._outputs[0].curve)
        return structs.replace(base, on=True, brightness=brightness, effect=effects.NONE)

    def _needs_lighting(self, owns: list[Own]) -> bool:
        if any(len(own.levels) > len(owns) for own in owns):
            return True  # it shares a chip, which another light may keep from being handed back
        mixes = bool(self._outputs[0].curve.gains)  # a colour may well have dark channels
        return (all if mixes else any)(own.partly_dark for own in owns)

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
