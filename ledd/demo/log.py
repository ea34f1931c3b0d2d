"""The daemon's log, on the demo's screen."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from ledd.parsing.text import printable

LOG_LINE_S = 4


class Log(logging.Handler):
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
def logging_to(handler: logging.Handler) -> Iterator[None]:
    root = logging.getLogger()
    level = root.level
    root.setLevel(logging.INFO)
    root.addHandler(handler)
    try:
        yield
    finally:
        root.removeHandler(handler)
        root.setLevel(level)
