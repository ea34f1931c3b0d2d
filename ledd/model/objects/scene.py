"""A scene: several commands that are applied as one, on request or as a condition comes true."""

import logging
from collections.abc import Mapping

from msgspec import structs

from ledd.config import schema
from ledd.config.readings import TIME
from ledd.config.when.conditions import questions
from ledd.model.api import interfaces
from ledd.model.api.errors import Refused
from ledd.model.api.events import ModelObject
from ledd.model.api.object import Caller
from ledd.model.conditions import Conditions
from ledd.model.context import Context
from ledd.model.lights.group import Group
from ledd.model.objects.daemon import DaemonObject
from ledd.model.objects.named_alert import NamedAlert
from ledd.model.objects.switch import Switch
from ledd.parsing.command_keys import FLASH_KEY, Command

log = logging.getLogger(__name__)


class Scene(ModelObject):
    kind = interfaces.SCENE

    def __init__(self, id: str, context: Context) -> None:
        super().__init__(id)
        self._context = context
        self._held: bool | None = None
        """The last known answer of the condition. Only a change from False applies the scene."""

    def configure(
        self,
        settings: schema.Scene,
        daemon: DaemonObject,
        lights: Mapping[str, Group],
        switches: Mapping[str, Switch],
        alerts: Mapping[str, NamedAlert],
        starting: bool,
    ) -> None:
        self.name = settings.name or self.id
        self._settings, self._daemon = settings, daemon
        self._lights = []
        for id, given in settings.lights.items():
            keys = structs.asdict(given)
            if given.transition is None:
                keys["transition"] = settings.transition
            self._lights.append((lights[id], lights[id].prepare(Command(**keys))))
        self._switches: list[tuple[Switch | NamedAlert, str | None]] = [
            *((switches[id], given.state) for id, given in settings.switches.items()),
            *((alerts[id], given.state) for id, given in settings.alerts.items()),
        ]
        ids = settings.acknowledge or ()
        self._to_acknowledge = [alerts[id] for id in (alerts if ids is True else ids)]
        # A time span that has already begun counts at the start: a board started at night dims.
        by_time = all(question.source == TIME for question in questions(settings.when))
        self._held = False if starting and by_time else None

    def activate(self) -> None:
        settings, caller = self._settings, Caller(f"{self.kind.folder}/{self.id}")
        for light, command in self._lights:
            if command.flash and not settings.clear_alerts:
                light.check_room(FLASH_KEY)
        with self._context.one_change():
            if settings.clear_alerts:
                self._daemon.clear_alerts()
            for alert in self._to_acknowledge:
                alert.acknowledge()
            self._daemon.apply(settings.quiet, settings.dimmer, settings.transition)
            for light, command in self._lights:
                light.apply(command, caller)
            for switch, state in self._switches:
                switch.apply(state)

    def follow(self, conditions: Conditions) -> None:
        # A `for` that an unknown moment has restarted has not ended.
        when, waiting = self._settings.when, None if self._held else False
        if when and (holds := conditions.holds(when, waiting)) is not None:
            held, self._held = self._held, holds
            if holds and held is False:
                self._apply()

    def follow_gesture(self, conditions: Conditions) -> None:
        """Apply it if the gesture that is being made is among the reasons that it holds."""
        when = self._settings.when
        if when and any(part == conditions.gesture for part, _ in conditions.reasons(when)):
            self._apply()

    def _apply(self) -> None:
        try:
            self.activate()
        except Refused as error:
            log.warning("scene %s was not applied: %s", self.id, error)
