"""`ledd demo` as a user meets it: a real process, on a terminal and off one."""

import contextlib
import os
import re
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from ledd.cli import main
from ledd.demo import example_commands, servers
from ledd.demo.simulation import Addresses
from tests.demo.terminal import DEMO, ESCAPES, Terminal, left_behind
from tests.support.waiting import TIMEOUT_S, until


class TourTerminal(Terminal):
    @property
    def frame(self):
        """The last whole drawing, with its colours."""
        return "".join(self.output.split("panel\x1b")[-2:-1])


@pytest.fixture
def terminal(scratch):
    with contextlib.closing(TourTerminal()) as terminal:
        until(lambda: terminal.frame)
        yield terminal


def test_the_lines_on_the_screen_can_be_pasted_and_light_the_board(terminal):
    heading = ESCAPES.sub("", terminal.output).partition("\n\n")[0].splitlines()
    assert all(
        len(line) < 80 and line.isascii() and line == line.rstrip() for line in heading[1:-1]
    )
    assert len(heading) + 1 + terminal.frame.count("\n") + 1 <= 24
    pasted = "\n".join(heading[1:])
    broker = re.search(r"-h \S+ -p \d+", pasted)[0].split()
    online = ["mosquitto_sub", *broker, "-t", "ledd/demo/status", "-C", "1"]
    assert subprocess.check_output(online, timeout=TIMEOUT_S) == b"online\n"
    assert re.findall(r"\b(ledd set|busctl|mosquitto_pub) ", pasted.replace("\\\n ", "")) == [
        "ledd set",
        "busctl",
        "mosquitto_pub",
    ]
    subprocess.run(["sh", "-ec", pasted], check=True, timeout=TIMEOUT_S)
    until(lambda: "Your turn" in terminal.frame)

    def readings(row):
        return re.split("│+", ESCAPES.sub("", terminal.frame).splitlines()[row])[1:]

    # Gold is #ffd700, whose green is 68% in linear light: of 20 mA, to the nearest step.
    until(lambda: readings(7)[0].count("20 13.5 0 mA") == 2)
    for box in (0, 1):  # the chase and the rainbow keep moving
        seen = set()
        until(lambda box=box, seen=seen: seen.add(readings(2)[box]) or len(seen) > 3)


@pytest.mark.parametrize("ending", ["Ctrl-C", signal.SIGTERM, signal.SIGHUP])
def test_it_ends_cleanly_and_gives_the_terminal_back(scratch, terminal, ending):
    assert len(left_behind(scratch)) >= 5  # three folders and two servers
    assert not terminal.echoes
    if ending == "Ctrl-C":
        os.write(terminal.keyboard, b"\x03")
    else:
        terminal.process.send_signal(ending)
    assert terminal.process.wait(TIMEOUT_S) == 0
    until(lambda: not left_behind(scratch))
    assert terminal.echoes
    until(lambda: "\x1b[?25h" in terminal.output)  # the cursor shows again
    assert "Traceback" not in terminal.output


def test_off_a_terminal_it_prints_plain_lines_in_any_encoding(scratch):
    env = {"PATH": os.environ["PATH"], "TMPDIR": str(scratch), "PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*DEMO, "--seconds", "0.5"], capture_output=True, text=True, env=env)
    assert (done.returncode, done.stderr) == (0, "")
    assert "\x1b" not in done.stdout
    assert "\\\n" not in done.stdout
    assert done.stdout.count("Fades: Every level") == done.stdout.count("panel CAT9532") == 1
    until(lambda: not left_behind(scratch))


def test_it_ends_when_its_reader_does(scratch):
    with subprocess.Popen(DEMO, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as demo:
        try:
            assert b"five simulated chips" in demo.stdout.readline()
            demo.stdout.close()
            assert demo.wait(TIMEOUT_S) == 1
            assert demo.stderr.read() == b""
        finally:
            demo.terminate()
    until(lambda: not left_behind(scratch))


@pytest.mark.parametrize("absent", [[servers.Bus], [servers.Broker], [servers.Bus, servers.Broker]])
def test_it_runs_without_a_server_and_says_why(monkeypatch, absent):
    for server in absent:
        monkeypatch.setattr(server, "program", f"absent-{server.package}")
    result = CliRunner().invoke(main, ["demo", "--seconds", "100ms"])
    assert result.exit_code == 0
    assert "panel CAT9532" in result.output
    for server, client in ((servers.Bus, "busctl"), (servers.Broker, "mosquitto_pub")):
        why = f"is not installed; it comes with the package {server.package}"
        assert (why in result.output) == (server in absent) == (client not in result.output)


@pytest.mark.parametrize("seconds", ["0", "-1", "nan", "soon"])
def test_bad_seconds_are_a_usage_error(seconds):
    result = CliRunner().invoke(main, ["demo", "--seconds", seconds])
    assert result.exit_code == 2
    assert "--seconds" in result.output


@given(st.integers(20, 200), st.text("ab '\"$\\;", min_size=1, max_size=20))
def test_a_shell_reads_a_folded_line_as_the_words_that_were_meant(width, folder):
    address = f"unix:path=/{folder}/bus"
    phrases = example_commands.commands(Addresses(address), [f"/{folder}/ledd"])[0]
    script = "printf '%s\\n' " + example_commands.folded(phrases, width)
    words = subprocess.check_output(["sh", "-c", script], text=True).splitlines()
    assert words == [f"/{folder}/ledd", "set", "status", "--effect", "rainbow", "--bus", address]


def test_the_picture_shows_lit_lights_and_needs_nothing_remote(tmp_path):
    path = tmp_path / "demo.svg"
    subprocess.run([sys.executable, "-m", "ledd.demo.picture", path], check=True)
    svg = ElementTree.parse(path).getroot()
    assert "#ffb020" in {element.get("fill") for element in svg.iter()}  # an amber LED, fully on
    assert "CAT3661" in "".join(svg.itertext())
    assert not re.search(r"url\((?!#)|@import|href|@font-face", path.read_text())
