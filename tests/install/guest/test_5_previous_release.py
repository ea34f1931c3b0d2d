"""From 1.2.0's `make install`, on a machine that gives its buses to dialout."""

from pathlib import Path

import board
import machine
import pytest
from machine import CHECKOUT, CONFIG, edit, refused, type_in
from shell import attempt, run

OLD_ENVIRONMENTS = Path("/usr/local/lib/ledd")
OLD_FILES = "/checks/previous/installed.tar"


def installed_files():
    found = machine.leftovers() - {"/etc/ledd"}
    return {path for path in found if path.startswith(("/etc/", "/usr/"))}


def test_the_previous_release_takes_the_bus_and_shows_the_password():
    machine.start_afresh()
    board.plug_bus("60-gpio.rules")
    assert board.may_open_bus("maker")
    machine.check_out("/checks/previous/checkout")
    type_in("sudo make install")
    board.configure()
    assert not board.may_open_bus("maker")
    assert "outsider" in board.readers()
    run("tar", "-cPf", OLD_FILES, *installed_files())


def test_after_a_failed_upgrade_its_unit_still_reads_the_config():
    machine.check_out()
    edit(CHECKOUT / "systemd/ledd.service", "ledd run", "ledd run --no-such-option")
    before = machine.installed()
    assert "the new service did not start" in refused("sudo make install")
    assert machine.changed_since(before) == {"/etc/ledd"}
    assert machine.command_line().startswith(f"{OLD_ENVIRONMENTS}/")
    board.assert_kept_and_private()
    assert board.service_has_bus()


def test_the_upgrade_moves_the_program_gives_the_bus_back_and_hides_the_password():
    # Undo what the failed upgrade has mended.
    board.plug_bus("60-gpio.rules")
    run("chown", "root:root", CONFIG.parent)
    run("chmod", "755", CONFIG.parent)
    run("gpasswd", "--delete", "ledd", "ledd-users")
    board.restart()
    assert not board.may_open_bus("maker")

    machine.check_out()
    type_in("sudo make install")
    assert machine.command_line().startswith(f"{machine.ENVIRONMENTS}/")
    assert not OLD_ENVIRONMENTS.exists()
    board.assert_bus_is_shared()
    board.assert_kept_and_private()


def test_a_config_that_is_written_anew_is_private_too():
    board.configure()
    board.assert_kept_and_private()


@pytest.mark.parametrize("rule_name", board.RULE_NAMES)
def test_dialout_and_the_service_share_the_bus(rule_name):
    board.plug_bus(rule_name)
    board.restart()
    board.assert_bus_is_shared()
    run("udevadm", "trigger", "--settle", board.node())
    assert board.may_open_bus("maker") and board.may_open_bus("ledd")


@pytest.mark.parametrize(
    ("assignments", "users"),
    [
        ('GROUP="outsider"', {"ledd", "outsider"}),
        ('MODE="0666"', {"ledd", "maker", "outsider"}),
        ('OWNER="maker"', {"ledd", "maker"}),
        ('GROUP="root", MODE="0600"', set()),
    ],
)
def test_any_other_rule_holds_too(assignments, users):
    board.plug_bus("10-gpio.rules", assignments)
    assert set(filter(board.may_open_bus, ("ledd", "maker", "outsider"))) == users


def test_with_no_other_rule_and_no_group_dialout_the_bus_is_the_group_i2cs(request):
    run("groupmod", "--new-name", "serial", "dialout")
    request.addfinalizer(lambda: run("groupmod", "--new-name", "dialout", "serial"))
    board.plug_bus()
    board.restart()
    assert board.service_has_bus()
    assert board.node().group() == "i2c"


@pytest.mark.parametrize(
    ("folder", "file", "readers"),
    [
        ("root:ledd 750", "root:root 644", {"ledd"}),
        ("root:root 711", "root:ledd 640", {"ledd"}),
        ("root:maker 775", "root:root 644", {"ledd", "user", "maker"}),
    ],
)
def test_an_administrators_permissions_are_not_loosened(folder, file, readers):
    for path, permissions in ((CONFIG.parent, folder), (CONFIG, file)):
        owner, mode = permissions.split()
        run("chown", owner, path)
        run("chmod", mode, path)
    type_in("sudo systemd/install")
    assert machine.show("ActiveState") == "active"
    assert board.readers() == readers
    assert "outsider" not in board.readers(board.BACKUP)
    for user in ("user", "maker"):
        may_write = attempt("test", "-w", CONFIG.parent, user=user)[0] == 0
        assert may_write == (f":{user} " in folder)


def test_uninstall_removes_the_previous_release_too():
    type_in("sudo make uninstall")
    run("tar", "-xPf", OLD_FILES)
    run("systemctl", "daemon-reload")
    assert OLD_ENVIRONMENTS in machine.PROGRAM.resolve().parents
    type_in("sudo make uninstall")
    assert installed_files() == set()
