"""What the log says of trouble that goes on."""

import errno
import logging
import random

import pytest

from tests.support.boards import CAT3626, CAT9532
from tests.support.rig import Rig

CHECK_S = 5
KERNEL = '[chips.led]\ntype = "kernel"\nled = "ACT"\n'


@pytest.fixture(autouse=True)
def _with_info(caplog):
    caplog.set_level(logging.INFO, "ledd.engine")


def levels(caplog):
    return [record.levelname for record in caplog.records]


def disturb(rig, chip, times, every_s):
    for _ in range(times):
        rig.chip(chip).brown_out()
        rig.wait(every_s)


@pytest.mark.parametrize(
    ("config", "chip", "light"), [(CAT9532, "panel", "panel_led0"), (CAT3626, "keys", "keys_a1")]
)
@pytest.mark.parametrize(("every_s", "infos"), [(CHECK_S, 3), (2 * CHECK_S, 3), (120, 19)])
def test_repairs_that_never_end_get_one_warning(caplog, config, chip, light, every_s, infos):
    with Rig(config) as rig:
        rig.set(light, state="ON")
        disturb(rig, chip, 40, every_s)
        assert rig.get(f"chips/{chip}", "Restores") == 40
        assert levels(caplog) == ["INFO"] * infos + ["WARNING"]
        assert "again and again: another program may be writing" in caplog.messages[-1]
        assert chip == caplog.records[-1].LEDD_CHIP

        caplog.clear()
        rig.wait(11 * every_s)
        disturb(rig, chip, 4, CHECK_S)
        assert levels(caplog) == ["INFO"] * 3 + ["WARNING"]


def test_rare_repairs_are_each_noted_and_never_warned_of(caplog):
    with Rig(CAT9532, daemon="check_interval = 60") as rig:
        rig.set("panel_led0", state="ON")
        disturb(rig, "panel", 25, 2 * 3600)
    assert levels(caplog) == ["INFO"] * 25


def test_a_kernel_led_has_its_own_likely_causes(caplog):
    with Rig(KERNEL) as rig:
        rig.set("led", brightness=255)
        for _ in range(10):
            rig.chip("led").leds[0].write("brightness", "0")
            rig.wait(CHECK_S)
    assert levels(caplog) == ["INFO"] * 3 + ["WARNING"]
    assert "such as the desktop" in caplog.messages[-1]


NO_RESET = CAT9532.replace('reset = "RESET"\n', "")


def test_a_cause_that_returns_is_the_last_in_the_log(caplog):
    with Rig(NO_RESET) as rig:
        for code in (errno.ENXIO, errno.ETIMEDOUT, errno.ENXIO):
            rig.chip("panel").fail(code, times=None)
            rig.wait(60)
            assert caplog.messages[-1].endswith(rig.get("chips/panel", "Why"))
        rig.reload(NO_RESET.replace("cat9532", "pca9532"))
        rig.wait(60)
    assert levels(caplog) == ["WARNING"] * 3


def test_causes_that_take_turns_cannot_fill_the_log(caplog):
    dice = random.Random(1)
    with Rig(NO_RESET) as rig:
        for _ in range(1000):
            rig.chip("panel").fail(dice.choice([errno.ENXIO, errno.ETIMEDOUT]), times=None)
            rig.wait(CHECK_S)
    assert 2 <= len(caplog.records) <= 6
