"""The whole daemon, less its transports, on simulated chips and a moved clock."""

import asyncio
import copy
import inspect
import logging
import tempfile
from pathlib import Path

from ledd.config.load import load
from ledd.daemon.daemon import Daemon
from ledd.model.api import interfaces
from ledd.model.api.object import Caller, Listener
from ledd.sim.board import SimBoard
from tests.support.clock import LoopWorker, MovedLoop

CALLER = Caller("test", can_hold=True)
MOMENT_S = 0.03  # long enough for a write, its retries and its events


class _Bugs(logging.Handler):
    def __init__(self):
        super().__init__(logging.ERROR)
        self.found = []

    def emit(self, record):
        if record.exc_info:
            self.found.append(self.format(record))


class Rig(Listener):
    """A context manager. Objects are named by path: "lights/status", "chips/panel", "daemon".

    Leaving it fails on a protocol violation, a logged exception or a leaked task.
    """

    def __init__(self, text, *, daemon="", latency_s=0.0, blocks=True, start=True, readings=None):
        self._temporary = tempfile.TemporaryDirectory(prefix="ledd-")
        self.folder = Path(self._temporary.name)
        self.path = self.folder / "ledd.toml"
        self.state_file = self.folder / "state" / "state.json"
        self._head = f'[daemon]\nstate_dir = "state"\n{daemon}\n[dbus]\nbus = "off"\n'
        self.write_config(text)
        self.loop = MovedLoop()
        self.wall_offset_s = 1_700_000_000.0
        self.workers = {}
        self._latency_s = latency_s
        self.board = SimBoard(self.loop.time, self.loop.pass_time, self._worker, readings)
        self.board.blocks = blocks
        self.board.populate(load(self.path).wiring())
        self.daemon = None
        self.events = []
        """(path, changed properties), as a transport hears them."""
        self._autostart = start
        self._bugs = _Bugs()

    def __enter__(self):
        logging.getLogger().addHandler(self._bugs)
        if self._autostart:
            self.start()
        return self

    def __exit__(self, kind, *_):
        try:
            self.stop()
            leaked = asyncio.all_tasks(self.loop)
        finally:
            logging.getLogger().removeHandler(self._bugs)
            self.loop.close()
            self._temporary.cleanup()
        assert not self._bugs.found, self._bugs.found[0]
        assert not [text for chip in self.board.chips.values() for text in chip.violations]
        assert kind or not leaked

    def _worker(self, name):
        self.workers[name] = LoopWorker(self.loop, self._latency_s)
        return self.workers[name]

    def take_bugs(self):
        """Return the logged exceptions, which then fail nothing."""
        found, self._bugs.found = self._bugs.found, []
        return "\n".join(found)

    def write_config(self, text):
        self.path.write_text(self._head + text)

    def start(self):
        async def begin():
            daemon = Daemon(
                self.path,
                load(self.path),
                self.board,
                lambda config: self.board.populate(config.wiring()),
                lambda: self.loop.time() + self.wall_offset_s,
            )
            await daemon.start()
            self.daemon = daemon
            daemon.model.subscribe(self)

        self.run(begin)

    def stop(self, machine_stops=False):
        if daemon := self.daemon:
            self.daemon = None
            self.run(daemon.stop, machine_stops)

    def kill(self):
        """End the daemon as `kill -9` does: it writes nothing more, to a chip or to the disk."""
        daemon, self.daemon = self.daemon, None
        for worker in self.workers.values():
            worker.held = True
        daemon._file.protected = True
        daemon._engines.stop = lambda: asyncio.sleep(0)
        notes = copy.deepcopy(self.board._notes)
        self.run(daemon.stop)
        self.board._notes = notes
        circuit = self.board._circuit
        for place, port in list(circuit._holders.items()):
            circuit.release(place, port)
        self.board.shared.clear()

    def restart(self):
        self.stop()
        self.start()

    def reload(self, text):
        self.write_config(text)
        self.call("daemon", "Reload")

    def changed(self, obj, properties):
        self.events.append((path_of(obj), dict(properties)))

    def reconfigured(self, added, removed):
        self.events.append(("added", sorted(map(path_of, added))))
        self.events.append(("removed", sorted(map(path_of, removed))))

    @property
    def now(self):
        return self.loop.time()

    def run(self, function, *arguments, **options):
        """Call it on the running loop, and await its result if need be."""

        async def call():
            result = function(*arguments, **options)
            return await result if inspect.isawaitable(result) else result

        return self.loop.run_until_complete(call())

    def wait(self, seconds):
        self.run(asyncio.sleep, seconds)

    def object(self, path):
        folder, _, id = path.partition("/")
        return self.daemon.model.find(next(k for k in interfaces.KINDS if k.folder == folder), id)

    def get(self, path, name):
        return self.object(path).read()[name]

    def call(self, path, name, argument=None, caller=CALLER, then_s=MOMENT_S):
        obj = self.object(path)
        method = next(method for method in obj.kind.methods if method.name == name)
        result = self.run(obj.call, method, argument, caller)
        self.wait(then_s)
        return result

    def set(self, light, then_s=MOMENT_S, **command):
        self.call(f"lights/{light}", "Set", command, then_s=then_s)

    def alert(self, light, then_s=MOMENT_S, **command):
        return self.call(f"lights/{light}", "Alert", command, then_s=then_s)

    def chip(self, id):
        return self.board.chips[id]

    def emitted(self, pin):
        chip, output = pin.split(".")
        return self.chip(chip).emitted()[output]

    def trace(self, pin, seconds, step_s=0.02):
        """Let time pass, and return what the output gave at each step."""
        samples = []
        for _ in range(round(seconds / step_s)):
            samples.append(self.emitted(pin))
            self.wait(step_s)
        return samples

    def record(self, id):
        """Return a list that from now on gets the chip's output after each transfer or edge."""
        chip = self.chip(id)
        history = [chip.emitted()]
        chip.on_change = lambda: history.append(chip.emitted())
        return history

    def writes(self, id):
        """Take the chip's writes since the last call."""
        transfers = self.chip(id).transfers
        written = [transfer.data for transfer in transfers if transfer.write]
        transfers.clear()
        return written


def path_of(obj):
    return f"{obj.kind.folder}/{obj.id}".rstrip("/")
