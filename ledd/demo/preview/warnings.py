"""The daemon's warnings, and the config's mistakes, kept for the screen."""

import logging
import time
from collections import deque

from rich.text import Text

from ledd import limits
from ledd.parsing.text import printable

KEPT = 2 * limits.MISTAKES


class Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.bugs: deque[logging.LogRecord] = deque(maxlen=KEPT)
        """Those with a traceback, for which the screen has no room."""
        self._errors: deque[Text] = deque(maxlen=KEPT)
        self._warnings: deque[Text] = deque(maxlen=KEPT)

    def emit(self, record: logging.LogRecord) -> None:
        text = printable(record.getMessage())
        if record.exc_info:
            self.bugs.append(record)
        if record.levelno >= logging.ERROR:
            self._errors.append(Text(text, "red"))
        else:
            self._warnings.appendleft(Text(f"{time.strftime('%H:%M:%S')} {text}", "yellow"))

    def clear(self) -> None:
        self._errors.clear()
        self._warnings.clear()

    def texts(self) -> list[Text]:
        """Return the errors in their order, and then the warnings, the latest first."""
        return [*self._errors.copy(), *self._warnings.copy()]
