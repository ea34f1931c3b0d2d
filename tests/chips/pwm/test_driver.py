import pytest
from pytest import approx

from ledd.chips.pwm.simulator import PwmSimulator
from ledd.hardware.ports import PwmRefused
from tests.chips.cases import each_answer
from tests.chips.pwm.cases import PWM
from tests.support.rig import Rig

each_reading = pytest.mark.parametrize("readings", each_answer(PwmSimulator.READINGS))
SHARING = "channels share a period"
each_sharing = pytest.mark.parametrize(
    "readings",
    [
        {SHARING: sharing, "the channel starts with the polarity": polarity}
        for sharing in ("while enabled", "while exported")
        for polarity in ("normal", "inversed")
    ],
    ids=str,
)
HALF = 0.18583  # of full light, for half of CIE lightness


def channels(**frequencies_hz):
    table = '[chips.{}]\ntype = "pwm"\npwm = "pwmchip0"\nchannel = {}\nfrequency_hz = {}\n'
    return "".join(table.format(id, "abc".index(id), hz) for id, hz in frequencies_hz.items())


def shown(rig, id):
    """Return the frequency and the level on the pin, and the chip's faults."""
    level = approx(rig.emitted(f"{id}.led"), abs=1e-4)
    return 1e9 / rig.chip(id).state.period_ns, level, rig.get(f"chips/{id}", "Faults")


def keep_channels(rig):
    """From now on, a channel stays on the board when it leaves the config."""
    rig.board.populate = lambda chips: None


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


@pytest.mark.parametrize("hz", [800, 1250])
@pytest.mark.parametrize("inverted", ["true", "false"])
def test_a_new_frequency_shows_no_flash(hz, inverted):
    text = PWM + f"inverted = {inverted}\n"
    with Rig(text) as rig:
        rig.set("lamp", brightness=200)
        history = rig.record("lamp")
        rig.reload(text + f"frequency_hz = {hz}\n")
        assert max(seen["led"] for seen in history) == approx(history[0]["led"], abs=1e-5)


@each_sharing
@pytest.mark.parametrize("hz", [200, 5000])
@pytest.mark.parametrize("how", ["reload", "restart", "kill"])
def test_channels_that_share_a_period_take_a_new_one_together(readings, how, hz, caplog):
    with Rig(channels(a=1000, b=1000, c=1000), readings=readings) as rig:
        rig.set("a", brightness=128)
        rig.set("b", brightness=255, then_s=10)
        histories = [rig.record(id) for id in "abc"]
        if how == "reload":
            rig.reload(channels(a=hz, b=hz, c=hz))
        else:
            rig.stop() if how == "restart" else rig.kill()
            rig.write_config(channels(a=hz, b=hz, c=hz))
            rig.start()
        assert [shown(rig, id) for id in "abc"] == [(hz, HALF, ()), (hz, 1, ()), (hz, 0, ())]
        peaks = [max(seen["led"] for seen in history) for history in histories]
        # The duty must fit the new period first. If it is the dark part, four fifths are then lit.
        least = 0.8 if hz == 5000 and rig.chip("a").state.inversed else HALF
        assert peaks == approx([least, 1, 0], abs=1e-4)
        rig.set("b", state="OFF", then_s=11)
        assert rig.emitted("b.led") == 0
        for id in "abc":
            assert (rig.get(f"chips/{id}", "Errors"), rig.get(f"chips/{id}", "Restores")) == (0, 0)
        assert "timing" not in caplog.text


def test_channels_with_periods_of_their_own_are_not_interrupted():
    with Rig(channels(a=1000, b=1000)) as rig:
        rig.reload(channels(a=5000, b=5000))
        assert b"enable=0" not in rig.writes("a") + rig.writes("b")


@each_sharing
@pytest.mark.parametrize("sibling", [{"b": 1000}, {}], ids=["in the config", "another's"])
def test_a_refused_period_leaves_every_level_right_and_the_sibling_alone(readings, sibling):
    with Rig(channels(a=1000, b=1000), readings=readings) as rig:
        keep_channels(rig)
        rig.set("a", brightness=255)
        rig.writes("b")
        rig.chip("b").export = lambda siblings: pytest.fail("it was unexported")
        rig.reload(channels(a=5000, **sibling))
        assert shown(rig, "a") == (1000, 1, ("timing",))
        assert "same `frequency_hz`" in rig.get("chips/a", "Why")
        for brightness, level in ((128, HALF), (0, 0), (255, 1)):
            rig.set("a", brightness=brightness)
            assert shown(rig, "a") == (1000, level, ("timing",))
        rig.writes("a")
        rig.wait(11)
        assert (rig.writes("a"), rig.writes("b"), rig.chip("b").exported) == ([], [], True)
        assert rig.get("lights/a", "Available") and rig.get("chips/a", "Restores") == 0


@each_sharing
def test_two_channels_keep_their_levels_beside_anothers_and_move_once_it_is_free(readings):
    with Rig(channels(a=1000, b=1000, c=1000), readings=readings) as rig:
        keep_channels(rig)
        rig.set("b", brightness=128)
        rig.writes("b")
        rig.reload(channels(a=5000, b=5000))
        assert [shown(rig, id) for id in "ab"] == [(1000, it, ("timing",)) for it in (0, HALF)]
        assert rig.writes("b").count(b"enable=1") == 1
        rig.chip("c").write("enable", 0)
        rig.chip("c").exported = False
        rig.call("chips/a", "Reset", then_s=6)
        assert [shown(rig, id) for id in "ab"] == [(5000, 0, ()), (5000, HALF, ())]


@each_sharing
@pytest.mark.parametrize("first", [{"a": 5000, "b": 1000}, {"a": 1000, "b": 5000}], ids=str)
def test_the_frequencies_may_change_in_two_reloads(readings, first):
    with Rig(channels(a=1000, b=1000), readings=readings) as rig:
        rig.set("a", brightness=128)
        rig.reload(channels(**first))
        rig.reload(channels(a=5000, b=5000))
        assert [shown(rig, id) for id in "ab"] == [(5000, HALF, ()), (5000, 0, ())]


@each_sharing
def test_a_fresh_channel_whose_period_is_refused_takes_its_siblings(readings):
    with Rig(channels(a=1000, b=5000), readings=readings) as rig:
        rig.set("b", brightness=128)
        assert [shown(rig, id) for id in "ab"] == [(1000, 0, ()), (1000, HALF, ("timing",))]


def test_a_sibling_that_is_missing_stops_no_other():
    with Rig(channels(a=1000, b=1000), readings={SHARING: "while exported"}) as rig:
        keep_channels(rig)
        rig.reload(channels(a=5000, b=5000, c=5000))
        assert [shown(rig, id) for id in "ab"] == [(5000, 0, ())] * 2
        assert not rig.get("chips/c", "Available")


def test_a_fresh_channel_that_takes_no_period_is_unreachable_and_says_why():
    def refuse(*arguments):
        raise PwmRefused("try another `frequency_hz`")

    with Rig(PWM, start=False) as rig:
        rig.chip("lamp").write = refuse
        rig.start()
        rig.wait(1)
        assert "unreachable" in rig.get("chips/lamp", "Faults")
        assert "try another `frequency_hz`" in rig.get("chips/lamp", "Why")
