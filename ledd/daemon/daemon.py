"""Builds the parts from a config, and starts, reloads and stops them."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable
from typing import Protocol

from ledd.conditions.source import Host
from ledd.conditions.sources import Sources
from ledd.config.conditions import Question
from ledd.config.load import load
from ledd.config.schema import Config
from ledd.config.toml import ConfigError, Path
from ledd.engine.engines import Engines
from ledd.engine.intervals import Intervals
from ledd.engine.line_inputs import LineInputs
from ledd.hardware.ports import Board
from ledd.model.api.errors import BadConfig, Unavailable
from ledd.model.conditions import ANSWERED_HERE
from ledd.model.model import Model
from ledd.model.saved_state.file import FolderInUse, StateFile
from ledd.model.saved_state.format import SavedState
from ledd.model.saved_state.saver import StateSaver

log = logging.getLogger(__name__)

FIRST_DRAW_S = 1.0  # how long a slow bus may hold up the start, or a reload


class AlreadyRunning(Exception):
    pass


class _Transport(Protocol):
    async def start(self) -> None: ...
    async def stop(self) -> None: ...


class Daemon:
    def __init__(
        self,
        path: Path,
        config: Config,
        board: Board,
        on_config: Callable[[Config], None] | None = None,
        wall_clock: Callable[[], float] = time.time,
    ) -> None:
        """`on_config` is called with each config just before its chips are first touched."""
        self.config = config
        self.model = Model(self.reload, wall_clock)
        self._path = path
        self._on_config = on_config
        self._engines = Engines(board)
        self._lines = LineInputs(board)
        self._sources = Sources(Host(self.model.follow_conditions, self._drawn, wall_clock))
        self.model.conditions.ask_outside = self._sources.holds
        self._file = StateFile(config.daemon.state_dir)
        self._saver: StateSaver | None = None
        self._dbus: _Transport | None = None
        self._mqtt: _Transport | None = None
        self._changing = asyncio.Lock()
        self._running = False
        self._next_reload: asyncio.Task[None] | None = None

    async def start(self) -> None:
        """Raise `AlreadyRunning`, before any hardware is touched, if another ledd is."""
        try:
            self._file.lock()
            found = await asyncio.get_running_loop().run_in_executor(None, self._file.read)
            self._apply(self.config, found)
            await self._open_dbus()
        except (FolderInUse, AlreadyRunning) as error:
            await self.stop()
            raise AlreadyRunning(str(error)) from None
        self._saver = StateSaver(self._file, found, self.model.saved)
        self.model.save_with(self._saver.touch, self._saver.save_soon)
        self._saver.touch()
        await self._open_mqtt()
        self._running = True

    async def stop(self) -> None:
        self._running = False
        async with self._changing:
            self.model.events.flush()
            await asyncio.gather(*(t.stop() for t in (self._dbus, self._mqtt) if t))
            self._dbus = self._mqtt = None
            saver, self._saver = self._saver, None
            await self._sources.close()
            self.model.show_at_exit(lit=self.config.daemon.on_exit == "keep")
            ends = self._engines.stop(), self._lines.release({})
            await asyncio.gather(*ends, *([saver.close()] if saver else []))
            self._file.unlock()

    async def reload(self) -> None:
        """Read the config file again, or raise `BadConfig` and leave the old one running."""
        # All requests that arrive during a reload are served by one further reload.
        if self._next_reload is None:
            self._next_reload = asyncio.create_task(self._reload())
        await asyncio.shield(self._next_reload)

    async def _reload(self) -> None:
        async with self._changing:
            self._next_reload = None
            if not self._running:
                raise Unavailable("ledd is starting or stopping")
            try:
                config = await asyncio.get_running_loop().run_in_executor(None, self._load)
            except ConfigError as error:
                log.error("the config was not reloaded, and the old one keeps running")
                for line in str(error).splitlines():
                    log.error("%s", line)
                raise BadConfig(str(error)) from None
            old = self.config
            if self._mqtt and (old.mqtt, old.daemon.node) != (config.mqtt, config.daemon.node):
                await self._mqtt.stop()  # first, so that no new state goes to the old topics
                self._mqtt = None
            saved = self.model.saved()
            try:
                await self._change_to(config)
            except Exception:
                log.exception(
                    "the new config failed, and the old one is back; this is a bug in ledd"
                )
                await self._change_to(old, saved)
                raise Unavailable("the reload met an internal error; see the log") from None
            if old.dbus != config.dbus:
                await self._move_dbus()
            log.info("reloaded %s", self._path)

    async def _change_to(self, config: Config, saved: SavedState | None = None) -> None:
        await asyncio.gather(
            self._engines.release(config.chips), self._lines.release(config.inputs)
        )
        self._apply(config, saved or self.model.saved())
        await self._sources.keep_only(_outside_questions(config))
        await self._draw()
        await self._open_mqtt()

    def _load(self) -> Config:
        config = load(self._path)
        if config.daemon.state_dir != self._file.folder:
            raise ConfigError(self._path, ["daemon.state_dir: a change needs a restart of ledd"])
        return config

    def _apply(self, config: Config, saved: SavedState) -> None:
        self.config = config
        daemon = config.daemon
        intervals = Intervals(1 / daemon.frame_rate, daemon.check_interval, daemon.poll_interval)
        self._engines.fit(config.chips, intervals)
        self._lines.fit(config.inputs, intervals)
        if self._on_config:
            self._on_config(config)
        self._sources.add(_outside_questions(config))
        if not self._mqtt:  # unknown until the first attempt, if there is to be one
            self.model.conditions.broker_up = None if config.mqtt else False
        self.model.configure(config, self._engines.engines, self._lines.inputs, saved)
        for warning in config.warnings:
            log.warning("%s: %s", self._path, warning)
        if not config.chips:
            log.info("no chips yet: run `ledd scan`, describe them in %s, and reload", self._path)

    async def _draw(self) -> None:
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(
                asyncio.gather(self._engines.start(), self._lines.start()), FIRST_DRAW_S
            )
        self.model.events.flush()

    async def _drawn(self) -> None:
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._engines.drawn(), FIRST_DRAW_S)

    # A transport's library loads only if the config uses it, which saves memory.

    async def _open_dbus(self) -> None:
        """Check that no other ledd has the bus name, draw the chips, and then take the name."""
        if self.config.dbus.bus == "off":
            await self._draw()
            return
        from ledd.dbus.server.server import DBusServer, NameTaken

        self._dbus = service = DBusServer(self.model, self.config.dbus.bus)
        try:
            await service.connect()
            await self._draw()
            await service.start()
        except NameTaken as error:
            raise AlreadyRunning(str(error)) from None

    async def _open_mqtt(self) -> None:
        if self.config.mqtt and self._saver and not self._mqtt:
            from ledd.mqtt.transport import MqttTransport

            self._mqtt = MqttTransport(self.model, self.config.mqtt, self._saver.mqtt)
            await self._mqtt.start()

    async def _move_dbus(self) -> None:
        if self._dbus:
            await self._dbus.stop()
            self._dbus = None
        try:
            await self._open_dbus()
        except AlreadyRunning as error:
            log.error("%s; this ledd is off D-Bus until [dbus] is changed", error)


def _outside_questions(config: Config) -> list[Question]:
    return [question for _, question in config.questions() if question.source not in ANSWERED_HERE]
