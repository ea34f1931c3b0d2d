"""Reinstalling, removing and purging. These come last, as they take the package away."""

import json
import re
import shutil
from pathlib import Path

import scene
import service
from kernel import CAT9532, LS0, poke, registers
from service import BENCH, CONFIG, busctl
from shell import attempt, run

from tests.support.waiting import until_equal

DEB = "/checks/ledd.deb"
ACCOUNTS = re.compile(r"/etc/(passwd|group|shadow|gshadow)-?")
# The logs and caches of apt, dpkg, systemd and the broker, and the checks' own files.
NOT_OURS = re.compile(
    r"/var/(log|cache|tmp)/.*|/var/lib/(apt|mosquitto)/.*|/var/lib/dpkg/[^/]*-old"
)


def leftovers():
    before, after = json.loads(scene.BEFORE.read_text()), scene.files()
    changed = [path for path in before | after if before.get(path, 0) != after.get(path, 0)]
    return [
        path
        for path in changed
        if not ACCOUNTS.fullmatch(path) and ("ledd" in path or not NOT_OURS.fullmatch(path))
    ]


def test_state_and_config_survive_a_reinstall(bench):
    busctl.command("lights/status", color="#0000ff", brightness=42)
    busctl.command("lights/power", brightness=255)
    pid = service.show("MainPID")
    run("dpkg", "--install", DEB)
    assert service.show("MainPID") not in (pid, "0")
    assert busctl.get("lights/status", "Brightness") == 42

    run("dpkg", "--remove", "ledd")
    assert service.show("ActiveState") == "inactive"
    poke(CAT9532, LS0, 0)
    run("dpkg", "--install", DEB)
    assert service.show("ActiveState") == "active"
    assert CONFIG.read_text() == BENCH
    assert busctl.get("lights/status", "Color") == [0, 0, 255]
    until_equal(lambda: registers(CAT9532, LS0), [0b01])


def test_purge_leaves_only_the_accounts():
    assert service.STATE.exists()
    run("apt-get", "-y", "purge", "ledd")
    assert leftovers() == []
    assert service.show("LoadState") == "not-found"
    assert "ledd" not in run("busctl", "list")
    run("getent", "passwd", "ledd")
    run("getent", "group", "ledd-users", "i2c", "spi", "gpio", "leds")


def test_the_install_script_sets_up_the_same_service_without_the_package():
    # The guest has no network, so the package's Python files stand in for pip's.
    run("dpkg-deb", "--extract", DEB, "/opt/ledd")
    program = Path("/usr/local/bin/ledd")
    library = "/opt/ledd/usr/lib/python3/dist-packages"
    program.write_text(f'#!/bin/sh\nPYTHONPATH={library} exec /opt/ledd/usr/bin/ledd "$@"\n')
    program.chmod(0o755)

    run("/checks/systemd/install")
    service.restart()
    run("/checks/systemd/install")  # as after an upgrade
    assert CONFIG.read_text() == BENCH
    poke(CAT9532, LS0, 0)
    busctl.command("lights/power", brightness=255)
    until_equal(lambda: registers(CAT9532, LS0), [0b01])
    assert attempt("ledd", "set", "power", "off", user="outsider")[0] == 1
    run("systemctl", "reload", "ledd")

    run("/checks/systemd/install", "--remove")
    assert service.show("ActiveState") == "inactive"
    program.unlink()
    for kept in ("/opt/ledd", "/etc/ledd", "/var/lib/ledd"):
        shutil.rmtree(kept)
    assert [path for path in leftovers() if not Path(path).is_dir()] == []
