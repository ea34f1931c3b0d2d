import errno
import itertools
import logging

import pytest
from pytest import approx

from ledd.config.load import load
from ledd.daemon.daemon import Daemon
from ledd.hardware.ports import Line
from ledd.model.api.errors import AlreadyRunning, Unavailable
from ledd.sim.board import SimBoard
from tests.support.boards import CAT9532, FIVE_CHIPS, FULL, NCP5623B, group
from tests.support.clock import LoopWorker
from tests.support.rig import Rig

ALL = FIVE_CHIPS + group("all", FULL)
I2C_LIGHTS = ["panel_led0", "keys_a1", "status"]
CHECK_S = 5


def chip_of(light):
    return FULL[light][0].split(".")[0]


def available(rig):
    return [light for light in FULL if rig.get(f"lights/{light}", "Available")]


@pytest.mark.parametrize("light", I2C_LIGHTS)
def test_retried_then_unavailable_alone_then_recovered_with_the_latest_command(light, caplog):
    caplog.set_level(logging.INFO, "ledd.engine")
    (pin, full), chip = FULL[light], chip_of(light)
    with Rig(ALL) as rig:
        rig.chip(chip).fail(errno.EREMOTEIO)
        rig.set(light, state="ON")
        assert rig.emitted(pin) == approx(full)
        assert rig.get(f"chips/{chip}", "Errors") == 1
        assert not any("Available" in changes for _, changes in rig.events)

        rig.chip(chip).fail(errno.EREMOTEIO, times=None)
        rig.set("all", brightness=1, then_s=100)
        assert available(rig) == [other for other in FULL if other != light]
        assert rig.get(f"chips/{chip}", "Faults") == ("unreachable",)
        assert rig.get("lights/all", "Available")
        rig.set("all", brightness=255)
        assert all(rig.emitted(FULL[other][0]) for other in available(rig))

        rig.chip(chip).heal()
        rig.wait(CHECK_S + 0.01)
        assert rig.emitted(pin) == approx(full)
        assert available(rig) == list(FULL) and rig.get(f"chips/{chip}", "Faults") == ()
    started, ended = (it for it in caplog.records if "pulsed RESET" not in it.message)
    assert "Remote I/O error" in started.message and "is over" in ended.message
    assert (chip, "unreachable") == (started.LEDD_CHIP, started.LEDD_FAULT)


def test_probes_back_off_to_the_check_interval_whatever_is_commanded():
    with Rig(NCP5623B) as rig:
        rig.chip("status").fail(errno.ENXIO, times=None)
        rig.set("status", effect="breathe")
        times, errors = [], rig.get("chips/status", "Errors")
        for _ in range(400):
            rig.set("status", state="ON", then_s=0.05)
            if rig.get("chips/status", "Errors") > errors:
                times.append(rig.now)
                errors += 1
        gaps = [b - a for a, b in itertools.pairwise(times)]
        assert gaps == approx([0.25, 0.5, 1, 2, 4, 5, 5], abs=0.06)


@pytest.mark.parametrize("light", FULL)
def test_a_chip_that_lost_power_is_rewritten_within_one_check(light):
    (pin, _), chip = FULL[light], chip_of(light)
    with Rig(ALL) as rig:
        rig.set("all", brightness=150, then_s=1)
        lit = rig.emitted(pin)
        rig.chip(chip).brown_out()
        rig.wait(CHECK_S)
        assert rig.emitted(pin) == lit
        rig.wait(3 * CHECK_S)
        assert rig.get(f"chips/{chip}", "Restores") == (chip in ("panel", "keys"))


@pytest.mark.parametrize("light", I2C_LIGHTS[:2])
@pytest.mark.parametrize("landed", [False, True])
def test_a_failed_write_is_no_loss_of_registers(light, landed):
    with Rig(ALL) as rig:
        rig.set(light, brightness=99)
        rig.chip(chip_of(light)).fail(errno.EIO, landed=landed)
        rig.set(light, brightness=200, then_s=CHECK_S)
        assert rig.get(f"chips/{chip_of(light)}", "Restores") == 0


@pytest.mark.parametrize(
    ("device", "lost"),
    [(1, I2C_LIGHTS), (Line("CNTL"), ["lcd_backlight"]), (Line("FLTB"), ["beacon_led"])],
)
@pytest.mark.parametrize("at_start", [True, False])
def test_what_is_missing_comes_up_when_it_appears(device, lost, at_start):
    with Rig(ALL, start=not at_start) as rig:
        rig.board.unplug(device)
        if at_start:
            rig.start()
        rig.wait(CHECK_S + 0.1)
        rig.set("all", state="ON", then_s=60)
        assert available(rig) == [light for light in FULL if light not in lost]
        rig.board.plug(device)
        rig.wait(CHECK_S + 0.01)
        assert [rig.emitted(pin) for pin, _ in FULL.values()] == approx(
            [x for _, x in FULL.values()]
        )
        assert available(rig) == list(FULL)


def test_a_hung_bus_delays_nothing_else_and_catches_up():
    other = '[chips.other]\ntype = "cat9532"\nbus = 2\n'
    with Rig(ALL + other) as rig:
        rig.workers["/dev/i2c-1"].held = True
        for brightness in (9, 99, 255):
            rig.set("all", brightness=brightness)
            rig.set("other_led0", state="TOGGLE")
        assert rig.emitted("other.led0") and rig.emitted("lcd.backlight") == 31
        rig.wait(3)
        assert available(rig) == ["lcd_backlight", "beacon_led"]
        with pytest.raises(Unavailable, match="has not finished a transfer"):
            rig.call("chips/panel", "Reset")
        rig.reload(ALL.replace("62000", "72000") + other)
        rig.run(rig.workers["/dev/i2c-1"].release)
        rig.wait(CHECK_S)
        assert available(rig) == list(FULL)
        assert rig.emitted("panel.led0") == 1 and rig.emitted("status.led1") == approx(20)
        assert rig.chip("panel").resets == 0


def test_a_hung_bus_cannot_keep_the_daemon_from_stopping_or_saving():
    with Rig(CAT9532) as rig:
        rig.workers["/dev/i2c-1"].held = True
        rig.set("panel_led0", state="ON")
        began = rig.now
        rig.stop()
        assert rig.now - began < 4
        assert b"panel_led0" in rig.state_file.read_bytes()


@pytest.mark.parametrize("light", FULL)
def test_reset_restarts_the_chip_and_brings_the_light_back(light):
    (pin, full), chip = FULL[light], chip_of(light)
    with Rig(ALL) as rig:
        rig.set("all", state="ON")
        history = rig.record(chip)
        rig.call(f"chips/{chip}", "Reset")
        assert not all(any(emitted.values()) for emitted in history)
        assert rig.emitted(pin) == approx(full)
        assert rig.get(f"chips/{chip}", "Restores") == 0


def test_a_reset_that_fails_tells_its_caller():
    with Rig(ALL) as rig:
        rig.chip("status").fail(errno.ENXIO, times=None)
        with pytest.raises(Unavailable, match=r"chip status could not be reset: .*0x38"):
            rig.call("chips/status", "Reset")


def test_a_second_daemon_is_refused_before_any_port_is_used():
    with Rig(ALL) as rig:
        other = SimBoard(rig.loop.time, rig.loop.pass_time, lambda _: LoopWorker(rig.loop))
        other.populate(load(rig.path).wiring())
        with pytest.raises(AlreadyRunning, match="state folder"):
            rig.run(lambda: Daemon(rig.path, load(rig.path), other).start())
        rig.wait(CHECK_S)
        assert not any(chip.transfers for chip in other.chips.values())
