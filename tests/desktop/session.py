"""A desktop session on a private bus: its programs, notify-send, and `ledd notify`."""

import contextlib
import os
import re
import subprocess
from pathlib import Path

from ledd.demo.servers import Child, find_program
from tests.cli.programs import Program
from tests.support.busctl import Busctl
from tests.support.waiting import TIMEOUT_S, until, until_equal

SERVER = "org.freedesktop.Notifications"
SERVER_PATH = "/org/freedesktop/Notifications"
SUMMARY, BODY = "Private summary", "Private body"


class Session:
    """What it starts ends with `cleanup`."""

    def __init__(self, bus, folder, **env):
        self.bus = bus
        self.busctl = Busctl(bus.address)
        self.folder = folder
        self.env = {"DBUS_SESSION_BUS_ADDRESS": bus.address, **env}
        self.cleanup = contextlib.ExitStack()

    def start(self, log_name, *command, owns=None, **env):
        """Start a program, and wait until it has the bus name `owns`."""
        log = self.folder / f"{log_name}.log"
        child = Child(list(map(str, command)), log, os.environ | self.env | env)
        self.cleanup.callback(child.stop)

        def has_its_name():
            assert child.process.poll() is None, log.read_text()
            return owns in self.busctl.run("list", "--acquired", "--full").split()

        if owns:
            until(has_its_name, 4 * TIMEOUT_S)
        return child

    def start_display(self):
        command = find_program("Xvfb", "xvfb"), "-displayfd", "1", "-nolisten", "tcp"
        self.start("xvfb", *command, "-screen", "0", "800x600x24")
        log = self.folder / "xvfb.log"
        [number, *_] = until(lambda: [w for w in log.read_text().splitlines() if w.isdigit()])
        self.env["DISPLAY"] = f":{number}"

    def start_dunst(self):
        config = self.folder / "dunstrc"
        config.write_text("[global]\n")
        return self.start("dunst", find_program("dunst", "dunst"), "-config", config, owns=SERVER)

    def bridge(self, log, ledd_bus, *options, verbose=True):
        """Return a running `ledd notify`, as a context manager."""
        options = ("-v", *options) if verbose else options
        return Program(log, "notify", "--bus", ledd_bus.address, *options, **self.env)

    def run(self, *command):
        env = os.environ | self.env
        return subprocess.check_output(command, env=env, text=True, timeout=TIMEOUT_S)

    def notify(self, application, *options, body=BODY):
        """Send a notification that stays unless the options say otherwise, and return its id."""
        send = find_program("notify-send", "libnotify-bin")
        return self.run(send, "-p", "-t", "0", "-a", application, *options, SUMMARY, body).strip()

    def ask_server(self, interface, *call):
        self.busctl.run("call", SERVER, SERVER_PATH, interface, *call)

    def withdraw(self, id):
        self.ask_server(SERVER, "CloseNotification", "u", id)

    def ask_dunst(self, *call):
        self.ask_server("org.dunstproject.cmd0", *call)

    def pause_dunst(self, on):
        place = SERVER, SERVER_PATH, "org.dunstproject.cmd0"
        self.busctl.run("set-property", *place, "paused", "b", on)


def applications_by_key(log):
    """Read which key is which application's from what `ledd notify --verbose` has logged."""
    line = r"as (notify/\w+(#\d+)?): Notification\(application='(.*?)', desktop_entry='(.*?)'"
    return {key: (name or entry) + suffix for key, suffix, name, entry in re.findall(line, log)}


def expecting(busctl, folder):
    """Return a function that waits until a light's alerts are exactly {application: priority}.

    `folder` has the logs of the bridges. A key that a rule gave stands for itself.
    """

    def wait(light="status", /, **expected):
        def read():
            alerts = busctl.get(f"lights/{light}", "Alerts")
            names = applications_by_key("".join(map(Path.read_text, folder.glob("bridge*.log"))))
            return {names.get(key, key): priority for key, priority, _ in alerts}

        until_equal(read, expected)

    return wait
