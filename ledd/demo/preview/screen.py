"""Where the preview shows itself: on the whole of a terminal, or as plain lines anywhere else."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import zip_longest

from rich.console import Console
from rich.control import Control
from rich.segment import ControlType, Segment, Segments
from rich.text import Text

from ledd.demo.keyboard import reading_keys
from ledd.demo.log import Log, logging_to
from ledd.demo.preview.pages import Line
from ledd.demo.preview.view import View
from ledd.demo.preview.warnings import Warnings

STDIN = 0
_ERASE_LINE = Control((ControlType.ERASE_IN_LINE, 2)).segment


@contextmanager
def live(
    console: Console, view: View, warnings: Warnings, on_key: Callable[[str], None]
) -> Iterator[Callable[[], None]]:
    """Give a function to call for each frame.

    It writes only the lines that change, and pads none, so that a command can be copied.
    """
    shown: list[Line] = []
    size = console.size

    def refresh() -> None:
        nonlocal shown, size
        output = []
        if console.size != size:
            shown, size = [], console.size
            output.append(Control.clear().segment)
        lines = view.screen(warnings.texts())
        for y, (old, new) in enumerate(zip_longest(shown, lines)):
            if new != old:
                output += [Control.move_to(0, y).segment, _ERASE_LINE]
                output += Segment.adjust_line_length(new or [], size.width, pad=False)
        shown = lines
        if output:
            console.print(Segments(output), crop=False)

    try:
        with logging_to(warnings), reading_keys(STDIN, on_key) as ours, console.screen():
            view.has_keyboard = ours
            yield refresh
    finally:
        for record in warnings.bugs:
            Log(console).handle(record)


@contextmanager
def plain(console: Console, view: View) -> Iterator[Callable[[], None]]:
    """Print the commands and the log as they come, and the board as it is at the end."""
    printed: list[Text] = []

    def refresh() -> None:
        for text in view.heading() + view.commands():
            if text not in printed:
                printed.append(text)
                console.print(text, soft_wrap=True)

    with logging_to(Log(console)):
        refresh()
        yield refresh
    for rows in view.board():
        for row in rows:
            console.print(Segments([*row.draw(), Segment.line()]))
