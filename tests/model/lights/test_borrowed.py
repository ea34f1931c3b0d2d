"""The effect `kernel`, and what the model does with a light that has it."""

import pytest

from tests.sources.machine import Machine
from tests.support.boards import CAT9532, group
from tests.support.rig import Rig

CAPS = '[chips.caps]\ntype = "kernel"\nled = "*::capslock"\nmode = "brightness"\n'


@pytest.fixture
def rig():
    with Rig(CAPS + CAT9532 + group("both", ["caps", "panel_led0"])) as rig:
        rig.own_trigger = rig.chip("caps").leds[0].trigger
        assert rig.own_trigger != "none"
        yield rig


def handed_back(rig):
    return rig.chip("caps").leds[0].trigger == rig.own_trigger


def state(rig, light="caps"):
    return rig.get(f"lights/{light}", "On"), rig.get(f"lights/{light}", "Effect")


@pytest.mark.parametrize("on_exit", ["keep", "off"])
def test_a_light_that_was_never_set_is_never_written(on_exit):
    with Rig(CAPS, daemon=f'on_exit = "{on_exit}"') as rig:
        assert state(rig) == (True, "kernel")
        rig.reload(CAPS + CAT9532)
        rig.restart()
        rig.wait(20)
        rig.stop()
        assert rig.writes("caps") == [] and not rig.state_file.exists()


def test_off_takes_it_and_on_gives_it_back_across_a_restart(rig):
    rig.set("caps", state="OFF")
    rig.restart()
    assert state(rig) == (False, "kernel") and not handed_back(rig)
    rig.set("caps", state="ON", transition=5)
    assert state(rig) == (True, "kernel") and handed_back(rig)


@pytest.mark.parametrize("keys", [{"brightness": 9}, {"color": "red"}, {"brightness_step": -9}])
def test_a_brightness_or_colour_ends_the_effect(rig, keys):
    rig.set("caps", effect="kernel", **keys)
    assert handed_back(rig)
    rig.set("caps", **keys)
    assert state(rig) == (True, "off") and not handed_back(rig)


def test_an_alert_the_lamp_test_and_a_dimmer_of_0_borrow_it_for_a_time(rig):
    for borrow in (lambda: rig.alert("caps"), lambda: rig.call("daemon", "LampTest")):
        borrow()
        assert not handed_back(rig)
        rig.wait(6)
        assert handed_back(rig)
    for dimmer in (1, 0, 1):
        rig.call("daemon", "Set", {"dimmer": dimmer})
        assert handed_back(rig) == bool(dimmer)


@pytest.mark.parametrize(
    ("when", "on_exit", "stays"),
    [("stopping", "keep", True), ("stopping", "off", False), ("degraded", "keep", False)],
)
def test_only_an_alert_for_stopping_outlasts_ledd(monkeypatch, when, on_exit, stays):
    alert = f'[alerts.a]\nlights = ["caps"]\nwhen = {{ system = "{when}" }}\n'
    with Rig(CAPS + alert, daemon=f'on_exit = "{on_exit}"', start=False) as rig:
        [led], machine = rig.chip("caps").leds, Machine(monkeypatch, "system")
        rig.start()
        machine.set(rig, system=when)
        rig.stop()
        assert (led.trigger, led.brightness) == (("none", 255) if stays else ("kbd-capslock", 0))
        machine.states["system"] = "running"
        rig.start()
        assert led.trigger == "kbd-capslock"


def test_in_a_group_the_other_lights_are_steady(rig):
    rig.set("both", effect="kernel")
    assert [state(rig, id)[1] for id in ("both", "caps", "panel_led0")] == [
        "kernel",
        "kernel",
        "off",
    ]
    assert "kernel" not in rig.get("lights/panel_led0", "Effects")


def test_a_users_own_effect_named_kernel_still_runs_on_other_lights(rig):
    steps = "[effects.kernel]\nsteps = [{ hold = 1 }, { brightness = 0, hold = 1 }]\n"
    rig.reload(CAPS + CAT9532 + steps + group("both", ["caps", "panel_led0"]))
    rig.set("both", effect="kernel")
    assert rig.trace("panel.led0", 2, 1) == [1, 0] and handed_back(rig)
