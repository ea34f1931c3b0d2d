import errno

import pytest

from ledd.chips.cat3626.simulator import Cat3626Simulator
from tests.chips.cases import each_answer
from tests.support.boards import CAT3626, group, lightness, lights
from tests.support.rig import Rig

OUTPUTS = ["a1", "a2", "b1", "b2", "c1", "c2"]
KEYS = CAT3626 + lights("keys", OUTPUTS)
NO_ENABLE = KEYS.replace('enable = "EN"\n', "")


def test_table_7():
    with Rig(CAT3626 + "max_current_ma = 32\n" + lights("keys", OUTPUTS)) as rig:
        for code, tenths in enumerate(range(5, 325, 5)):
            rig.set("c2", brightness=round(255 * tenths / 320))
            assert rig.chip("keys").registers()["RegC"] == code
            assert rig.emitted("keys.c2") == tenths / 10


def test_the_20_ma_example_sets_the_current_and_then_the_bits():
    with Rig(NO_ENABLE + group("b", ["b1", "b2"])) as rig:
        rig.writes("keys")
        rig.set("b", state="ON")
        assert rig.writes("keys") == [bytes([1, 0b100111]), bytes([3, 0b001100])]


@pytest.mark.parametrize("n", range(6))
def test_table_6_and_that_code_0_is_lit(n):
    with Rig(NO_ENABLE) as rig:
        rig.set(OUTPUTS[n], brightness=1)
        assert rig.chip("keys").registers() == {"RegA": 0, "RegB": 0, "RegC": 0, "RegEn": 1 << n}
        assert rig.emitted(f"keys.{OUTPUTS[n]}") == 0.5
        rig.set(OUTPUTS[n], state="OFF")
        assert rig.chip("keys").registers()["RegEn"] == 0


def test_a_limit_between_two_steps_rounds_down():
    with Rig(CAT3626 + "max_current_ma = 7.9\n") as rig:
        rig.set("keys_a1", state="ON")
        assert rig.emitted("keys.a1") == 7.5


@pytest.mark.parametrize("text", [KEYS, NO_ENABLE], ids=["enable", "tied high"])
@pytest.mark.parametrize("lit", [[], ["a1"], OUTPUTS])
def test_no_output_comes_on_at_the_current_of_a_higher_limit(text, lit):
    with Rig(text) as rig:
        for output in OUTPUTS:
            rig.set(output, state="ON")
        for output in OUTPUTS:
            rig.set(output, state="ON" if output in lit else "OFF")
        rig.reload(text.replace("bus = 1", "bus = 1\nmax_current_ma = 5.2"))
        history = rig.record("keys")
        for output in OUTPUTS:
            rig.set(output, state="ON")
        assert max(ma for emitted in history for ma in emitted.values()) == 5


@pytest.mark.parametrize(("low", "high"), [(1, 255), (51, 204), (100, 130)])
def test_a_pair_that_disagrees_gets_the_best_compromise(low, high):
    def error(ma):
        return sum((lightness(ma / 20) - lightness(b / 255)) ** 2 for b in (low, high))

    with Rig(KEYS) as rig:
        rig.set("a1", brightness=low)
        rig.set("a2", brightness=high)
        rig.set("b1", brightness=low)
        assert rig.emitted("keys.a1") == min((n / 2 for n in range(1, 41)), key=error)
        assert [o for o in OUTPUTS if rig.get(f"lights/{o}", "Approximate")] == ["a1", "a2"]
        rig.set("a1", state="OFF")
        assert not rig.get("lights/a2", "Approximate")
        assert rig.emitted("keys.a2") == round(40 * high / 255) / 2


def test_the_pump_restarts_once_after_a_fade_down_and_not_after_one_up():
    with Rig(KEYS) as rig:
        rig.set("a1", brightness=10)
        restarts = rig.chip("keys").restarts
        rig.set("a1", brightness=255, transition=2, then_s=20)
        assert rig.chip("keys").restarts == restarts
        rig.writes("keys")
        rig.set("a1", brightness=200, transition=10, then_s=30)
        assert rig.chip("keys").restarts == restarts + 1
        assert rig.writes("keys")[-1] == bytes([3, 1])


def test_it_sleeps_while_dark_and_gets_all_four_registers_on_waking():
    with Rig(KEYS) as rig:
        chip = rig.chip("keys")
        chip.transfers.clear()
        rig.wait(30)
        assert not chip.enabled and not chip.transfers
        assert rig.get("chips/keys", "Available")
        for _ in range(2):
            rig.set("b1", state="ON")
            assert [data[0] for data in rig.writes("keys")] == [0, 1, 2, 3]
            rig.set("b1", state="OFF")
            assert not chip.enabled
            rig.writes("keys")
        assert rig.get("chips/keys", "Restores") == 0


def test_enable_darkens_and_revives_a_chip_that_ignores_the_bus():
    with Rig(KEYS) as rig:
        rig.set("a1", state="ON")
        rig.chip("keys").wedge()
        rig.set("a1", state="OFF", then_s=0.001)
        assert rig.emitted("keys.a1") == 0
        rig.set("a1", state="ON")
        rig.chip("keys").wedge()
        rig.set("b1", state="ON", then_s=1)
        assert (rig.emitted("keys.a1"), rig.emitted("keys.b1")) == (20, 20)


@pytest.mark.parametrize("readings", each_answer(Cat3626Simulator.READINGS))
def test_waking_shows_only_the_new_light_however_en_acts(readings):
    with Rig(KEYS, readings=readings) as rig:
        for lit in ("a1", "b2", "a2"):
            history = rig.record("keys")
            rig.set(lit, brightness=51)
            rig.set(lit, state="OFF")
            assert {item for seen in history for item in seen.items() if item[1]} == {(lit, 4)}
        health = rig.object("chips/keys").read()
        slow = readings["seconds from EN to its first answer"] > 0.001
        assert (health["Errors"], health["Restores"]) == (slow, 0)


def test_a_chip_that_never_answers_after_en_is_unreachable_and_heals():
    with Rig(KEYS) as rig:
        rig.chip("keys").fail(errno.ENXIO, times=None)
        rig.set("a1", state="ON", then_s=1)
        assert rig.get("chips/keys", "Faults") == ("unreachable",)
        rig.chip("keys").heal()
        rig.wait(5)
        assert rig.emitted("keys.a1") == 20
