"""`make uninstall`, and the Debian package before and after it."""

from pathlib import Path

import machine
from machine import CONFIG, STATE, refused, type_in
from shell import run


def test_the_package_refuses_to_install_over_it():
    before = machine.installed()
    assert "sudo make uninstall" in refused(machine.install_package())
    assert machine.installed() == before
    assert machine.show("ActiveState") == "active"


def test_uninstall_leaves_only_the_config_and_the_state():
    config = CONFIG.read_text()
    type_in("ledd set numlock off")
    type_in("sudo make uninstall")
    assert machine.leftovers() == {"/etc/ledd", "/var/lib/ledd"}
    assert CONFIG.read_text() == config
    assert "numlock" in STATE.read_text()
    assert machine.show("LoadState") == "not-found"
    assert "ledd" not in run("busctl", "list")
    assert CONFIG.parent.group() == "ledd-users"
    assert type_in(f"cat {CONFIG}") == config.strip()
    type_in("sudo make uninstall")  # with nothing to do


def test_neither_command_touches_the_package():
    type_in(machine.install_package())
    before = machine.installed()
    for command in ("sudo make install", "sudo make uninstall"):
        assert "sudo apt remove ledd" in refused(command)
    assert machine.installed() == before
    # Not purged: the next checks install over what the package leaves.
    type_in("sudo dpkg --remove ledd")
    assert not Path("/usr/bin/ledd").exists()
