import itertools
import random
import re

import pytest
from pytest import approx

from ledd.chips.ncp5612 import swire
from ledd.chips.ncp5612.settings import Ncp5612Settings
from ledd.chips.ncp5612.simulator import Ncp5612Simulator
from ledd.config.load import load
from ledd.config.toml import ConfigError
from ledd.hardware.ports import Line
from ledd.sim.timed_line import SimTimedLine
from tests.chips.ncp5612.cases import UART
from tests.support.boards import NCP5612, lights
from tests.support.rig import Rig

LIGHTS = lights("lcd", ["backlight", "icon"])
BACKLIGHT_MA = [1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 19, 22, 25, 28, 31]
ICON_UA = [100, 150, 250, 450]
QUESTIONS = Ncp5612Simulator.READINGS
READINGS = [dict(zip(QUESTIONS, a, strict=True)) for a in itertools.product(*QUESTIONS.values())]


def pulses(rig):
    return rig.chip("lcd").registers()["LED-REG"]


@pytest.mark.parametrize("chip", [NCP5612, UART], ids=["gpio", "uart"])
def test_both_tables(chip):
    with Rig(chip + LIGHTS) as rig:
        for count, ua in enumerate(ICON_UA, 1):
            rig.set("icon", brightness=round(255 * ua / 450))
            assert pulses(rig) == count
            assert rig.chip("lcd").emitted() == {"backlight": 0, "icon": approx(ua / 1000)}
        for count, ma in enumerate(BACKLIGHT_MA, 5):
            rig.set("backlight", brightness=round(255 * ma / 31))
            assert pulses(rig) == count
            assert rig.emitted("lcd.backlight") == ma


def test_the_table_scales_with_rset_and_stops_at_the_limit():
    with Rig(NCP5612.replace("10000", '"20k"') + "max_current_ma = 10\n" + LIGHTS) as rig:
        rig.set("backlight", state="ON")
        assert (pulses(rig), rig.emitted("lcd.backlight")) == (16, 9.5)


def test_the_backlight_wins_over_the_icon():
    with Rig(NCP5612 + LIGHTS) as rig:
        rig.set("icon", state="ON")
        rig.set("backlight", brightness=1)
        assert pulses(rig) == 5
        assert rig.get("lights/icon", "Approximate")
        assert not rig.get("lights/backlight", "Approximate")
        rig.set("backlight", state="OFF")
        assert pulses(rig) == 4
        assert not rig.get("lights/icon", "Approximate")


def test_an_interrupted_frame_is_sent_again_and_counted():
    with Rig(NCP5612 + LIGHTS) as rig:
        rig.chip("lcd").stall(2)
        rig.set("backlight", state="ON")
        assert pulses(rig) == 20
        assert rig.get("chips/lcd", "Errors") == 2
        assert rig.get("chips/lcd", "Faults") == ()


def test_endless_interruptions_are_a_timing_fault_that_leaves_it_dark_and_heals():
    with Rig(NCP5612 + LIGHTS) as rig:
        rig.chip("lcd").stall(None)
        rig.set("backlight", state="ON", then_s=2)
        assert rig.get("chips/lcd", "Faults") == ("timing",)
        assert rig.emitted("lcd.backlight") == 0
        rig.chip("lcd").heal()
        rig.wait(0.3)
        assert (pulses(rig), rig.get("chips/lcd", "Faults")) == (20, ())


def test_the_timing_fault_does_not_flap_with_a_blink():
    with Rig(NCP5612 + LIGHTS) as rig:
        rig.chip("lcd").stall(None)
        rig.set("backlight", effect="blink", then_s=10)
        assert [changes["Faults"] for _, changes in rig.events if "Faults" in changes] == [
            ("timing",)
        ]


@pytest.mark.parametrize("readings", READINGS)
def test_under_any_reading_a_broken_frame_ends_right_and_nothing_passes_the_limit(readings):
    text = NCP5612.replace("10000", '"20k"') + "max_current_ma = 15\n" + LIGHTS
    with Rig(text, readings=readings) as rig:
        history = rig.record("lcd")
        for edge, seconds in itertools.product([1, 2, 36, 37], [80e-6, 250e-6, 5e-3]):
            rig.set("backlight", state="OFF")
            rig.chip("lcd").stall(1, seconds, edge)
            rig.set("backlight", state="ON")
            assert rig.chip("lcd").emitted() == {"backlight": 14, "icon": 0}
        assert max(emitted["backlight"] for emitted in history) == 14


def test_a_limit_that_a_broken_frame_could_pass_on_the_icon_is_refused():
    faint = NCP5612.replace("10000", '"600k"')
    with Rig(faint + "max_current_ma = 0.45\n" + LIGHTS) as rig:
        history = rig.record("lcd")
        rig.chip("lcd").stall(1, 5e-3, edge=8)
        rig.set("backlight", state="ON")
        assert max(emitted["icon"] for emitted in history) == 0.45
        rig.write_config(faint + "max_current_ma = 0.3\n")
        with pytest.raises(ConfigError, match=r"chips.lcd.max_current_ma: .* 0.45 to 0.517 mA"):
            load(rig.path)


@pytest.mark.parametrize("ohms", [10_000, 12_100, 47_000, 600_000])
@pytest.mark.parametrize("share", [None, 0.95])
def test_the_figure_that_the_check_prints_is_a_limit_that_gives_the_same_step(ohms, share):
    def settings(limit):
        return Ncp5612Settings(type="ncp5612", uart="a", rset_ohms=ohms, max_current_ma=limit)

    [fact] = settings(share and share * 310_000 / ohms).facts()
    figure = float(re.search(r"(\S+) mA", fact)[1])
    assert figure == approx((28 if share else 31) * 10_000 / ohms, abs=0.0005)
    assert (list(settings(figure).mistakes()), settings(figure).facts()) == ([], [fact])


def test_on_a_busy_machine_checks_leave_a_steady_light_alone_for_nine_minutes():
    with Rig(NCP5612 + LIGHTS) as rig:
        rig.set("backlight", state="ON")
        history = rig.record("lcd")
        rig.chip("lcd").stall(None)
        rig.wait(540)
        assert history == [{"backlight": 31, "icon": 0}]
        assert (rig.get("chips/lcd", "Errors"), rig.get("chips/lcd", "Faults")) == (0, ())


@pytest.fixture
def busy(monkeypatch):
    monkeypatch.setattr(SimTimedLine, "is_quiet", lambda self: False)


@pytest.mark.parametrize("interval", [5, 400, 86400])
@pytest.mark.parametrize("chip", [NCP5612, UART], ids=["gpio", "uart"])
def test_a_chip_that_lost_its_supply_has_its_level_within_ten_minutes(busy, chip, interval):
    with Rig(chip + LIGHTS, daemon=f"check_interval = {interval}") as rig:
        rig.set("backlight", state="ON")
        for _ in range(3):
            rig.chip("lcd").brown_out()
            rig.chip("lcd").stall(2)
            rig.wait(600)
            assert pulses(rig) == 20


def test_a_dark_chip_gets_no_frame(busy):
    with Rig(NCP5612 + LIGHTS) as rig:
        rig.set("backlight", state="ON")
        rig.set("backlight", state="OFF")
        history = rig.record("lcd")
        rig.wait(1300)
        assert history == [{"backlight": 0, "icon": 0}]


def test_it_has_its_level_within_ten_minutes_after_the_frame_of_a_check_broke(monkeypatch):
    monkeypatch.setattr(SimTimedLine, "is_quiet", lambda self: True)
    with Rig(NCP5612 + LIGHTS) as rig:
        rig.set("backlight", state="ON")
        rig.chip("lcd").stall(1)
        rig.wait(6)
        assert rig.get("chips/lcd", "Errors") == 1
        for within_s in (600, 5.1):  # a frame that is whole lets checks send again
            rig.chip("lcd").brown_out()
            rig.wait(within_s)
            assert pulses(rig) == 20


@pytest.mark.parametrize("seed", range(6))
def test_no_series_of_restarts_and_reloads_puts_off_the_next_frame(busy, seed):
    chance = random.Random(seed)
    with Rig(NCP5612 + LIGHTS) as rig:
        rig.set("backlight", state="ON", then_s=chance.uniform(10, 700))
        rig.chip("lcd").brown_out()
        limit_s = rig.now + 600
        while rig.now < limit_s - 150:
            rig.wait(chance.uniform(1, 140))
            if chance.random() < 0.3:
                rig.reload(NCP5612 + chance.choice(["", "max_current_ma = 31\n"]) + LIGHTS)
            else:
                chance.choice([rig.stop, rig.kill])()
                rig.start()
        rig.wait(limit_s - rig.now)
        assert pulses(rig) == 20


def test_a_restart_after_an_hour_of_checks_still_sends_no_frame():
    with Rig(NCP5612 + LIGHTS, daemon="check_interval = 60") as rig:
        rig.set("backlight", state="ON", then_s=3600)
        history = rig.record("lcd")
        rig.chip("lcd").stall(None)
        rig.restart()
        rig.wait(400)
        assert history == [{"backlight": 31, "icon": 0}]


@pytest.mark.parametrize("text", ["20", "20 soon", "20 nan", "20 inf", "20 1e99"])
def test_an_old_or_damaged_note_does_not_put_it_off(busy, text):
    with Rig(NCP5612 + LIGHTS) as rig:
        rig.set("backlight", state="ON")
        rig.stop()
        note = rig.board.note("ncp5612 line CNTL 10000")
        assert note.read()
        note.write(text)
        rig.chip("lcd").brown_out()
        rig.start()
        rig.wait(600)
        assert pulses(rig) == 20


def test_if_it_only_looked_quiet_checks_break_one_frame_in_ten_minutes(monkeypatch):
    monkeypatch.setattr(SimTimedLine, "is_quiet", lambda self: True)
    with Rig(NCP5612 + LIGHTS, daemon="check_interval = 60") as rig:
        rig.set("backlight", state="ON")
        for _ in range(25):
            rig.chip("lcd").stall(1)
            rig.wait(60)
        assert (rig.get("chips/lcd", "Errors"), pulses(rig)) == (3, 20)


@pytest.mark.parametrize("chip", [NCP5612, UART], ids=["gpio", "uart"])
def test_on_a_quiet_machine_a_check_repairs_a_brown_out(chip):
    with Rig(chip + LIGHTS) as rig:
        rig.set("backlight", state="ON", then_s=10)
        rig.chip("lcd").brown_out()
        rig.wait(5.1)
        assert pulses(rig) == 20


@pytest.mark.parametrize("end", [Rig.stop, Rig.kill])
def test_a_restart_sends_no_frame_to_a_chip_that_has_its_level(end):
    with Rig(NCP5612 + LIGHTS) as rig:
        rig.set("backlight", state="ON", then_s=20)
        history = rig.record("lcd")
        rig.chip("lcd").stall(None)
        end(rig)
        rig.start()
        rig.wait(20)
        assert history == [{"backlight": 31, "icon": 0}]


def test_a_restart_sends_a_frame_if_the_level_changed_just_before_a_kill():
    with Rig(NCP5612 + LIGHTS) as rig:
        rig.set("backlight", state="ON", then_s=20)
        rig.alert("backlight", brightness=1)
        rig.kill()
        assert pulses(rig) == 5
        rig.start()
        assert pulses(rig) == 20


def test_a_restart_sends_a_frame_if_the_line_fell_meanwhile():
    with Rig(NCP5612 + LIGHTS) as rig:
        rig.set("backlight", state="ON")
        rig.stop()
        wire = swire.on_line(rig.board, Line("CNTL"))
        wire.off()
        wire.close()
        rig.start()
        assert pulses(rig) == 20


def test_a_uart_that_ignores_a_break_is_a_fault_and_off_is_its_least_light(monkeypatch, caplog):
    monkeypatch.setattr(SimTimedLine, "has_break", False)
    with Rig(UART + LIGHTS) as rig:
        assert rig.get("chips/lcd", "Faults") == ("stuck_output",)
        rig.set("backlight", state="ON")
        assert pulses(rig) == 20
        rig.set("backlight", state="OFF", then_s=20)
        assert (pulses(rig), rig.get("chips/lcd", "Faults")) == (1, ("stuck_output",))
    assert caplog.text.count("ignores a break, so off leaves the icon lit; use another UART") == 1
