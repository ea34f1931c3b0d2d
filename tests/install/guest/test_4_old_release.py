"""From 1.1.0, installed as its manual says. ../run has followed that as far as the end of pip."""

import shutil
from pathlib import Path

import machine
from machine import CHECKOUT, CONFIG, STATE, UNIT, edit, refused, type_in
from shell import attempt, run

ENABLING_LINKS = ("multi-user.target.wants/ledd.service", "dbus-org.ledd.Ledd1.service")
OWN_CONFIG = '[chips.mine]\ntype = "kernel"\nled = "*::numlock"\n'


def is_as_the_user_left_it():
    assert CONFIG.read_text() == OWN_CONFIG
    assert machine.get("/lights/mine", "Light", "On") is True
    assert machine.get("/lights/mine", "Light", "Effect") == "blink"


def test_the_old_release_installs_and_saves_a_state():
    for folder in (CONFIG.parent, STATE.parent):
        shutil.rmtree(folder, ignore_errors=True)
    machine.check_out("/checks/old/checkout")
    run("tar", "-C", "/", "-xf", "/checks/old/opt.tar")
    type_in(Path("/checks/old/lines").read_text())
    assert machine.running_version() == "1.1.0"
    CONFIG.write_text(OWN_CONFIG)
    type_in("sudo systemctl reload ledd")
    machine.wait_for_light("mine")
    type_in("ledd set mine --effect blink")
    is_as_the_user_left_it()


def test_when_the_new_service_does_not_start_the_old_one_is_back_with_its_units(note):
    machine.check_out()
    edit(CHECKOUT / "systemd/ledd.service", "ledd run", "ledd run --no-such-option")
    before = machine.installed()
    output = refused("sudo make install")
    note(output)
    assert "No such option" in output
    assert "the new service did not start" in output
    # The folder stays closed. The links that the removed package left now lead to the unit in use.
    links = {UNIT.parent / name for name in ENABLING_LINKS}
    assert machine.changed_since(before) <= {"/etc/ledd", *map(str, links)}
    assert {link.resolve() for link in links} == {UNIT}
    assert machine.running_version() == "1.1.0"
    assert "/opt/ledd/" in machine.command_line()
    assert "spi" not in machine.show("SupplementaryGroups")
    is_as_the_user_left_it()


def test_the_upgrade_keeps_the_config_and_the_state():
    machine.check_out()
    Path("/opt/ledd/notes.txt").write_text("the user's own")
    output = type_in("sudo make install")
    assert machine.running_version() == machine.VERSION
    assert "/opt/ledd/" not in machine.command_line()
    assert UNIT.read_text() == (CHECKOUT / "systemd/ledd.service").read_text()
    is_as_the_user_left_it()
    assert "sudo ledd alert mine " in output
    assert [path.name for path in Path("/opt/ledd").iterdir()] == ["notes.txt"]


def test_the_old_releases_script_still_takes_its_arguments():
    type_in("sudo systemd/install --remove")
    assert machine.show("LoadState") == "not-found"
    type_in("sudo systemd/install")
    is_as_the_user_left_it()


def test_purging_a_package_that_was_removed_earlier_spares_the_service_the_config_and_the_state():
    attempt("apt-get", "-y", "purge", "ledd")  # it fails for a name that it no longer knows
    assert attempt("dpkg", "--status", "ledd")[0] == 1
    assert CONFIG.read_text() == OWN_CONFIG
    assert STATE.exists()
    assert machine.show("ActiveState") == "active"
    assert run("systemctl", "is-enabled", "ledd") == "enabled"
