"""Channels that the config leaves out, such as a servo's."""

import errno
import itertools
import logging

import pytest
from pytest import approx

from ledd.chips.pca9685.simulator import Pca9685Simulator
from tests.chips.cases import each_answer
from tests.chips.pca9685.cases import PCA9685
from tests.support.boards import lights
from tests.support.rig import Rig

LIGHT = lights("pwm", ["led0"])
FIFTY_HZ = 121  # 25 MHz / (4096 × 50 Hz) − 1
each_reading = pytest.mark.parametrize("readings", each_answer(Pca9685Simulator.READINGS))


def set_channel(chip, channel, on, off):
    for n, value in enumerate([*on.to_bytes(2, "little"), *off.to_bytes(2, "little")]):
        chip.transfer(bytes([6 + 4 * channel + n, value]))


def with_a_servo_and_a_supply(text, mode2=0x04, **options):
    rig = Rig(text, start=False, **options)
    chip = rig.chip("pwm")
    for register, value in ((0xFE, FIFTY_HZ), (1, mode2), (0, 0x01)):
        chip.transfer(bytes([register, value]))
    rig.loop.pass_time(1)
    set_channel(chip, 5, 0, 307)
    set_channel(chip, 14, 4096, 0)
    return rig


def others(chip):
    found = chip.registers()
    return list(chip.emitted().values())[1:], found["MODE2"], found["PRE_SCALE"]


@each_reading
@pytest.mark.parametrize("blocks", [True, False])
@pytest.mark.parametrize(("keys", "mode2"), [("", 0x04), ("inverted = true\n", 0x04), ("", 0x10)])
def test_they_never_move_and_the_light_is_right(readings, blocks, keys, mode2, caplog):
    caplog.set_level(logging.INFO, "ledd.engine")
    text = PCA9685 + keys + LIGHT
    with with_a_servo_and_a_supply(text, mode2, readings=readings, blocks=blocks) as rig:
        chip, seen = rig.chip("pwm"), []
        found = others(chip)
        chip.on_change = lambda: seen.append(others(chip))
        rig.start()
        assert "led5 is not in the config, and stays in use" in caplog.text
        for brightness in (0, 51, 255, 0, 102):
            rig.set("led0", brightness=brightness)
            assert rig.emitted("pwm.led0") == approx(brightness / 255, abs=0.0002)
        rig.call("chips/pwm", "Reset", then_s=6)
        rig.restart()
        rig.stop(machine_stops=True)
        assert seen and all(it == found for it in seen)


@each_reading
def test_a_frequency_that_is_given_is_set_and_they_keep_their_duties(readings):
    with with_a_servo_and_a_supply(
        PCA9685 + "frequency_hz = 200\n" + LIGHT, readings=readings
    ) as rig:
        duties, mode2, _ = others(rig.chip("pwm"))
        rig.start()
        rig.wait(6)
        assert others(rig.chip("pwm")) == (duties, mode2, 0x1E)
        assert rig.get("chips/pwm", "Restores") == 0


def test_with_none_in_use_the_default_frequency_is_set_and_no_pin_goes_high():
    with Rig(PCA9685 + "inverted = true\n" + LIGHT) as rig:
        assert others(rig.chip("pwm")) == ([1] * 15, 0x04, 5)


@each_reading
@pytest.mark.parametrize("landed", [True, False])
def test_they_are_put_back_after_a_loss_of_power_whatever_fails_in_the_repair(readings, landed):
    with with_a_servo_and_a_supply(PCA9685 + LIGHT, readings=readings) as rig:
        chip = rig.chip("pwm")
        found = others(chip)
        rig.start()
        for restores, point in enumerate([*range(16), *range(66, 84)], 1):
            chip.brown_out()
            chip.fail(errno.EREMOTEIO, after=point, landed=landed)
            rig.wait(10)
            assert (others(chip), rig.get("chips/pwm", "Restores")) == (found, restores)


def test_so_they_are_if_the_power_fails_while_they_are_read():
    with with_a_servo_and_a_supply(PCA9685 + LIGHT, blocks=False) as rig:
        chip = rig.chip("pwm")
        found = others(chip)
        rig.start()
        for point in range(0, 68, 3):
            count = itertools.count()
            chip.on_change = lambda: next(count) == point and chip.brown_out()  # noqa: B023
            rig.wait(10)
            assert others(chip) == found, point


def test_what_another_program_does_to_them_stands():
    with with_a_servo_and_a_supply(PCA9685 + LIGHT) as rig:
        chip = rig.chip("pwm")
        rig.start()
        set_channel(chip, 5, 0, 409)
        set_channel(chip, 14, 4096, 4096)
        moved = others(chip)
        rig.set("led0", effect="breathe", then_s=11)
        assert (others(chip), rig.get("chips/pwm", "Restores")) == (moved, 0)


@pytest.mark.parametrize("keys", ["", "inverted = true\n"])
def test_a_light_that_a_reload_removes_goes_dark_and_stays_so(keys):
    with Rig(PCA9685 + keys + lights("pwm", ["led0", "led1"])) as rig:
        rig.set("led1", brightness=99)
        rig.reload(PCA9685 + keys + LIGHT)
        assert rig.emitted("pwm.led1") == 0
        rig.chip("pwm").brown_out()
        rig.wait(5)
        assert rig.emitted("pwm.led1") == 0


def test_with_no_blocks_an_inverted_light_beside_them_shows_no_flash():
    with Rig(PCA9685 + "inverted = true\n" + LIGHT, blocks=False) as rig:
        for ends in itertools.permutations([0, 1, 15, 16, 17, 128, 239, 240, 254, 255], 2):
            rig.set("led0", brightness=ends[0])
            history = rig.record("pwm")
            rig.set("led0", brightness=ends[1])
            assert max(seen["led0"] for seen in history) == approx(max(ends) / 255, abs=0.0002)


def test_a_servo_that_rests_for_a_while_keeps_its_frequency():
    with with_a_servo_and_a_supply(PCA9685 + LIGHT) as rig:
        rig.start()
        rig.chip("pwm").transfer(bytes([0xFD, 0x10]))  # ALL_LED_OFF_H
        rig.wait(11)
        assert rig.chip("pwm").registers()["PRE_SCALE"] == FIFTY_HZ
