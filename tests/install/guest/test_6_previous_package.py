"""From 1.2.0's package: to this one, and to `make install`."""

import zipfile
from pathlib import Path

import board
import machine
import pytest
from machine import CONFIG, STATE, install_package, type_in
from shell import attempt, run


@pytest.fixture(autouse=True, scope="module")
def libraries():
    """Wheels stand in for the packages that ledd's depends on, so that its service runs."""
    for wheel in Path("/checks/wheels").glob("*.whl"):
        if not wheel.name.startswith(("packaging", "setuptools", "wheel")):
            zipfile.ZipFile(wheel).extractall(machine.LIBRARIES)


def install_previous_package():
    machine.start_afresh()
    board.plug_bus("60-gpio.rules")
    type_in(install_package("/checks/previous/ledd.deb"))
    type_in("sudo gpasswd --add user ledd-users")
    board.configure()
    assert not board.may_open_bus("maker")
    assert "outsider" in board.readers()


def test_the_new_package_gives_the_bus_back_and_hides_the_password():
    install_previous_package()
    type_in(install_package())
    board.assert_bus_is_shared()
    board.assert_kept_and_private()


def test_the_previous_package_still_runs_after_a_downgrade():
    type_in(install_package("/checks/previous/ledd.deb"))
    board.assert_kept_and_private()


def test_after_a_move_to_make_install_a_purge_spares_the_config_and_the_state():
    install_previous_package()
    type_in("sudo dpkg --remove ledd")
    assert "purge" not in type_in("sudo make install")
    attempt("apt-get", "-y", "purge", "ledd")  # it fails for a name that it no longer knows
    assert attempt("dpkg", "--status", "ledd")[0] == 1
    assert "blink" in STATE.read_text()
    assert run("systemctl", "is-enabled", "ledd") == "enabled"
    board.assert_kept_and_private()
    board.assert_bus_is_shared()


def test_after_a_move_back_the_package_runs_and_its_purge_removes_both():
    type_in("sudo make uninstall")
    type_in(install_package())
    assert run("systemctl", "is-enabled", "ledd") == "enabled"
    board.assert_kept_and_private()
    type_in("sudo dpkg --purge ledd")
    assert not CONFIG.exists() and not STATE.exists()
