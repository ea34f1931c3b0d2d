"""An alert from the config: on while it is set, or while its condition holds."""

from collections.abc import Sequence

from ledd.config import schema
from ledd.config.readings import SYSTEM
from ledd.config.when.conditions import Condition, questions
from ledd.config.when.questions import about
from ledd.model.api import commands, interfaces
from ledd.model.api.events import ModelObject
from ledd.model.api.object import Caller
from ledd.model.conditions import Conditions, Reason
from ledd.model.context import Context
from ledd.model.lights.alerts import NAMED_PREFIX, AlertInfo
from ledd.model.lights.group import Group
from ledd.model.lights.light import Light
from ledd.parsing.command_keys import Command

OWNER = "config"
MOST_REASONS = 8


class NamedAlert(ModelObject):
    kind = interfaces.ALERT

    def __init__(self, id: str, context: Context) -> None:
        super().__init__(id)
        self.key = NAMED_PREFIX + id
        self.active = False
        """Whether someone has set it, apart from its condition."""
        self._context = context
        self._lights = Group(self.key, context)
        self._number: int | None = None
        """While it is on, its place among the alerts by age."""
        self._made_from: object = None
        self._when: Condition | None = None
        self._holds = self._acknowledged = False
        self._reasons: list[Reason] = []

    def configure(
        self, settings: schema.Alert, lights: Sequence[Light], conditions: Conditions
    ) -> None:
        """If it stays on, it takes its new look and lights, and keeps its age."""
        if self.on:
            now = self._context.loop.time()
            for light in set(self._lights.members).difference(lights):
                light.drop(lambda alert: alert.info.key == self.key, now)
        self.name = settings.name or self.id
        self._acknowledged &= settings.when == self._when
        self._when, self._conditions = settings.when, conditions
        self._lights.configure(None, lights, is_group=True)
        self._command = self._lights.prepare(Command(**settings.look_keys()))
        self._info = AlertInfo(self.key, settings.priority, OWNER)
        made_from = self._command, self._info, lights, [light.effects for light in lights]
        before, self._made_from = self._made_from, made_from
        if self._number and before != self._made_from:
            self._lights.add_alert(self._command, self._info, self._number)
        self.follow()

    @property
    def on(self) -> bool:
        return self._number is not None

    @property
    def why(self) -> str:
        reasons = [question.words(answer) for question, answer in self._reasons[:MOST_REASONS]]
        if self._holds and not reasons:
            reasons = [str(self._when)]
        return " and ".join(["it was set on"] * self.active + reasons)

    @property
    def shows_shutdown(self) -> bool:
        """Whether it is on because the machine is stopping, and so should stay lit after exit."""
        return (about(SYSTEM, "stopping", "stopping"), True) in self._reasons

    def undecided_lights(self) -> Sequence[Light]:
        """Return its lights, unless it is known whether it is on."""
        is_known = self.on or not self._when or self._conditions.holds(self._when) is not None
        return () if is_known else self._lights.members

    def set(self, raw: object, caller: Caller) -> None:
        self.apply(commands.read_state_command(self.kind, raw).state)

    def apply(self, state: str | None) -> None:
        if state:
            self.activate(commands.switched(state, self.on))

    async def why_hidden(self) -> str:
        return await self._lights.why_hidden(self.key) if self.on else ""

    def activate(self, active: bool) -> None:
        self.active = active
        self._context.save_switches()
        self._context.events.touch(self)
        self.follow()

    def acknowledge(self) -> None:
        """Ignore its condition, if that holds, until it has ended."""
        self._acknowledged |= self._holds
        self.follow()

    def close(self) -> None:
        if self.on:
            self._number = None
            self._lights.remove_alert(self.key)

    def follow(self) -> None:
        """Go on or off, as its condition now says."""
        when, conditions, before = self._when, self._conditions, (self._holds, self._reasons)
        # Stay acknowledged until the condition is known to be false.
        if when and self._acknowledged and conditions.holds(when, waiting=None) is False:
            self._acknowledged = False
        # After a reload it stays on until the new readings of its condition have been read.
        is_undecided = self._holds and when and conditions.holds(when) is None
        if is_undecided and not self._acknowledged and conditions.unread & set(questions(when)):
            return
        self._holds = bool(when and not self._acknowledged and conditions.holds(when))
        self._reasons = list(conditions.reasons(when)) if when and self._holds else []
        if (self._holds, self._reasons) != before:
            self._context.events.touch(self)
        if not (self.active or self._holds):
            self.close()
        elif not self.on:
            self._number = next(self._context.alert_numbers)
            self._lights.add_alert(self._command, self._info, self._number)
