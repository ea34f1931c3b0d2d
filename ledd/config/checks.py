"""Mistakes that involve several keys or several tables.

These run on a config that may hold refused values, which are BAD, and skip them.
"""

import functools
import graphlib
from collections import Counter
from collections.abc import Iterable, Iterator

from ledd import limits
from ledd.animation import effects
from ledd.config.pixels import Owners
from ledd.config.schema import BareEffect, Config, Light, Pin
from ledd.config.when.checks import check_conditions
from ledd.hardware.ports import Line
from ledd.parsing.command_keys import LookKeys, light_keys
from ledd.parsing.tables import Key, Mistake
from ledd.parsing.text import printable, quoted, suggestion

_MOST_SEARCHES = 50  # for a similar id, or for a loop of groups: each search reads all the ids


def cross_check(config: Config, untyped_chips: set[str]) -> Iterator[Mistake]:
    """`untyped_chips` are declared, but of no known type, so nothing can be said of their use."""
    checker = _Checker(config, untyped_chips)
    yield from checker.ids()
    yield from checker.chips()
    yield from checker.lines()
    yield from checker.lights()
    yield from checker.pins()
    yield from checker.pixels()
    yield from checker.groups()
    yield from checker.effects()
    yield from check_conditions(config, untyped_chips, checker.unknown)
    if (count := len(config.lights) + len(config.groups)) > limits.LIGHTS:
        yield Mistake(("lights",), f"there are {count:,}; the limit is {limits.LIGHTS:,}")
    else:  # each alert walks its lights, which past the limit could take long
        yield from checker.alerts()
        yield from checker.scenes()
        yield from checker.initials()


def _at(key: Key) -> str:
    return str(Mistake(key, "")).removesuffix(": ")


class _Checker:
    def __init__(self, config: Config, untyped_chips: set[str]) -> None:
        self._config = config
        self._untyped = untyped_chips
        self._suggestions = 0
        self._effect = functools.cache(self._effect_mistake)
        self._effect_names = effects.NONE, *config.effects, *effects.BUILT_IN, effects.KERNEL

    def unknown(self, what: str, name: str, *known: Iterable[str]) -> str:
        self._suggestions += 1
        text = f"there is no {what} {quoted(name)}"
        if self._suggestions > _MOST_SEARCHES:
            return text
        return f"{text}; {suggestion(name, (name for names in known for name in names))}"

    def ids(self) -> Iterator[Mistake]:
        others = "chips", "inputs", "switches", "alerts", "scenes"
        for tables in (("lights", "groups"), *zip(others, strict=True)):
            paths: dict[str, Key] = {}
            for key in ((table, id) for table in tables for id in getattr(self._config, table)):
                first = paths.setdefault(key[1].replace("-", "_"), key)
                if first != key:
                    why = "the same id" if first[1] == key[1] else "the same D-Bus path (- is _)"
                    yield Mistake(key, f"has {why} as {_at(first)}; rename one")

    def chips(self) -> Iterator[Mistake]:
        devices: dict[str, str] = {}
        for chip_id, chip in self._config.chips.items():
            for name, text in chip.mistakes():
                yield Mistake(("chips", chip_id, name), text)
            for name, device in chip.devices().items():
                if (owner := devices.setdefault(device, chip_id)) != chip_id:
                    text = f"{printable(device)} is taken by {_at(('chips', owner))}"
                    yield Mistake(("chips", chip_id, name), f"{text}; {chip.WHEN_TAKEN}")

    def lines(self) -> Iterator[Mistake]:
        chips = self._config.chips.items()
        shared = {("chips", id, name) for id, chip in chips for name in chip.SHARED_LINES}
        lines: dict[int | str, list[tuple[Line, Key]]] = {}
        for key, line in self._config.lines():
            alike = lines.setdefault(line.line, [])
            for other, other_key in alike:
                if line.chip == other.chip or None in (line.chip, other.chip):
                    may_share = key in shared and other_key in shared
                    if not (may_share and line == other):
                        remedy = "write it alike in both" if may_share else "give each its own"
                        text = f"is also used by {_at(other_key)}; {remedy}"
                        yield Mistake(key, f"{printable(str(line))} {text}")
                    break
            else:
                alike.append((line, key))

    def lights(self) -> Iterator[Mistake]:
        has_strip = any(chip.pixel_count for chip in self._config.chips.values())
        for light_id, light in self._config.lights.items():
            if [light.rgb, light.outputs, light.pixels].count(None) != 2:
                text = "give exactly one of `rgb` and `outputs`" + ", or `pixels`" * has_strip
                yield Mistake(("lights", light_id), text)
            elif light.white_balance and not light.is_rgb:
                yield Mistake(("lights", light_id, "white_balance"), "needs `rgb`; remove it")

    def pixels(self) -> Iterator[Mistake]:
        chips, owners = self._config.chips, functools.cache(lambda id, count: Owners(count))
        for light_id, light in self._config.lights.items():
            for n, span in enumerate(light.pixels or ()):
                key = "lights", light_id, "pixels", n
                if (chip := chips.get(span.chip)) is None:
                    if span.chip not in self._untyped:
                        yield Mistake(key, self.unknown("chip", span.chip, chips))
                elif chip.outputs:
                    yield Mistake(key, f"a {chip.type} has no pixels; use `outputs` or `rgb`")
                elif chip.pixel_count:
                    texts = owners(span.chip, chip.pixel_count).claim(span, _at(key[:2]))
                    yield from (Mistake(key, text) for text in texts)

    def pins(self) -> Iterator[Mistake]:
        users: dict[Pin, Key] = {}
        for key, pin in self._uses():
            if not pin or pin.chip in self._untyped:
                continue
            chip = self._config.chips.get(pin.chip)
            if chip is None:
                yield Mistake(key, self.unknown("chip", pin.chip, self._config.chips))
            elif not chip.outputs:
                yield Mistake(key, f"a {chip.type} has only pixels; a light takes them as `pixels`")
            elif pin.output not in chip.outputs:
                yield Mistake(key, self.unknown(f"{chip.type} output", pin.output, chip.outputs))
            elif key[0] != "lights" and not chip.has_pins:
                yield Mistake(key, f"a {chip.type} drives only LEDs; use a port expander's pin")
            elif (first := users.setdefault(pin, key)) != key:
                text = f"is also used by {_at(first)}; use each output once"
                yield Mistake(key, f"{printable(str(pin))} {text}")

    def _uses(self) -> Iterator[tuple[Key, Pin]]:
        for light_id, light in self._config.lights.items():
            for n, pin in enumerate(light.pins):
                yield ("lights", light_id, "rgb" if light.rgb else "outputs", n), pin
        for input_id, input_ in self._config.inputs.items():
            if input_.pin:
                yield ("inputs", input_id, "pin"), input_.pin
        for switch_id, switch in self._config.switches.items():
            yield ("switches", switch_id, "pin"), switch.pin

    def groups(self) -> Iterator[Mistake]:
        config = self._config
        for group_id, group in config.groups.items():
            yield from self._lights_exist(("groups", group_id, "lights"), group.lights)
        holds = {id: g.lights for id, g in config.groups.items() if id not in config.lights}
        for _ in range(_MOST_SEARCHES):
            try:
                graphlib.TopologicalSorter(holds).prepare()
                return
            except graphlib.CycleError as error:
                del holds[looped := error.args[1][0]]
            text = "leads back to this group; a group cannot hold itself"
            yield Mistake(("groups", looped, "lights"), text)

    def _lights_exist(self, key: Key, ids: tuple[str, ...]) -> Iterator[Mistake]:
        lights, groups = self._config.lights, self._config.groups
        for id in ids:
            automatic = id.rpartition("_")[0] in self._untyped or id in self._untyped
            if id not in lights and id not in groups and not automatic:
                yield Mistake(key, self.unknown("light", id, lights, groups))

    def effects(self) -> Iterator[Mistake]:
        names: dict[str, str] = {}
        for name, effect in self._config.effects.items():
            key = "effects", name
            if name.lower() in {effects.NONE, *effects.BUILT_IN} - {effects.COMET}:
                yield Mistake(key, "is the name of a built-in effect; choose another")
            elif (first := names.setdefault(name.lower(), name)) != name:
                yield Mistake(key, f"differs only in case from {_at(('effects', first))}")
            low, high = limits.SHORTEST_PERIOD_S, limits.LONGEST_TIME_S
            if effect.steps and not low <= round(effect.period_s, 9) <= high:
                text = f"last {effect.period_s:g} s in all; the limits are {low} s and 24 h"
                yield Mistake((*key, "steps"), f"{text}, so adjust `hold` or `fade`")

    def alerts(self) -> Iterator[Mistake]:
        counts: Counter[str] = Counter()
        for alert_id, alert in self._config.alerts.items():
            key = "alerts", alert_id
            yield from self._lights_exist((*key, "lights"), alert.lights)
            yield from self._look(key, alert, alert.lights)
            counts.update(members := self._config.members(alert.lights))
            if full := next((id for id in members if counts[id] > limits.ALERTS_PER_LIGHT), None):
                text = f"is past the limit of {limits.ALERTS_PER_LIGHT} alerts"
                yield Mistake((*key, "lights"), f"{quoted(full)} {text}")
                return  # thousands more may follow, each on thousands of lights

    def scenes(self) -> Iterator[Mistake]:
        for scene_id, scene in self._config.scenes.items():
            for id, command in (scene.lights or {}).items():
                key: Key = "scenes", scene_id, "lights", id
                yield from self._lights_exist(key, (id,))
                yield from self._command(key, command, id)
            for id in () if isinstance(scene.acknowledge, bool) else scene.acknowledge:
                key = "scenes", scene_id, "acknowledge"
                if id not in self._config.alerts:
                    yield Mistake(key, self.unknown("alert", id, self._config.alerts))
                elif self._config.alerts[id].when is None:
                    yield Mistake(key, f"{quoted(id)} has no `when`; use `clear_alerts` for it")
            for name, what in ("switches", "switch"), ("alerts", "alert"):
                known = getattr(self._config, name)
                for id in (id for id in getattr(scene, name) if id not in known):
                    yield Mistake(("scenes", scene_id, name, id), self.unknown(what, id, known))

    def initials(self) -> Iterator[Mistake]:
        for key, id, command in self._config.initials():
            yield from self._command(key, command, id)

    def _command(self, key: Key, command: LookKeys, id: str) -> Iterator[Mistake]:
        if not isinstance(command, BareEffect):
            yield from self._look(key, command, (id,))
            return
        try:
            light_keys(command.effect, (*self._config.effects, *effects.BUILT_IN))
        except ValueError as error:
            yield Mistake(key, str(error))

    def _look(self, key: Key, look: LookKeys, ids: tuple[str, ...]) -> Iterator[Mistake]:
        if look.effect and (text := self._effect(look.effect, ids)):
            yield Mistake((*key, "effect"), text)
        alone = look.progress is not None and len(ids) == 1 and self._config.lights.get(ids[0])
        if alone and not self._is_row([alone]):
            yield Mistake((*key, "progress"), f"needs {effects.A_ROW}")

    def _is_row(self, lights: list[Light]) -> bool:
        chips = self._config.chips
        counts = (
            len(span.on(chip.pixel_count or 2)) if (chip := chips.get(span.chip)) else 2
            for light in lights
            for span in light.pixels or ()
        )
        return len(lights) > 1 or sum(counts) > 1

    def _effect_mistake(self, effect: str, ids: tuple[str, ...]) -> str | None:
        config = self._config
        name = effects.find(effect, self._effect_names)
        if name is None:
            return self.unknown("effect", effect, self._effect_names)
        if name not in effects.NEEDS or name in config.effects:
            return None
        members = [config.lights[id] for id in config.members(ids)]
        if name == effects.KERNEL:
            chips = (config.chips.get(pin.chip) for light in members for pin in light.pins if pin)
            possible = any(chip is None or chip.borrowed for chip in chips)
        elif name == effects.RAINBOW:
            possible = any(light.is_rgb for light in members)
        else:
            possible = self._is_row(members)
        return None if possible or not members else f"{name} needs {effects.NEEDS[name]}"
