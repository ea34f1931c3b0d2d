"""The real daemon, `ledd run --simulate`, as a process of its own."""

import contextlib
import os
import pickle
import re
import signal
import socket
import sys
import tempfile
from pathlib import Path

from ledd.demo.servers import Child
from tests.support.waiting import TIMEOUT_S, until

LAUNCHER = Path(__file__).with_name("launcher.py")
# Home Assistant's tests run on another Python than the daemon's.
PYTHON = os.environ.get("LEDD_TEST_PYTHON", sys.executable)


class Remote:
    """An object inside the daemon. Reading an attribute, or calling a method, happens there."""

    def __init__(self, address, *path):
        self._address = address
        self._path = path

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        kind, value = self._ask(name, None)
        if kind == "method":
            return lambda *arguments, **options: self._ask(name, (arguments, options))[1]
        return value

    def _ask(self, name, call):
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(TIMEOUT_S)
            connection.connect(self._address)
            connection.sendall(pickle.dumps(((*self._path, name), call)))
            with connection.makefile("rb") as reply:
                kind, value = pickle.load(reply)
        assert kind != "error", f"{'.'.join(self._path)}.{name}: {value}"
        return kind, value


class Ledd:
    """A daemon with a config file, a state folder and a log that last from `start` to `start`.

    The config gains the tables that its text lacks: [daemon] with `node` (unless that is None),
    [dbus] with `bus` or else "off", and, given a `broker`, [mqtt] with the further lines `mqtt`.
    `prefix` is a command that runs the daemon, as `nice` would; `arguments` are for `ledd run`.
    """

    def __init__(
        self,
        text,
        *,
        bus=None,
        broker=None,
        node="bench",
        mqtt="",
        env=None,
        prefix=(),
        arguments=(),
    ):
        # Not pytest's folder, whose name may be too long for a socket.
        self._temporary = tempfile.TemporaryDirectory(prefix="ledd-")
        self.folder = Path(self._temporary.name)
        self.config = self.folder / "ledd.toml"
        self.state_dir = self.folder / "state"
        self.state_dir.mkdir()
        self.node = node
        self._tables = {"dbus": f'bus = "{bus.address if bus else "off"}"'}
        if node is not None:
            self._tables["daemon"] = f'node = "{node}"'
        if broker:
            self._tables["mqtt"] = f'host = "{broker.host}"\nport = {broker.port}\n{mqtt}'
        self._env = {"STATE_DIRECTORY": str(self.state_dir), **(env or {})}
        self._prefix = prefix
        self._arguments = ["run", "--simulate", "--config", str(self.config), *arguments]
        self._log = self.folder / "log"
        self._socket = str(self.folder / "probe")
        self._probe = Remote(self._socket)
        self._child = None
        self._violations = []
        self.board = Remote(self._socket, "board")
        self.write_config(text)

    def chip(self, id):
        return Remote(self._socket, "board", "chips", id)

    @property
    def pid(self):
        return self._child.process.pid

    @property
    def running(self):
        return self._child is not None and self._child.process.poll() is None

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def resident_bytes(self):
        pages = Path(f"/proc/{self.pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGE_SIZE")

    def write_config(self, text):
        for name, body in self._tables.items():
            if not re.search(rf"^\s*\[{name}\]", text, re.MULTILINE):
                text += f"\n[{name}]\n{body}\n"
        self.config.write_text(text)

    def start(self, wait=True):
        assert not self.running
        self.stop()
        Path(self._socket).unlink(missing_ok=True)
        # -P keeps the launcher's neighbours off the module path.
        launcher = [*self._prefix, PYTHON, "-P", str(LAUNCHER), self._socket]
        self._child = Child([*launcher, *self._arguments], self._log, os.environ | self._env)
        if wait:
            self.wait_ready()

    def wait_ready(self, timeout=2 * TIMEOUT_S):
        """Wait until the daemon would tell systemd that it is ready. MQTT may connect later."""

        def is_ready():
            assert self.running, f"ledd exited:\n{self.log}"
            with contextlib.suppress(OSError, EOFError):
                return self._probe.ready

        until(is_ready, timeout)

    def wait_log(self, text, count=1):
        until(lambda: self.log.count(text) >= count)

    def wait_exit(self):
        """Return the status of a daemon that ends by itself."""
        return self._child.process.wait(TIMEOUT_S)

    def signal(self, number):
        self._child.process.send_signal(number)

    def reload(self, text=None):
        """Send SIGHUP, and return at once."""
        if text is not None:
            self.write_config(text)
        self.signal(signal.SIGHUP)

    def stop(self):
        """Send SIGTERM, and return the exit status."""
        if self._child is None:
            return None
        self.signal(signal.SIGCONT)
        return self._child.stop(TIMEOUT_S)

    def kill(self):
        self.signal(signal.SIGCONT)
        with contextlib.suppress(OSError, EOFError):
            self._violations += self._probe.violations()
        self.signal(signal.SIGKILL)
        self.wait_exit()

    def restart(self, text=None):
        assert self.stop() == 0, self.log
        if text is not None:
            self.write_config(text)
        self.start()

    def close(self):
        """Stop, and fail if the daemon went wrong in a way that no test may expect."""
        was_running = self.running
        status = self.stop()
        log = self.log
        self._temporary.cleanup()
        print(f"--- the log of {self.node} ---\n{log}")
        assert not self._violations
        assert "ProtocolViolation" not in log, log
        assert "Traceback" not in log, log
        # SIGTERM itself is the status of a daemon stopped before it was ready.
        assert not was_running or status in (0, -signal.SIGTERM), f"exit status {status}\n{log}"
