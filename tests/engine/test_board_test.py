"""A chip's method Test, on boards that are good and boards that are not."""

import asyncio
import itertools
import random

import pytest

from ledd.chips import chip_types
from ledd.hardware.ports import Line
from ledd.model.api.errors import Unavailable
from tests.support.rig import Rig

BOARD = """
[chips]
panel = { type = "cat9532", bus = 1, reset = "RST" }
keys = { type = "cat3626", bus = 1, enable = "EN", max_current_ma = 3 }
rgb = { type = "ncp5623b", bus = 2, rset_ohms = 62000 }
screen = { type = "ncp5612", cntl = "CNTL", rset_ohms = 12000 }
[chips.beacon]
type = "cat3661"
enable = "BEACON"
rset_ohms = 90000
led_fault = "FLTL"
battery_fault = "FLTB"
[lights]
power = { outputs = ["panel.led0"] }
status = { rgb = ["panel.led4", "panel.led5", "panel.led13"] }
keys = { outputs = ["keys.b1", "keys.c2"] }
backlight = { outputs = ["screen.backlight"] }
[inputs.door]
pin = "panel.led6"
[switches.fan]
pin = "panel.led7"
"""
CHIPS = "panel", "keys", "rgb", "screen", "beacon"
LIGHTS = "power", "status", "keys", "backlight", "rgb", "beacon_led"


def results(rig, chip):
    return {it.check: it for it in rig.call(f"chips/{chip}", "Test")}


def failures(rig, chips=CHIPS):
    found = ((chip, it) for chip in chips for it in results(rig, chip).values())
    return {f"{chip} {it.check}": it.detail for chip, it in found if it.result == "fail"}


def health(rig):
    names = "Faults", "Restores"
    return [[rig.get(f"chips/{chip}", name) for name in names] for chip in rig.daemon.config.chips]


def shown(rig):
    return {chip: rig.chip(chip).emitted() for chip in CHIPS}


def test_what_a_good_board_says():
    with Rig(BOARD) as rig:
        began_s = rig.now
        found = {chip: results(rig, chip).values() for chip in CHIPS}
        assert rig.now - began_s < 10
    words = {"pass": "{}", "unknown": "({})"}
    assert {
        chip: " ".join(words[it.result].format(it.check) for it in checks)
        for chip, checks in found.items()
    } == {
        "panel": "devices answers registers led0 led4 led5 led13 RESET",
        "keys": "devices answers registers EN",
        "rgb": "devices answers (lit)",
        "screen": "devices sent (lit)",
        "beacon": "devices flags LED battery (lit)",
    }
    assert all(it.detail for checks in found.values() for it in checks)


def every_reading():
    """Each chip meets each combination of its own readings, beside the other chips'."""
    types = "cat9532", "cat3626", "ncp5623b", "ncp5612", "cat3661"
    tables = [chip_types.load(name, "simulator").SIMULATOR.READINGS for name in types]
    each = [
        [dict(zip(it, row, strict=True)) for row in itertools.product(*it.values())]
        for it in tables
    ]
    for n in range(max(200, *map(len, each))):
        yield {key: value for rows in each for key, value in rows[n % len(rows)].items()}


@pytest.mark.parametrize("part", range(4))
def test_a_good_board_always_passes_and_counts_nothing(part):
    for seed, readings in list(enumerate(every_reading()))[part::4]:
        chance = random.Random(seed)
        with Rig(BOARD, readings=readings) as rig:
            for light in LIGHTS:
                effect = chance.choice(["off", "blink", "breathe", "heartbeat"])
                state = chance.choice(["ON", "ON", "OFF"])
                rig.set(
                    light, state=state, effect=effect, transition=chance.choice([0, 2]), then_s=0
                )
            rig.wait(chance.random())
            assert failures(rig) == {}, readings
            rig.wait(0.3)
            assert health(rig) == [[(), 0]] * 5, readings


@pytest.mark.parametrize(
    ("miswired", "check", "words"),
    [
        ({"panel": {"address": 0x61}}, "panel answers", "0x60"),
        ({"keys": {"address": 0x67}}, "keys answers", "0x66"),
        ({"rgb": {"address": 0x39}}, "rgb answers", "0x38"),
        ({"keys": {"type": "cat9532"}}, "keys registers", "the part that `type` names"),
        ({"panel": {"type": "pca9685"}}, "panel registers", "the part that `type` names"),
        ({"panel": {"reset": Line("OTHER")}}, "panel RESET", "is RESET really on line RST?"),
        ({"keys": {"enable": Line("OTHER")}}, "keys answers", "also check that EN is on line EN"),
        ({"keys": {"enable": None}}, "keys EN", "is EN really on line EN?"),
    ],
)
@pytest.mark.parametrize("state", ["ON", "OFF"])
def test_a_board_that_is_not_as_its_config_says(miswired, check, words, state):
    with Rig(BOARD, start=False) as rig:
        rig.board.miswired = miswired
        rig.start()
        for light in LIGHTS:
            rig.set(light, state=state)
        found = failures(rig)
        rig.stop()
        for id in miswired:
            rig.chip(id).violations.clear()
    assert list(found) == [check] and words in found[check]


def test_a_cat3661_whose_en_is_on_the_wrong_line_looks_sound_so_en_is_named_as_a_doubt():
    with Rig(BOARD, start=False) as rig:
        rig.board.miswired = {"beacon": {"enable": Line("OTHER")}}
        rig.start()
        assert failures(rig) == {}
        assert "is EN really on line BEACON?" in results(rig, "beacon")["lit"].detail


def test_a_blinker_in_place_of_a_dimmer():
    with Rig(BOARD, start=False) as rig:
        rig.board.miswired = {"panel": {"type": "pca9552"}}
        rig.start()
        found = failures(rig)
    assert list(found) == [f"panel led{n}" for n in (0, 4, 5, 13)]
    assert all("not the part that `type` names" in text for text in found.values())


@pytest.mark.parametrize(
    ("damage", "check", "words"),
    [
        (lambda rig: rig.chip("panel").stick(13), "panel led13", "a short to the supply"),
        (lambda rig: rig.board.pull(Line("FLTB"), False), "beacon flags", "FLTB; a pull-up is"),
        (lambda rig: rig.chip("beacon").break_led(), "beacon LED", "open or shorted"),
        (lambda rig: rig.chip("beacon").set_battery(2.2), "beacon battery", "below its trip point"),
        (lambda rig: rig.chip("beacon").set_battery(1.5), "beacon battery", "too low to light"),
        (lambda rig: rig.board.unplug(2), "rgb devices", "i2c-2 is not there"),
        (lambda rig: rig.board.unplug(Line("CNTL")), "screen devices", "CNTL is not there"),
        (lambda rig: rig.board.unplug(Line("FLTL")), "beacon devices", "FLTL is not there"),
    ],
)
@pytest.mark.parametrize("readings", list(every_reading())[:12], ids=lambda it: "")
def test_damage_is_found_while_all_is_dark(damage, check, words, readings):
    with Rig(BOARD, readings=readings) as rig:
        damage(rig)
        found = failures(rig)
        assert list(found) == [check] and words in found[check]
        assert "devices" in check or health(rig) == [[(), 0]] * 5


def test_it_moves_only_lights_and_keeps_the_limits_and_leaves_all_as_it_was():
    with Rig(BOARD, start=False) as rig:
        rig.chip("panel")._values["LS2"] = 0b01  # the boot loader has turned on led8
        rig.start()
        rig.call("switches/fan", "Set", "ON")
        for light in LIGHTS:
            rig.set(light, brightness=100)
        before, resets = shown(rig), rig.chip("panel").resets
        panel, keys = rig.record("panel"), rig.record("keys")
        assert failures(rig) == {}
        assert results(rig, "panel")["RESET"].result == "unknown"
        assert shown(rig) == before and rig.chip("panel").resets == resets
    moved = {pin for it in panel for pin in it if it[pin] != panel[0][pin]}
    assert moved == {"led0", "led4", "led5", "led13"} and panel[0]["led7"] == panel[0]["led8"] == 1
    assert {pin for it in keys for pin in it if it[pin]} == {"b1", "c2"}
    assert max(ma for it in keys for ma in it.values()) <= 3


def test_each_pin_is_driven_alone():
    with Rig(BOARD) as rig:
        history = rig.record("panel")
        results(rig, "panel")
    lit = {tuple(pin for pin in it if it[pin]) for it in history}
    assert lit == {(), ("led0",), ("led4",), ("led5",), ("led13",)}


def test_chips_that_share_reset_take_turns_and_count_no_repair():
    other = '[chips.other]\ntype = "cat9532"\nbus = 3\nreset = "RST"\n'
    with Rig(BOARD + other, latency_s=0.002) as rig:
        rig.set("other_led3", state="ON")
        rig.set("power", effect="breathe")

        async def both():
            chips = [rig.object(f"chips/{id}") for id in ("panel", "other") * 2]
            return await asyncio.gather(*(chip.test() for chip in chips))

        assert {it.result for checks in rig.run(both) for it in checks} == {"pass"}
        rig.wait(6)
        assert rig.emitted("other.led3") == 1 and health(rig) == [[(), 0]] * 6


@pytest.mark.parametrize("trouble", ["a pin has just gone low", "unplugged", "hung"])
def test_reset_is_not_pulsed_if_that_would_harm_another_chip_on_the_line(trouble):
    other = '[chips.other]\ntype = "cat9532"\nbus = 3\nreset = "RST"\n'
    with Rig(BOARD + other + '[lights.other]\noutputs = ["other.led3"]') as rig:
        rig.set("other", state="ON")
        if trouble == "unplugged":
            rig.board.unplug(3)
        elif trouble == "hung":
            rig.workers["/dev/i2c-3"].held = True
        else:
            rig.chip("other")._values["LS2"] = 0b01
        before = rig.chip("other").emitted()
        found = results(rig, "panel")
        assert {it.check for it in found.values() if it.result != "pass"} == {"RESET"}
        assert found["RESET"].result == "unknown" and rig.chip("other").emitted() == before
        rig.run(rig.workers["/dev/i2c-3"].release)


@pytest.mark.parametrize("chip", ["panel", "keys"])
def test_one_dip_of_the_supply_is_blamed_on_no_pin_and_no_type(chip):
    for moment in range(25):
        with Rig(BOARD) as rig:
            changes, sim = itertools.count(), rig.chip(chip)
            sim.on_change = lambda n=moment, c=changes, s=sim: next(c) == n and s.brown_out()
            assert failures(rig, [chip]) == {}


def test_flags_on_one_wire_cannot_tell_a_dead_battery_from_a_bad_led():
    with Rig(BOARD.replace('led_fault = "FLTL"\nbattery_', "")) as rig:
        rig.chip("beacon").set_battery(1.5)
        found = results(rig, "beacon")
    assert found["LED"].result == "fail" and "the supply is too low" in found["LED"].detail
    assert found["battery"].result == "unknown"


def test_a_pin_that_passes_is_no_longer_stuck_and_the_pulse_is_logged(caplog):
    caplog.set_level("INFO")
    with Rig(BOARD) as rig:
        rig.chip("panel").stick(0)
        rig.set("power", state="ON", then_s=6)
        rig.set("power", state="OFF")
        rig.chip("panel").stick(0, False)
        assert rig.get("chips/panel", "Faults") == ("stuck_output",)
        assert failures(rig) == {} and rig.get("chips/panel", "Faults") == ()
    assert "chip panel: pulsed RESET, on request" in caplog.messages


@pytest.mark.parametrize("chip", ["panel", "keys"])
def test_a_chip_that_vanishes_at_any_moment_fails_and_is_put_right_when_it_returns(chip):
    for moment in itertools.count():
        with Rig(BOARD) as rig:
            rig.call("switches/fan", "Set", "ON")
            rig.set("power", brightness=100)
            rig.set("keys", brightness=100)
            before, changes = shown(rig), itertools.count()
            rig.chip(chip).on_change = lambda n=moment, changes=changes: (
                next(changes) == n and rig.board.unplug(1)
            )
            found = failures(rig, [chip])
            rig.chip(chip).on_change = lambda: None
            rig.board.plug(1)
            rig.wait(6)
            assert shown(rig) == before and health(rig) == [[(), 0]] * 5
        if not found:
            break
        assert list(found) == [f"{chip} devices"]
    assert moment > 8


def test_a_chip_that_hangs_fails_in_bounded_time_and_holds_up_no_other_bus():
    with Rig(BOARD) as rig:
        worker, began_s = rig.workers["/dev/i2c-1"], rig.now
        worker.held = True
        waiting = rig.run(lambda: [asyncio.ensure_future(rig.object("chips/panel").test())])
        assert failures(rig, ["rgb", "screen"]) == {} and rig.now - began_s < 1
        [check] = rig.run(lambda: waiting[0])
        assert check.result == "fail" and "is a line held low?" in check.detail
        assert rig.now - began_s < 5
        rig.run(worker.release)
        rig.wait(1)
        assert rig.chip("panel").resets == 0 and failures(rig) == {}


@pytest.mark.parametrize("then", ["command", "reload", "remove", "stop"])
@pytest.mark.parametrize("after_s", [0, 0.005])
def test_what_comes_during_a_test_follows_it(then, after_s):
    """Each piece of a bus's work takes 10 ms here."""
    with Rig(BOARD, latency_s=0.01) as rig:
        rig.call("switches/fan", "Set", "ON")
        rig.set("power", state="ON")
        rig.set("status", color="red")
        panel, history = rig.chip("panel"), rig.record("panel")
        [test] = rig.run(lambda: [asyncio.ensure_future(rig.object("chips/panel").test())])
        rig.wait(after_s)
        if then == "command":
            rig.set("power", state="OFF", then_s=0.1)
        elif then == "reload":
            rig.reload(BOARD.replace("led0", "led1"))
        elif then == "remove":
            rig.reload("")
        else:
            rig.stop()
        assert "fail" not in {it.result for it in rig.run(lambda: test)}
        lit = {"command": [4], "reload": [1, 4], "remove": [], "stop": [0, 4]}[then]
        assert [n for n in range(16) if panel.emitted()[f"led{n}"]] == [*lit, 7]
        assert all(it["led7"] for it in history)


def test_a_chip_that_has_been_released_refuses():
    with Rig(BOARD) as rig:
        chip = rig.object("chips/panel")
        rig.reload("")
        with pytest.raises(Unavailable, match="being started or released"):
            rig.run(chip.test)


OTHERS = """
[chips]
pin = { type = "gpio", line = "A" }
caps = { type = "kernel", led = "input3::capslock" }
fan = { type = "pwm", pwm = "pwmchip0", channel = 0 }
many = { type = "pca9685", bus = 1 }
ring = { type = "ws2812", spi = "0.0", pixels = 8 }
switched = { type = "apa102", spi = "1.0", pixels = 8, enable = "POWER" }
small = { type = "pca9550", bus = 1 }
"""


def test_the_other_kinds_of_chip():
    with Rig(OTHERS) as rig:
        found = {id: [it[:2] for it in results(rig, id).values()] for id in rig.daemon.config.chips}
        assert rig.writes("caps") == []
    there, answers, lit = ("devices", "pass"), ("answers", "pass"), ("lit", "unknown")
    holds = [there, answers, ("registers", "pass")]
    assert found == {id: [there, lit] for id in ("pin", "caps", "fan")} | {
        "many": [*holds, lit],
        "ring": [there, ("sent", "pass"), lit],
        "switched": [there, ("sent", "unknown"), lit],
        "small": [*holds, ("led0", "pass"), ("led1", "pass")],
    }


@pytest.mark.parametrize(("slow_frames", "expected"), [(3, {}), (99, ["ring sent"])])
def test_a_strip_fails_only_if_frame_after_frame_is_slow(slow_frames, expected):
    """The first frame is the check's, before the test."""
    with Rig(OTHERS) as rig:
        frames, wire = itertools.count(), rig.object("chips/ring").engine._driver._wire
        wire.write = lambda data: rig.loop.pass_time(0.1 * (next(frames) < slow_frames))
        assert list(failures(rig, ["ring"])) == list(expected)


def test_a_line_that_is_too_slow_for_the_ncp5612_fails_even_while_it_is_dark(monkeypatch):
    with Rig(BOARD) as rig:
        monkeypatch.setattr("ledd.chips.ncp5612.swire.LONGEST_LEVEL_NS", 0)
        assert "the line is too slow" in failures(rig)["screen sent"]
        assert health(rig) == [[(), 0]] * 5
