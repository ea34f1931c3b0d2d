"""The preview from start to end."""

import contextlib
import logging
import os

from rich.console import Console

from ledd.config.toml import ConfigError, Path, read_toml
from ledd.demo.frames import Frames
from ledd.demo.preview import screen
from ledd.demo.preview.presses import QUIT, Presses
from ledd.demo.preview.saves import Saves
from ledd.demo.preview.view import NEXT_PAGE, View
from ledd.demo.preview.warnings import Warnings
from ledd.demo.simulation import Document, simulated, start_servers
from ledd.model.api.errors import Refused

log = logging.getLogger(__name__)


async def preview(console: Console, path: str, seconds: float | None) -> list[str]:
    """Run for so long, or until a signal. Return the violations that the simulated chips saw.

    Raise `ConfigError` at the end if the file was never free of mistakes.
    """
    frames, saves, presses, warnings = Frames(seconds), Saves(path), Presses(), Warnings()

    def read(path: Path) -> Document:
        warnings.clear()
        if os.path.exists(path) and not os.path.isfile(path):
            raise ConfigError(path, ["is no regular file, so it cannot be read at each save"])
        return read_toml(path)

    def on_key(key: str) -> None:
        if key.lower() == QUIT:
            frames.end()
        elif key == NEXT_PAGE:
            view.page += 1
        else:
            presses.press(key)

    async def load() -> ConfigError | None:
        """Start or reload the daemon. Return why it could not start."""
        if view.simulation:
            with contextlib.suppress(Refused):  # the daemon has logged why
                await view.simulation.daemon.reload()
            return None
        try:
            starting = simulated(addresses, path, read, presses.fit)
            view.simulation = await stack.enter_async_context(starting)
        except ConfigError as error:
            for line in str(error).splitlines():
                log.error("%s", line)
            return error
        return None

    async with contextlib.AsyncExitStack() as stack:
        addresses = start_servers(stack.enter_context(contextlib.ExitStack()))
        view = View(console, path, addresses, presses)
        with (
            screen.live(console, view, warnings, on_key)
            if console.is_interactive
            else screen.plain(console, view)
        ) as refresh:
            mistakes = await load()
            async for _ in frames:
                if saves.happened():
                    mistakes = await load()
                refresh()
    if mistakes:
        raise mistakes
    return view.simulation.violations if view.simulation else []
