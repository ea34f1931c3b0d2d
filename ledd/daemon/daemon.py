"""Builds the parts from a config, and starts, reloads and stops them."""

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator, Callable
from functools import partial

from ledd.background import tasks
from ledd.config import variants
from ledd.config.load import load
from ledd.config.readings import SYSTEM, TOPIC
from ledd.config.schema import Config
from ledd.config.toml import ConfigError, Path
from ledd.daemon.transports import Transports
from ledd.engine.engines import Engines
from ledd.engine.intervals import Intervals
from ledd.engine.line_input import Wiring
from ledd.engine.line_inputs import LineInputs
from ledd.hardware.noted_set import NotedSet
from ledd.hardware.ports import Board
from ledd.model.api.errors import AlreadyRunning, BadConfig, Refused, Unavailable
from ledd.model.model import Model
from ledd.model.saved_state.file import FolderInUse, StateFile
from ledd.model.saved_state.format import SavedState
from ledd.model.saved_state.saver import SavedValue, StateSaver
from ledd.parsing.contents import Pending
from ledd.sources.request import Request
from ledd.sources.running import Sources

log = logging.getLogger(__name__)

FIRST_DRAW_S = 1.0  # how long a slow bus may hold up the start, or a reload
CONDITIONS_S = 1.0  # how long the first frame waits for the answers of conditions


class Daemon:
    def __init__(
        self,
        path: Path,
        config: Config,
        board: Board,
        on_config: Callable[[Config], None] | None = None,
        wall_clock: Callable[[], float] = time.time,
        *,
        load_config: Callable[[Path], Config] = load,
        may_inhibit: bool = True,
    ) -> None:
        """`on_config` is called with each config just before its chips are first touched."""
        self.config = config
        self.model = Model(
            self.reload, wall_clock, NotedSet(board.note("conditions")), board.simulated
        )
        self._switches_note = NotedSet(board.note("switches"))
        self._path = path
        self._load_config = load_config
        self._on_config = on_config
        self._engines = Engines(board)
        self._lines = LineInputs(board, self._engines.intervals)
        offers = partial(Request, drawn=self._drawn, wall_clock=wall_clock, may_inhibit=may_inhibit)
        self._sources = Sources(self.model.readings, board.worker, offers)
        self._file = StateFile(config.daemon.state_dir)
        self._saver: StateSaver | None = None
        self._transports = Transports(self.model)
        self._transports_saved = SavedValue()
        self._changing = asyncio.Lock()
        self._running = False
        self._next_reload: asyncio.Future[Refused | None] | None = None

    async def start(self) -> None:
        """Raise `AlreadyRunning`, before any hardware is touched, if another ledd is."""
        try:
            self._file.lock()
            found = await asyncio.get_running_loop().run_in_executor(None, self._file.read)
            saver = StateSaver(self._file, found, self.model.saved, self._switches_note)
            self._transports_saved = saver.mqtt
            self._apply(variants.recalled(self.config, found.variants or {}), saver.at_start)
            transports = self._transports.fit(self.config, self._transports_saved)
            await asyncio.gather(*(transport.check() for transport in transports))
            self._saver = saver
            self.model.save_with(saver)
            # Clients should not hear that an alert is off before that is known.
            start_early = self.config.asks_the_broker()
            async with self._first_frame():
                for transport in transports if start_early else ():
                    await transport.start()
            for transport in () if start_early else transports:
                await transport.start()
        except (FolderInUse, AlreadyRunning) as error:
            await self.stop()
            raise AlreadyRunning(str(error)) from None
        saver.touch()
        self._running = True

    @contextlib.asynccontextmanager
    async def _first_frame(self) -> AsyncIterator[None]:
        """Start the chips. One that may have to show a named alert is drawn once that is known."""
        deadline_s = asyncio.get_running_loop().time() + CONDITIONS_S
        waiting = {
            chip.engine for light in self.model.undecided_lights() for chip in light.canvas.chips
        }
        self.model.skip_fades_of_alerts()
        for engine in waiting:
            engine.wait(True)
        await self._draw()
        yield
        if waiting:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout_at(deadline_s):
                    await self.model.all_decided()
            self.model.skip_fades_of_alerts()
            for engine in waiting:
                engine.wait(False)
            await self._drawn()
            self.model.events.flush()

    async def stop(self, machine_stops: bool = False) -> None:
        """`machine_stops` says that the machine is powering off or rebooting."""
        self._running = False
        async with self._changing:
            if self._engines.have_keys:
                await self._drawn()
            await self._sources.close()
            if machine_stops:  # SIGTERM can come before systemd's signal
                self.model.readings.report_all(SYSTEM, "stopping")
            self.model.stop_following()
            self.model.events.flush()
            await self._transports.release(None)
            saver, self._saver = self._saver, None
            self.model.show_at_exit(self.config.daemon.on_exit, machine_stops)
            ends = self._engines.stop(), self._lines.release({})
            await asyncio.gather(*ends, *([saver.close()] if saver else []))
            self._file.unlock()

    async def reload(self) -> None:
        """Read the config file again, or raise `Refused` and leave the old one running."""
        # All requests that arrive during a reload are served by one further reload.
        if self._next_reload is None:
            self._next_reload = asyncio.get_running_loop().create_future()
            tasks.start("a reload", self._serve_reload(self._next_reload))
        if refusal := await asyncio.shield(self._next_reload):
            raise refusal

    async def _serve_reload(self, done: asyncio.Future[Refused | None]) -> None:
        refusal: Refused | None = Unavailable("the reload met an internal error; see the log")
        try:
            async with self._changing:
                self._next_reload = None
                refusal = await self._reload()
        finally:
            done.set_result(refusal)

    async def _reload(self) -> Refused | None:
        if not self._running:
            return Unavailable("ledd is starting or stopping")
        try:
            config = await asyncio.get_running_loop().run_in_executor(None, self._load)
        except ConfigError as error:
            log.error("the config was not reloaded, and the old one keeps running")
            for line in str(error).splitlines():
                log.error("%s", line)
            return BadConfig(str(error))
        old, saved = self.config, self.model.saved()
        try:
            await self._change_to(variants.recalled(config, saved.variants or {}))
        except Exception:
            await self._change_to(old, saved)
            log.error("the new config failed, and the old one is back")
            raise
        log.info("reloaded %s", self._path)
        return None

    async def _change_to(self, config: Config, saved: SavedState | None = None) -> None:
        await self._transports.release(config)  # first, so that no new state goes to old topics
        if config.mqtt and self.config.mqtt and config.mqtt.address != self.config.mqtt.address:
            self.model.readings.report_all(TOPIC, Pending("ledd has another broker now"))
        if config.mqtt and not self.config.mqtt:
            self.model.broker_changed(None)
        await asyncio.gather(
            self._engines.release(config.chips), self._lines.release(_wirings(config))
        )
        self._apply(config, saved or self.model.saved())
        await self._draw()
        for transport in self._transports.fit(config, self._transports_saved):
            with contextlib.suppress(AlreadyRunning):  # it has logged that, and keeps trying
                await transport.start()

    def _load(self) -> Config:
        config = self._load_config(self._path)
        if config.daemon.state_dir != self._file.folder:
            raise ConfigError(self._path, ["daemon.state_dir: a change needs a restart of ledd"])
        return config

    def _apply(self, config: Config, saved: SavedState) -> None:
        self.config = config
        daemon = config.daemon
        intervals = Intervals(1 / daemon.frame_rate, daemon.check_interval, daemon.poll_interval)
        self._engines.fit(config.chips, intervals)
        self._lines.fit(_wirings(config))
        if self._on_config:
            self._on_config(config)
        self.model.configure(config, self._engines.engines, self._lines.inputs, saved)
        self._sources.start()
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


def _wirings(config: Config) -> dict[str, Wiring]:
    return {
        id: Wiring(it.line, it.active_low, it.button, it.hold_time, it.debounce)
        for id, it in config.inputs.items()
        if it.line
    }
