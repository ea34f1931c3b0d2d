"""A day in the life of config/appliance.toml, on a moved clock."""

import re
from datetime import datetime

import pytest

from tests.sources.machine import Machine
from tests.sources.test_time import HOUR_S, in_zone
from tests.support.boards import ROOT
from tests.support.rig import Rig


@pytest.fixture
def rig():
    with in_zone("UTC"), Rig((ROOT / "config/appliance.toml").read_text(), start=False) as rig:
        rig.wall_offset_s = datetime.fromisoformat("2025-06-01T12:00Z").timestamp() - rig.now
        yield rig


@pytest.fixture
def machine(rig, monkeypatch):
    machine = Machine(monkeypatch, "system", "link")
    rig.start()
    return machine


def look(rig):
    """Return which of red, green and blue light up in three seconds, and whether steadily."""
    rig.wait(0.1)
    samples = []
    for _ in range(30):
        samples.append(tuple(rig.chip("rgb").emitted().values()))
        rig.wait(0.1)
    colors = "".join(name for n, name in enumerate("rgb") if any(s[n] for s in samples))
    return f"{'steady' if len(set(samples)) == 1 else 'changing'} {colors}" if colors else "dark"


def press(rig):
    for high in False, None:
        rig.run(rig.board.pull, rig.daemon.config.inputs["button"].line, high)
        rig.wait(0.3)


def test_from_boot_to_shutdown(rig, machine):
    assert look(rig) == "changing b"
    machine.set(rig, system="running")
    assert look(rig) == "changing rg"
    machine.set(rig, link="up")
    assert look(rig) == "steady g"
    by_day = rig.emitted("rgb.led2")
    rig.wait(10 * HOUR_S)
    assert look(rig) == "steady g" and rig.emitted("rgb.led2") < by_day / 10
    rig.wait(9 * HOUR_S)
    assert rig.emitted("rgb.led2") == by_day
    machine.set(rig, system="degraded", link="down")
    assert look(rig) == "changing r"
    machine.set(rig, system="stopping")
    rig.stop()
    assert look(rig) == "steady rb"


def test_the_button_ends_a_programs_alert(rig, machine):
    machine.set(rig, system="running", link="up")
    rig.alert("status", color="white", duration=0)
    assert look(rig) == "steady rgb"
    press(rig)
    assert look(rig) == "steady g"


def test_the_button_silences_a_failure_until_it_is_mended_or_ledd_starts_again(rig, machine):
    machine.set(rig, system="degraded", link="up")
    press(rig)
    assert look(rig) == "dark"
    machine.set(rig, system="running")
    assert look(rig) == "steady g"
    machine.set(rig, system="degraded")
    assert look(rig) == "changing r"
    press(rig)
    rig.restart()
    assert look(rig) == "changing r"


def test_a_start_at_night_is_dim_from_its_first_frame(rig, machine):
    machine.set(rig, system="running", link="up")
    rig.wait(1)
    by_day = rig.emitted("rgb.led2")
    rig.stop(machine_stops=True)
    rig.wait(12 * HOUR_S)
    rig.path.write_text(re.sub(r"(?m)^transition.*", "", rig.path.read_text()))
    history = rig.record("rgb")
    rig.start()
    rig.wait(5)
    assert 0 < max(it["led2"] for it in history) < by_day / 10
