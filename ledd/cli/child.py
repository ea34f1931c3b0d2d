"""Runs a command with the same files, signals and exit status as if it were run directly."""

import contextlib
import errno
import os
import resource
import shutil
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from ledd.parsing.text import printable

CANNOT_RUN, NOT_FOUND = 126, 127  # as in a shell

_PASSED_ON = {
    signal.SIGHUP,
    signal.SIGINT,
    signal.SIGQUIT,
    signal.SIGTERM,
    signal.SIGUSR1,
    signal.SIGUSR2,
    signal.SIGALRM,
    signal.SIGWINCH,
    signal.SIGCONT,
    signal.SIGTSTP,
    *range(signal.SIGRTMIN, signal.SIGRTMAX + 1),
}
_AWAITED = {signal.SIGCHLD, *_PASSED_ON}
_IGNORED_BY_PYTHON = (signal.SIGPIPE, signal.SIGXFSZ)
_SI_KERNEL = 0x80


class CannotStart(Exception):
    def __init__(self, program: str, error: OSError) -> None:
        missing = error.errno == errno.ENOENT
        reason = "command not found" if missing and "/" not in program else error.strerror
        super().__init__(f"{printable(program)}: {reason}")
        self.status = NOT_FOUND if missing else CANNOT_RUN


class Child:
    """A command with our open files and our process group.

    Start it before any thread: it blocks signals for ever, and every thread must inherit that.
    """

    def __init__(self, words: Sequence[str]) -> None:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if it is ignored, the status is lost
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _AWAITED)

        def spawn(*words: str) -> int:
            return os.posix_spawnp(
                words[0], words, _environment(), setsigmask=mask, setsigdef=_IGNORED_BY_PYTHON
            )

        try:
            if not words[0]:
                raise OSError(errno.ENOENT, "")
            self._pid = spawn(*words)
        except OSError as error:
            if error.errno != errno.ENOEXEC:
                raise CannotStart(words[0], error) from None
            # A script with no #! line.
            self._pid = spawn("/bin/sh", "--", shutil.which(words[0]) or words[0], *words[1:])

    def wait(self) -> int:
        """Pass signals on until it ends. Return its status, or the negative of its last signal."""
        while True:
            received = signal.sigwaitinfo(_AWAITED)
            if received.si_signo != signal.SIGCHLD:
                if not self._has_had(received):
                    with contextlib.suppress(PermissionError):  # it may run as another user
                        os.kill(self._pid, received.si_signo)
                if received.si_signo == signal.SIGTSTP:
                    _stop_ourselves()
            elif (ended := os.waitpid(self._pid, os.WNOHANG))[0]:
                return os.waitstatus_to_exitcode(ended[1])

    def _has_had(self, received: signal.struct_siginfo) -> bool:
        """A terminal sends Ctrl-C and its other signals to the whole process group."""
        if received.si_signo == signal.SIGHUP and os.getsid(0) == os.getpid():
            return False  # a hang-up goes to the leader of the session alone
        from_terminal = received.si_code == _SI_KERNEL and received.si_signo != signal.SIGALRM
        to_group = from_terminal or received.si_pid == self._pid
        return to_group and os.getpgid(self._pid) == os.getpgrp()


def exit_like(status: int) -> NoReturn:
    """End as the command did. A shell leaves a loop only if its child dies of the Ctrl-C."""
    if status < 0:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # keep the command's core dump
        with contextlib.suppress(OSError):  # SIGKILL's action cannot be set
            signal.signal(-status, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [-status])
        signal.raise_signal(-status)
    sys.exit(128 - status if status < 0 else status)


def _stop_ourselves() -> None:
    """Let SIGTSTP have its usual effect, so that the shell sees its job stop."""
    signal.raise_signal(signal.SIGTSTP)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTSTP])
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTSTP])


def _environment() -> dict[bytes, bytes]:
    """Return the environment that we were given. In the C locale, Python adds to it."""
    try:
        entries = Path("/proc/self/environ").read_bytes().split(b"\0")
    except OSError:
        return dict(os.environb)
    pairs = (entry.partition(b"=") for entry in entries)
    return {name: value for name, equals, value in pairs if name and equals}
