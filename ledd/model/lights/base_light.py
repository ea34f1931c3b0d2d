"""How a command changes the looks of one light or several."""

from collections.abc import Mapping, Sequence

from msgspec import structs

from ledd.animation import effects
from ledd.animation.color import BLACK
from ledd.animation.glides import Restarts
from ledd.animation.looks import Look, Place
from ledd.model.api import commands, interfaces
from ledd.model.api.errors import InvalidCommand
from ledd.model.api.events import ModelObject
from ledd.model.context import Context
from ledd.model.lights.alerts import NAMED_PREFIX
from ledd.model.lights.light import Light
from ledd.parsing.command_keys import Command
from ledd.parsing.text import quoted, suggestion
from ledd.parsing.values import OFF, nearest

_BRIGHTNESS_KEYS = {"brightness", "brightness_pct", "brightness_step"}


class BaseLight(ModelObject):
    """Acts on `members`. Each method checks all that it can before it changes anything."""

    kind = interfaces.LIGHT
    members: Sequence[Light] = ()

    def __init__(self, id: str, context: Context) -> None:
        super().__init__(id)
        self._context = context

    def configure(self, name: str | None, lights: Sequence[Light], is_group: bool) -> None:
        self.name, self.members = name or self.id, lights
        self._group = self.id if is_group else None
        self._is_row = is_group or lights[0].canvas.pixels > 1
        """Whether an effect can run along it."""
        self._across_chips = len({chip for light in lights for chip in light.canvas.chips}) > 1
        rgb, dims = any(it.canvas.rgb for it in lights), any(it.canvas.dims for it in lights)
        self.color_mode = "rgb" if rgb else "brightness" if dims else "onoff"
        borrowed = any(light.own.borrowed for light in lights)
        self.effects = self._context.effect_player.offered(rgb, self._is_row, borrowed)
        for n, light in enumerate(lights if is_group else ()):
            light.canvas.places[self.id] = Place(n, len(lights), self._across_chips)

    def admit_members(self, before: Mapping[Light, Look]) -> None:
        """Follow its members. New ones join an effect that ran along all those `before`."""
        rows, looks = self._context.row_effects, before.values()
        runs = all(look.group == self.id and look.effect in rows for look in looks)
        to_join = next((look for look in looks if runs and look.on), None)
        for light in self.members:
            light.groups.append(self)
            if to_join and light not in before:
                light.set_base(light.supported(to_join), self._context.loop.time())

    @property
    def on(self) -> bool:
        return any(light.state.on for light in self.members)

    def prepare(self, command: Command) -> Command:
        """Return the command with the effect's exact name, or refuse it."""
        if command.progress is not None and not self._is_row:
            raise InvalidCommand(f"progress: needs {effects.A_ROW}")
        if command.count:
            return structs.replace(command, effect=effects.BLINK)
        if command.effect is None or command.effect in self.effects:
            return command
        # A client may send one effect to lights of all sorts. Those that lack it light steadily.
        known = *self.effects, *self._context.effect_player.names, effects.KERNEL
        if name := effects.find(command.effect, known):
            return structs.replace(command, effect=name)
        remedy = suggestion(command.effect, self.effects)
        raise InvalidCommand(f"effect: {quoted(command.effect)} is unknown; {remedy}")

    def set_bases(self, command: Command) -> None:
        """Apply a command from `prepare` to the base states. It changes only what it names."""
        command = _black_as_off(command)
        given = _given_keys(command)
        on = commands.switched(command.state, self.on) if command.state else bool(given) or None
        keeps_bar = bool(given) and given <= _BRIGHTNESS_KEYS
        bar = keeps_bar and self._group and None not in [it.base.filled for it in self.members]
        names_brightness = on is False or bool(given & _BRIGHTNESS_KEYS) or "progress" in given
        restarts, looks = Restarts(names_brightness, "color" in given), []
        for n, state in enumerate([light.state for light in self.members]):
            own_bar = None if on and not keeps_bar else state.progress
            state = structs.replace(state, progress=own_bar, filled=state.filled if bar else None)
            looks.append(self._look(n, state, command, state.on if on is None else on))
        seconds, must_light = command.transition or 0.0, bool(on) and not command.effect
        now = self._context.loop.time()
        for light, look in zip(self.members, looks, strict=True):
            light.was_given_color = "color" in given
            light.set_base(look, now, seconds, must_light, restarts)

    def start_member(self, n: int, command: Command) -> None:
        """Start member `n` in what a command from `prepare` makes of a light that was never set."""
        command, light = _black_as_off(command), self.members[n]
        on = command.state != OFF if command.state else bool(_given_keys(command))
        light.last_in_row = None
        light.start_in(self._look(n, light.own.never_set, command, on), on and not command.effect)

    def _look(self, n: int, look: Look, command: Command, on: bool) -> Look:
        """Return `look`, a look of member `n`, as the command changes it."""
        light, count, percent = self.members[n], len(self.members), command.progress
        brightness = _brightness(command, light if percent is None else self.members[0])
        effect, own_bar = command.effect or look.effect, count == 1 and light.canvas.pixels > 1
        filled = look.filled if percent is None or own_bar else effects.progress(percent, n, count)
        if filled is not None:
            brightness = nearest(filled * (255 if brightness is None else brightness))
        ends_gauge = percent is not None and effect in self._context.gauges.by_name
        is_kernels = light.own.borrowed and effect == effects.KERNEL
        ends_effect = ends_gauge or (is_kernels and (brightness or command.color))
        timing = self._timing(light, command.effect) if command.effect else look
        joins = effect == effects.BLINK and self._across_chips and not timing.group
        return light.supported(
            Look(
                on=on and brightness != 0,
                brightness=brightness or look.brightness,
                color=command.color or look.color,
                effect=command.effect or (effects.NONE if ends_effect else effect),
                period=command.period or timing.period,
                duty=timing.duty if command.duty is None else command.duty,
                sync=timing.sync if command.sync is None else command.sync,
                group=self._group if joins else timing.group,
                count=command.count or timing.count,
                starts_s=look.starts_s,
                progress=percent if own_bar and percent is not None else look.progress,
                filled=filled,
            )
        )

    def _timing(self, light: Light, effect: str) -> Look:
        """Return an effect's defaults. A light that is sent its group's returns to its place."""
        if self._is_row:
            return Look(group=self._group)
        groups = [id for id in light.canvas.places if id and not id.startswith(NAMED_PREFIX)]
        last = light.last_in_row or Look()
        if last.group in groups and last.effect == effect:
            return last
        if not (groups and effect in self._context.effect_player.along):
            return Look()
        return Look(group=last.group if last.group in groups else groups[0])


def _black_as_off(command: Command) -> Command:
    return structs.replace(command, state=OFF, color=None) if command.color == BLACK else command


def _given_keys(command: Command) -> set[str]:
    """Return the keys with which the command turns a light on even without a `state`."""
    given = command.look_keys().keys() - {"transition"}
    return given - {"effect"} if command.effect == effects.NONE else given


def _brightness(command: Command, light: Light) -> int | None:
    """Return the brightness that the command gives, if it gives any."""
    if command.brightness_pct is not None:
        return nearest(command.brightness_pct * 255 / 100)
    if (step := command.brightness_step) is not None:
        whole = light.step_from(step, command.transition or 0.0) / (light.base.filled or 1)
        return min(max(round(whole) + step, 0), 255)
    return command.brightness
