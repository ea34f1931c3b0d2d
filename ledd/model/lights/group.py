"""Several lights as one. A group has no state of its own, so it never disagrees with them."""

from collections.abc import Sequence

from msgspec import structs

from ledd.animation import effects
from ledd.animation.color import Rgb
from ledd.animation.looks import Look
from ledd.model.lights.alerts import AlertInfo
from ledd.model.lights.base_light import BaseLight
from ledd.model.lights.light import Light


class Group(BaseLight[Light]):
    members: Sequence[Light] = ()

    def configure(self, name: str | None, lights: Sequence[Light]) -> None:
        self.name = name or self.id
        self.members = lights
        self.chips = tuple(dict.fromkeys(chip for light in lights for chip in light.chips))
        modes = {light.color_mode for light in lights}
        self.color_mode = next(mode for mode in ("rgb", "brightness", "onoff") if mode in modes)
        self._describe(row=True)

    def claim_members(self, before: Sequence[Light]) -> None:
        """Give each member its place in the row.

        An effect that runs along it moves from the places `before`, and new members join it.
        """
        along = self._context.row_effects
        running = {
            light: light.base
            for n, light in enumerate(before)
            if light.base.effect in along and light.base.place == (n, len(before))
        }
        lit = (look for look in running.values() if look.on and len(running) == len(before))
        to_join = next(lit, None)
        old_members = set(before)
        for n, light in enumerate(self.members):
            place = light.groups[self] = n, len(self.members)
            look = running.get(light) if light in old_members else to_join
            if look and (look := structs.replace(look, place=place)) != light.base:
                light.restore(look)
            if light.in_row is None:
                light.in_row = Look(place=place, across_chips=self.across_chips)

    def _representatives(self) -> Sequence[Light]:
        """Return the members that decide the properties: those that are on, or else all."""
        return [light for light in self.members if light.on] or self.members

    @property
    def brightness(self) -> int:
        return max(light.brightness for light in self._representatives())

    @property
    def color(self) -> Rgb:
        lights = *self._representatives(), *self.members
        return next((light for light in lights if light.color_mode == "rgb"), lights[0]).color

    @property
    def effect(self) -> str:
        """The effect that every member shows, as far as it can."""
        lights = self._representatives()
        for special in (effects.RAINBOW, effects.KERNEL):
            if any(light.effect == special for light in lights):
                lights = [light for light in lights if special in light.effects]
        names = {light.effect for light in lights}
        return names.pop() if len(names) == 1 else effects.NONE

    @property
    def available(self) -> bool:
        return any(light.available for light in self.members)

    @property
    def approximate(self) -> bool:
        return any(light.approximate for light in self.members)

    @property
    def alerts(self) -> tuple[AlertInfo, ...]:
        """Those that are on every member."""
        first, *others = self.members
        return tuple(a for a in first.alerts if all(a.key in light.raised for light in others))
