"""`make install` again, over itself."""

import machine
import pytest
from machine import CHECKOUT, CONFIG, VERSION, edit, refused, type_in

NEXT = f"{VERSION}.1"


@pytest.fixture(autouse=True, scope="module")
def system_pip():
    machine.add_system_pip()


@pytest.fixture(autouse=True)
def next_version():
    machine.check_out()
    edit(CHECKOUT / "ledd/__init__.py", f'"{VERSION}"', f'"{NEXT}"')


def refused_with_no_restart(command="sudo make install"):
    before, pid = machine.installed(), machine.show("MainPID")
    output = refused(command)
    assert machine.installed() == before
    assert (machine.running_version(), machine.show("MainPID")) == (VERSION, pid)
    return output


def test_when_pip_fails_the_old_version_runs_on():
    edit(CHECKOUT / "pyproject.toml", '"setuptools>=', '"not-in-the-wheelhouse", "setuptools>=')
    output = refused_with_no_restart()
    assert "not-in-the-wheelhouse" in output
    assert "ledd: pip failed" in output


def test_after_ctrl_c_the_old_version_runs_on():
    output = refused_with_no_restart("sudo timeout --signal=INT 12 make install")
    assert "installing into" in output
    assert "the one from before stays" in output


def test_when_the_new_version_refuses_the_config_the_old_one_runs_on():
    edit(CHECKOUT / "ledd/chips/chip_types.py", '"kernel": ("kernel",)', '"kernel": ("new",)')
    output = refused_with_no_restart()
    assert "chips.capslock" in output
    assert f"the new version refuses {CONFIG}" in output


def test_an_upgrade_keeps_a_config_with_no_led_and_then_offers_the_demo():
    before = CONFIG.read_text()
    CONFIG.write_text("# No chips.\n")
    output = type_in("sudo make install")
    assert machine.running_version() == NEXT
    assert CONFIG.read_text() == "# No chips.\n"
    assert output.splitlines()[-1].strip() == "ledd demo"
    assert len(list(machine.ENVIRONMENTS.iterdir())) == 1
    CONFIG.write_text(before)
    type_in("sudo systemctl reload ledd")
    machine.wait_for_light("numlock")
