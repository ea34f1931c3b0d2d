"""The Light interface, for one light or several. It has no state of its own to disagree with."""

import math
from collections.abc import Sequence

from msgspec import structs

from ledd import limits
from ledd.animation import effects
from ledd.animation.color import Rgb
from ledd.animation.glides import Layer
from ledd.animation.looks import Look
from ledd.config.schema import DEFAULT_PRIORITY
from ledd.model.api import commands
from ledd.model.api.errors import InvalidCommand, LimitExceeded
from ledd.model.api.object import Caller
from ledd.model.lights import hidden
from ledd.model.lights.alerts import NAMED_PREFIX, Alert, AlertInfo, ranked
from ledd.model.lights.base_light import BaseLight
from ledd.parsing.command_keys import FLASH_KEY, Command, SetCommand
from ledd.parsing.text import quoted
from ledd.parsing.values import OFF, TOGGLE

FLASH_PERIOD_S = 0.5
DEFAULT_DURATION_S = 5.0
EARLY_END_S = 0.02
"""An alert with `cycles` ends this much early, so that no frame of a further cycle is drawn."""
_ALERT_KEYS = Command.__struct_fields__[len(SetCommand.__struct_fields__) :]


class Group(BaseLight):
    def _states(self) -> Sequence[Look]:
        """Return the states that decide the properties: those that are on, or else all."""
        states = [light.state for light in self.members]
        return [state for state in states if state.on] or states

    @property
    def brightness(self) -> int:
        return max([state.brightness for state in self._states()])

    @property
    def color(self) -> Rgb:
        return min(self.members, key=lambda it: (not it.canvas.rgb, not it.state.on)).state.color

    @property
    def effect(self) -> str:
        """The effect that every member shows, as far as it can."""
        lights = [light for light in self.members if light.state.on] or self.members
        names = {light.base.effect for light in lights}
        for special in (effects.RAINBOW, effects.KERNEL):
            if special in names:
                lights = [light for light in lights if special in light.effects]
                names = {light.base.effect for light in lights}
        return names.pop() if len(names) == 1 else effects.NONE

    @property
    def available(self) -> bool:
        return any(all(chip.available for chip in it.canvas.chips) for it in self.members)

    @property
    def approximate(self) -> bool:
        return any(light.canvas.approximate() for light in self.members)

    @property
    def alerts(self) -> tuple[AlertInfo, ...]:
        """Those that are on every member."""
        infos = (alert.info for alert in ranked(self.members[0].raised))
        return tuple(it for it in infos if all(it.key in light.raised for light in self.members))

    # The methods of the interface.

    def set(self, raw: object, caller: Caller) -> None:
        command = self._read(raw)
        if any(getattr(command, key) is not None for key in _ALERT_KEYS):
            raise InvalidCommand(f"{', '.join(_ALERT_KEYS)} are for Alert, not for Set")
        self.apply(command, caller)

    def alert(self, raw: object, caller: Caller) -> str:
        return self._alert(self._read(raw), caller)

    def clear(self, raw: object, caller: Caller) -> None:
        self.remove_alert(_not_named(commands.read_key(raw)))

    async def why_hidden(self, raw: object, caller: Caller | None = None) -> str:
        key = "" if raw == "" else commands.read_key(raw)
        return await hidden.why_hidden(self.members, key, self._context)

    # For scenes and named alerts too.

    def apply(self, command: Command, caller: Caller) -> None:
        """Apply a command from `prepare`."""
        if not command.flash:
            self.set_bases(command)
            return
        self._alert(command, caller)
        if command.state == OFF or 0 in (command.brightness, command.brightness_pct):
            self.set_bases(Command(state=OFF))

    def check_room(self, key: str) -> None:
        for light in self.members:
            if key not in light.raised and len(light.raised) >= limits.ALERTS_PER_LIGHT:
                raise LimitExceeded(
                    f"light {light.id} is at the limit of {limits.ALERTS_PER_LIGHT} alerts; "
                    "clear one, or reuse a key"
                )

    def add_alert(
        self,
        command: Command,
        info: AlertInfo,
        number: int,
        starts_s: float | None = None,
        ends_s: float = math.inf,
    ) -> None:
        """Put an alert on each member, unchecked. The same `number` again updates it in place."""
        now, seconds = self._context.loop.time(), command.transition or 0.0
        held, has_color = bool(command.hold), command.color is not None
        for n, light in enumerate(self.members):
            old = light.raised.get(info.key)
            color = old.light_color if old and old.number == number else light.base.color
            plain = Look(color=color, starts_s=starts_s)
            layer = Layer(self._look(n, plain, command, command.state != OFF))
            light.add(Alert(info, layer, number, color, seconds, ends_s, held, has_color), now)

    def remove_alert(self, key: str) -> None:
        now = self._context.loop.time()
        for light in self.members:
            light.drop(lambda alert: alert.info.key == key, now)

    def _read(self, raw: object) -> Command:
        return self.prepare(commands.read_command(raw, self._context.effect_player.names))

    def _alert(self, command: Command, caller: Caller) -> str:
        context = self._context
        if command.flash:
            command = _as_flash(command)
        if command.state == TOGGLE:
            raise InvalidCommand("state: an alert is ON or OFF, and cannot TOGGLE")
        if command.hold and not caller.can_hold:
            raise InvalidCommand("hold: only a D-Bus caller can hold an alert; give a duration")
        duration_s = self._duration_s(command)
        key = _not_named(command.key) if command.key else self._new_key()
        self.check_room(key)

        # A lamp test hides it, so its time counts from the end of the test.
        begins_s = context.lamp_test_ends_s or context.loop.time()
        priority = DEFAULT_PRIORITY if command.priority is None else command.priority
        if command.hold:
            context.holders.add(caller.name)
        self.add_alert(
            command,
            AlertInfo(key, priority, caller.name),
            next(context.alert_numbers),
            begins_s if command.cycles else None,
            begins_s + duration_s if duration_s else math.inf,
        )
        return key

    def _duration_s(self, command: Command) -> float:
        """Return 0 for an alert that lasts until it is cleared."""
        if command.duration is not None:
            return command.duration
        if not command.cycles:
            return 0.0 if command.hold else DEFAULT_DURATION_S
        look = Look(
            effect=command.effect or effects.NONE, period=command.period, count=command.count
        )
        if (cycle_s := self._context.effect_player.cycle_s(look)) is None:
            raise InvalidCommand(
                'cycles: needs an `effect` that repeats, such as "blink", or a `count`'
            )
        if (total_s := command.cycles * cycle_s) > limits.LONGEST_TIME_S:
            raise InvalidCommand(f"cycles: they would last {total_s:g} s; the limit is 24 h")
        return total_s - min(EARLY_END_S, cycle_s / 20)

    def _new_key(self) -> str:
        keys = (f"alert-{number}" for number in self._context.key_numbers)
        return next(k for k in keys if not any(k in light.raised for light in self.members))


def _as_flash(command: Command) -> Command:
    blinks = command.effect in (None, effects.NONE)
    return structs.replace(
        command,
        state=None,  # Home Assistant flashes a light through turn_off too
        brightness=command.brightness or None,
        brightness_pct=command.brightness_pct or None,
        effect=effects.BLINK if blinks else command.effect,
        period=command.period or (FLASH_PERIOD_S if blinks else None),
        key=command.key or FLASH_KEY,
        duration=command.flash,
    )


def _not_named(key: str) -> str:
    if key.startswith(NAMED_PREFIX):
        raise InvalidCommand(f"key: {quoted(key)} is for a named alert; set that alert ON or OFF")
    return key
