import pytest

from ledd.chips.pwm.simulator import PwmSimulator
from tests.chips.cases import each_answer
from tests.chips.pwm.cases import PWM
from tests.support.rig import Rig

each_reading = pytest.mark.parametrize("readings", each_answer(PwmSimulator.READINGS))


def test_a_fresh_channel_gets_its_period_first_and_stays_enabled_when_dark():
    with Rig(PWM) as rig:
        rig.set("lamp", brightness=128)
        rig.set("lamp", state="OFF")
        # Half of CIE lightness is 18.583% of full light.
        wanted = [b"period=1000000", b"enable=1", b"duty_cycle=185833", b"duty_cycle=0"]
        assert rig.writes("lamp") == wanted


@each_reading
@pytest.mark.parametrize("inverted", ["true", "false"])
def test_it_starts_with_no_flash_and_a_restart_writes_nothing(readings, inverted):
    with Rig(PWM + f"inverted = {inverted}\n", readings=readings, start=False) as rig:
        history = rig.record("lamp")
        rig.start()
        assert {seen["led"] for seen in history} == {0}
        rig.set("lamp", brightness=128)
        rig.writes("lamp")
        rig.restart()
        rig.wait(11)
        assert (rig.writes("lamp"), round(rig.emitted("lamp.led"), 3)) == ([], 0.186)


@pytest.mark.parametrize("hz", [200, 25_000])
def test_a_lit_channel_takes_a_new_frequency(hz):
    with Rig(PWM) as rig:
        rig.set("lamp", state="ON")
        rig.reload(PWM + f"frequency_hz = {hz}\n")
        assert rig.chip("lamp").state[:3] == (1e9 / hz, 1e9 / hz, True)


def test_a_check_repairs_what_another_program_changed():
    with Rig(PWM) as rig:
        rig.set("lamp", state="ON")
        rig.chip("lamp").write("enable", 0)
        rig.wait(6)
        assert (rig.emitted("lamp.led"), rig.get("chips/lamp", "Restores")) == (1, 1)
