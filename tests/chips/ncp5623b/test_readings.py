"""The driver where the datasheet can be read in several ways, and after it is killed."""

import itertools

import pytest
from pytest import approx

from ledd.chips.ncp5623b.simulator import Ncp5623bSimulator
from ledd.config.load import load
from ledd.hardware.ports import HardwareError
from ledd.sim.chip import ProtocolViolation
from ledd.sim.notes import SimNote
from tests.chips.cases import each_answer
from tests.support.boards import NCP5623B
from tests.support.rig import Rig

HARDWARE = NCP5623B + 'fade = "hardware"\n'
FULL_MA = 1440 / 62
READINGS = Ncp5623bSimulator.READINGS
each_reading = pytest.mark.parametrize("readings", each_answer(READINGS))


def currents(rig):
    return list(rig.chip("status").emitted().values())


@pytest.mark.parametrize("keeps", READINGS["shutdown keeps"])
@pytest.mark.parametrize("meanwhile", ["nothing", "restart", "kill"])
def test_white_then_off_then_red_is_red_at_once(keeps, meanwhile):
    with Rig(NCP5623B, readings={"shutdown keeps": keeps}) as rig:
        rig.set("status", color="white")
        rig.set("status", state="OFF", then_s=2)
        history = rig.record("status")
        if meanwhile != "nothing":
            rig.kill() if meanwhile == "kill" else rig.stop()
            rig.start()
        rig.set("status", color="red")
        assert currents(rig) == [approx(FULL_MA), 0, 0]
        assert not any(seen["led2"] or seen["led3"] for seen in history)


@pytest.mark.parametrize("then", [{"brightness": 99}, {"brightness": 30, "transition": 2}])
def test_a_ramp_is_disarmed_before_the_next_current(then):
    with Rig(HARDWARE, readings={"the ramp's time stays armed": True}) as rig:
        rig.writes("status")
        rig.set("status", color="red", transition=1, then_s=2)
        rig.set("status", **then, then_s=3)
        sent = [data[0] for data in rig.writes("status") if not 0b010 <= data[0] >> 5 <= 0b100]
        after_ramps = {b for a, b in itertools.pairwise(sent) if a > 0b111_00000}
        assert after_ramps == {0b111_00000}


def test_the_simulator_refuses_a_current_while_armed():
    with Rig(HARDWARE, start=False, readings={"the ramp's time stays armed": True}) as rig:
        chip = rig.chip("status")
        with pytest.raises(ProtocolViolation, match="armed"):
            for command in (0b101_01111, 0b111_00001, 0b001_00101):
                rig.board.sleep(1)
                chip.transfer(bytes([command]))
        chip.violations.clear()
        rig.start()  # on a chip that an earlier program left armed
        rig.set("status", color="red")
        assert currents(rig) == [approx(FULL_MA), 0, 0]


def test_a_ramp_that_passes_its_target_stays_within_the_leds_limit():
    readings = {"a rising ramp passes its target by": 1}
    with Rig(HARDWARE.replace("62000", "36000"), readings=readings) as rig:
        rig.set("status", color="red", transition=1)
        assert rig.writes("status")[-1][0] > 0b111_00000
        rise = rig.trace("status.led1", 1.5)
        assert rise == sorted(rise) and rise[-1] == approx(20)


@each_reading
@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize(("first", "last"), [(1, 255), (255, 1), (255, 0)])
def test_a_start_after_a_kill_in_mid_ramp_shows_no_flash(readings, saved, first, last):
    with Rig(HARDWARE.replace("62000", "48000"), readings=readings) as rig:
        ends = []
        for brightness in (last, first):
            rig.set("status", color="yellow", brightness=brightness)
            ends.append(currents(rig)[0])
        rig.restart()
        rig.set("status", brightness=last, transition=6.5, then_s=2 if saved else 0.1)
        assert rig.writes("status")[-1][0] > 0b111_00000
        rig.kill()
        rig.wait(2)
        at_start = currents(rig)[0]
        rig.start()
        restored = rig.get("lights/status", "Brightness") * rig.get("lights/status", "On")
        assert restored == (last if saved else first)
        wanted = ends[restored != last]
        seen = rig.trace("status.led1", 9, 0.05)
        assert max(seen) <= max(at_start, wanted) + 1e-9
        assert seen[-1] == wanted
        if restored == last > 0:  # then the ramp simply goes on
            assert min(seen) >= min(at_start, wanted)


@each_reading
def test_a_kill_after_the_ramp_was_overridden_keeps_the_budget(readings):
    with Rig(HARDWARE.replace("62000", "39000"), readings=readings) as rig:
        rig.set("status", color="white")
        white = currents(rig)
        rig.restart()
        rig.set("status", color="red", then_s=0.05)
        rig.set("status", brightness=1, transition=6.5, then_s=0.05)
        rig.set("status", color="cyan", brightness=255, then_s=0.05)
        rig.kill()
        rig.start()
        rig.set("status", color="white", brightness=255, then_s=9)
        assert currents(rig) == white


def test_with_no_way_to_leave_a_note_it_fades_in_software(monkeypatch, caplog):
    def refuse(note, text):
        raise HardwareError("cannot write the note")

    monkeypatch.setattr(SimNote, "write", refuse)
    with Rig(HARDWARE) as rig:
        for brightness in (255, 1):
            rig.writes("status")
            rig.set("status", color="red", brightness=brightness, transition=1)
            assert len(set(rig.trace("status.led1", 1))) > 25
            assert all(data[0] < 0b101_00000 for data in rig.writes("status"))
        assert rig.get("chips/status", "Errors") == 0
    assert caplog.text.count("fading in software from now on: cannot write the note") == 1


@pytest.mark.parametrize(
    "text",
    [
        "",
        "{",
        '{"busy_until_s": 1e99, "top": 30, "pwm": null, "levels": null}',
        '{"busy_until_s": NOW, "top": 31, "pwm": null, "levels": null}',
        '{"busy_until_s": NOW, "top": 30, "pwm": [99, 0, 0], "levels": null}',
    ],
)
def test_a_damaged_note_is_ignored(text):
    with Rig(HARDWARE, start=False) as rig:
        rig.board.note("ramp 0x38 on /dev/i2c-1").write(text.replace("NOW", str(rig.now + 5)))
        rig.start()
        rig.set("status", color="red")
        assert currents(rig) == [approx(FULL_MA), 0, 0]
        assert rig.board.note("ramp 0x38 on /dev/i2c-1").read() is None


@pytest.mark.parametrize(
    ("keys", "one_ma", "warns"),
    [
        ("rset_ohms = 36000", 20, True),
        ("rset_ohms = 36000\nmax_current_ma = 20", 20, False),
        ("rset_ohms = 39000", 36.92, False),
        ("rset_ohms = 48000\nmax_current_ma = 17", 15, False),
    ],
)
def test_the_check_gives_the_currents_that_the_driver_does(keys, one_ma, warns):
    with Rig(NCP5623B.replace("rset_ohms = 62000", keys)) as rig:
        config = load(rig.path)
        facts = " ".join(config.chips["status"].facts())
        rig.set("status", color="red")
        assert currents(rig)[0] == approx(one_ma, abs=0.005)
        assert f"full brightness is {one_ma} mA" in facts
        assert any("past the chip's 37 mA" in str(text) for text in config.warnings) == warns
        rig.set("status", color="white")
        assert (f"to {sum(currents(rig)):.1f} mA in all" in facts) == (3 * one_ma > 75)
        assert ("from 3.0 V the chip gives only 55 mA" in facts) == (3 * one_ma > 55)
