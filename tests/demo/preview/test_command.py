"""`ledd demo --config` as a user meets it: a real process, on a terminal and off one."""

import asyncio
import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
import termios

import pytest
from click.testing import CliRunner

from ledd.cli import main
from ledd.config.load import load
from tests.demo.terminal import DEMO, LOGIN, Terminal, left_behind
from tests.sources.services import Logind
from tests.support.boards import ROOT
from tests.support.waiting import TIMEOUT_S, eventually, until

EXAMPLES = [path for path in sorted(ROOT.glob("config/*.toml")) if path.name != "notify.toml"]
DESK = '[chips.desk]\ntype = "gpio"\nline = "GPIO17"\n'
RING = '[chips.ring]\ntype = "ws2812"\nspi = "0.0"\npixels = 5\n'
DOOR = """
[inputs.door]
line = "GPIO27"
[alerts.open]
lights = ["ring"]
when = "door"
color = "red"
"""
RED = "\x1b[48;2;255;0;0m"


@pytest.fixture
def path(tmp_path, monkeypatch):
    """A short name, so that the screen does not break it."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.chdir(tmp_path)
    return (tmp_path / "my.toml").relative_to(tmp_path)


@pytest.fixture
def start(scratch, path):
    with contextlib.ExitStack() as stack:

        def start(text):
            path.write_text(text)
            return stack.enter_context(contextlib.closing(Terminal("--config", path)))

        yield start


def sees(terminal, *texts, but=None):
    def missing():
        screen = terminal.text
        return [text for text in texts if text not in screen] or (but and but in screen)

    try:
        until(lambda: not missing())
    except AssertionError:
        pytest.fail(f"wanted {texts} and not {but}:\n{terminal.text}")


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_every_example_is_drawn(example):
    result = CliRunner().invoke(main, ["demo", "--config", str(example), "--seconds", "10ms"])
    assert result.exit_code == 0, result.output
    board = re.sub(r"(?m)^(log: |mosquitto_pub ).*|.* --bus .*", "", result.output)
    config = load(example)
    for id, light in config.lights.items():
        name = re.escape(light.name or id)
        assert re.search(rf"[.:+*#]{{2}} {name}\b|\n{name}\b.* pixels\n", board), id
    assert ("The config has no lights." in board) == (not config.lights)
    assert "\x1b" not in result.output


def test_keys_saves_and_mistakes(start, path):
    terminal = start(RING + DOOR)
    sees(terminal, "ring 5 pixels", "[1] door off", "alert open off")
    assert RED not in terminal.output
    terminal.type("1")
    sees(terminal, "[1] door on", "alert open on", "ring! 5 pixels")
    until(lambda: "".join(terminal.rows).count(RED) == 5)

    path.with_suffix(".new").write_text(RING + DOOR + DESK)
    path.with_suffix(".new").rename(path)
    sees(terminal, "desk -", "[1] door on")

    path.write_text(RING + DOOR + DESK.replace("line", "lien"))
    sees(terminal, "my.toml: chips.desk.lien", "the old one keeps running", "desk -")
    terminal.type("1")
    sees(terminal, "alert open off", "chips.desk.lien")

    path.write_text(DESK.replace("GPIO17", "17"))
    sees(terminal, "desk -", "my.toml: chips.desk.line: is taken as a line's name", but="ring")
    assert "lien" not in terminal.text


def test_arrow_keys_and_pasted_text_press_nothing(start):
    terminal = start(RING + DOOR + '[inputs.lid]\nline = "GPIO4"\n')
    sees(terminal, "[2] lid off")
    for noise, state in (("\x1b[1;5A", "on"), ("mosquitto_pub -p 1883", "off")):
        terminal.type(noise)
        until(lambda: not terminal.has_unread_keys)
        terminal.type("2")
        sees(terminal, f"[2] lid {state}", "[1] door off")


def test_a_mistake_at_the_start_shows_until_it_is_mended(start, path):
    terminal = start("[chips")
    sees(terminal, "my.toml: is not valid TOML")
    path.write_text(DESK)
    sees(terminal, "desk -", but="TOML")
    terminal.type("q")
    assert terminal.process.wait(TIMEOUT_S) == 0


@pytest.mark.parametrize(
    ("make", "why"),
    [
        (lambda path: None, "no such file"),
        (os.mkfifo, "is no regular file"),
        (lambda path: path.write_text("daemon = 5"), "daemon"),
    ],
)
def test_a_file_that_never_ran_is_a_bad_config(path, make, why):
    make(path)
    result = CliRunner().invoke(main, ["demo", "-c", str(path), "--seconds", "10ms"])
    assert result.exit_code == os.EX_CONFIG
    assert f"my.toml: {why}" in result.output


def test_its_commands_can_be_pasted(start):
    terminal = start(DESK + RING + '[daemon]\nnode = "real"\n[mqtt]\nprefix = "other"\n')
    sees(terminal, "heartbeat")
    pasted = terminal.text.rpartition("\n\n")[2]
    broker = re.search(r"-h \S+ -p \d+", pasted)[0].split()
    online = ["mosquitto_sub", *broker, "-t", "ledd/demo/status", "-C", "1"]
    assert subprocess.check_output(online, timeout=TIMEOUT_S) == b"online\n"
    subprocess.run(["sh", "-ec", pasted], check=True, timeout=TIMEOUT_S)
    sees(terminal, "desk 100%")
    until(lambda: "\x1b[48;2;255;255;255m" in terminal.output)


def test_it_follows_a_resize_and_space_turns_the_page(start):
    terminal = start(RING.replace("5", "1000") + "supply_ma = 60000")
    sees(terminal, "  980 ", "heartbeat", but="Space")
    terminal.resize(60, 12)
    sees(terminal, "Space shows more", "ring 1,000 pixels")
    assert len(terminal.rows) <= 12
    terminal.type(" ")
    sees(terminal, "Space shows more: 1 light", but="ring 1,000 pixels")


@pytest.mark.parametrize("ending", ["q", "\x03", signal.SIGTERM, signal.SIGHUP])
def test_it_ends_cleanly_and_gives_the_terminal_back(scratch, start, ending):
    terminal = start(DESK)
    sees(terminal, "desk -")
    assert len(left_behind(scratch)) >= 5  # three folders and two servers
    assert not terminal.echoes
    (terminal.type if isinstance(ending, str) else terminal.process.send_signal)(ending)
    assert terminal.process.wait(TIMEOUT_S) == 0
    until(lambda: not left_behind(scratch))
    assert terminal.echoes and termios.tcgetattr(terminal.tty)[3] & termios.ICANON
    until(lambda: terminal.output.endswith("\x1b[?1049l\x1b[?25h"))  # the old screen, and a cursor


def test_it_leaves_nothing_when_its_terminal_is_closed(scratch, path):
    path.write_text(DESK)
    keyboard, tty = os.openpty()
    command = [sys.executable, "-c", LOGIN, *DEMO, "--config", path]
    with subprocess.Popen(command, stdin=tty, env=os.environ | {"TERM": "xterm"}) as demo:
        os.close(tty)
        try:
            output = b""
            while b"heartbeat" not in output:
                output += os.read(keyboard, 65536)
        finally:
            os.close(keyboard)
        demo.wait(TIMEOUT_S)
    until(lambda: not left_behind(scratch))


def test_the_files_own_bus_broker_state_and_leds_are_untouched(start, path, scratch, tmp_path):
    led = tmp_path / "led"
    led.mkdir()
    files = {"brightness": "0\n", "max_brightness": "255\n", "trigger": "[none] timer\n"}
    for name, text in files.items():
        (led / name).write_text(text)
    with socket.socket(socket.AF_UNIX) as bus, socket.create_server(("127.0.0.1", 0)) as broker:
        bus.bind(f"{scratch}/real-bus")
        bus.listen()
        text = f"""
            daemon.state_dir = "state"
            dbus.bus = "unix:path={scratch}/real-bus"
            mqtt = {{ host = "127.0.0.1", port = {broker.getsockname()[1]}, ca_file = "absent" }}
            chips.act = {{ type = "kernel", led = "{led}" }}
            lights.first = {{ outputs = ["act.led"], restore = "on" }}
            alerts.private = {{ lights = ["first"], when = {{ broker = "up" }}, brightness = 128 }}
        """
        terminal = start(text)
        sees(terminal, "first! 18%", "alert private on")
        path.write_text(text.replace("first", "second").replace('"state"', '"other"'))
        sees(terminal, "second! 18%")
        terminal.type("q")
        assert terminal.process.wait(TIMEOUT_S) == 0
        for server in (bus, broker):
            server.setblocking(False)
            with pytest.raises(BlockingIOError):
                server.accept()
    assert sorted(it.name for it in tmp_path.iterdir()) == ["led", "my.toml"]
    assert {it.name: it.read_text() for it in led.iterdir()} == files


async def test_it_follows_the_machine_and_takes_no_inhibitor(bus, monkeypatch, start):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
    logind = await Logind(bus).start()
    try:
        terminal = start(DESK + '[alerts.nap]\nlights = ["desk"]\nwhen = { system = "sleeping" }')
        await eventually(lambda: logind.calls["Get"] >= 2)
        for sleeping, state in ((True, "on"), (False, "off"), (True, "on")):
            logind.prepare("Sleep", sleeping)
            await asyncio.to_thread(sees, terminal, f"alert nap {state}")
        assert not logind.calls["Inhibit"]
    finally:
        await logind.stop()


def test_readings_come_from_this_machine_and_from_the_private_broker(start, tmp_path):
    (backup := tmp_path / "backup").write_text("failed")
    terminal = start(
        f"""{DESK}
        [alerts]
        backup = {{ lights = ["desk"], when = {{ file = "{backup}", is = "failed" }} }}
        job = {{ lights = ["desk"], when = {{ topic = "printer/state", is = "done" }} }}
        """
    )
    sees(terminal, "alert backup on", "alert job off", "heartbeat")
    broker = re.search(r"-h \S+ -p \d+", terminal.text)[0].split()
    publish = ["mosquitto_pub", *broker, "-r", "-t", "printer/state", "-m", "done"]
    subprocess.run(publish, check=True, timeout=TIMEOUT_S)
    sees(terminal, "alert job on")
