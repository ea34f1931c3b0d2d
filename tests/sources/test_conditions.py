"""Readings in a `when`, with `until`, `for` and `acknowledge`, on a moved clock."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support.boards import CAT9532, lights
from tests.support.rig import Rig

PANEL = CAT9532 + lights("panel", ["led0", "led1"])
JUNK = b"\xff"
SILENCE = "[scenes.silence]\nacknowledge = true\n"


def alert(when, id="x", light="led0"):
    return f'[alerts.{id}]\nlights = ["{light}"]\nwhen = {when}\n'


def lit_after(rig, file, *contents, seconds=0.3):
    """Return a 1 or a 0 for each of the file's contents in turn."""
    found = ""
    for each in contents:
        file.write(each)
        rig.wait(seconds)
        found += str(int(rig.emitted("panel.led0")))
    return found


@pytest.mark.parametrize(
    ("test", "contents", "expected"),
    [
        ("above = 75", [74, 75, 75.1, "80%\n", JUNK, "hot", -80], "0011000"),
        ("below = 10", [10, 9.9, "-1e3", JUNK, "nan"], "01100"),
        ("above = 10, below = 20", [10, 15, 20, 25], "0100"),
        ("above = 75, until = 70", [72, 76, 72, 70.1, 70, 75, 76], "0111001"),
        ("below = 10, until = 20", [15, 9, 19.9, 20, 15], "01100"),
        ("above = 75, until = 70", [76, JUNK, 72, 70, JUNK, 72], "101000"),
        ('above = "10MB"', [10_000_000, 10_000_001], "01"),
        ('is = "Failed"', ["failed", " FAILED\r\n", "\ufefffailed", "not failed", JUNK], "11100"),
        ('is = ["a", 1, true]', ["A", "1.0", "True", "2", "a b"], "11100"),
        ('key = "a.1.b", above = 1', ['{"a":[0,{"b":2}]}', '{"a":[0,{"b":"2"}]}', "{}"], "110"),
        ('key = "a.b", is = true', ['{"a.b":true}', '{"a":{"b":false}}', '{"a":null}'], "100"),
    ],
)
def test_comparisons(file, test, contents, expected):
    with Rig(PANEL + alert(f"{{ {file.reading}, {test} }}")) as rig:
        assert lit_after(rig, file, *contents) == expected


def test_the_opposite_of_an_unknown_reading_does_not_hold_either(file):
    with Rig(PANEL + alert(f"{{ not = {{ {file.reading}, above = 5 }} }}")) as rig:
        assert lit_after(rig, file, 1, JUNK, "junk", 9, 1) == "10001"


def test_for_needs_that_long_without_a_break_and_unknown_is_a_break(file):
    with Rig(PANEL + alert(f'{{ {file.reading}, above = 5, for = "1min" }}')) as rig:
        assert lit_after(rig, file, 9, 8, 7, 1, 9, 9, JUNK, 9, 9, 9, seconds=25) == "0010000001"
        assert rig.get("alerts/x", "Why") == f"file {file.path} is above 5"


@pytest.mark.parametrize(
    ("when", "expected"),
    [
        ('{ input = "door", for = 10 }', "001100"),
        ('{ input = "door", is = "off", for = 5 }', "000001"),
        ('{ not = { input = "door", for = 10 } }', "110011"),
        ('{ any = [{ input = "door", for = 5 }], for = 9 }', "000100"),
    ],
)
def test_for_goes_on_any_table(when, expected):
    with Rig(PANEL + '[inputs.door]\nline = "A"\n' + alert(when)) as rig:
        found = ""
        for high in True, True, True, True, False, False:
            rig.run(rig.board.pull, rig.daemon.config.inputs["door"].line, high)
            rig.wait(4)
            found += str(int(rig.emitted("panel.led0")))
        assert found == expected


def test_a_reload_keeps_until_for_and_an_acknowledgement(file):
    text = PANEL + SILENCE + alert(f"{{ {file.reading}, above = 75, until = 70, for = 10 }}")
    with Rig(text) as rig:
        assert lit_after(rig, file, 76, 72, seconds=4) == "00"
        rig.reload(text + "[scenes.one]")
        assert lit_after(rig, file, 72, seconds=3) == "1"
        history = rig.record("panel")
        rig.reload(text)
        assert all(outputs["led0"] for outputs in history)
        rig.call("scenes/silence", "Activate")
        rig.reload(text + "[scenes.one]")
        assert lit_after(rig, file, 80, seconds=20) == "0"


@pytest.mark.parametrize("lasting", ["", ", for = 1"])
def test_an_acknowledgement_lasts_until_the_condition_has_ended(file, lasting):
    with Rig(PANEL + SILENCE + alert(f"{{ {file.reading}, above = 5{lasting} }}")) as rig:
        rig.call("scenes/silence", "Activate")  # too early to count
        assert lit_after(rig, file, 9, seconds=2) == "1"
        rig.call("scenes/silence", "Activate")
        assert not rig.get("alerts/x", "On") and rig.get("alerts/x", "Why") == ""
        assert lit_after(rig, file, 8, JUNK, 9, 1, 9, seconds=2) == "00001"


def test_only_the_named_alerts_are_acknowledged_and_one_that_was_set_stays(file):
    when = f"{{ {file.reading}, above = 5 }}"
    text = PANEL + alert(when) + alert(when, "y", "led1") + '[scenes.s]\nacknowledge = ["x"]'
    with Rig(text) as rig:
        assert lit_after(rig, file, 9) == "1"
        rig.call("scenes/s", "Activate")
        assert (rig.emitted("panel.led0"), rig.emitted("panel.led1")) == (0, 1)
        rig.call("alerts/x", "Set", {"state": "ON"})
        rig.call("scenes/s", "Activate")
        assert rig.get("alerts/x", "Why") == "it was set on" and rig.emitted("panel.led0")


def test_a_scene_fires_when_a_reading_crosses_but_not_at_the_start_or_after_unknown(file):
    file.write(9)
    when = f"{{ {file.reading}, above = 5 }}"
    with Rig(f'{PANEL}[scenes.s]\nlights.led0 = "toggle"\nwhen = {when}') as rig:
        assert lit_after(rig, file, 9, 1, 9, JUNK, 9, 1, 9) == "0011110"


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.sampled_from([60, 70, 72, 75, 80, JUNK, "press"]), max_size=25))
def test_any_history_of_a_thermostat_with_a_button(file, history):
    """Each step is a second, so `for` holds from the third step of a run."""
    file.write(JUNK)
    when = f"{{ {file.reading}, above = 75, until = 70, for = 2.5 }}"
    with Rig(PANEL + SILENCE + alert(when)) as rig:
        value, hot, run, silenced = JUNK, False, 0, False
        for step in history:
            if step == "press":
                rig.call("scenes/silence", "Activate", then_s=0)
                silenced |= run >= 3
            else:
                value = step
            if value != JUNK:
                hot = value > (70 if hot else 75)
                silenced &= hot
            run = run + 1 if hot and value != JUNK else 0
            assert lit_after(rig, file, value, seconds=1) == str(int(run >= 3 and not silenced))


def test_a_moment_of_unknown_does_not_apply_a_scene_with_for_again(file):
    when = f"{{ {file.reading}, above = 5, for = 1 }}"
    with Rig(f'{PANEL}[scenes.s]\nlights.led0 = "toggle"\nwhen = {when}') as rig:
        assert lit_after(rig, file, 9, JUNK, 9, 1, 9, seconds=2) == "11110"


def test_another_every_keeps_until(file):
    text = PANEL + alert(f"{{ {file.reading}, above = 5, until = 2 }}")
    with Rig(text) as rig:
        assert lit_after(rig, file, 9, 3) == "11"
        rig.reload(text.replace("every = 0.1", "every = 0.2"))
        assert lit_after(rig, file, 3) == "1"
