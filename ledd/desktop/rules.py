"""The rules in notify.toml: which notification shows on which light, and how."""

import logging
import os
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from msgspec import Struct, structs

from ledd import limits
from ledd.animation import effects
from ledd.config.scales import drop_signs, scale_warnings
from ledd.config.toml import ConfigError, read_toml
from ledd.desktop.notification import URGENCIES, Notification
from ledd.model.lights.alerts import NAMED_PREFIX
from ledd.parsing import values
from ledd.parsing.command_keys import Command, LookKeys
from ledd.parsing.tables import Mistake, list_of, read_table, reader_of, table
from ledd.parsing.values import Flag, Label, Priority, Seconds

log = logging.getLogger(__name__)

MOST_RULES = 1024

# They differ in rhythm too, for a light of one colour. Priority 80 shows even while quiet.
_LOOKS: dict[str, dict[str, Any]] = {
    "low": {"color": (0, 0, 255), "effect": "breathe", "period": 4.0, "priority": 20},
    "normal": {"color": (0, 255, 0), "effect": "blink", "period": 2.0, "priority": 40},
    "critical": {"color": (255, 0, 0), "effect": "blink", "period": 0.5, "priority": 80},
}
# An on/off light would show a breath as two seconds on, which looks like Caps Lock itself.
_LOW_ON_OFF = {"effect": "blink", "duty": 0.05}

_Id = Annotated[str, values.identifier]


def _read_key(raw: object) -> str:
    """Leave room for the "#2" of a second `ledd notify`."""
    key = values.text(raw)
    if key.startswith(NAMED_PREFIX):
        raise ValueError(f"keys that begin with {NAMED_PREFIX} are for named alerts; use another")
    if "#" in key or not 0 < len(key) <= limits.ID_CHARACTERS:
        raise ValueError(f"must have 1 to {limits.ID_CHARACTERS} characters, and no #")
    return key


class Rule(LookKeys, frozen=True, kw_only=True):
    application: Label | None = None
    category: Label | None = None
    urgency: Annotated[str, values.choice(*URGENCIES)] | None = None

    mute: Flag = False
    light: _Id | None = None
    key: Annotated[str, _read_key] | None = None
    linger: Seconds | None = None
    ignore_do_not_disturb: Flag | None = None
    priority: Priority | None = None
    cycles: Annotated[int, reader_of(Command, "cycles")] | None = None

    def conflicts(self) -> Iterator[tuple[str, str]]:
        yield from super().conflicts()
        if self.cycles and self.effect == effects.NONE:
            yield "cycles", "a steady light has none; leave out `effect`, or name another"

    def looks(self, urgency: str) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the keys of the alert's command, and those for an on/off light."""
        given = self.look_keys()
        if self.priority is not None:
            given["priority"] = self.priority
        if self.cycles:
            given["cycles"] = self.cycles
        look, on_off = dict(_LOOKS[urgency]), {}
        is_timed = self.period is not None or self.duty is not None
        is_steady_bar = self.progress is not None and not (is_timed or self.cycles)
        if self.effect or self.count or is_steady_bar:
            del look["effect"], look["period"]  # each effect has a period of its own
        elif urgency == "low" and not is_timed:
            on_off = _LOW_ON_OFF
        return look | given, look | on_off | given

    def matches(self, notification: Notification) -> bool:
        return (
            _fits(self.application, notification.application, notification.desktop_entry)
            and _fits(self.category, notification.category)
            and self.urgency in (None, notification.urgency)
        )


def _fits(pattern: str | None, *texts: str) -> bool:
    if pattern is None:
        return True
    # Only * and ? are special, so that a name with brackets can be written as it is.
    pattern = pattern.casefold().replace("[", "[[]")
    return any(fnmatchcase(text.casefold(), pattern) for text in texts)


class Decision(NamedTuple):
    light: str | None
    """None leaves the choice to the bridge."""
    look: dict[str, Any]
    """Keys of an alert's command, always with a priority."""
    linger_s: float
    on_off_look: dict[str, Any]
    """The look for a light that cannot dim."""
    ignores_do_not_disturb: bool
    key: str | None
    """None leaves the alert its application's key."""


class Rules(Struct, frozen=True):
    light: _Id | None = None
    linger: Seconds = 600.0
    rules: Annotated[tuple[Rule, ...], list_of(table(Rule), most=MOST_RULES)] = ()
    ignore_do_not_disturb: Flag = False

    def judge(self, notification: Notification) -> Decision | None:
        """Apply the first rule that matches. None means that it is muted."""
        rule = next((rule for rule in self.rules if rule.matches(notification)), Rule())
        if rule.mute:
            return None
        look, on_off_look = rule.looks(notification.urgency)
        linger_s = rule.linger
        if linger_s is None:
            linger_s = 0 if notification.transient else self.linger
        ignores = rule.ignore_do_not_disturb
        if ignores is None:
            ignores = self.ignore_do_not_disturb or notification.urgency == "critical"
        return Decision(rule.light or self.light, look, linger_s, on_off_look, ignores, rule.key)


def load(path: Path | None, light: str | None = None) -> Rules:
    """Read the rules, or raise `ConfigError`. `light` takes the place of the file's."""
    if path is None:
        folder = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")
        path = Path(folder, "ledd", "notify.toml")
        if not os.path.lexists(path):
            return Rules(light)
    mistakes: list[Mistake] = []
    document = read_toml(path)
    signs = drop_signs(document)
    rules = read_table(Rules, document, (), mistakes)
    if mistakes:
        raise ConfigError(path, mistakes)
    for warning in (*signs, *scale_warnings(document)):
        log.warning("%s: %s", path, warning)
    return structs.replace(rules, light=light or rules.light)
