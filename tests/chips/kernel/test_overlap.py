"""Two chips whose globs match one LED."""

import random

import pytest

from tests.chips.kernel.sysfs import Sysfs
from tests.support.rig import Rig

TEXT = """
[chips]
one = { type = "kernel", led = "status", mode = "onoff" }
all = { type = "kernel", led = "sta*", mode = "onoff" }
"""


@pytest.fixture
def rig(tmp_path):
    rig = Rig(TEXT, start=False)
    with Sysfs(tmp_path / "sys", rig.board), rig:
        [rig.both], [rig.other] = rig.chip("one").leds, rig.chip("all").leds
        rig.both.start("netdev")
        rig.both.write("device_name", "eth0")
        rig.before = rig.both.files()
        rig.start()
        yield rig


def test_the_second_waits_says_why_and_drives_its_other_leds(rig, caplog):
    rig.set("one", state="OFF", then_s=6)
    assert rig.get("chips/all", "Faults") == ()
    rig.set("all", brightness=255, then_s=6)
    assert (rig.both.brightness, rig.other.brightness) == (0, 1)
    assert rig.get("chips/all", "Faults") == ("unreachable",)
    assert "the LED status is in use by the chip whose `led` is 'status'" in caplog.text
    rig.set("one", state="ON", then_s=6)
    assert (rig.both.trigger, rig.both.brightness) == ("none", 1)
    assert rig.get("chips/all", "Faults") == ()
    rig.set("all", effect="kernel", then_s=1)
    assert rig.both.files() == rig.before


def test_a_chip_that_a_reload_adds_does_not_hand_back_what_the_other_holds(rig):
    rig.set("one", state="OFF")
    rig.reload(TEXT.replace('"sta*"', '"sta*", hand_back = 0'))
    assert rig.both.trigger == "none"
    rig.wait(6)
    rig.kill()
    rig.start()
    rig.stop()
    assert rig.both.files() == rig.before


@pytest.mark.parametrize("seed", range(12))
def test_the_leds_own_trigger_is_never_lost(rig, seed):
    chance = random.Random(seed)
    commands = {"state": "OFF"}, {"brightness": 255}, {"state": "ON", "effect": "kernel"}
    for _ in range(12):
        rig.set(chance.choice(["one", "all"]), **chance.choice(commands))
        rig.wait(chance.choice([0, 6]))
        if chance.random() < 0.2:
            chance.choice([rig.kill, rig.stop])()
            rig.start()
    rig.stop()
    assert rig.both.files() == rig.before
