"""The real daemon on a simulated board, with servers and a folder of its own."""

import os
import tempfile
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from msgspec import structs

from ledd.config.load import from_document
from ledd.config.schema import Config
from ledd.config.toml import Path, read_toml
from ledd.daemon.daemon import Daemon
from ledd.demo.servers import LOOPBACK, Broker, Bus, Server, ServerError
from ledd.model.api.interfaces import Kind
from ledd.model.api.object import Object
from ledd.model.model import Model
from ledd.sim.board import SimBoard

BOARD = os.path.join(os.path.dirname(__file__), "board.toml")
NODE = "demo"
# So that a fault is found, and heals, while its caption is still showing.
CHECK_INTERVAL_S = 1

Document = dict[str, Any]
S = TypeVar("S", bound=Server)


@dataclass(frozen=True)
class Addresses:
    """Where the demo's servers listen. None stands for one that is not running."""

    bus: str | None = None
    port: int | None = None
    missing: tuple[str, ...] = ()
    """Why, in a sentence for each."""


@dataclass(frozen=True)
class Simulation:
    board: SimBoard
    daemon: Daemon

    @property
    def model(self) -> Model:
        return self.daemon.model

    @property
    def violations(self) -> list[str]:
        return [violation for chip in self.board.chips.values() for violation in chip.violations]

    def find(self, kind: Kind, id: str) -> Object:
        if (found := self.model.find(kind, id)) is None:
            raise LookupError(f"the board has no {kind.folder}/{id}")
        return found


def start_servers(stack: ExitStack) -> Addresses:
    """Start the servers that can run, for as long as `stack` lasts."""
    missing = []

    def start(server: type[S], transport: str) -> S | None:
        try:
            stack.enter_context(running := server())
        except (ServerError, OSError) as error:
            missing.append(f"No {transport}: {error}")
            return None
        return running

    bus, broker = start(Bus, "D-Bus"), start(Broker, "MQTT")
    return Addresses(bus.address if bus else None, broker.port if broker else None, tuple(missing))


def _made_private(document: Document, folder: str, addresses: Addresses) -> Document:
    """Return the tables with our own bus, broker and state folder in place of theirs."""
    private = {name: table for name, table in document.items() if name != "mqtt"}
    private["dbus"] = {"bus": addresses.bus or "off"}
    if addresses.port:
        private["mqtt"] = {"host": LOOPBACK, "port": addresses.port}
    if isinstance(daemon := document.get("daemon", {}), dict):  # or else it is a mistake
        private["daemon"] = daemon | {"state_dir": folder}
    return private


def _read_board(path: Path) -> Document:
    return read_toml(path) | {"daemon": {"check_interval": CHECK_INTERVAL_S}}


@asynccontextmanager
async def simulated(
    addresses: Addresses,
    path: Path = BOARD,
    read: Callable[[Path], Document] = _read_board,
    on_fitted: Callable[[SimBoard, Config], None] = lambda board, config: None,
) -> AsyncIterator[Simulation]:
    """Run the daemon, or raise `ConfigError`, and leave nothing of it behind.

    `read` gives the file's tables, at each reload too, and then in another thread.
    `on_fitted` is called with each config once the board has its chips, before they are touched.
    """
    with tempfile.TemporaryDirectory(prefix="ledd-") as folder:
        board = SimBoard()

        def load(path: Path) -> Config:
            config = from_document(_made_private(read(path), folder, addresses), path)
            # After a change of node, the log would advise `ledd forget` for a real machine.
            return replace(config, daemon=structs.replace(config.daemon, node=NODE))

        def fit(config: Config) -> None:
            board.populate(config.wiring())
            on_fitted(board, config)

        daemon = Daemon(path, load(path), board, fit, load_config=load, may_inhibit=False)
        await daemon.start()
        try:
            yield Simulation(board, daemon)
        finally:
            await daemon.stop()
