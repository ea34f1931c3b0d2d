import errno
import itertools
import random

import pytest
from pytest import approx

from ledd.chips.cat9532.parts import PARTS
from ledd.chips.cat9532.registers import Generator, Registers
from ledd.chips.cat9532.settings import Cat9532Settings
from ledd.chips.cat9532.solver import share
from ledd.chips.cat9532.write_order import plan
from ledd.chips.driver import Frame
from ledd.sim.board import SimBoard
from tests.support.boards import CAT9532, group, lightness, lights
from tests.support.rig import Rig

LEDS = [f"led{n}" for n in range(16)]
PANEL = CAT9532 + lights("panel", LEDS) + group("all", LEDS)
QUARTERS = PANEL + "".join(group(f"q{n}", LEDS[4 * n : 4 * n + 4]) for n in range(4))


def selector(rig, n, chip="panel"):
    return rig.chip(chip).registers()[f"LS{n // 4}"] >> 2 * (n % 4) & 0b11


def generator(rig, n):
    """Return the (PSC, PWM) that output n follows."""
    registers, index = rig.chip("panel").registers(), selector(rig, n) - 2
    return registers[f"PSC{index}"], registers[f"PWM{index}"]


@pytest.mark.parametrize("n", range(16))
def test_full_is_selector_01_and_off_is_00(n):
    with Rig(PANEL) as rig:
        rig.set(f"led{n}", state="ON")
        assert [selector(rig, i) for i in range(16)] == [int(i == n) for i in range(16)]
        rig.set(f"led{n}", state="OFF")
        assert selector(rig, n) == 0


@pytest.mark.parametrize(("brightness", "pwm"), [(1, 1), (64, 64), (77, 77), (254, 255)])
def test_duty_is_pwm_over_256_at_152_hz(brightness, pwm):
    with Rig(PANEL) as rig:
        rig.set("led0", brightness=brightness)
        assert generator(rig, 0) == (0, pwm)
        assert rig.emitted("panel.led0") == pwm / 256


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_the_datasheet_example_then_blinks_with_a_silent_bus(order):
    commands = [{"state": "ON"}, {"brightness": 77}, {"effect": "blink", "period": 0.5}]
    with Rig(QUARTERS) as rig:
        for n in order:
            rig.set(f"q{n}", **commands[n])
        assert [selector(rig, n) for n in (*range(4), *range(12, 16))] == [1] * 4 + [0] * 4
        assert {generator(rig, n) for n in range(4, 8)} == {(0x00, 0x4D)}
        assert {generator(rig, n) for n in range(8, 12)} == {(0x4B, 0x80)}
        rig.writes("panel")
        assert set(rig.trace("panel.led8", 1)) == {0, 1}
        rig.wait(60)
        assert rig.writes("panel") == []


def test_sixteen_outputs_to_one_level_is_one_transfer_of_ten_bytes_from_any_state():
    chance = random.Random(1)
    with Rig(PANEL) as rig:
        for _ in range(150):
            for led in chance.sample(LEDS, chance.choice([0, 1, 3, 16])):
                effect = chance.choice(["off", "off", "blink"])
                rig.set(led, brightness=chance.choice([0, 255, 30, 128, 200]), effect=effect)
            before = rig.chip("panel").registers()
            rig.writes("panel")
            level = chance.choice([0, 30, 128, 255, chance.randrange(256)])
            rig.set("all", brightness=level, effect="off", then_s=1e-4)
            writes = rig.writes("panel")
            assert len(writes) == (rig.chip("panel").registers() != before)
            assert all(1 + len(data) <= 10 for data in writes)


def test_two_distinct_levels_are_exact_and_a_third_is_approximate():
    with Rig(PANEL) as rig:
        rig.set("led0", brightness=20)
        rig.set("led1", brightness=100)
        rig.set("led2", brightness=255)
        assert [rig.emitted(f"panel.led{n}") for n in range(3)] == [20 / 256, 100 / 256, 1]
        assert not rig.get("lights/all", "Approximate")
        rig.set("led3", brightness=120)
        flagged = [led for led in LEDS if rig.get(f"lights/{led}", "Approximate")]
        assert flagged == ["led1", "led3"]
        assert ("lights/led1", {"Approximate": True}) in rig.events
        rig.set("led3", state="OFF")
        assert not rig.get("lights/all", "Approximate")


def test_effects_that_need_more_than_two_levels_at_once_are_approximate():
    with Rig(PANEL) as rig:
        rig.set("all", effect="breathe")
        assert not rig.get("lights/all", "Approximate")
        rig.set("led0", period=3)
        assert not rig.get("lights/all", "Approximate")
        rig.set("all", effect="candle")
        assert rig.get("lights/all", "Approximate")


def test_the_allocator_equals_a_search_of_all_pairs_of_duties():
    chance = random.Random(2)
    shown = [lightness(duty / 256) for duty in range(257)]
    for _ in range(15):
        pool = [chance.random() ** chance.choice([0.2, 1, 6]) for _ in range(chance.randint(3, 9))]
        levels = [chance.choice([*pool, 0.0, 1.0]) for _ in range(16)]
        wanted = [lightness(level) for level in levels if level]
        errors = [[min((w - s) ** 2, (w - 100) ** 2) for w in wanted] for s in shown[1:256]]
        least = min(sum(map(min, a, b)) for a, b in itertools.combinations(errors, 2))

        duties = share(levels)
        assert len(set(duties.values()) - {0, 256}) <= 2
        assert all(bool(duties[level]) == bool(level) for level in levels)
        assert sum((lightness(x) - shown[duties[x]]) ** 2 for x in levels) == approx(least)


def test_two_fades_keep_their_generators_even_as_they_cross():
    with Rig(PANEL) as rig:
        rig.set("led0", brightness=10)
        rig.set("led1", brightness=250)
        before = selector(rig, 0), selector(rig, 1)
        rig.set("led0", brightness=250, transition=1, then_s=0)
        rig.set("led1", brightness=10, transition=1.3)
        for _ in range(70):
            rig.wait(0.02)
            assert (selector(rig, 0), selector(rig, 1)) == before


def test_a_running_blink_is_never_restarted_by_its_neighbours():
    chance = random.Random(3)
    for first in ("blink", "dim"):
        with Rig(PANEL) as rig:
            if first == "dim":
                rig.set("led1", brightness=9)
            rig.set("led0", effect="blink")
            index = selector(rig, 0) - 2
            restarts = rig.chip("panel").restarts[index]
            for _ in range(50):
                level = chance.randrange(1, 255)
                for led in LEDS[1:]:
                    rig.run(rig.object(f"lights/{led}").set, {"brightness": 0}, None)
                rig.set(chance.choice(LEDS[1:]), brightness=level)
            assert selector(rig, 0) == index + 2
            assert rig.chip("panel").restarts[index] == restarts


def test_a_blink_falls_back_to_software_and_returns_without_missing_a_beat():
    with Rig(PANEL) as rig:
        began = rig.now
        rig.set("led0", effect="blink", period=1, duty=0.25)

        def watch(seconds):
            for _ in range(round(seconds / 0.05)):
                phase = (rig.now - began) % 1
                assert rig.emitted("panel.led0") == (phase < 0.25), phase
                rig.wait(0.05)

        watch(1.5)
        assert generator(rig, 0) == (151, 64)
        rig.set("led1", brightness=10, then_s=0.05)
        rig.set("led2", brightness=99, then_s=0.05)
        assert selector(rig, 0) < 2
        watch(2)
        rig.set("led2", state="OFF", then_s=0.05)
        watch(2)
        assert generator(rig, 0) == (151, 64)


def test_equal_blinks_share_a_generator_and_a_third_kind_runs_in_software():
    with Rig(PANEL) as rig:
        for led, period in (("led0", 1), ("led1", 1), ("led2", 0.5), ("led3", 0.25)):
            rig.set(led, effect="blink", period=period)
        rig.wait(2)
        assert selector(rig, 0) == selector(rig, 1) >= 2
        assert generator(rig, 2) == (75, 128)
        assert selector(rig, 3) < 2
        assert set(rig.trace("panel.led3", 0.5)) == {0, 1}


@pytest.mark.parametrize(
    ("light", "command", "in_hardware"),
    [
        ("led0", {"period": 1.684}, True),
        ("led0", {"period": 1.7}, False),
        ("led0", {"brightness": 200}, False),
        ("led0", {"sync": True}, False),
        ("all", {}, True),
        ("both", {}, False),
    ],
)
def test_which_blinks_the_chip_may_run(light, command, in_hardware):
    other = '[chips.other]\ntype = "cat9532"\nbus = 2\n' + group("both", ["led0", "other_led0"])
    with Rig(PANEL + other) as rig:
        rig.set(light, effect="blink", **command, then_s=2)
        rig.writes("panel")
        assert len(set(rig.trace("panel.led0", 4))) == 2
        assert (rig.writes("panel") == []) == in_hardware


PINS = (
    CAT9532
    + lights("panel", ["led0"])
    + '[inputs.door]\npin = "panel.led15"\nactive_low = true\n'
    + '[inputs.key]\npin = "panel.led3"\n'
    + '[switches.fan]\npin = "panel.led14"\n'
)


def test_inputs_follow_their_pins():
    with Rig(PINS) as rig:
        for door, key in itertools.product([False, True], repeat=2):
            rig.chip("panel").pull(15, door)
            rig.chip("panel").pull(3, key)
            rig.wait(0.26)
            assert (rig.get("inputs/door", "On"), rig.get("inputs/key", "On")) == (not door, key)
        assert ("inputs/door", {"On": True}) in rig.events


def test_a_switch_sinks_current_and_ignores_the_lamp_test():
    with Rig(PINS) as rig:
        rig.call("daemon", "LampTest")
        assert (selector(rig, 0), selector(rig, 14), selector(rig, 15)) == (1, 0, 0)
        rig.call("switches/fan", "Set", {"state": "toggle"}, then_s=5)
        assert (selector(rig, 0), selector(rig, 14)) == (0, 1)


def test_an_output_that_is_on_and_reads_high_is_stuck_until_seen_to_work():
    with Rig(PANEL) as rig:
        rig.chip("panel").stick(9)
        rig.set("led8", state="ON", then_s=5.1)
        assert rig.get("chips/panel", "Faults") == ()
        rig.set("led9", state="ON", then_s=5.1)
        assert rig.get("chips/panel", "Faults") == ("stuck_output",)
        assert rig.get("chips/panel", "Available")
        rig.set("led9", state="OFF", then_s=5.1)
        assert rig.get("chips/panel", "Faults") == ("stuck_output",)
        rig.chip("panel").stick(9, False)
        rig.set("led9", state="ON", then_s=5.1)
        assert rig.get("chips/panel", "Faults") == ()


def test_reset_is_pulsed_only_on_request_or_to_recover():
    with Rig(PANEL) as rig:
        chip = rig.chip("panel")
        rig.set("led0", state="ON")
        chip.fail(errno.EIO)
        rig.set("led1", state="ON", then_s=20)
        rig.board.unplug(1)
        rig.wait(20)
        rig.board.plug(1)
        rig.wait(5)
        assert chip.resets == 0
        rig.call("chips/panel", "Reset")
        assert chip.resets == 1
        chip.wedge()
        rig.set("led2", state="ON", then_s=1)
        assert chip.resets == 2
        assert chip.registers()["LS0"] == 0b00_01_01_01


def test_a_blinking_colour_never_splits():
    with Rig(CAT9532 + '[lights.x]\nrgb = ["panel.led0", "panel.led1", "panel.led2"]\n') as rig:
        rig.set("x", color="orange", effect="blink", period=0.3, then_s=17)
        for _ in range(30):
            assert bool(rig.emitted("panel.led0")) == bool(rig.emitted("panel.led1"))
            rig.wait(0.02)


def test_a_group_across_chips_takes_its_members_blinks_into_software():
    other = '[chips.other]\ntype = "cat9532"\nbus = 2\n' + group("both", ["led0", "other_led0"])
    with Rig(PANEL + other) as rig:
        rig.set("led0", effect="blink")
        rig.set("both", period=0.3, then_s=1)
        assert selector(rig, 0) < 2


def test_polling_wakes_no_engine_pauses_while_the_chip_is_down_and_ends_with_its_inputs():
    with Rig(PINS, daemon="check_interval = 100") as rig:
        chip, worker = rig.chip("panel"), rig.workers["/dev/i2c-1"]
        told = worker.told
        chip.transfers.clear()
        rig.wait(2.1)
        assert (worker.told, len(chip.transfers)) == (told, 2 * 8)

        chip.fail(errno.ENXIO, times=None)
        rig.wait(0.3)
        assert not rig.get("inputs/door", "Available")
        assert rig.get("chips/panel", "Errors") == 3
        chip.pull(15, False)
        chip.heal()
        rig.wait(0.3)
        assert rig.get("inputs/door", "On")
        chip.pull(15, True)
        rig.wait(0.26)
        assert not rig.get("inputs/door", "On")

        rig.reload(PANEL)
        chip.transfers.clear()
        rig.wait(2)
        assert not chip.transfers


@pytest.mark.parametrize("blocks", [True, False])
def test_no_change_of_three_outputs_passes_above_both_ends(blocks):
    board = SimBoard()
    board.blocks = blocks
    board.populate({"panel": {"type": "cat9532", "bus": 1, "address": 0x60}})
    chip, driver = board.chips["panel"], Cat9532Settings(type="cat9532", bus=1).driver(board, print)
    history = []
    chip.on_change = lambda: history.append([chip.emitted()[f"led{n}"] for n in range(3)])
    states = [s for s in itertools.product([0, 1 / 8, 1 / 4, 1 / 2], repeat=3) if len({*s, 0}) < 4]
    for old, new in itertools.permutations(states, 2):
        for levels in (old, new):
            history.clear()
            driver.draw(Frame(0, [*levels, *[0] * 13], {}))
        assert history[-1] == list(new)
        assert all(
            x <= max(a, b) for seen in history for x, a, b in zip(seen, old, new, strict=True)
        )


def test_outputs_keep_their_generators_when_one_takes_the_others_old_level():
    registers = Registers((Generator(0, 32), Generator(0, 64)), 0b11_10)
    levels = (64 / 256, 128 / 256, *[0] * 14)
    assert plan(PARTS["cat9532"], registers, levels, (), 0).transfers == [(1, [64, 0, 128])]


def test_a_brown_out_in_the_middle_of_a_check_is_no_stuck_output():
    with Rig(PANEL) as rig:
        chip = rig.chip("panel")
        rig.set("led0", state="ON")

        def after_the_read_back():
            chip.on_change = None
            chip.brown_out()

        chip.on_change = after_the_read_back
        rig.wait(5)
        assert (rig.get("chips/panel", "Faults"), rig.get("chips/panel", "Restores")) == ((), 1)
        assert rig.emitted("panel.led0") == 1
