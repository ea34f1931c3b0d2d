"""The methods of the Light interface, for a light and a group alike."""

import math
from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

from msgspec import structs

from ledd import limits
from ledd.animation import effects
from ledd.animation.color import BLACK
from ledd.animation.looks import Look
from ledd.config.schema import DEFAULT_PRIORITY
from ledd.model.api import commands, interfaces
from ledd.model.api.errors import InvalidCommand, LimitExceeded
from ledd.model.api.events import ModelObject
from ledd.model.api.object import Caller
from ledd.model.context import Context
from ledd.model.lights import hidden
from ledd.model.lights.alerts import NAMED_PREFIX, Alert, AlertInfo
from ledd.model.lights.next_look import brightness_for, gives_look, next_look
from ledd.model.objects.chip import Chip
from ledd.parsing.command_keys import FLASH_KEY, Command, SetCommand
from ledd.parsing.text import quoted, suggestion
from ledd.parsing.values import OFF, TOGGLE

DEFAULT_DURATION_S = 5.0
FLASH_PERIOD_S = 0.5
EARLY_END_S = 0.02
"""An alert with `cycles` ends this much early, so that no frame of a further cycle is drawn."""
_ALERT_KEYS = Command.__struct_fields__[len(SetCommand.__struct_fields__) :]


class Member(hidden.Layers, Protocol):
    """What `BaseLight` needs of each single light."""

    color_mode: str
    borrowed: bool
    places: int
    in_row: Look | None

    @property
    def state(self) -> Look: ...
    def supported(self, look: Look) -> Look: ...
    def set_base(self, look: Look, transition_s: float, now: float, must_light: bool) -> None: ...
    def add(self, alert: Alert, now: float) -> None: ...
    def drop(self, which: Callable[[Alert], bool], now: float) -> None: ...


MemberT = TypeVar("MemberT", bound=Member)


class BaseLight(ModelObject, Generic[MemberT]):
    """Acts on `members`. Each method checks all that it can before it changes anything."""

    kind = interfaces.LIGHT
    members: Sequence[MemberT]
    chips: tuple[Chip, ...]

    def __init__(self, id: str, context: Context) -> None:
        super().__init__(id)
        self._context = context

    def touch(self) -> None:
        self._context.events.touch(self)

    def _describe(self, row: bool) -> None:
        """A row is a group, or a light of several pixels."""
        rgb = any(light.color_mode == "rgb" for light in self.members)
        self.effects = self._context.effect_player.offered(rgb=rgb, row=row)
        if effects.KERNEL not in self.effects and any(light.borrowed for light in self.members):
            self.effects += (effects.KERNEL,)
        self._is_row = row
        self.across_chips = len(self.chips) > 1

    @property
    def on(self) -> bool:
        return any(light.state.on for light in self.members)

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

    async def why_hidden(self, key: str, caller: Caller | None = None) -> str:
        return await hidden.why_hidden(self.members, key, self._context)

    # For scenes and named alerts too.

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

    def apply(self, command: Command, caller: Caller) -> None:
        """Apply a command from `prepare`."""
        command = _black_as_off(command)
        if command.flash:
            self._alert(command, caller)
            if command.state != OFF and 0 not in (command.brightness, command.brightness_pct):
                return
            command = Command(state=OFF)
        on = None
        if command.state:
            on = commands.switched(command.state, self.on)
        elif gives_look(command):
            on = True
        now = self._context.loop.time()
        for n, light in enumerate(self.members):
            state = light.state
            if on and state.progress is not None:
                state = structs.replace(state, progress=None)
            look = self._look(n, state, command, state.on if on is None else on)
            light.set_base(look, command.transition or 0.0, now, bool(on) and not command.effect)

    def first_look(self, n: int, never_set: Look, command: Command) -> tuple[Look, bool]:
        """Return what a command makes of member `n` if it was never set, and if it must light."""
        command = _black_as_off(command)
        on = command.state != OFF if command.state else gives_look(command)
        look = self._look(n, never_set, command, on)
        if not self._is_row and look.effect in self._context.gauges.needles:
            look = structs.replace(look, place=(0, 1))  # whatever it was in a group's gauge
        return look, on and not command.effect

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
        now, transition_s = self._context.loop.time(), command.transition or 0.0
        for n, light in enumerate(self.members):
            old = light.raised.get(info.key)
            color = old.light_color if old and old.number == number else light.base.color
            look = self._look(
                n, Look(color=color, starts_s=starts_s), command, command.state != OFF
            )
            light.add(
                Alert(info, look, number, color, transition_s, ends_s, bool(command.hold)), now
            )

    def remove_alert(self, key: str) -> None:
        now = self._context.loop.time()
        for light in self.members:
            light.drop(lambda alert: alert.info.key == key, now)

    def _read(self, raw: object) -> Command:
        return self.prepare(commands.read_command(raw, self._context.effect_player.names))

    def _look(self, n: int, look: Look, command: Command, on: bool) -> Look:
        """Return `look`, a look of member `n`, as the command changes it."""
        light, count = self.members[n], len(self.members)
        if command.progress is not None and look.effect in self._context.gauges.needles:
            look = structs.replace(look, effect=effects.NONE)
        if command.progress is not None and count == 1 and light.places > 1:
            look = structs.replace(look, progress=command.progress)
            command = structs.replace(command, progress=None)
        brightness = brightness_for(command, light.state, n, count)
        timing, last = look, None if self._is_row else light.in_row
        if last and last.effect == command.effect and last.effect in self._context.row_effects:
            timing = last
        elif not self._is_row and command.effect in self._context.effect_player.along:
            if last is None:
                command, timing = structs.replace(command, effect=effects.NONE), Look()
            else:
                timing = Look(place=last.place, across_chips=last.across_chips)
        elif command.effect:  # a command with an effect resets the timing to its default
            timing = Look(place=(n, count))
        elif light.borrowed and look.effect == effects.KERNEL and (brightness or command.color):
            look = structs.replace(look, effect=effects.NONE)
        if self.across_chips:
            timing = structs.replace(timing, across_chips=True)
        return light.supported(next_look(look, command, on, brightness, timing))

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
        look = next_look(Look(), command, True, None, Look())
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


def _black_as_off(command: Command) -> Command:
    is_off = command.color == BLACK and not command.flash
    return structs.replace(command, state=OFF, color=None) if is_off else command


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
