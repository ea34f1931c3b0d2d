"""What real programs and machines give to a reading, on a moved clock."""

import json
import os
from types import SimpleNamespace

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledd.parsing.contents import Contents, Unknown, number_in
from ledd.sources import usage
from tests.sources.test_conditions import PANEL, alert, lit_after
from tests.support.rig import Rig


@pytest.mark.parametrize(
    ("test", "contents", "expected"),
    [
        ('is = "not PASSED"', ["PASSED\n", "FAILED\n", "passed", b"\xff"], "0100"),
        ('is = "!0"', [0, 1, "0.0"], "010"),
        ('is = ["not found"]', ["Not found", "found", "ok"], "100"),
        ('is = "failed"', ['"failed"', '"failed', "'failed'"], "100"),
        ('contains = "_"', ["[2/2] [UU]\n\nunused", "[2/1] [U_]\n\nunused"], "01"),
        ('contains = ["ERROR", "straße"]', ["An error.", "STRASSE", "err or"], "110"),
        ('key = "v", above = 41', ['{"v": 42, "other": NaN}', '{"v": NaN}'], "10"),
        ('key = "v", is = "not 1"', ['{"v": 2, "x": -Infinity}', '{"v": NaN}'], "10"),
        ('key = "v", above = 41', ['{"v": 42}', '{"w": 42}'], "10"),  # a file is always whole
        ('key = "v", above = 41', ['{"v": 42, "name": "\ufffd"}'], "1"),
    ],
)
def test_texts(file, test, contents, expected):
    with Rig(PANEL + alert(f"{{ {file.reading}, {test} }}")) as rig:
        assert lit_after(rig, file, *contents) == expected


def number(text):
    found = Contents(text.encode()).pick("")
    return found if isinstance(found, Unknown) else number_in(found, "")


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ('42.5°C|42.5 °C|42,5|"42.5"|+42.5°C|42,5 °C|"42,5 %"|42.5℃|42.5\u00a0°C|42,50', 42.5),
        ("5 MB|5MB|5M|5000 kB|40 Mbit|5 MB/s|5e6", 5e6),
        ("1,5 KiB|1536", 1536),
        ("0,125|+0,125|0.125", 0.125),
        ("1234,567", 1234.567),
        ("-3,5 °C|−3.5|−3,5", -3.5),
    ],
)
def test_numbers_as_programs_write_them(texts, expected):
    assert {text: number(text) for text in texts.split("|")} == dict.fromkeys(
        texts.split("|"), expected
    )


@pytest.mark.parametrize(
    "text",
    [
        "1,234",
        "-12,345 kB",
        "1,234,567",
        "1.234,5",
        "1,234.5",
        "1, 2",
        "5 Mb",
        "5m",
        "300 K",
        "5 m/s",
        "1013 mb",
        "100°F",
        "°C",
        "nan",
    ],
)
def test_what_is_ambiguous_stays_unknown_and_gets_the_forms(text):
    assert "is not a number; the forms are" in str(number(text))


@given(st.integers(-(10**6), 10**6), st.sampled_from(".,"), st.sampled_from(["", "%", " °C"]))
def test_two_decimals_are_clear_with_a_point_or_a_comma(cents, mark, unit):
    assert number(f"{cents / 100:.2f}".replace(".", mark) + unit) == cents / 100


@given(st.binary(max_size=30) | st.text('{}[]":,.0123aN²', max_size=20).map(str.encode), st.text())
def test_no_contents_and_no_key_raise(data, key):
    found = Contents(data).pick(key)
    assert isinstance(found, Unknown) or isinstance(number_in(found, key), float | Unknown)


@pytest.mark.parametrize("every", [0.1, 0.3, 2, 60])
@pytest.mark.parametrize("how", [lambda path: path.write_text(""), os.unlink], ids=[">", "rm"])
def test_a_file_that_is_being_rewritten_keeps_its_value_for_2_s(file, caplog, every, how):
    file.write(9)
    with Rig(PANEL + alert(f'{{ file = "{file.path}", every = {every}, above = 5 }}')) as rig:
        rig.wait(1)
        history = rig.record("panel")
        for _ in range(70):
            how(file.path)
            rig.wait(1.4)
            file.write(9)
            rig.wait(0.6)
        assert all(it["led0"] for it in history) and caplog.messages == []
        how(file.path)
        rig.wait(1.9)
        assert rig.emitted("panel.led0")
        rig.wait(every + 0.3)
        assert not rig.emitted("panel.led0") and len(caplog.messages) == 1


def test_a_start_while_the_file_is_empty_looks_again_soon(file):
    file.write("")
    with Rig(
        PANEL + alert(f'{{ file = "{file.path}", every = "5min", above = 5 }}'), start=False
    ) as rig:
        rig.loop.call_later(0.3, file.write, 9)
        rig.start()
        assert rig.emitted("panel.led0")


def test_a_file_that_was_never_there_is_never_known(file):
    with Rig(PANEL + alert(f"{{ {file.reading}, unknown = false }}")) as rig:
        assert not any(rig.trace("panel.led0", 3)) and lit_after(rig, file, "x") == "1"


def test_a_relative_path_starts_at_the_configs_folder():
    gauge = '[effects.g]\ngauge = { file = "sub/n" }\n'
    with Rig(PANEL + gauge + alert('[{ not = { file = "n", is = "ok" } }]'), start=False) as rig:
        (rig.folder / "sub").mkdir()
        (rig.folder / "sub/n").write_text("100")
        (rig.folder / "n").write_text("FAILED")
        rig.start()
        rig.set("led1", effect="g", then_s=1)
        assert (rig.emitted("panel.led0"), rig.emitted("panel.led1")) == (1, 1)


@pytest.mark.parametrize("below", ["", "/inner"])
@pytest.mark.parametrize("in_fstab", [False, True])
def test_an_unmounted_disk_is_not_read_as_its_parent(
    tmp_path, monkeypatch, caplog, below, in_fstab
):
    """The guest does this with real mounts."""
    (point := tmp_path / "my disk").joinpath("inner").mkdir(parents=True)
    disk, stat = SimpleNamespace(mountpoint=str(point), is_mounted=not in_fstab), os.stat

    def stat_with_disk(path, **options):
        on_disk = disk.is_mounted and path == f"{point}{below}"
        return SimpleNamespace(st_dev=-1) if on_disk else stat(path, **options)

    def disk_usage(path):
        return SimpleNamespace(total=1, percent=99.0 if disk.is_mounted else 10.0)

    row = f"UUID=1 {point}/ ext4 nofail".replace("my ", r"my\040")
    (tmp_path / "fstab").write_text(f"# UUID=0 {point}/inner\n\n{row if in_fstab else ''}\n")
    monkeypatch.setattr(usage, "FSTAB", tmp_path / "fstab")
    monkeypatch.setattr(usage, "os", SimpleNamespace(stat=stat_with_disk, path=os.path))
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: [disk] * disk.is_mounted)
    monkeypatch.setattr(psutil, "disk_usage", disk_usage)
    full = f'{{ usage = "{point}{below}", above = 90 }}'
    text = PANEL + alert(full) + alert(f"{{ not = {full} }}", "room", "led1")
    with Rig(text) as rig:
        for _ in range(4):
            rig.wait(3)
            assert (rig.emitted("panel.led0"), rig.emitted("panel.led1")) == (disk.is_mounted, 0)
            rig.reload(text)
            disk.is_mounted = not disk.is_mounted
    assert caplog.messages == [f"usage {point}{below} is unknown: nothing is mounted on {point}"]


class Topic:
    """Gives messages to the model as its MQTT transport does."""

    def __init__(self, *whens):
        self.text = "[mqtt]\n" + PANEL
        for n, when in enumerate(whens):
            self.text += alert(f'{{ topic = "t", {when} }}', f"a{n}", f"led{n}")

    def lit_after(self, rig, *messages, seconds=0.1):
        found = []
        for it in messages:
            data = it if isinstance(it, bytes) else json.dumps(it).encode()
            rig.run(rig.daemon.model.readings.report, "topic", {"t": data})
            rig.wait(seconds)
            found.append("".join(str(int(rig.emitted(f"panel.led{n}"))) for n in (0, 1)))
        return " ".join(found)


@pytest.fixture
def no_transport(monkeypatch):
    monkeypatch.setattr("ledd.daemon.transports._wanted", lambda config: [])


ERROR, HEATER = {"stats": {"state": "error"}}, {"heater": 200, "stats": {"layer": 2}}


@pytest.mark.parametrize(
    "nothing",
    [{"stats": {"state": None}}, {"stats": None}, {"stats": []}, {"stats": 1}, None, b"", b"?"],
)
def test_a_message_without_the_key_says_nothing_and_null_is_unknown(no_transport, nothing):
    topic = Topic('key = "stats.state", is = "error"', 'key = "stats.state", is = "not error"')
    with Rig(topic.text) as rig:
        messages = HEATER, ERROR, HEATER, {}, nothing, HEATER, {"stats": {"state": "ok"}}, HEATER
        assert topic.lit_after(rig, *messages) == "00 10 10 10 00 00 01 01"


def test_only_a_message_that_gives_the_key_renews_it(no_transport, caplog):
    state = 'key = "stats.state", expire = "1min"'
    topic = Topic(f'{state}, is = "error"', f"{state}, unknown = true")
    with Rig(topic.text) as rig:
        messages = ERROR, ERROR, HEATER, HEATER, HEATER, ERROR
        assert topic.lit_after(rig, *messages, seconds=25) == "10 10 10 01 01 10"
        rig.reload(topic.text)
        rig.wait(34)
        assert rig.emitted("panel.led0")
        rig.wait(1)
        assert not rig.emitted("panel.led0")
    assert "topic t is unknown: no message has given stats.state for 60 s" in caplog.messages


def test_a_reload_keeps_a_key_that_the_last_message_lacks(no_transport):
    topic = Topic('key = "stats.state", is = "ok"')
    with Rig(topic.text) as rig:
        assert topic.lit_after(rig, ERROR, HEATER) == "00 00"
        rig.reload(Topic('key = "stats.state", contains = "err"', 'key = "heater", above = 1').text)
        assert (rig.emitted("panel.led0"), rig.emitted("panel.led1")) == (1, 1)


def test_a_message_is_parsed_once_for_all_its_keys(no_transport, monkeypatch):
    topic, loads, calls = Topic('key = "a", is = 1', 'key = "b.0", above = 1'), json.loads, []
    with Rig(topic.text) as rig:
        monkeypatch.setattr(json, "loads", lambda *a, **k: calls.append(a) or loads(*a, **k))
        assert topic.lit_after(rig, {"a": 1, "b": [2]}) == "11" and len(calls) == 1
