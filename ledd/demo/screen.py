"""Where the demo shows itself: live on a terminal, or as plain lines anywhere else."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

from ledd.demo import example_commands
from ledd.demo.drawing import Drawing
from ledd.demo.keyboard import typing_hidden
from ledd.demo.log import Log, logging_to
from ledd.demo.simulation import Addresses, Simulation
from ledd.demo.tour import Tour
from ledd.parsing.text import printable


def command_text(phrases: list[str], console: Console) -> Text:
    width = console.width if console.is_terminal else sys.maxsize
    text = Text(example_commands.folded(phrases, width))
    text.stylize("green", 0, text.plain.index(" "))
    return text


def print_heading(console: Console, addresses: Addresses, ledd: list[str]) -> None:
    """Print the commands once, above the drawing and with no padding, so they can be copied."""
    commands = example_commands.commands(addresses, ledd)
    advice = "Paste these in another terminal. " if commands else ""
    lines = [Text.assemble(("ledd", "bold"), f" on five simulated chips. {advice}Ctrl-C ends it.")]
    lines += [Text(printable(reason), "yellow") for reason in addresses.missing]
    lines += [command_text(phrases, console) for phrases in commands]
    for line in lines:
        console.print(line, soft_wrap=True)
    console.print()


@contextmanager
def showing(console: Console, simulation: Simulation, tour: Tour) -> Iterator[Callable[[], None]]:
    """Give a function to call for each frame."""
    log = Log(console)
    view = _live if console.is_interactive else _plain
    with logging_to(log), view(console, simulation, tour, log) as refresh:
        yield refresh


@contextmanager
def _live(
    console: Console, simulation: Simulation, tour: Tour, log: Log
) -> Iterator[Callable[[], None]]:
    live = Live(console=console, auto_refresh=False, vertical_overflow="crop")
    shown = None

    def refresh() -> None:
        nonlocal shown
        if (drawing := Drawing.of(simulation, tour.caption, log.latest)) != shown:
            shown = drawing
            live.update(drawing, refresh=True)

    with typing_hidden(console.file.fileno()), live:
        yield refresh


@contextmanager
def _plain(
    console: Console, simulation: Simulation, tour: Tour, log: Log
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
