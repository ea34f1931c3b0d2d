"""The key `when`, as people type it."""

import itertools
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledd.config.load import load
from ledd.config.toml import ConfigError
from tests.support.boards import CAT9532

HEAD = CAT9532 + '[mqtt]\n[inputs.button]\nline = "A"\n[inputs.door]\nline = "B"\n[scenes.s]\n'
UP, DOWN = '{ link = "eth0" }', '{ link = "eth0", is = "down" }'


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Returns the condition in words, and the warnings."""
    path = tmp_path_factory.mktemp("when") / "ledd.toml"

    def read(when):
        path.write_text(f"{HEAD}when = {when}")
        config = load(path)
        return str(config.scenes["s"].when), [str(warning) for warning in config.warnings]

    return read


def span(text):
    return f'{{ time = "{text}" }}'


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ('{ and = ["door", "button"] }', '["door", "button"]'),
        ('{ OR = ["door", "button"] }', '{ any = ["door", "button"] }'),
        ('{ any = "door" }', '{ any = ["door"] }'),
        ('"!button"', '{ not = "button" }'),
        ('"not panel.unreachable"', '{ not = "panel.unreachable" }'),
        ('{ unit = "a", is = "not failed" }', '{ not = { unit = "a", is = "failed" } }'),
        ('{ battery = "! charging" }', '{ not = { battery = "charging" } }'),
        (span("10pm-7am"), span("22:00-07:00")),
        (span("22.00-07.00"), span("22:00-07:00")),
        (span("22:00\u00a0—\u202f7:00"), span("22:00-07:00")),
        (span("22:00:00\u221207:00:00"), span("22:00-07:00")),
        (span("10:30 p.m. to 6.15 AM"), span("22:30-06:15")),
        (span("12am\u201112pm"), span("00:00-12:00")),
        (span("12:30am-12:30pm"), span("00:30-12:30")),
        (span("from noon until midnight"), span("12:00-00:00")),
        (span("22:00-7am"), span("22:00-07:00")),
        (span("9-17"), span("09:00-17:00")),
        (span("0800-1130"), span("08:00-11:30")),
        (span("8h-11h30"), span("08:00-11:30")),
        (span("9:00-5:00"), span("09:00-05:00")),
    ],
)
def test_what_is_clear_is_taken_as_meant(read, typed, meant):
    assert read(typed) == (read(meant)[0], [])


@settings(max_examples=100)
@given(
    st.lists(st.integers(0, 1439), min_size=2, max_size=2, unique=True),
    st.sampled_from("-‐‑‒–—―−－"),
    st.sampled_from(["", " ", "\u00a0", "\u2009", "\u202f", "\u3000"]),
    st.sampled_from(":."),
    st.sampled_from([None, ("am", "pm"), ("A.M.", "P.M.")]),
)
def test_every_span_has_every_spelling(read, edges, dash, space, dot, halves):
    times = [divmod(edge, 60) for edge in edges]
    words = [
        f"{h % 12 or 12}{dot}{m:02}{space}{halves[h // 12]}" if halves else f"{h}{dot}{m:02}"
        for h, m in times
    ]
    meant = "-".join(f"{h:02}:{m:02}" for h, m in times)
    assert read(span(f"{space}{dash}{space}".join(words))) == (f"the time is in {meant}", [])


@pytest.mark.parametrize(
    ("when", "message"),
    [
        (span("9-5"), "'9-5' is ambiguous; give both times am or pm"),
        (span("9-11pm"), "is ambiguous"),
        (span("08-5"), "is ambiguous"),
        (span("10:00-7am"), "is ambiguous"),
        (span("13pm-7am"), "with am or pm, an hour is from 1 to 12"),
        (span("7.5-9"), "is no span of time"),
        (span("12am-midnight"), "ends as it starts"),
        ("{ time = 22:00:00 }", 'time: 22:00:00 is no span of time (write it like { time = "22'),
        ("{ is = true }", "{ is = true } is no condition"),
        ('{ link = "eth0 down" }', f"did you mean {DOWN}?"),
        ('{ unit = "a, b" }', 'did you mean { any = [{ unit = "a" }, { unit = "b" }] }'),
        ('{ unit = ["a", "b"], is = "failed" }', '{ any = [{ unit = "a", is = "failed" }, {'),
        ('{ unit = "!a" }', 'did you mean { not = { unit = "a" } }?'),
        ('{ unit = "a", is = ["not failed"] }', "'not failed' is unknown; use one of"),
        ('{ unit = "a", is_not = "failed" }', "or inside { not = … } for the opposite"),
        ('{ unit = "a", not = "failed" }', "inside `all`, `any` or `not`"),
        ('{ nor = ["door"] }', "unknown key; use one of"),
        ('{ adn = ["door"] }', "did you mean 'and'?"),
        ('"!buton"', "there is no input 'buton'; did you mean 'button'?"),
        ('"no_button"', "there is no input 'no_button'; use one of"),
        ('"door or !button"', 'write { any = ["door", "!button"] }'),
        ('"door && button"', 'write { all = ["door", "button"] }'),
        (f'"{"!" * 9}door"', "nests too deeply"),
    ],
)
def test_what_is_not_clear_is_refused_with_the_right_form(read, when, message):
    with pytest.raises(ConfigError) as caught:
        read(when)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("when", "form"),
    [
        ('{ link = "down" }', '{ link = "NAME", is = "down" }'),
        ('[{ not = { link = "Online" } }]', '{ link = "NAME", is = "up" }'),
        ('{ unit = "failed" }', '{ unit = "NAME", is = "failed" }'),
        ('{ unit = "failed" }', '{ system = "degraded" }'),
        ('{ unit = "running" }', '{ unit = "NAME", is = "active" }'),
        ('{ link = "eth0,wlan0" }', f'{{ any = [{UP}, {{ link = "wlan0" }}] }}'),
        ('{ link = "eth0|wlan0", is = "down" }', f'[{DOWN}, {{ link = "wlan0", is = "down" }}]'),
        ('{ link = "eth0=down" }', DOWN),
        ('{ link = "!eth0" }', f"{{ not = {UP} }}"),
        ('{ link = "eth?" }', "is no pattern"),
        ('{ unit = "backup:failed" }', '{ unit = "backup", is = "failed" }'),
        ('{ unit = "backup.timer.failed" }', '{ unit = "backup.timer", is = "failed" }'),
        ('{ unit = "backup.servcie" }', '{ unit = "backup.service" }'),
        ('{ unit = "backup.Timer", is = "failed" }', '{ unit = "backup.timer", is = "failed" }'),
        ('{ unit = "getty@tty1.services" }', '{ unit = "getty@tty1.service" }'),
        ('{ unit = "a.svc" }', '{ unit = "a.service" }'),
        ('{ unit = "a.timer:b.timer" }', '{ any = [{ unit = "a.timer" }, { unit = "b.timer" }] }'),
        ('{ unit = "a.paht" }', '{ unit = "a.path" }'),
    ],
)
def test_a_name_that_looks_like_a_slip_gets_a_warning(read, when, form):
    [warning] = read(when)[1]
    assert warning.startswith("scenes.s.when") and form in warning


def test_real_names_get_no_warning(read):
    units = "dbus-org.freedesktop.login1 php8.2-fpm snap.lxd.daemon snap.a.server rc.local"
    units += " network-online.target maintenance.service snapd.snap wg-quick@up a@example.com"
    units += " sys-devices-pci0000:00.device snap.chat.rocket"
    parts = [f'{{ unit = "{name}" }}' for name in units.split()]
    parts += [f'{{ link = "{name}" }}' for name in ("eth0.100", "uplink", "br-up", "wan@eth0")]
    parts += ['{ link = "up", is = "down" }', '{ unit = "maintenance", is = "active" }']
    assert read(f"[{', '.join(parts)}]")[1] == []


@pytest.mark.parametrize(
    ("parts", "possible"),
    [
        ([span("06:00-08:00"), span("18:00-22:00")], False),
        ([span("22:00-07:00"), span("07:00-22:00")], False),
        ([span("22:00-07:00"), span("06:59-22:00")], True),
        ([span("22:00-00:00"), span("23:59-24:00")], True),
        ([span("00:00-16:00"), span("08:00-24:00"), span("16:00-08:00")], False),
        (['{ system = "running" }', '{ system = "degraded" }'], False),
        (['{ system = ["running", "degraded"] }', '{ system = "degraded" }'], True),
        (['{ broker = "up" }', '"door"', '[{ broker = "down" }]'], False),
        ([UP, DOWN], False),
        ([UP, DOWN.replace("eth0", "wlan0")], True),
        (['{ unit = "a" }', '{ unit = "a.service", is = "failed" }'], False),
        (['{ unit = "a" }', '{ unit = "a", is = "reloading" }'], True),
        (['{ not = { unit = "a" } }', '{ unit = "a", is = "reloading" }'], False),
        (['{ battery = "low" }', '{ battery = "discharging" }'], True),
        (['{ battery = "low" }', '{ battery = "full" }'], False),
        (['"door"', '{ not = "door" }'], False),
        (['"panel.unreachable"', '"panel.stuck_output"'], True),
        ([f"{{ any = [[{UP}, {DOWN}], 'door'] }}"], False),
        ([f"{{ any = [{UP}, 'door'] }}", DOWN, '{ not = "door" }'], False),
        ([*(f'{{ any = [{UP}, {{ unit = "u{n}" }}] }}' for n in range(2000)), UP, DOWN], False),
    ],
    ids=lambda value: str(value)[:60],
)
def test_parts_that_cannot_hold_together_get_a_warning(read, parts, possible):
    warnings = read(f"[{', '.join(parts)}]")[1]
    assert len(warnings) == (not possible)
    assert all("never hold together" in text and "{ any = " in text for text in warnings)
    assert all(len(text) < 400 for text in warnings)


TREES = st.recursive(
    st.sampled_from(["door", "button"]),
    lambda inner: (
        st.tuples(st.just("not"), st.tuples(inner))
        | st.tuples(st.sampled_from(["any", "all"]), st.lists(inner, min_size=2, max_size=3))
    ),
    max_leaves=6,
)


@settings(max_examples=150)
@given(TREES)
def test_it_warns_exactly_when_some_part_can_never_hold(read, tree):
    def typed(tree):
        if isinstance(tree, str):
            return json.dumps(tree)
        parts = ", ".join(map(typed, tree[1]))
        return f"{{ not = {parts} }}" if tree[0] == "not" else f"{{ {tree[0]} = [{parts}] }}"

    def holds(tree, on):
        if isinstance(tree, str):
            return tree in on
        answers = [holds(part, on) for part in tree[1]]
        return {"not": not answers[0], "any": any(answers), "all": all(answers)}[tree[0]]

    def has_dead_part(tree):
        cases = itertools.product(["door", ""], ["button", ""])
        dead = not any(holds(tree, on) for on in cases)
        return dead or (not isinstance(tree, str) and any(map(has_dead_part, tree[1])))

    if typed(tree).count("{") <= 8:
        assert bool(read(typed(tree))[1]) == has_dead_part(tree)
