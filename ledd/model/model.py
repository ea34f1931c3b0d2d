"""All the objects, built from a config and kept through reloads."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from typing import TypeVar

from msgspec import UNSET

from ledd.animation.glides import still
from ledd.animation.looks import Place
from ledd.config import schema, variants
from ledd.config.readings import GESTURE, TOPIC
from ledd.config.schema import Config, restored
from ledd.config.when.questions import about
from ledd.engine.engine import Engine
from ledd.hardware.noted_set import NotedSet
from ledd.model.api import interfaces
from ledd.model.api.events import ModelObject
from ledd.model.api.interfaces import Kind
from ledd.model.api.object import Listener, Object
from ledd.model.conditions import Conditions
from ledd.model.context import Context
from ledd.model.lights.group import Group
from ledd.model.lights.initials import apply_initials
from ledd.model.lights.light import Light
from ledd.model.objects.chip import Chip
from ledd.model.objects.daemon import DaemonObject
from ledd.model.objects.input import Input, WatchedLine
from ledd.model.objects.named_alert import NamedAlert
from ledd.model.objects.scene import Scene
from ledd.model.objects.switch import Switch
from ledd.model.readings import NOT_YET
from ledd.model.saved_state.format import SavedLight, SavedState
from ledd.model.saved_state.saver import StateSaver
from ledd.parsing.contents import Pending

P = TypeVar("P", bound=ModelObject)


class Model:
    def __init__(
        self,
        reload: Callable[[], Awaitable[None]],
        wall_clock: Callable[[], float],
        conditions_note: NotedSet,
        simulated: bool,
    ) -> None:
        self._context = Context(wall_clock)
        self.events = self._context.events
        self.daemon = DaemonObject(self._context, reload, simulated)
        self.chips: dict[str, Chip] = {}
        self.lights: dict[str, Light] = {}
        self._groups: dict[str, Group] = {}
        """One for each light, and one for each group of the config."""
        self._inputs: dict[str, Input] = {}
        self._switches: dict[str, Switch] = {}
        self._alerts: dict[str, NamedAlert] = {}
        self._scenes: dict[str, Scene] = {}
        self.readings = self._context.readings
        self.readings.on_change = self._follow_readings
        self.conditions = Conditions(self.readings, self._follow_answers, conditions_note)
        self._following: list[NamedAlert] = []
        self._followed = asyncio.Event()
        self._follows = True
        self._variants: dict[str, str] = {}
        self._initials: dict[str, str] = {}
        self._index: dict[Kind, Mapping[str, ModelObject]] = {}
        self._hyphenated: dict[tuple[Kind, str], Object] = {}

    # For transports.

    def objects(self) -> Iterator[Object]:
        """Yield the daemon first, then all the others."""
        return (obj for objects in self._index.values() for obj in objects.values())

    def find(self, kind: Kind, id: str) -> Object | None:
        """In an id, - and _ are alike, since a D-Bus path spells both as _."""
        objects = self._index[kind]
        if found := objects.get(id):
            return found
        id = id.replace("-", "_")
        return objects.get(id) or self._hyphenated.get((kind, id))

    def subscribe(self, listener: Listener) -> None:
        self.events.listeners.append(listener)

    def unsubscribe(self, listener: Listener) -> None:
        if listener in self.events.listeners:
            self.events.listeners.remove(listener)

    def holders(self) -> set[str]:
        return set(self._context.holders)

    def release(self, caller_name: str) -> None:
        """End the alerts that this caller raised with `hold`."""
        if caller_name in self._context.holders:
            self._context.holders.remove(caller_name)
            now = self._context.loop.time()
            for light in self.lights.values():
                light.drop(lambda alert: alert.held and alert.info.owner == caller_name, now)

    def broker_changed(self, up: bool | None) -> None:
        """None is a first attempt to connect. The topics keep their values until that fails."""
        self.conditions.broker = NOT_YET if up is None else "up" if up else "down"
        if up is False:
            self.readings.report_all(TOPIC, Pending("ledd is not connected to its broker"))
        self.follow_conditions()

    # For the daemon.

    def follow_conditions(self) -> None:
        """Call it when any condition may have changed."""
        if self.conditions.ask():
            self._follow_answers()

    def _follow_answers(self) -> None:
        if not self._follows:
            return
        self._followed.set()
        self.conditions.keep_time()
        with self._context.one_change():
            for alert in self._following:
                alert.follow()
            for scene in self._scenes.values():
                scene.follow(self.conditions)

    def stop_following(self) -> None:
        """Leave the named alerts as they are, whatever becomes of their sources."""
        self._follows = False
        self.conditions.timer.cancel()

    def undecided_lights(self) -> set[Light]:
        """Return the lights of the named alerts whose conditions have no answer."""
        return {light for alert in self._following for light in alert.undecided_lights()}

    def skip_fades_of_alerts(self) -> None:
        """At the start, a fade would begin from a base state that the chip does not show."""
        for light in self.lights.values():
            light.skip_fades_of_alerts()

    async def all_decided(self) -> None:
        while any(alert.undecided_lights() for alert in self._following):
            self._followed.clear()
            await self._followed.wait()

    def _follow_readings(self) -> None:
        self._context.gauges.follow()
        self.follow_conditions()

    def _follow_gesture(self, id: str, gesture: str) -> None:
        self.conditions.gesture = about(GESTURE, id, gesture)
        try:
            with self._context.one_change():
                for scene in self._scenes.values():
                    scene.follow_gesture(self.conditions)
        finally:
            self.conditions.gesture = None

    def save_with(self, saver: StateSaver) -> None:
        self.events.on_touch = saver.touch
        self._context.save_switches = lambda: saver.save_switches(self._switch_states())
        self._context.save_switches()

    def configure(
        self,
        config: Config,
        engines: Mapping[str, Engine],
        lines: Mapping[str, WatchedLine],
        saved: SavedState,
    ) -> None:
        """Apply `config`. Objects that stay keep their state; new ones start from `saved`.

        No light is drawn until every object has its new settings. So no drawing uses a mix of
        two configs, and a light that does not change never blinks.
        """
        context = self._context
        self._variants = variants.names(config)
        context.quiet = saved.quiet
        if (dimmer := 255 if saved.dimmer is UNSET else saved.dimmer) != context.dimmer.end:
            context.dimmer = still(dimmer)
        context.effect_player.define({name: e.compiled() for name, e in config.effects.items()})
        self.readings.define(reading for _, reading in config.readings())
        context.gauges.define(
            {name: (it.scale(), it.gauge) for name, it in config.effects.items() if it.gauge},
            [question.reading for _, question in config.questions()],
        )
        bars = {name for name, gauge in context.gauges.by_name.items() if gauge.scale.bar}
        context.row_effects = context.effect_player.along | bars
        with context.one_change():
            self.chips = self._keep(self.chips, config.chips, Chip)
            for id, chip in self.chips.items():
                chip.configure(engines[id], self.follow_conditions)
            self._configure_lights(config, saved)
            self._configure_pins(config, lines, saved)
            self.conditions.chips, self.conditions.inputs = self.chips, self._inputs
            if not config.mqtt:
                self.conditions.broker = "down"
            self.conditions.define(part for _, part in config.conditions())
            self._configure_alerts(config, saved)
            self.daemon.configure(config, self.lights, self._alerts)
            self._scenes = self._keep(self._scenes, config.scenes, Scene)
            starting = not self._index
            for id, scene in config.scenes.items():
                self._scenes[id].configure(
                    scene, self.daemon, self._groups, self._switches, self._alerts, starting
                )
            context.gauges.ask()
            self.conditions.ask()
            self._follow_answers()

        context.save_switches()
        self._index = {
            interfaces.DAEMON: {"": self.daemon},
            interfaces.LIGHT: self._groups,
            interfaces.CHIP: self.chips,
            interfaces.INPUT: self._inputs,
            interfaces.SWITCH: self._switches,
            interfaces.ALERT: self._alerts,
            interfaces.SCENE: self._scenes,
        }
        self._hyphenated = {
            (obj.kind, obj.id.replace("-", "_")): obj for obj in self.objects() if "-" in obj.id
        }
        self.events.replace([obj for objects in self._index.values() for obj in objects.values()])

    def saved(self) -> SavedState:
        """Return what differs from a first start."""
        return SavedState(
            lights={
                id: SavedLight.of(it.base, it.canvas.place_in(it.base))
                for id, it in self.lights.items()
                if it.base != it.own.never_set
            },
            quiet=self._context.quiet,
            variants=self._variants or UNSET,
            initials=self._initials or UNSET,
            dimmer=UNSET if self.daemon.dimmer == 255 else self.daemon.dimmer,
        ).with_switches(self._switch_states())

    def _switch_states(self) -> dict[str, bool]:
        states = {id: it.wanted for id, it in self._switches.items() if it.wanted is not None}
        return states | {alert.key: True for alert in self._alerts.values() if alert.active}

    def show_at_exit(self, on_exit: str | None, machine_stops: bool) -> None:
        """Show what is to stay once ledd has gone. The model is then finished."""
        self.daemon.close()
        self._scenes = {}
        alerts = () if on_exit == "off" else self._alerts.values()
        shutdown_keys = {alert.key for alert in alerts if alert.shows_shutdown}
        lit = on_exit == "keep" if on_exit else not machine_stops
        for light in self.lights.values():
            light.show_at_exit(lit, shutdown_keys)
        for switch in self._switches.values() if on_exit == "off" else ():
            switch.show(False)
        self._context.gauges.close()

    def _configure_lights(self, config: Config, saved: SavedState) -> None:
        before = self.lights
        for id in before.keys() - config.lights.keys():
            before[id].close()
        # Each is configured as soon as it is made. Python then keeps its attributes compact.
        self.lights = {}
        for id, settings in config.lights.items():
            self.lights[id] = before.get(id) or Light(id, self._context)
            self.lights[id].configure(settings, self.chips)
        tables: dict[str, schema.Light | schema.Group] = {**config.lights, **config.groups}
        old_groups, self._groups, old_members = self._groups, {}, {}
        for id, table in tables.items():
            group = self._groups[id] = old_groups.get(id) or Group(id, self._context)
            old_members[group] = {light: light.base for light in group.members}
            group.configure(table.name, self._members(config, (id,)), id in config.groups)
        for id, light in self.lights.items():
            was = saved.lights.get(id)
            look = light.base if id in before or not was else was.look()
            light.fit(look, was.was_at() if was else Place(), id not in before)
        for group, members in old_members.items():
            group.admit_members(members)
        self._initials = apply_initials(config, self._groups, saved.initials or {})

    def _configure_alerts(self, config: Config, saved: SavedState) -> None:
        for id in self._alerts.keys() - config.alerts.keys():
            self._alerts[id].close()
        self._alerts = self._keep(self._alerts, config.alerts, NamedAlert)
        active = set(saved.alerts)
        for id, settings in config.alerts.items():
            self._alerts[id].active = id in active
            lights = self._members(config, settings.lights)
            self._alerts[id].configure(settings, lights, self.conditions)
        self._following = [self._alerts[id] for id, alert in config.alerts.items() if alert.when]

    def _configure_pins(
        self, config: Config, lines: Mapping[str, WatchedLine], saved: SavedState
    ) -> None:
        self._inputs = self._keep(self._inputs, config.inputs, Input)
        for id, input_ in config.inputs.items():
            self._inputs[id].on_gesture = self._follow_gesture
            if pin := input_.pin:
                self._inputs[id].use_pin(input_, self.chips[pin.chip], pin.output)
            else:
                self._inputs[id].use_line(input_, lines[id], self.follow_conditions)
        before, states = self._switches, saved.switch_states()
        self._switches = self._keep(before, config.switches, Switch)
        for id, switch in config.switches.items():
            if id not in before:
                self._switches[id].wanted = restored(switch.restore, states.get(id))
            self._switches[id].configure(switch, self.chips[switch.pin.chip])

    def _keep(
        self, before: dict[str, P], ids: Iterable[str], make: Callable[[str, Context], P]
    ) -> dict[str, P]:
        return {id: before.get(id) or make(id, self._context) for id in ids}

    def _members(self, config: Config, ids: tuple[str, ...]) -> list[Light]:
        return [self.lights[id] for id in config.members(ids)]
