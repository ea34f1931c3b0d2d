"""What ledd tells systemd: readiness, a status line and the watchdog's signal.

systemd-python is optional, and is imported only when systemd is listening.
"""

import asyncio
import logging
import os
import sys
import time
from collections.abc import Callable

from ledd.logs import Outage
from ledd.parsing.text import printable

log = logging.getLogger(__name__)

# systemd drops a notification of more than 4,096 bytes whole, with any READY=1 in it.
STATUS_MAX_CHARS = 500


class SystemdError(Exception):
    """ledd cannot run as the service that systemd expects. The message has the remedy."""


def _notifier() -> Callable[[str], object] | None:
    if not os.environ.get("NOTIFY_SOCKET"):
        return None
    try:
        from systemd.daemon import notify
    except ImportError as error:
        raise SystemdError(
            f"systemd is waiting to hear from ledd, which needs systemd-python for that ({error}). "
            "Install the package python3-systemd; or, if ledd came from pip, install gcc, pkgconf, "
            f"libsystemd-dev and python3-dev, and run: {sys.executable} -m pip install "
            "systemd-python"
        ) from None
    return notify  # type: ignore[no-any-return]


def _watchdog_timeout_s() -> float | None:
    if os.environ.get("WATCHDOG_PID", str(os.getpid())) != str(os.getpid()):
        return None
    try:
        timeout_us = int(os.environ.get("WATCHDOG_USEC", ""))
    except ValueError:
        return None
    return timeout_us / 1e6 if timeout_us > 0 else None


def _status_field(text: str) -> str:
    line = printable(text)
    if len(line) > STATUS_MAX_CHARS:
        line = line[: STATUS_MAX_CHARS - 1] + "…"
    return f"STATUS={line}"


class SystemdNotifier:
    """Keeps systemd informed, and does nothing where systemd is not listening.

    Make it and call it on the running loop. That loop, not a thread, signals the watchdog,
    so systemd restarts the daemon if the loop stalls. Only the constructor raises.
    """

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._notify = _notifier()
        self._timeout_s = _watchdog_timeout_s() if self._notify else None
        self._feeding: asyncio.TimerHandle | None = None
        self._status: str | None = None
        self._outage = Outage(log)

    def ready(self, status: str) -> None:
        """Say that start-up, or a reload, is over, whether or not the reload was accepted."""
        self._status = status
        self._send("READY=1", _status_field(status))
        if self._timeout_s and not self._feeding:
            self._feed(self._timeout_s / 2)

    def status(self, text: str) -> None:
        """Set the line that `systemctl status` shows. Repeating it costs nothing."""
        if text != self._status:
            self._status = text
            self._send(_status_field(text))

    def reloading(self) -> None:
        """Say that a reload has begun. `ready` must follow."""
        self._send("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def stopping(self) -> None:
        """Say that shutdown has begun."""
        self._status = "Stopping"
        self._send("STOPPING=1", _status_field(self._status))

    def close(self) -> None:
        """Stop signalling the watchdog, and send nothing more."""
        if self._feeding:
            self._feeding.cancel()
        self._notify = self._timeout_s = self._feeding = None

    def _feed(self, interval_s: float) -> None:
        self._send("WATCHDOG=1")
        self._feeding = self._loop.call_later(interval_s, self._feed, interval_s)

    def _send(self, *fields: str) -> None:
        if not self._notify:
            return
        try:
            self._notify("\n".join(fields))
        except OSError as error:
            self._outage.failed(f"cannot notify systemd: {error.strerror}")
        else:
            self._outage.over("systemd can be notified again")
