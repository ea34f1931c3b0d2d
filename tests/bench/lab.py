"""One broker, and the processes that are measured on it."""

import json
import os
import re
import signal
import socket
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import NamedTuple

from ledd.demo.servers import Broker, Bus, Child
from tests.bench import boards, clients
from tests.bench.devices import FIRST_BUS, Devices
from tests.support.waiting import until

XL9535 = 0x20
UNIT = Path(__file__).parents[2] / "systemd/ledd.service"
ENVIRONMENT = dict(re.findall(r"^Environment=(\w+)=(.*)", UNIT.read_text(), re.M))
"""That of ledd's unit. Every contender gets it."""


class Process:
    """A program on modelled devices of its own."""

    def __init__(self, command, folder, devices, environment):
        self.devices = devices
        self.log = folder / "log"
        self.start_up_s = None
        self.child = Child(command, self.log, ENVIRONMENT | environment | devices.environment)
        self.pid = self.child.process.pid

    def is_running(self):
        return self.child.process.poll() is None

    def cpu_s(self):
        """Return the user and system time of all its threads, to the nanosecond."""
        return time.clock_gettime(~self.pid << 3 | 2)  # what clock_getcpuclockid returns

    def wake_ups(self):
        """Return how often its threads have gone to sleep."""
        texts = (path.read_text() for path in Path(f"/proc/{self.pid}/task").glob("*/status"))
        return sum(int(re.search(r"^voluntary_ctxt_switches:\s+(\d+)", t, re.M)[1]) for t in texts)

    def pause(self):
        self.child.process.send_signal(signal.SIGSTOP)

    def resume(self):
        self.child.process.send_signal(signal.SIGCONT)

    def resident_mb(self):
        text = Path(f"/proc/{self.pid}/smaps_rollup").read_text()
        return int(re.search(r"^Rss: +(\d+) kB", text, re.M)[1]) * 1024 / 1e6

    def stop(self):
        """A figure from a process that died or complained would mean nothing, so that fails."""
        died, log = not self.is_running(), self.log.read_text()
        self.resume()
        self.child.stop()
        if died or re.search(r"warning|error|traceback", log, re.I):
            raise RuntimeError(f"a measured process did not run cleanly:\n{log[-2000:]}")


class Ledd(NamedTuple):
    process: Process
    node: str
    mqtt: clients.Mqtt
    dbus: clients.DBus

    def publish(self, light, command):
        return self.mqtt.send(f"ledd/{self.node}/lights/{light}/set", command)

    def state(self, obj, **expected):
        """Return an object's state, once it has these values."""
        topic = f"ledd/{self.node}/{obj}/state"
        return json.loads(
            self.mqtt.wait(topic, lambda s: expected.items() <= json.loads(s).items(), self.process)
        )


def cpu_shares(processes, seconds):
    """Let time pass, and return the share of a core that each process took."""
    began_s, before = time.monotonic(), [process.cpu_s() for process in processes]
    time.sleep(seconds)
    used = [process.cpu_s() - cpu_s for process, cpu_s in zip(processes, before, strict=True)]
    return [cpu_s / (time.monotonic() - began_s) for cpu_s in used]


def _discard(sock):
    """Read and drop datagrams until the socket is closed, as a full one would block its sender."""
    sock.settimeout(10)
    while sock.fileno() >= 0:
        with suppress(OSError):
            sock.recv(4096)


class Lab(ExitStack):
    """A contender is returned once it takes commands. Leaving the lab ends every process."""

    def __init__(self, library):
        super().__init__()
        self._library = library

    def __enter__(self):
        self._broker = self.enter_context(Broker())
        self.mqtt = self.enter_context(closing(clients.Mqtt(self._broker)))
        return self

    def floor(self):
        script = Path(__file__).with_name("floor.py")
        command = [sys.executable, script, self._broker.host, self._broker.port, FIRST_BUS]
        return self._start(command, self._folder(), "floor/status", b"online")

    def script(self, python, name, *arguments):
        """A script of this folder, once it has sent something."""
        command = [python, Path(__file__).with_name(name), *arguments]
        process = self._launch(command, self._folder())
        until(process.devices.take)
        return process

    def mqtt_io(self):
        """One chip of 16 outputs, with no logging and no discovery: the least that it can do."""
        chip = {"name": "chip", "module": "xl9535", "i2c_bus_num": FIRST_BUS, "chip_addr": XL9535}
        config = {
            "mqtt": {"host": self._broker.host, "port": self._broker.port, "topic_prefix": "peer"},
            "gpio_modules": [chip],
            "digital_outputs": [{"name": f"led{n}", "module": "chip", "pin": n} for n in range(16)],
            "logging": {"version": 1, "root": {"level": "ERROR"}},
            "reporting": {"enabled": False},
        }
        folder = self._folder()
        (folder / "config.yml").write_text(json.dumps(config))
        command = [os.environ["LEDD_BENCH_PEER"], "-m", "mqtt_io", folder / "config.yml"]
        return self._start(command, folder, "peer/status", b"running")

    def ledd(self, config, node="bench"):
        """`ledd run` on both transports, with readiness and a watchdog as under its unit."""
        folder, bus = self._folder(), self.enter_context(Bus())
        config = config | {
            "daemon": config.get("daemon", {}) | {"node": node, "state_dir": "state"},
            "dbus": {"bus": bus.address},
            "mqtt": {"host": self._broker.host, "port": self._broker.port},
        }
        (folder / "ledd.toml").write_text(boards.toml(config))
        manager = self.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        manager.bind(str(folder / "notify"))
        threading.Thread(target=_discard, args=[manager], daemon=True).start()
        unit = {"NOTIFY_SOCKET": str(folder / "notify"), "WATCHDOG_USEC": "30000000"}
        command = [sys.executable, "-m", "ledd", "run", "--config", folder / "ledd.toml"]
        preset = boards.POWER_ON | (boards.DOOR_SHUT if "inputs" in config else {})
        process = self._start(command, folder, f"ledd/{node}/status", b"online", unit, preset)
        return Ledd(process, node, self.mqtt, self.enter_context(closing(clients.DBus(bus))))

    def keep_cores_busy(self):
        for _ in os.sched_getaffinity(0):
            child = Child([sys.executable, "-c", "while True: pass"], Path(os.devnull))
            self.callback(child.stop)

    def _folder(self):
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="ledd-")))

    def _start(self, command, folder, topic, ready, environment=None, preset=None):
        began_s = time.monotonic()
        process = self._launch(command, folder, environment, preset)
        self.mqtt.wait(topic, lambda payload: payload == ready, process)
        process.start_up_s = time.monotonic() - began_s
        return process

    def _launch(self, command, folder, environment=None, preset=None):
        devices = Devices(self._library, folder, preset or {})
        self.callback(devices.close)
        # Nothing is inherited: MQTT_IO_HOST, say, would send the peer to another broker.
        process = Process(list(map(str, command)), folder, devices, environment or {})
        self.callback(process.stop)
        return process
