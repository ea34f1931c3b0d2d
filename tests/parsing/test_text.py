"""What a message says of a value, and the hint that follows."""

import datetime
import string

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from ledd.parsing.color_names import HEX_BY_NAME
from ledd.parsing.command_keys import Command, light_keys
from ledd.parsing.text import quoted, suggestion

STATES = "active inactive failed activating deactivating charging discharging degraded"
WORDS = st.sampled_from([*STATES.split(), *Command.__struct_fields__, *HEX_BY_NAME, "button"])


@pytest.mark.parametrize(
    ("word", "known", "meant"),
    [
        ("incative", STATES, "inactive"),
        ("inactiv", STATES, "inactive"),
        ("activ", STATES, "active"),
        ("unactive", STATES, "inactive"),
        ("dwon", "up down", "down"),
        ("of", "on off", "off"),
        ("nott", "not any", "not"),
        ("ayn", "any all", "any"),
        ("prio", "priority period", "priority"),
        ("breathing", "blink breathe", "breathe"),
        ("lamptest", "Set LampTest", "LampTest"),
        ("deactive", "active failed", None),
        ("activating", "deactivating", None),
        ("deactivated", STATES, None),
        ("not inactive", STATES, None),
        ("isn't charging", STATES, None),
        ("button_off", "button", None),
        ("button_low", "button", None),
        ("button=0", "button", None),
        ("/button", "button", None),
        ("lamps_on", "lamps_off", None),
        ("poweroff", "poweron", None),
        ("uplink_up", "uplink_down", None),
        ("door_enabled", "door_disabled", None),
        ("min_current_ma", "max_current_ma", None),
        ("active_high", "active_low", None),
        ("and", "any", None),
        ("nor", "not or", None),
        ("police", " ".join(HEX_BY_NAME), None),
        ("pulse", " ".join(HEX_BY_NAME), None),
        ("dark", " ".join(HEX_BY_NAME), None),
    ],
)
def test_a_hint_corrects_a_typo_and_never_the_meaning(word, known, meant):
    assert suggestion(word, known.split(), "none") == (
        f"did you mean '{meant}'?" if meant else "none"
    )


@settings(max_examples=300)
@given(WORDS, st.sampled_from(["!", "~", "not ", "not_", "no-", "No", "un", "in", "dis", "de"]))
def test_no_hint_drops_or_adds_a_negation(word, negation):
    assert suggestion(negation + word, [word], "none") == "none"
    assert suggestion(word, [negation + word], "none") == "none"


@settings(max_examples=300)
@given(WORDS, st.integers(1, 12), st.sampled_from(string.ascii_lowercase), st.integers(0, 3))
def test_one_slip_of_a_finger_gets_its_hint(word, at, letter, kind):
    assume(at < len(word) - 1)
    slips = letter + word[at : at + 2], letter + word[at + 1], word[at + 1], word[at + 1] + word[at]
    typo = word[:at] + slips[kind] + word[at + 2 :]
    assert suggestion(typo, [word]) == f"did you mean '{word}'?"


@pytest.mark.parametrize(
    ("value", "spelling"),
    [
        (None, "null"),
        (datetime.time(22), "22:00:00"),
        (datetime.date(2025, 6, 1), "2025-06-01"),
        ([datetime.datetime(2025, 6, 1, 7)], "[2025-06-01 07:00:00]"),
        ({"a": [True, None, "b"], "c d": {}}, '{ a = [true, null, "b"], "c d" = {} }'),
        ((1, 2.5), "[1, 2.5]"),
        (b"\1\2", "[1, 2]"),
        ([0] * 9, "[0, 0, 0, 0, 0, 0, …]"),
        ([[[[[1]]]]], "[[[[…]]]]"),
        ([10**5000], "[a huge number]"),
        (["\x1b\n"], '["\\x1b\\n"]'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_value_is_spelled_as_the_manual_writes_it(value, spelling):
    assert quoted(value) == spelling


@pytest.mark.parametrize("filler", " ,0_(")
def test_a_long_text_is_refused_and_not_searched_for_ever(filler):
    """With a search that takes the square of the length, this would run for hours."""
    for start in "1", "rgb(1", "":
        with pytest.raises(ValueError):
            light_keys(f"{start}{filler * 1_000_000}!")
