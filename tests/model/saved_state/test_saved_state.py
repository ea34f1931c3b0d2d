import errno
import itertools
import json
import os
import random
import shutil
import signal
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ledd.model.saved_state import format as saved
from ledd.model.saved_state.file import StateFile
from tests.support.boards import BOARD, FIVE_CHIPS, FULL, ROOT, group
from tests.support.rig import Rig

VERSION_1 = ROOT / "tests/fixtures/state-v1.json"


@pytest.fixture
def saves(monkeypatch):
    """The data of each write."""
    written, write = [], StateFile.write
    monkeypatch.setattr(StateFile, "write", lambda *a: (write(*a), written.append(a[1])))
    return written


def properties(rig):
    return [obj.read() for obj in rig.daemon.model.objects()]


def test_everything_but_passing_alerts_survives_a_restart():
    with Rig(BOARD) as rig:
        rig.set("status", color="teal", brightness=9, effect="blink", period=4, duty=0.25)
        rig.set("keys_b2", brightness=77, state="OFF")
        rig.call("switches/fan", "Set", {"state": "ON"})
        rig.call("alerts/door_open", "Set", {"state": "ON"})
        rig.call("daemon", "Set", {"quiet": True})
        before = properties(rig)
        rig.alert("beacon", duration=0, priority=90)
        rig.restart()
        assert properties(rig) == before
        assert sum(map(bool, rig.trace("status.led2", 4, step_s=0.11))) == 10


def test_version_1_opens_whole():
    with Rig(BOARD, start=False) as rig:
        rig.state_file.parent.mkdir()
        shutil.copy(VERSION_1, rig.state_file)
        rig.start()
        status = rig.object("lights/status").read()
        assert (status["Color"], status["Brightness"]) == ((0, 128, 128), 9)
        assert rig.get("lights/network", "Effect") == "chase"
        assert rig.get("switches/fan", "On") and rig.get("alerts/door_open", "On")
        assert rig.get("daemon", "Quiet")
        rig.set("keys_a1", state="ON")
        rig.stop()
        rewritten = json.loads(rig.state_file.read_text())
        del rewritten["lights"]["keys_a1"]
        assert rewritten == json.loads(VERSION_1.read_text())


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0", "1.2.0"])
def test_the_state_of_a_release_lights_the_leds_that_it_lit_there(release):
    """Each file has what that release saved, and what it then lit at these four moments."""
    then = json.loads((ROOT / f"tests/fixtures/releases/{release}.json").read_text())
    with Rig(then["config"], start=False) as rig:
        rig.state_file.parent.mkdir()
        rig.state_file.write_text(json.dumps(then["state"]))
        rig.start()
        rig.wait(0.25)
        for lit in then["lit"]:
            chips = {id: chip.emitted() for id, chip in rig.board.chips.items()}
            now = {f"{id}.{pin}": it for id in chips for pin, it in chips[id].items() if it}
            assert now == approx(lit, abs=1e-4)
            rig.wait(0.5)


@pytest.mark.parametrize(
    ("restore", "expected"), [("last", [0, 1]), ("on", [1, 1]), ("OFF", [0, 0])]
)
def test_restore(restore, expected):
    text = BOARD.replace('restore = "on"', f'restore = "{restore}"')
    with Rig(text.replace("[switches.fan]", f'[switches.fan]\nrestore = "{restore}"')) as rig:
        for on, lit in enumerate(expected):
            rig.set("power", state=bool(on))
            rig.call("switches/fan", "Set", {"state": bool(on)})
            rig.restart()
            assert rig.emitted("panel.led0") == rig.emitted("panel.led14") == lit


@pytest.mark.parametrize("on_exit", ["keep", "off"])
def test_on_exit_leaves_the_base_state_or_darkness_and_either_is_restored(on_exit):
    full = [level for _, level in FULL.values()]
    with Rig(FIVE_CHIPS + group("all", FULL), daemon=f'on_exit = "{on_exit}"') as rig:
        rig.set("all", state="ON", transition=60)
        rig.alert("all", state="OFF", duration=0)
        rig.alert("panel_led1", effect="blink", duration=0)
        rig.stop()
        left = [rig.emitted(pin) for pin, _ in FULL.values()]
        assert left == approx(full if on_exit == "keep" else [0] * 5)
        assert not any(rig.trace("panel.led1", 1))
        rig.start()
        assert [rig.emitted(pin) for pin, _ in FULL.values()] == approx(full)


@pytest.mark.parametrize("chip", ["panel", "keys", "status", "lcd", "beacon"])
def test_a_restart_never_darkens_a_lit_chip(chip):
    with Rig(FIVE_CHIPS + group("all", FULL)) as rig:
        rig.set("all", brightness=150)
        history = rig.record(chip)
        rig.restart()
        rig.wait(10)
        # An S-Wire frame, which starts with a falling edge, is the one unavoidable gap.
        assert all(emitted == history[0] for emitted in history if chip != "lcd")
        assert rig.chip(chip).emitted() == history[0] and any(history[0].values())
        assert rig.chip("panel").resets == 0


def test_writes_are_prompt_but_rare_and_none_is_needless(saves):
    with Rig(FIVE_CHIPS) as rig:
        rig.wait(30)
        assert saves == []
        rig.set("keys_a1", effect="breathe")
        times = []
        for n in range(1000):
            count = len(saves)
            rig.set("status", brightness=n % 255 + 1, then_s=0.025)
            times += [rig.now] * (len(saves) - count)
        assert [b - a for a, b in itertools.pairwise(times)] == approx([10, 10], abs=0.03)
        rig.wait(10)
        assert json.loads(rig.state_file.read_text())["lights"]["status"]["brightness"] == 235
        assert len(saves) == 4
        rig.set("status", brightness=235)
        rig.alert("status", then_s=60)
        rig.restart()
        assert len(saves) == 4
        rig.set("status", state="OFF")
        rig.stop()
        assert len(saves) == 5


@pytest.mark.parametrize(
    "damage",
    [b"", b"\0" * 99, b'{"version":1,"lig', b"[]", b'{"version":1,"lights":{"a":{"place":[0,0]}}}'],
)
def test_a_damaged_file_is_set_aside_with_a_warning(damage, caplog):
    with Rig(FIVE_CHIPS) as rig:
        for n in (1, 2):
            rig.stop()
            rig.state_file.write_bytes(damage)
            rig.start()
            assert rig.state_file.with_name(f"state.json.damaged-{n}").read_bytes() == damage
        rig.set("status", state="ON", then_s=2)
        assert json.loads(rig.state_file.read_text())["lights"]["status"]["on"]
    assert caplog.text.count("is damaged") == 2


def test_a_newer_versions_file_is_never_overwritten(caplog):
    newer = '{"version": 2, "lights": "in some other form"}'
    with Rig(FIVE_CHIPS) as rig:
        rig.stop()
        rig.state_file.write_text(newer)
        rig.start()
        rig.set("keys_a1", state="ON", then_s=20)
        assert rig.emitted("keys.a1") == 20
        rig.stop()
        assert rig.state_file.read_text() == newer
    assert "format 2" in caplog.text


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_failing_disk_stops_no_light_warns_once_and_is_tried_again(code, monkeypatch, caplog):
    def fail(_):
        raise OSError(code, os.strerror(code))

    with Rig(FIVE_CHIPS) as rig:
        rig.set("keys_a1", state="ON", then_s=2)
        good = rig.state_file.read_bytes()
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fail)
            rig.set("keys_b1", state="ON", then_s=60)
        assert rig.emitted("keys.b1") == 20
        assert [path.read_bytes() for path in rig.state_file.parent.iterdir()] == [good]
        rig.wait(10)
        assert b"keys_b1" in rig.state_file.read_bytes()
    assert caplog.text.count(os.strerror(code)) == 1


def test_a_state_folder_that_cannot_be_made_stops_no_light(caplog):
    with Rig(FIVE_CHIPS, start=False) as rig:
        rig.state_file.parent.touch()
        rig.start()
        rig.set("keys_a1", state="ON", then_s=2)
        assert rig.emitted("keys.a1") == 20
    assert "cannot save state" in caplog.text


def test_kill_9_around_a_save_leaves_the_old_state_or_the_new(tmp_path):
    writer = """
import itertools, sys
from ledd.model.saved_state import file as state_file, format as saved
file = state_file.StateFile(sys.argv[1])
for state in itertools.cycle([saved.encode(saved.SavedState(alerts=[c] * 20000)) for c in "ab"]):
    file.write(state)
    print(flush=True)
"""
    chance = random.Random(5)
    for _ in range(8):
        with subprocess.Popen([sys.executable, "-c", writer, tmp_path], stdout=-1) as process:
            process.stdout.readline()
            # Each of these reads lands somewhere in a save, as a crash might.
            for _ in range(chance.randrange(1, 20)):
                assert len(saved.decode((tmp_path / "state.json").read_bytes()).alerts) == 20000
            process.send_signal(signal.SIGKILL)
        assert StateFile(str(tmp_path)).read().alerts in (["a"] * 20000, ["b"] * 20000)


@settings(max_examples=300)
@given(st.integers(0, 800), st.binary(max_size=4), st.integers(0, 4))
def test_any_damage_is_noticed_or_leaves_a_usable_state(at, patch, cut):
    data = VERSION_1.read_bytes()
    try:
        state = saved.decode(data[:at] + patch + data[at + cut :])
    except (ValueError, saved.NewerVersion) as error:
        assert str(error)
    else:
        assert all(1 <= light.look().brightness <= 255 for light in state.lights.values())


def test_a_switch_is_saved_within_a_second_of_each_change():
    with Rig(BOARD) as rig:
        rig.call("switches/fan", "Set", "on", then_s=2.5)
        rig.call("switches/fan", "Set", "off", then_s=1)
        rig.kill()
        rig.start()
        assert not rig.get("switches/fan", "On")


def test_a_light_that_was_saved_as_black_opens_as_off_and_can_be_lit():
    with Rig(BOARD, start=False) as rig:
        rig.state_file.parent.mkdir()
        rig.state_file.write_text('{"version":1,"lights":{"status":{"on":true,"color":[0,0,0]}}}')
        rig.start()
        assert not rig.get("lights/status", "On")
        rig.set("status", state="ON")
        assert rig.emitted("status.led1")


@pytest.mark.parametrize(
    ("effect", "lit"),
    [
        ("blink", False),
        ("candle", False),
        ("gone", False),
        ("part", False),
        ("rainbow", True),
        ("reds", True),
    ],
)
def test_an_effect_that_1_0_0_showed_in_black_stays_dark(effect, lit):
    effects = """
        [effects.part]
        steps = [{ color = "red", hold = 1 }, { hold = 1 }]
        [effects.reds]
        steps = [{ color = "red", hold = 1 }, { brightness = 0, hold = 1 }]
    """
    saved = {"version": 1, "lights": {"status": {"on": True, "color": [0, 0, 0], "effect": effect}}}
    with Rig(BOARD + effects, start=False) as rig:
        rig.state_file.parent.mkdir()
        rig.state_file.write_text(json.dumps(saved))
        rig.start()
        assert any(rig.trace("status.led1", 2)) is rig.get("lights/status", "On") is lit
