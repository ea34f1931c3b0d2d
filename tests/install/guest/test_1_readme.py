"""A newcomer follows the README on a clean machine. A new step there gets a check at the end."""

import shutil
from pathlib import Path

import machine
import pytest
import readme
from machine import CHECKOUT, CONFIG, blinks, refused, type_in
from shell import attempt, run


def test_the_installer_names_what_a_clean_machine_lacks_and_changes_nothing():
    machine.check_out()
    before = machine.installed()
    output = refused("sudo systemd/make-install")  # there is no make yet
    assert output.endswith("Run: sudo apt install python3-venv python3-systemd")
    assert "needs root" in refused("systemd/make-install")
    assert "takes no DESTDIR" in refused("sudo DESTDIR=/tmp/stage systemd/make-install")
    assert machine.installed() == before
    assert attempt("getent", "passwd", "ledd")[0] == 2


@pytest.fixture(scope="module")
def printed(request):
    """Type the README's first block, and return what that prints."""
    machine.check_out()
    # As pyenv's or conda's would be, this is first on the PATH, even sudo's.
    other_python = Path("/usr/local/bin/python3")
    other_python.symlink_to("/bin/false")
    request.addfinalizer(other_python.unlink)
    return type_in(readme.blocks("sh")[0])


def test_the_first_step_gives_a_running_service_with_no_compiler(printed, note):
    note(printed[printed.index("ledd: installing") :])
    assert not any(map(shutil.which, ("cc", "gcc", "clang")))
    assert machine.running_version() == machine.VERSION
    assert machine.show("UnitFileState") == "enabled"
    assert machine.show("NRestarts") == "0"
    assert run("journalctl", "--quiet", "--unit=ledd", "--priority=warning") == ""


def test_the_printed_command_is_the_readmes_and_blinks_an_led(printed):
    command = printed.splitlines()[-1].strip()
    assert command in readme.blocks("sh")[1]
    blinks(command)


def test_after_a_new_login_the_user_needs_no_sudo(printed):
    blinks(printed.splitlines()[-1].strip().removeprefix("sudo "))


def test_the_config_has_the_keyboards_leds(printed):
    tables = [line for line in CONFIG.read_text().splitlines() if line.startswith("[")]
    assert sorted(tables) == ["[chips.capslock]", "[chips.numlock]", "[chips.scrolllock]"]


def test_the_config_is_the_users_to_read_after_a_new_login_and_ledd_says_so(printed):
    assert "Permission denied" in attempt("cat", CONFIG, user="outsider")[1]
    remedy = "use sudo, or join the group ledd-users and log in again"
    for command in ("ledd check", f"ledd demo --config {CONFIG} --seconds 1"):
        assert remedy in refused(command, new_login=False)
    assert "The config is valid." in type_in("ledd check")


def test_the_service_runs_from_where_selinux_expects_programs(printed):
    assert machine.command_line().startswith("/usr/local/libexec/ledd/")


def test_the_checkout_is_as_it_was(printed):
    assert run("find", CHECKOUT, "!", "-user", "user") == ""
    run("diff", "--recursive", "/checks/checkout", CHECKOUT)


def test_the_ring_is_drawn_and_the_service_says_why_the_real_one_is_dark(printed, note):
    """The guest has no SPI, and plain files stand in for its sensor. 60 °C is half the range."""
    before, zone = CONFIG.read_text(), Path("/sys/class/thermal/thermal_zone0")
    run("mount", "-t", "tmpfs", "sensor", zone.parent)
    try:
        zone.mkdir()
        (zone / "type").write_text("cpu-thermal\n")
        (zone / "temp").write_text("60000\n")
        [commands] = readme.blocks("sh", "Show the processor's heat on a ring")
        drawn = type_in(commands, new_login=False)
        assert " ".join(["##"] * 12 + [".."] * 12) in drawn
        assert machine.get("/lights/ring", "Light", "Effect") == "heat"
        why = machine.get("/chips/ring", "Chip", "Why")
        note(why)
        assert "/dev/spidev0.0" in why and why in type_in("ledd status", new_login=False)
    finally:
        run("umount", "--lazy", zone.parent)
        CONFIG.write_text(before)
        run("systemctl", "restart", "ledd")
