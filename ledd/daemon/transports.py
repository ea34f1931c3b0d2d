"""The transports that a config asks for. Each one's library is loaded only if it is used."""

import asyncio
from collections.abc import Callable
from typing import NamedTuple, Protocol

from ledd.config.schema import Config
from ledd.model.model import Model
from ledd.model.saved_state.saver import SavedValue


class Transport(Protocol):
    """`check` and `start` raise `AlreadyRunning` if they find another ledd in this one's place."""

    async def check(self) -> None:
        """Called before any hardware is touched."""

    async def start(self) -> None:
        """Serve the model from now on, through any outage."""

    async def stop(self) -> None:
        """End in bounded time. Safe at any point."""


def _dbus(model: Model, config: Config, saved: SavedValue) -> Transport:
    from ledd.dbus.server.server import DBusServer

    return DBusServer(model, config.dbus.bus)


def _mqtt(model: Model, config: Config, saved: SavedValue) -> Transport:
    from ledd.mqtt.transport import MqttTransport

    assert config.mqtt
    return MqttTransport(model, config.mqtt, saved)


class _Wanted(NamedTuple):
    make: Callable[[Model, Config, SavedValue], Transport]
    settings: object
    """A change of these replaces the transport."""


def _wanted(config: Config) -> list[_Wanted]:
    dbus = [_Wanted(_dbus, config.dbus)] if config.dbus.bus != "off" else []
    return dbus + ([_Wanted(_mqtt, (config.mqtt, config.daemon.node))] if config.mqtt else [])


class Transports:
    """To change them: `release` those that go, change the model, and start those from `fit`."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._open: dict[_Wanted, Transport] = {}

    async def release(self, config: Config | None) -> None:
        """Stop those that do not match the config; with None, all."""
        going = self._open.keys() - (_wanted(config) if config else ())
        await asyncio.gather(*(self._open.pop(it).stop() for it in going))

    def fit(self, config: Config, saved: SavedValue) -> list[Transport]:
        """Make the missing ones, and return them."""
        missing = [it for it in _wanted(config) if it not in self._open]
        self._open |= {it: it.make(self._model, config, saved) for it in missing}
        return [self._open[it] for it in missing]
