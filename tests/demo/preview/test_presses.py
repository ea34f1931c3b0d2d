"""What the daemon makes of the preview's keys, on a moved clock."""

import pytest

from ledd.demo.preview.presses import Presses
from tests.support.rig import Rig

PANEL = '[chips.panel]\ntype = "cat9532"\nbus = 1\n'


def fitted(rig, presses=None):
    presses = presses or Presses()
    rig.run(presses.fit, rig.board, rig.daemon.config)
    rig.wait(1)
    return presses


def press(rig, presses, keys):
    """Return for how long the input was on, each time."""
    rig.run(lambda: [presses.press(key) for key in keys])
    samples = ""
    for _ in range(500):
        rig.wait(0.01)
        samples += "#" if rig.get("inputs/it", "On") else " "
    return [len(run) / 100 for run in samples.split()]


@pytest.mark.parametrize("active_low", ["true", "false"])
@pytest.mark.parametrize(
    "wire", ['line = "L"', 'line = { line = "L", inverted = true }', 'pin = "panel.led3"']
)
def test_an_input_starts_off_and_its_key_toggles_it(wire, active_low):
    with Rig(f"{PANEL}[inputs.it]\n{wire}\nactive_low = {active_low}") as rig:
        presses = fitted(rig)
        for on in (False, True, False):
            assert rig.get("inputs/it", "On") == on
            rig.run(presses.press, "1")
            rig.wait(1)


@pytest.mark.parametrize(
    ("keys", "hold_s"),
    [("", 1), ("hold_time = 3", 3), ("hold_time = 0.1", 0.1), ("debounce = 0.1", 1)],
)
def test_a_buttons_key_is_a_short_press_and_with_shift_a_long_one(keys, hold_s):
    with Rig(f'[inputs.it]\nline = "L"\nactive_low = true\nbutton = true\n{keys}') as rig:
        presses = fitted(rig)
        first, second = press(rig, presses, "aa")
        (long,) = press(rig, presses, "A")
        assert max(first, second) < hold_s < long


def test_a_key_that_repeats_leaves_few_presses_waiting():
    with Rig('[inputs.it]\nline = "L"\nbutton = true') as rig:
        assert len(press(rig, fitted(rig), "a" * 20)) == 3


def test_a_reload_lets_go_of_a_pin_that_is_no_input_now():
    with Rig(f'{PANEL}[inputs.it]\npin = "panel.led0"') as rig:
        presses = fitted(rig)
        assert rig.chip("panel").registers()["INPUT0"] == 0xFE
        rig.reload(PANEL)
        fitted(rig, presses)
        assert rig.chip("panel").registers()["INPUT0"] == 0xFF


def test_a_reload_may_remove_a_button_while_it_is_down():
    with Rig('[inputs.it]\nline = "L"\nbutton = true') as rig:
        presses = fitted(rig)
        rig.run(presses.press, "A")
        rig.reload('[inputs.other]\nline = "L"')
        fitted(rig, presses)
        rig.wait(1)
        assert not rig.get("inputs/other", "On")


def test_buttons_get_letters_and_no_key_has_two_uses():
    inputs = (f'[inputs.i{n}]\nline = "L{n}"\nbutton = {n >= 30:d}\n' for n in range(40))
    with Rig("".join(inputs)) as rig:
        keys = fitted(rig).keys
    assert len(set(keys.values()) - {"q"}) == len(keys) == 35
    assert all(keys[f"i{n}"].isalpha() for n in range(30, 40))
