"""Where the demo shows itself: live on a terminal, or as plain lines anywhere else."""

import logging
import os
import sys
import termios
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

from ledd.demo import example_commands
from ledd.demo.drawing import Drawing
from ledd.demo.simulation import Addresses, Simulation
from ledd.demo.tour import Tour
from ledd.parsing.text import printable

LOG_LINE_S = 4
_LOCAL_MODES = 3  # in what termios.tcgetattr returns


def print_heading(console: Console, addresses: Addresses, ledd: list[str]) -> None:
    """Print the commands once, above the drawing and with no padding, so they can be copied."""
    commands = example_commands.commands(addresses, ledd)
    advice = "Paste these in another terminal. " if commands else ""
    lines = [Text.assemble(("ledd", "bold"), f" on five simulated chips. {advice}Ctrl-C ends it.")]
    lines += [Text(printable(reason), "yellow") for reason in addresses.missing]
    for phrases in commands:
        line = Text(
            example_commands.folded(phrases, console.width if console.is_terminal else sys.maxsize)
        )
        line.stylize("green", 0, line.plain.index(" "))
        lines.append(line)
    for line in lines:
        console.print(line, soft_wrap=True)
    console.print()


class _Log(logging.Handler):
    """Keeps the latest line for the drawing. It prints tracebacks, and with no drawing, all."""

    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console = console
        self._latest = ""
        self._until_s = 0.0

    @property
    def latest(self) -> str:
        return self._latest if time.monotonic() < self._until_s else ""

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info or not self._console.is_interactive:
            for line in self.format(record).splitlines():
                self._console.print(Text(f"log: {printable(line)}"), soft_wrap=True)
        else:
            self._latest = f"log: {printable(record.getMessage())}"
            self._until_s = time.monotonic() + LOG_LINE_S


@contextmanager
def _logging_to(handler: logging.Handler) -> Iterator[None]:
    root = logging.getLogger()
    level = root.level
    root.setLevel(logging.INFO)
    root.addHandler(handler)
    try:
        yield
    finally:
        root.removeHandler(handler)
        root.setLevel(level)


@contextmanager
def _typing_ignored(terminal: int) -> Iterator[None]:
    """Keep typed keys from spoiling the drawing, and a line pasted here from running afterwards."""
    try:
        before = termios.tcgetattr(terminal) if os.tcgetpgrp(terminal) == os.getpgrp() else None
    except (OSError, termios.error):
        before = None
    if before is None:
        yield
        return
    quiet = list(before)
    quiet[_LOCAL_MODES] &= ~termios.ECHO
    termios.tcsetattr(terminal, termios.TCSANOW, quiet)
    try:
        yield
    finally:
        if os.isatty(terminal):  # it may have hung up
            termios.tcsetattr(terminal, termios.TCSAFLUSH, before)


@contextmanager
def showing(console: Console, simulation: Simulation, tour: Tour) -> Iterator[Callable[[], None]]:
    """Give a function to call for each frame."""
    log = _Log(console)
    view = _live if console.is_interactive else _plain
    with _logging_to(log), view(console, simulation, tour, log) as refresh:
        yield refresh


@contextmanager
def _live(
    console: Console, simulation: Simulation, tour: Tour, log: _Log
) -> Iterator[Callable[[], None]]:
    live = Live(console=console, auto_refresh=False, vertical_overflow="crop")
    shown = None

    def refresh() -> None:
        nonlocal shown
        if (drawing := Drawing.of(simulation, tour.caption, log.latest)) != shown:
            shown = drawing
            live.update(drawing, refresh=True)

    with _typing_ignored(console.file.fileno()), live:
        yield refresh


@contextmanager
def _plain(
    console: Console, simulation: Simulation, tour: Tour, log: _Log
) -> Iterator[Callable[[], None]]:
    """Print each caption as it comes, and the board as it is at the end."""
    shown = tour.caption

    def refresh() -> None:
        nonlocal shown
        if tour.caption != shown:
            shown = tour.caption
            console.print(Text(f"{shown.title}: {shown.text}"), soft_wrap=True)

    yield refresh
    console.print(Drawing.of(simulation, tour.caption))
