"""Reads a config file whole, and reports every mistake in it at once."""

import itertools
import os
from collections.abc import Iterator
from dataclasses import fields
from typing import Any, TypeVar

from msgspec import Struct

from ledd import limits
from ledd.chips.chip_types import TYPES
from ledd.chips.settings import ChipSettings, settings_class
from ledd.config import defaults, schema, variants
from ledd.config.checks import cross_check
from ledd.config.effects import Effect
from ledd.config.mqtt import Mqtt, fill_mqtt
from ledd.config.paths import resolve_files
from ledd.config.scales import drop_signs
from ledd.config.schema import Config
from ledd.config.toml import ConfigError, Path, read_toml
from ledd.config.warnings import find_warnings
from ledd.parsing import values
from ledd.parsing.tables import Mistake, read_table, read_value
from ledd.parsing.text import suggestion

DEFAULT_PATH = "/etc/ledd/ledd.toml"

S = TypeVar("S", bound=Struct)


def load(path: Path) -> Config:
    """Return the config, or raise `ConfigError`. Touches no hardware."""
    return from_document(read_toml(path), path)


def from_document(document: dict[str, Any], path: Path) -> Config:
    """As `load`, for tables that stand for the file at `path`."""
    signs = drop_signs(document)
    folder = os.path.dirname(os.path.abspath(path))
    resolve_files(document, folder)
    reader = _Reader(document)
    config = reader.config(folder)
    if reader.mistakes:
        raise ConfigError(path, reader.mistakes)
    config.warnings.extend([*signs, *find_warnings(config, document)])
    return config


class _Reader:
    def __init__(self, document: dict[str, Any]) -> None:
        self._document = document
        self._untyped_chips: set[str] = set()
        self.mistakes: list[Mistake] = []

    def config(self, folder: str) -> Config:
        tables = [field.name for field in fields(Config) if field.compare]
        for name in self._document:
            if name not in tables and len(self.mistakes) <= limits.MISTAKES:
                self.mistakes.append(Mistake((name,), f"unknown table; {suggestion(name, tables)}"))
        config = Config(
            daemon=defaults.fill_daemon(self._one(schema.Daemon, "daemon"), folder),
            dbus=self._one(schema.DBus, "dbus"),
            mqtt=self._mqtt(folder),
            chips=dict(self._chips()),
            lights=self._many(schema.Light, "lights"),
            groups=self._many(schema.Group, "groups"),
            inputs=self._many(schema.Input, "inputs"),
            switches=self._many(schema.Switch, "switches"),
            effects=self._many(Effect, "effects"),
            alerts=self._many(schema.Alert, "alerts"),
            scenes=self._many(schema.Scene, "scenes"),
        )
        variants.choose(config)
        for chip_id, light_id, light in list(defaults.automatic_lights(config)):
            # A light whose outputs were refused may have been meant for this very chip.
            other = config.lights.setdefault(light_id, light)
            if other is not light and (other.pins or other.pixels):
                text = f"is also the id of an automatic light of chip {chip_id}; rename one"
                self.mistakes.append(Mistake(("lights", light_id), text))
        variants.color_for_rainbows(config)
        room = max(limits.MISTAKES + 1 - len(self.mistakes), 0)
        self.mistakes += itertools.islice(cross_check(config, self._untyped_chips), room)
        return config

    def _one(self, cls: type[S], name: str) -> S:
        return read_table(cls, self._document.get(name, {}), (name,), self.mistakes)

    def _many(self, cls: type[S], name: str) -> dict[str, S]:
        return {id: read_table(cls, raw, (name, id), self.mistakes) for id, raw in self._ids(name)}

    def _ids(self, name: str) -> Iterator[tuple[str, dict[str, Any]]]:
        """Yield the tables [name.ID]."""
        tables = self._document.get(name, {})
        remedy = f"write each as a table of its own, headed [{name}.ID]"
        if not isinstance(tables, dict):
            self.mistakes.append(Mistake((name,), remedy))
            return
        for id, raw in tables.items():
            read_value(values.identifier, id, (name, id), self.mistakes)
            if isinstance(raw, dict):
                yield id, raw
            else:
                self.mistakes.append(Mistake((name, id), f"is no table; {remedy}"))

    def _mqtt(self, folder: str) -> Mqtt | None:
        if "mqtt" not in self._document:
            return None
        if not isinstance(given := self._document["mqtt"], dict):
            # Not echoed: it may hold a password.
            self.mistakes.append(Mistake(("mqtt",), "must be one table, headed [mqtt]"))
            return None
        return fill_mqtt(self._one(Mqtt, "mqtt"), given, folder, self.mistakes)

    def _chips(self) -> Iterator[tuple[str, ChipSettings]]:
        for id, raw in self._ids("chips"):
            key = "chips", id
            if "type" not in raw:
                text = f"is missing; add one of {', '.join(TYPES)}"
                self.mistakes.append(Mistake((*key, "type"), text))
            elif name := read_value(
                values.choice(*TYPES), raw["type"], (*key, "type"), self.mistakes
            ):
                yield id, read_table(settings_class(name), raw, key, self.mistakes)
                continue
            self._untyped_chips.add(id)
