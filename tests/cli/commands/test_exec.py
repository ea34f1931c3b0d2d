"""`ledd exec`, as a process around real commands."""

import contextlib
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from ledd.cli.commands.exec import BUSY, FAILURE, SUCCESS
from tests.dbus.boards import BOARD
from tests.dbus.peers import frozen
from tests.support.boards import CAT3661
from tests.support.rig import Rig
from tests.support.waiting import TIMEOUT_S, until, until_equal

EXEC = [sys.executable, "-m", "ledd", "exec"]

# Says which signals it gets, in the order of their numbers when several wait.
LISTENER = """
import signal
awaited = {signal.SIGHUP, signal.SIGINT, signal.SIGUSR1, signal.SIGTERM}
signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
print("ready", flush=True)
while (number := signal.sigwait(awaited)) != signal.SIGTERM:
    print(number.name, flush=True)
"""


def run(*command, options=(), **keywords):
    words = [*EXEC, "status", *options, "--", *command]
    return subprocess.run(words, capture_output=True, text=True, timeout=TIMEOUT_S, **keywords)


@contextlib.contextmanager
def running(*command, light="status", options=(), prefix=(), **keywords):
    words = [*prefix, *EXEC, light, *options, "--", *command]
    keywords = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE} | keywords
    with subprocess.Popen(words, text=True, **keywords) as process:
        try:
            yield process
        finally:
            process.terminate()
            process.send_signal(signal.SIGCONT)


@pytest.fixture
def daemon(ledd, bus, monkeypatch):
    monkeypatch.setenv("LEDD_BUS", bus.address)
    return ledd(BOARD, bus=bus)


def test_the_light_shows_busy_and_then_the_result(daemon, busctl):
    def shows(output):
        until_equal(lambda: [k for k, v in daemon.chip("rgb").emitted().items() if v], [output])

    def keys():
        return [key for key, _, _ in busctl.get("lights/status", "Alerts")]

    red, green, blue = "led1", "led2", "led3"
    options = "--key", "build", "--duration", "0"
    with running("cat", options=options) as process:
        shows(blue)
        daemon.restart()
        shows(blue)
        process.stdin.close()
        assert process.wait(TIMEOUT_S) == 0
    shows(green)
    assert run("no-such-command", options=options).returncode == 127
    shows(red)
    assert keys() == ["build"]

    with running("cat") as process:
        until(lambda: f"exec/{process.pid}" in keys())
        process.kill()
    until_equal(keys, ["build"])

    with running("cat", light="statsu", stderr=subprocess.PIPE) as process:
        assert "did you mean 'status'?" in process.stderr.readline()
        assert process.communicate("ran", TIMEOUT_S) == ("ran", "") and process.returncode == 0

    with frozen(daemon.pid):
        done = run("sh", "-c", "exit 3")
    assert done.returncode == 3 and "did not answer" in done.stderr


def test_its_options_take_every_spelling(daemon, busctl):
    options = "--duration", "2 minutes", "--priority", "90%", "--key", "k"
    assert run("echo", "ran", options=options).stdout == "ran\n"
    assert [alert[:2] for alert in busctl.get("lights/status", "Alerts")] == [["k", 90]]
    assert "looks like a step" in run("true", options=("--priority", "+10")).stderr


def test_the_three_looks_differ_on_a_light_that_is_only_on_or_off():
    flashes = []
    with Rig(CAT3661) as rig:
        for look in (SUCCESS, BUSY, FAILURE):
            rig.alert("beacon_led", key="exec", **look)
            trace = rig.trace("beacon.led", 4)
            flashes.append("".join("x" if level else " " for level in trace).split())
    assert [len(runs) for runs in flashes] == [1, 2, pytest.approx(16, abs=1)]


def test_with_no_daemon_the_command_has_our_files_and_environment():
    ours, theirs = os.pipe()
    script = f"cat; echo error >&2; echo passed >/dev/fd/{theirs}; yes | head -1; env; exit 42"
    env = {name: os.environ[name] for name in ("PATH", "DBUS_SYSTEM_BUS_ADDRESS")}
    done = run("sh", "-c", script, input="input\n", pass_fds=[theirs], env=env)
    os.close(theirs)
    with open(ours) as pipe:
        assert pipe.read() == "passed\n"
    assert done.returncode == 42 and done.stdout.startswith("input\ny\n")
    assert "LC_CTYPE" not in done.stdout
    # With SIGPIPE ignored, `yes` would complain too.
    own, complaint = sorted(done.stderr.splitlines())
    assert own == "error" and "the light does not show this command" in complaint


@pytest.mark.parametrize(
    ("mode", "text", "status"),
    [(0o644, "exit 0", 126), (0o755, "exit $1", 5), (0o755, "kill -INT $$", -signal.SIGINT)],
)
def test_it_ends_as_the_command_would_in_a_shell(tmp_path, mode, text, status):
    script = tmp_path / "script"
    script.write_text(text)
    script.chmod(mode)
    done = run(script, "5", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert done.returncode == status and "Traceback" not in done.stderr


def test_each_signal_arrives_once_whether_sent_to_us_or_by_the_terminal():
    keyboard, terminal = pty.openpty()
    prefix = "setsid", "--ctty"
    with running(sys.executable, "-c", LISTENER, prefix=prefix, stdin=terminal) as process:
        assert process.stdout.readline() == "ready\n"
        with frozen(process.pid):  # so that a second SIGINT could not merge with the first
            until(lambda: state_of(process.pid) == "T")
            os.write(keyboard, b"\x03")
            assert process.stdout.readline() == "SIGINT\n"
        for number in (signal.SIGUSR1, signal.SIGINT):
            process.send_signal(number)
            assert process.stdout.readline() == f"{number.name}\n"
        os.close(keyboard)
        assert process.stdout.readline() == "SIGHUP\n"
        process.terminate()
        assert (process.stdout.read(), process.wait(TIMEOUT_S)) == ("", 0)
    os.close(terminal)


def test_it_stops_and_continues_with_its_command():
    with running("sh", "-c", "echo $$; exec cat", process_group=0) as process:
        both = process.pid, int(process.stdout.readline())
        process.send_signal(signal.SIGTSTP)
        until_equal(lambda: list(map(state_of, both)), ["T", "T"])
        process.send_signal(signal.SIGCONT)
        process.stdin.close()
        assert process.wait(TIMEOUT_S) == 0


def state_of(pid):
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
