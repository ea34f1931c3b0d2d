"""What is typed while the demo draws."""

import asyncio
import os
import re
import termios
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# More keys than these at once were pasted, and not typed.
MOST_AT_ONCE = 8

_LOCAL_MODES, _CHARACTERS = 3, 6  # in what termios.tcgetattr returns
# What an arrow key sends, for example. It ends in a letter.
_SEQUENCE = re.compile(r"\x1b(\[\[?[0-?]*[ -/]*[@-~]|O.|.)?")


@contextmanager
def typing_hidden(terminal: int, each_key: bool = False) -> Iterator[bool]:
    """Keep typed keys from spoiling the drawing, and a line pasted here from running afterwards.

    Give whether this is a terminal, with us in its foreground.
    """
    try:
        before = termios.tcgetattr(terminal) if os.tcgetpgrp(terminal) == os.getpgrp() else None
    except (OSError, termios.error):
        before = None
    if before is None:
        yield False
        return
    quiet = termios.tcgetattr(terminal)
    quiet[_LOCAL_MODES] &= ~termios.ECHO
    if each_key:
        quiet[_LOCAL_MODES] &= ~termios.ICANON
        quiet[_CHARACTERS][termios.VMIN] = 1
        # Ctrl-Z and Ctrl-\ would leave the shell with the terminal in this state.
        quiet[_CHARACTERS][termios.VSUSP] = quiet[_CHARACTERS][termios.VQUIT] = 0
    termios.tcsetattr(terminal, termios.TCSANOW, quiet)
    try:
        yield True
    finally:
        if os.isatty(terminal):  # it may have hung up
            termios.tcsetattr(terminal, termios.TCSAFLUSH, before)


@contextmanager
def reading_keys(terminal: int, on_key: Callable[[str], None]) -> Iterator[bool]:
    """Pass on each key as it is typed. Give whether there is a keyboard."""
    loop = asyncio.get_running_loop()

    def read() -> None:
        try:
            typed = os.read(terminal, 4096).decode(errors="ignore")
        except OSError:
            typed = ""
        if not os.isatty(terminal):
            loop.remove_reader(terminal)
        if len(keys := _SEQUENCE.sub("", typed)) <= MOST_AT_ONCE:
            for key in keys:
                on_key(key)

    with typing_hidden(terminal, each_key=True) as ours:
        if not ours:
            yield False
            return
        loop.add_reader(terminal, read)
        try:
            yield True
        finally:
            loop.remove_reader(terminal)
