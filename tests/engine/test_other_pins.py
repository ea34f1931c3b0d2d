"""A pin that the config does not give to a light is not ledd's to change."""

import errno
import logging

import pytest

from ledd.config.load import load
from ledd.config.toml import ConfigError
from ledd.hardware.ports import Line
from ledd.model.api.errors import Unavailable
from tests.support.boards import CAT9532, lights
from tests.support.pins import LOW, RELEASED, boot_loader_sets, level, levels_from_now
from tests.support.rig import Rig

CHECK_S = 5
ONE_LIGHT = CAT9532 + lights("panel", ["led0"])
SUPPLY = '[switches.supply]\npin = "panel.led14"\n'
SECOND = '[chips.second]\ntype = "cat9532"\nbus = 2\nreset = "RESET"\n'


def booted(text, *pins, **options):
    rig = Rig(text, start=False, **options)
    for pin in pins:
        boot_loader_sets(rig.chip("panel"), pin, LOW)
    return rig


def pulses_logged(caplog):
    return [record.message for record in caplog.records if "pulsed RESET" in record.message]


@pytest.fixture(autouse=True)
def _log_all(caplog):
    caplog.set_level(logging.INFO, "ledd.engine")


@pytest.mark.parametrize("blocks", [True, False])
@pytest.mark.parametrize(
    ("part", "pin"), [("cat9532", 14), ("pca9552", 1), ("pca9551", 7), ("pca9530", 1)]
)
def test_an_unused_pin_stays_low_and_the_log_names_it(part, pin, blocks, caplog):
    text = ONE_LIGHT.replace("cat9532", part)
    with booted(text, pin, blocks=blocks) as rig:
        seen = levels_from_now(rig.chip("panel"), pin)
        rig.start()
        rig.set("led0", effect="breathe", then_s=2 * CHECK_S)
        assert [record.message for record in caplog.records] == [
            f"chip panel: led{pin} is not in the config, and stays low"
        ]
        rig.call("daemon", "LampTest", then_s=4)
        rig.call("daemon", "Set", {"dimmer": 0})
        rig.call("chips/panel", "Reset")
        rig.reload(text.replace("panel", "renamed"))
        rig.restart()
        rig.stop(machine_stops=True)
        assert seen == [LOW]


def test_on_exit_off_leaves_an_unused_pin():
    with booted(ONE_LIGHT, 14, daemon='on_exit = "off"') as rig:
        rig.start()
        rig.stop()
        assert level(rig.chip("panel"), 14) == LOW


@pytest.mark.parametrize("reloaded", [ONE_LIGHT, ONE_LIGHT.replace("= 1", '= "i2c-1"')])
def test_it_is_put_back_after_a_loss_of_power_even_across_a_reload(reloaded):
    with booted(ONE_LIGHT, 14) as rig:
        rig.start()
        seen = levels_from_now(rig.chip("panel"), 14)
        rig.chip("panel").brown_out()
        rig.board.populate = lambda chips: None
        rig.reload(reloaded)
        assert seen == [LOW, RELEASED, LOW]


def test_a_pin_found_on_a_generator_is_released():
    with booted(ONE_LIGHT) as rig:
        boot_loader_sets(rig.chip("panel"), 9, "generator")
        rig.start()
        assert level(rig.chip("panel"), 9) == RELEASED


def test_a_pin_that_another_program_pulls_low_is_not_released():
    with Rig(ONE_LIGHT) as rig:
        boot_loader_sets(rig.chip("panel"), 14, LOW)
        rig.wait(2 * CHECK_S)
        assert level(rig.chip("panel"), 14) == LOW


def test_an_input_is_released_so_that_it_can_be_read():
    with booted(ONE_LIGHT + '[inputs.door]\npin = "panel.led14"\n', 14) as rig:
        rig.start()
        rig.wait(0.3)
        assert rig.get("inputs/door", "On")


def test_correcting_the_type_pulls_no_pin_low():
    """At power-on a PCA9552 holds what a CAT9532 would take for every pin low."""
    right = ONE_LIGHT.replace("cat9532", "pca9552")
    with Rig(right, start=False) as rig:
        rig.board.populate = lambda chips: None
        rig.write_config(ONE_LIGHT)
        rig.start()
        rig.reload(right)
        assert not any(rig.chip("panel").emitted().values())
        assert rig.get("chips/panel", "Faults") == ()


@pytest.mark.parametrize(
    "how", ["reload", "restart", "kill", "reload with the bus down", "reload, spelt anew"]
)
def test_a_light_that_leaves_the_config_goes_dark(how):
    with booted(ONE_LIGHT + lights("panel", ["led1"]), 14) as rig:
        rig.start()
        rig.set("led1", state="ON")
        if how == "reload with the bus down":
            rig.chip("panel").fail(errno.EIO, times=None)
        if how.startswith("reload"):
            rig.board.populate = lambda chips: None
            rig.reload(ONE_LIGHT.replace("= 1", '= "i2c-1"') if "anew" in how else ONE_LIGHT)
        else:
            rig.kill() if how == "kill" else rig.stop()
            rig.write_config(ONE_LIGHT)
            rig.start()
        rig.chip("panel").heal()
        rig.wait(CHECK_S)
        assert [level(rig.chip("panel"), pin) for pin in (1, 14)] == [RELEASED, LOW]


def test_a_pin_that_was_a_dark_light_and_is_then_found_low_stays_low():
    with Rig(CAT9532) as rig:
        rig.stop()
        boot_loader_sets(rig.chip("panel"), 14, LOW)
        rig.write_config(ONE_LIGHT)
        rig.start()
        assert level(rig.chip("panel"), 14) == LOW


@pytest.mark.parametrize("found", [LOW, RELEASED])
def test_a_switch_that_was_never_set_takes_the_level_that_it_finds(found):
    with booted(ONE_LIGHT + SUPPLY, *[14] * (found == LOW)) as rig:
        seen = levels_from_now(rig.chip("panel"), 14)
        rig.start()
        assert (rig.get("switches/supply", "On"), seen) == (found == LOW, [found])
        rig.call("switches/supply", "Set", {"state": "TOGGLE"})
        assert rig.get("switches/supply", "On") == (found != LOW) == (seen[-1] == LOW)


def test_a_switch_that_was_set_off_is_turned_off_after_a_boot():
    with booted(ONE_LIGHT + SUPPLY, 14) as rig:
        rig.start()
        rig.call("switches/supply", "Set", {"state": "OFF"})
        rig.stop()
        boot_loader_sets(rig.chip("panel"), 14, LOW)
        rig.start()
        assert level(rig.chip("panel"), 14) == RELEASED


@pytest.mark.parametrize("rest", ["", ONE_LIGHT], ids=["its chip", "itself"])
def test_a_switch_stays_on_when_a_reload_removes(rest):
    with Rig(ONE_LIGHT + SUPPLY) as rig:
        chip = rig.chip("panel")
        rig.board.populate = lambda chips: None
        rig.set("led0", state="ON")
        rig.call("switches/supply", "Set", {"state": "ON"})
        seen = levels_from_now(chip, 14)
        rig.reload(rest)
        assert (seen, level(chip, 0)) == ([LOW], LOW if rest else RELEASED)


def test_a_lit_light_that_becomes_a_switch_stays_on():
    with Rig(ONE_LIGHT + lights("panel", ["led14"])) as rig:
        rig.set("led14", state="ON")
        seen = levels_from_now(rig.chip("panel"), 14)
        rig.reload(ONE_LIGHT + SUPPLY)
        assert (seen, rig.get("switches/supply", "On")) == ([LOW], True)


@pytest.mark.parametrize("states", [("ON", "OFF"), ("OFF", "ON")])
def test_a_crash_before_a_switch_is_saved_does_not_undo_its_command(states):
    with Rig(ONE_LIGHT + SUPPLY) as rig:
        rig.call("switches/supply", "Set", {"state": states[0]}, then_s=1)
        rig.call("switches/supply", "Set", {"state": states[1]})
        seen = levels_from_now(rig.chip("panel"), 14)
        rig.kill()
        rig.start()
        assert seen == [LOW if states[1] == "ON" else RELEASED]


@pytest.mark.parametrize("outage_s", [0.4, 8])
@pytest.mark.parametrize("switch", ["", SUPPLY, SUPPLY + 'restore = "on"'])
def test_a_failing_bus_gets_no_pulse_while_a_pin_is_low(outage_s, switch):
    with booted(ONE_LIGHT + switch, 14) as rig:
        rig.start()
        chip = rig.chip("panel")
        chip.fail(errno.ETIMEDOUT, times=None)
        rig.set("led0", state="ON", then_s=outage_s)
        chip.heal()
        rig.wait(CHECK_S)
        assert (chip.resets, level(chip, 14), level(chip, 0)) == (0, LOW, LOW)


def test_nor_while_its_unused_pins_have_never_been_read_but_a_user_may_ask(caplog):
    with booted(ONE_LIGHT, 14) as rig:
        rig.chip("panel").wedge()
        rig.start()
        rig.wait(60)
        assert (rig.chip("panel").resets, rig.get("chips/panel", "Available")) == (0, False)
        rig.call("chips/panel", "Reset")
        assert rig.get("chips/panel", "Available")
    assert pulses_logged(caplog) == ["chip panel: pulsed RESET, on request"]


def test_a_reset_of_a_chip_that_does_not_answer_puts_the_pin_back():
    with booted(ONE_LIGHT, 14) as rig:
        rig.start()
        seen = levels_from_now(rig.chip("panel"), 14)
        rig.chip("panel").wedge()
        rig.call("chips/panel", "Reset")
        assert seen == [LOW, RELEASED, LOW]


def test_every_pulse_is_logged_and_those_that_do_not_help_grow_rare(caplog):
    with Rig(ONE_LIGHT + SUPPLY) as rig:
        rig.chip("panel").fail(errno.ENXIO, times=None)
        rig.wait(3600)
        assert 5 < rig.chip("panel").resets == len(pulses_logged(caplog)) < 25
    assert pulses_logged(caplog)[0] == "chip panel: pulsed RESET, as no chip on that line answers"


def test_a_chip_that_fails_does_not_darken_another_on_its_reset_line():
    with Rig(ONE_LIGHT + SECOND) as rig:
        rig.set("second_led0", state="ON")
        seen = levels_from_now(rig.chip("second"), 0)
        rig.chip("panel").wedge()
        rig.wait(60)
        assert (seen, rig.chip("panel").resets) == ([LOW], 0)


@pytest.mark.parametrize("asked", [True, False])
def test_after_a_pulse_every_chip_on_the_line_is_rewritten_at_once(asked):
    with Rig(ONE_LIGHT + SECOND) as rig:
        chips = rig.chip("panel"), rig.chip("second")
        rig.set("led0", state="ON")
        rig.set("second_led0", state="ON")
        if asked:
            rig.call("chips/panel", "Reset", then_s=0)
        else:
            chips[0].wedge()
            rig.wait(30)
            chips[1].wedge()
            while not chips[0].resets:
                rig.wait(0.005)
        rig.wait(0.02)
        assert [(chip.resets, level(chip, 0)) for chip in chips] == [(1, LOW)] * 2
        for id in ("panel", "second"):
            assert (rig.get(f"chips/{id}", "Available"), rig.get(f"chips/{id}", "Restores")) == (
                True,
                0,
            )


def test_a_low_pin_on_one_chip_keeps_the_other_from_pulsing():
    with booted(ONE_LIGHT + SECOND, 14) as rig:
        rig.start()
        rig.call("chips/second", "Reset")
        for id in ("panel", "second"):
            rig.chip(id).fail(errno.ENXIO, times=None)
        rig.wait(60)
        assert rig.chip("panel").resets == 0


def test_a_reset_whose_line_is_missing_says_so():
    with Rig(ONE_LIGHT) as rig:
        rig.board.unplug(Line("RESET"))
        with pytest.raises(Unavailable, match="line RESET is not there"):
            rig.call("chips/panel", "Reset")


@pytest.mark.parametrize(
    ("other", "remedy"),
    [
        (SECOND.replace('"RESET"', '{ line = "RESET", inverted = true }'), "write it alike"),
        ('[chips.keys]\ntype = "cat3626"\nbus = 1\nenable = "RESET"\n', "give each its own"),
    ],
)
def test_only_reset_lines_that_are_written_alike_may_be_shared(tmp_path, other, remedy):
    (path := tmp_path / "ledd.toml").write_text(CAT9532 + other)
    with pytest.raises(ConfigError, match=remedy):
        load(path)


def test_a_stuck_bus_that_reads_zeros_pulls_no_pin_low(monkeypatch):
    with Rig(ONE_LIGHT.replace("cat9532", "pca9552")) as rig:
        with monkeypatch.context() as patch:
            patch.setattr(rig.chip("panel"), "transfer", lambda sent, length=0: bytes(length))
            rig.wait(4 * CHECK_S)
        rig.wait(2 * CHECK_S)
        assert not any(rig.chip("panel").emitted().values())


def test_a_chip_that_left_the_config_with_a_pin_low_keeps_the_other_from_pulsing():
    with booted(ONE_LIGHT + SECOND, 14) as rig:
        rig.start()
        rig.board.populate = lambda chips: None
        rig.reload(SECOND)
        rig.chip("second").fail(errno.ENXIO, times=None)
        rig.wait(60)
        assert rig.chip("panel").resets == 0


def test_a_pin_is_put_back_at_once_though_the_bus_of_the_chip_that_was_reset_is_slow():
    with booted(ONE_LIGHT + SECOND, 14, latency_s=0.001) as rig:
        rig.start()
        rig.chip("second").wedge()
        rig.workers["/dev/i2c-2"]._latency_s = 1
        seen = levels_from_now(rig.chip("panel"), 14)
        reset = rig.loop.create_task(rig.object("chips/second").reset())
        rig.wait(0.02)
        assert seen == [LOW, RELEASED, LOW]
        rig.run(lambda: reset)
