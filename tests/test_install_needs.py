"""What `make install` says of a machine. The machine is a folder, and only the checks run."""

import shutil
import socket
import subprocess
from pathlib import Path

import pytest

SYSTEMD = Path(__file__).parents[1] / "systemd"
DEBIAN = "ID=debian"
FEDORA = "ID=fedora"
ROCKY = 'ID="rocky"\nID_LIKE="rhel centos fedora"'
LEAP = 'ID="opensuse-leap"\nID_LIKE="suse opensuse"'


class Machine:
    """It starts with all that ledd needs, and no compiler."""

    def __init__(self, root):
        self.root = root
        for folder in ("etc", "usr/bin", "run/systemd/system", "run/dbus"):
            (root / folder).mkdir(parents=True)
        for tool in ("awk", "grep", "sed", "tr", "xargs", "echo"):
            (root / "usr/bin" / tool).symlink_to(shutil.which(tool))
        with socket.socket(socket.AF_UNIX) as bus:
            bus.bind("run/dbus/system_bus_socket")
        self.program("systemctl", "echo 'systemd 252 (252.39-1)'; echo +PAM")
        self.program("udevadm")
        self.python()

    def program(self, name, script=""):
        (self.root / "usr/bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.root / "usr/bin" / name).chmod(0o755)

    def python(self, name="python3", fails="nothing"):
        """Add a Python that fails for any code with that in it."""
        self.program(name, f'case "$*" in *{fails}*) exit 1 ;; esac')

    def check(self, release=DEBIAN):
        (self.root / "etc/os-release").write_text(release + "\n")
        script = '. ./service.sh; . ./needs.sh; check_machine "$0"; echo "${python##*/}$extra"'
        return subprocess.run(
            ["/bin/sh", "-euc", script, self.root],
            cwd=SYSTEMD,
            env={"PATH": str(self.root / "usr/bin")},
            capture_output=True,
            text=True,
        )

    def refusal(self, release=DEBIAN):
        done = self.check(release)
        assert done.returncode == 1
        return done.stderr.strip()


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a socket's path must be short
    return Machine(tmp_path)


def test_a_machine_with_everything_needs_no_compiler(machine):
    done = machine.check()
    assert (done.returncode, done.stdout, done.stderr) == (0, "python3\n", "")


@pytest.mark.parametrize(
    ("release", "remedy"),
    [
        (DEBIAN, "apt install python3 python3-venv python3-systemd dbus udev"),
        ('ID=pop\nID_LIKE="ubuntu debian"', "apt install python3 python3-venv python3-systemd"),
        (FEDORA, "dnf install python3 python3-systemd dbus systemd-udev"),
        (ROCKY, "dnf install python3 python3-systemd"),
        ("ID=manjaro\nID_LIKE=arch", "pacman -S python python-systemd dbus systemd"),
        (LEAP, "zypper install python3 python3-systemd dbus-1 udev"),
        ("ID=gentoo", "packages for: python venv systemd-python dbus udev"),
    ],
)
def test_all_that_is_missing_is_named_in_the_distributions_terms(machine, release, remedy):
    for path in ("usr/bin/python3", "usr/bin/udevadm", "run/dbus/system_bus_socket"):
        (machine.root / path).unlink()
    assert remedy in machine.refusal(release)


@pytest.mark.parametrize(
    ("module", "package"), [("ensurepip", "python3-venv"), ("systemd", "python3-systemd")]
)
def test_only_what_is_missing_is_named(machine, module, package):
    machine.python(fails=module)
    assert machine.refusal().endswith(f"sudo apt install {package}")


@pytest.mark.parametrize(
    ("release", "remedy"),
    [
        (ROCKY, "dnf install python3.11 gcc python3.11-devel pkgconf systemd-devel"),
        (LEAP, "zypper install python311 gcc python311-devel pkgconf systemd-devel"),
    ],
)
def test_an_old_python_is_refused(machine, release, remedy):
    machine.python(fails="version_info")
    assert "needs Python 3.11 or later" in machine.refusal(release)
    assert machine.refusal(release).endswith(remedy)


def test_a_newer_python_beside_the_main_one_needs_the_compiler(machine):
    machine.python(fails="version_info")
    machine.python("python3.12", fails="systemd")
    assert machine.refusal(ROCKY).endswith("install gcc python3.12-devel pkgconf systemd-devel")
    machine.program("gcc")
    machine.program("pkg-config")
    assert machine.check(ROCKY).stdout == "python3.12[systemd]\n"


def test_an_old_systemd_is_refused(machine):
    machine.program("systemctl", "echo 'systemd 249 (249.11-0ubuntu3)'")
    assert machine.refusal().endswith("needs systemd 252 or later, and this is 249")


def test_a_machine_where_systemd_does_not_run_is_refused(machine):
    (machine.root / "run/systemd/system").rmdir()
    assert "systemd is not running" in machine.refusal()


@pytest.mark.parametrize("state", ["installed", "unpacked", "half-configured"])
def test_the_debian_package_is_in_the_way(machine, state):
    machine.program("dpkg-query", f"echo {state}")
    assert "sudo apt remove ledd" in machine.refusal()


@pytest.mark.parametrize("state", ["config-files", "not-installed"])
def test_a_removed_package_is_not(machine, state):
    machine.program("dpkg-query", f"echo {state}")
    done = machine.check()
    assert (done.returncode, done.stderr) == (0, "")
