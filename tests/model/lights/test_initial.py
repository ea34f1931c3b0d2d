"""The key `initial`, on a light and on a group."""

import pytest

from tests.support.boards import CAT3626, group
from tests.support.rig import Rig


def light(id, more=""):
    return f'[lights.{id}]\noutputs = ["keys.{id}"]\ncurve = "linear"\n{more}\n'


def currents(rig, *outputs):
    rig.wait(0.05)
    return [rig.emitted(f"keys.{output}") for output in outputs]


def test_it_applies_when_it_is_new_or_has_changed_and_otherwise_the_saved_state_wins():
    half = CAT3626 + light("a1", 'initial = "50%"')
    with Rig(half) as rig:
        assert currents(rig, "a1") == [10]
        rig.set("a1", state="OFF", brightness=255)
        rig.restart()
        rig.reload(half.replace('"50%"', "{ brightness = 128 }") + light("a2"))
        assert currents(rig, "a1") == [0]
        rig.reload(half.replace("50", "25"))
        assert currents(rig, "a1") == [5]
        rig.set("a1", effect="blink")
        rig.stop()
        rig.write_config(half)
        rig.start()
        assert currents(rig, "a1") == [10] and rig.get("lights/a1", "Effect") == "off"


def test_one_that_was_taken_out_is_new_when_it_returns():
    with Rig(text := CAT3626 + light("a1", 'initial = "on"')) as rig:
        rig.reload(CAT3626 + light("a1"))
        assert currents(rig, "a1") == [20]
        rig.set("a1", state="OFF")
        rig.reload(text)
        assert currents(rig, "a1") == [20]


def test_a_lights_own_beats_its_groups_and_a_smaller_group_a_larger():
    text = CAT3626 + light("a1", 'initial = "off"') + light("a2") + light("b1") + light("c1")
    text += group("all", ["a1", "a2", "b1", "c1"]) + "initial = { progress = 62.5 }\n"
    with Rig(text + group("two", ["a1", "c1"]) + 'initial = "25%"') as rig:
        assert currents(rig, "a1", "a2", "b1", "c1") == [0, 20, 10, 5]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('restore = "off"\ninitial = "50%"', 0),
        ('restore = "on"\ninitial = { state = "OFF", brightness = 128 }', 10),
    ],
)
def test_restore_still_decides_whether_it_is_lit(keys, expected):
    with Rig(CAT3626 + light("a1", keys)) as rig:
        assert currents(rig, "a1") == [expected] and rig.get("lights/a1", "Brightness") == 128


def test_a_groups_progress_is_shared_out_anew_when_its_members_change():
    def text(members):
        lights = "".join(map(light, ["a1", "b1", "c1", "c2"]))
        return CAT3626 + lights + group("g", members) + "initial = { progress = 50 }"

    with Rig(text(["a1", "b1"])) as rig:
        rig.reload(text(["a1", "b1", "c1", "c2"]))
        assert currents(rig, "a1", "b1", "c1", "c2") == [20, 20, 0, 0]
