"""Where log lines go: to the journal with fields, or else to stderr."""

import asyncio
import contextlib
import logging
import os
import sys
import time
from collections import Counter
from collections.abc import Callable

from ledd.parsing.text import printable

log = logging.getLogger(__name__)

REFUSALS_A_MINUTE = 10
WARNINGS_AN_OUTAGE = 64
LASTING_S = 60.0
# A record's attributes with this prefix become journal fields: `journalctl LEDD_CHIP=panel`.
FIELD_PREFIX = "LEDD_"

_SYSLOG_PRIORITIES = (
    (logging.CRITICAL, 2),
    (logging.ERROR, 3),
    (logging.WARNING, 4),
    (logging.INFO, 6),
)
_SYSLOG_DEBUG = 7


def _priority(record: logging.LogRecord) -> int:
    return next((p for level, p in _SYSLOG_PRIORITIES if record.levelno >= level), _SYSLOG_DEBUG)


class _Message(logging.Formatter):
    """One printable line, then any traceback, indented so that it cannot pose as an entry."""

    def format(self, record: logging.LogRecord) -> str:
        lines = [record.getMessage()]
        if record.exc_info:
            lines += ["  " + line for line in self.formatException(record.exc_info).split("\n")]
        return "\n".join(map(printable, lines))


class _Timestamped(_Message):
    """For a terminal or a file."""

    def format(self, record: logging.LogRecord) -> str:
        clock = self.formatTime(record, "%H:%M:%S")
        return f"{clock} {record.levelname.lower()}: {super().format(record)}"


class _Prioritised(_Message):
    """For a stream that the journal reads: it takes each line's priority from a prefix."""

    def format(self, record: logging.LogRecord) -> str:
        lines = super().format(record).split("\n")
        return "\n".join(f"<{_priority(record)}>{line}" for line in lines)


class _Journal(logging.Handler):
    """Sends each record as one structured journal entry."""

    def __init__(self, send_fields: Callable[..., None]) -> None:
        super().__init__()
        self.setFormatter(_Message())
        self._send_fields = send_fields

    def emit(self, record: logging.LogRecord) -> None:
        try:
            fields = {
                "PRIORITY": _priority(record),
                "SYSLOG_IDENTIFIER": "ledd",
                "LOGGER": record.name,
                "CODE_FILE": record.pathname,
                "CODE_LINE": record.lineno,
                "CODE_FUNC": record.funcName,
                **{k: v for k, v in vars(record).items() if k.startswith(FIELD_PREFIX)},
            }
            self._send_fields(
                f"MESSAGE={self.format(record)}",
                *(f"{name}={printable(str(value))}" for name, value in fields.items()),
            )
        except Exception:
            self.handleError(record)


def _stderr_is_journal() -> bool:
    """Children inherit $JOURNAL_STREAM even when redirected, so compare it with the stream."""
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (AttributeError, OSError, ValueError):  # stderr is closed, or is no file
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


def _log_handler() -> logging.Handler:
    to_journal = _stderr_is_journal()
    if to_journal:
        with contextlib.suppress(ImportError):
            from systemd.journal import sendv

            return _Journal(sendv)
    handler = logging.StreamHandler()
    handler.setFormatter(_Prioritised() if to_journal else _Timestamped())
    return handler


def setup_logging(verbose: bool) -> None:
    """Log to stderr, or to the journal when stderr leads there. `verbose` adds debug lines."""
    logging.basicConfig(handlers=[_log_handler()], level=logging.WARNING, force=True)
    logging.getLogger("ledd").setLevel(logging.DEBUG if verbose else logging.INFO)
    logging.captureWarnings(True)


class Outage:
    """Logs the failures of one thing: a warning for each new cause, and a line when they end.

    A cause that returns must last longer each time before it is news again. So the log ends with
    the present cause, and two causes that take turns cannot fill it.
    """

    def __init__(self, logger: logging.Logger, **fields: str) -> None:
        self._log = logging.LoggerAdapter(logger, fields)
        self._times_told: Counter[str] = Counter()
        self._cause = self._last_told = ""
        self._tries = 0
        """How many failures in a row had this cause."""
        self._lasting: set[str] = set()
        self._ever_told: set[str] = set()
        self._timer: asyncio.TimerHandle | None = None

    def __bool__(self) -> bool:
        return bool(self._times_told)

    def failed(self, text: str, cause: str = "") -> None:
        """Call it for each failure. Texts that need the same remedy may name one `cause`."""
        cause = cause or text
        self._tries = self._tries + 1 if cause == self._cause else 1
        self._cause = cause
        is_news = cause != self._last_told and self._tries >= 3 ** self._times_told[cause]
        if is_news and self._times_told.total() < WARNINGS_AN_OUTAGE:
            self._times_told[cause] += 1
            self._last_told = cause
            self._log.warning("%s", text)
        else:
            self._log.debug("%s", text)

    def lasts(self, text: str, causes: set[str], grace_s: float = 0.0) -> None:
        """For failures that last until the next call. A new cause is logged after `grace_s`.

        Some come and go, so one from an earlier outage must last a minute to be logged again.
        """

        def warn() -> None:
            self._ever_told |= causes
            self.failed(f"{text}: {'; '.join(sorted(new or causes))}")

        if causes == self._lasting:
            return
        self._lasting, new = causes, causes - self._ever_told
        if self._timer:
            self._timer.cancel()
        if new and not grace_s:
            warn()
        elif new or (causes and not self):
            self._timer = asyncio.get_running_loop().call_later(grace_s if new else LASTING_S, warn)

    def over(self, text: str = "") -> None:
        """Call it for a success. The text is logged if that ends an outage."""
        if self and text:
            self._log.info("%s", text)
        self.lasts("", set())
        self._times_told.clear()
        self._cause = self._last_told = ""


class _Refusals:
    """Logs refused calls, but only so many in a minute: a client in a loop must not fill a disk."""

    def __init__(self) -> None:
        self._ends_s = 0.0
        self._count = 0

    def log(self, caller: str, what: str, reason: str) -> None:
        if (now := time.monotonic()) >= self._ends_s:
            if (hidden := self._count - REFUSALS_A_MINUTE) > 0:
                log.warning("%d more calls were refused, and not logged", hidden)
            self._ends_s, self._count = now + 60, 0
        self._count += 1
        level = logging.WARNING if self._count <= REFUSALS_A_MINUTE else logging.DEBUG
        log.log(
            level, "refused %s from %s: %s", *(printable(t[:500]) for t in (what, caller, reason))
        )
        if self._count == REFUSALS_A_MINUTE:
            log.warning("further refusals in this minute will not be logged")


log_refusal = _Refusals().log
