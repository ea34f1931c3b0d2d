"""`max_current_ma` is a limit on the peak within the PWM, and holds at every instant."""

import random
import re

import pytest
from pytest import approx

from ledd.chips.ncp5623b.settings import Ncp5623bSettings
from ledd.chips.ncp5623b.simulator import Ncp5623bSimulator
from tests.chips.cases import each_answer
from tests.support.boards import NCP5623B
from tests.support.rig import Rig

each_reading = pytest.mark.parametrize("readings", each_answer(Ncp5623bSimulator.READINGS))


def board(ohms=48000, limit=None, fade="software"):
    text = NCP5623B.replace("62000", str(ohms)) + f'fade = "{fade}"\n'
    return text + (f"max_current_ma = {limit}\n" if limit else "")


def step_ma(ohms, step):
    """The datasheet's equation 2."""
    return 0.6 / ohms * 2400 / (31 - min(step, 30)) * 1000 if step else 0


def peak_ma(rig):
    chip = rig.chip("status")
    lit = any(chip.emitted().values())
    return step_ma(chip.settings["rset_ohms"], chip.registers()["ILED"]) if lit else 0


def record_peaks(rig):
    """Return a list that gets the peak after each write."""
    peaks = []
    rig.chip("status").on_change = lambda: peaks.append(peak_ma(rig))
    return peaks


def watch(rig, peaks, seconds):
    """Add the peaks between writes, where a ramp moves."""
    for _ in range(round(seconds / 0.05)):
        rig.wait(0.05)
        peaks.append(peak_ma(rig))


@pytest.mark.parametrize(("limit", "given"), [(18, 15), (29.9, 15), (30, 30), (14.9, 10), (1, 1)])
def test_full_brightness_is_the_highest_step_within_the_limit(limit, given):
    with Rig(board(limit=limit)) as rig:
        rig.set("status", color="red")
        assert (peak_ma(rig), rig.emitted("status.led1")) == approx((given, given))


@each_reading
@pytest.mark.parametrize("seed", range(4))
def test_no_command_ramp_or_loss_of_supply_passes_the_limit(readings, seed):
    chance = random.Random(seed)
    ohms = chance.choice([39000, 48000, 62000])
    limit = round(chance.uniform(2, 23), 1)
    with Rig(board(ohms, limit, "hardware"), readings=readings) as rig:
        peaks = record_peaks(rig)
        rig.set("status", color="red", transition=1)
        assert rig.writes("status")[-1][0] > 0b111_00000
        watch(rig, peaks, 2)
        for _ in range(25):
            command = {"brightness": chance.choice([0, 1, 255, chance.randrange(256)])}
            if chance.random() < 0.3:
                command["color"] = [255, chance.randrange(256), chance.randrange(256)]
            if chance.random() < 0.1:
                rig.chip("status").brown_out()
            rig.set("status", **command, transition=chance.choice([0, 0.5, 1]))
            watch(rig, peaks, chance.choice([0.1, 1.5]))
        assert limit / 2 < max(peaks) <= limit


@each_reading
@pytest.mark.parametrize("how", ["reload", "restart", "kill"])
@pytest.mark.parametrize("before", ["lit", "dark", "rising", "falling"])
def test_a_lowered_limit_holds_from_the_first_writes(readings, how, before):
    with Rig(board(fade="hardware"), readings=readings) as rig:
        rig.set("status", color="red", brightness=1 if before == "rising" else 255, then_s=2)
        brightness = {"lit": 255, "dark": 0, "rising": 255, "falling": 1}[before]
        ramps = before in ("rising", "falling")
        rig.set("status", brightness=brightness, transition=6.5 * ramps, then_s=2)
        lowered = board(limit=1.3, fade="hardware")
        if how == "reload":
            rig.reload(lowered)
        else:
            rig.kill() if how == "kill" else rig.stop()
            rig.write_config(lowered)
            rig.start()
        peaks = record_peaks(rig)
        peaks.append(peak_ma(rig))
        watch(rig, peaks, 1)
        rig.set("status", color="white", brightness=255)
        watch(rig, peaks, 9)
        assert max(peaks) <= 1.3
        assert rig.emitted("status.led1") == approx(30 / 24)


def settings(ohms, limit=None):
    return Ncp5623bSettings(type="ncp5623b", bus=1, rset_ohms=ohms, max_current_ma=limit)


def printed_ma(chip):
    return float(re.match(r"full brightness is (\S+) mA", chip.facts()[0])[1])


def test_the_figure_that_the_check_prints_is_a_limit_that_gives_the_same_step():
    chance = random.Random(1)
    for _ in range(300):
        ohms, step = chance.randrange(39000, 200001), chance.randint(1, 29)
        between = chance.uniform(step_ma(ohms, step), 0.999 * step_ma(ohms, step + 1))
        for limit, given in ((between, step), (step_ma(ohms, step) + 1e-9, step), (None, 30)):
            figure = printed_ma(settings(ohms, limit))
            assert figure == approx(step_ma(ohms, given), rel=5e-4)
            again = settings(ohms, figure)
            assert not list(again.mistakes())
            assert again.solver().solve((1, 0, 0)) == (given, (31, 0, 0))


def test_the_check_says_why_it_gives_less_than_the_limit():
    assert settings(48000, 18).facts() == [
        "full brightness is 15 mA an LED",
        "that is the chip's highest step within max_current_ma",
    ]
    assert settings(80000, 18).facts() == ["full brightness is 18 mA an LED"]


@pytest.mark.parametrize("ohms", [30000, 39000, 48000, 62000, 79000])
def test_the_advice_for_3_volts_keeps_even_the_peak_of_white_within_55_ma(ohms):
    with Rig(board(ohms, 18)) as rig:
        rig.set("status", color="white")
        assert 27 < 3 * peak_ma(rig) <= 55
