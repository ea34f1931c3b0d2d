"""The guest as its user has it: a checkout, a shell with sudo, and what is installed."""

import json
import runpy
import shutil
import sysconfig
import zipfile
from pathlib import Path

from keyboard import caps_lock_leds
from shell import as_user, attempt, run

from tests.support.waiting import until, until_equal

CHECKOUT = Path("/home/user/my ledd")
CONFIG = Path("/etc/ledd/ledd.toml")
STATE = Path("/var/lib/ledd/state.json")
PROGRAM = Path("/usr/local/bin/ledd")
ENVIRONMENTS = Path("/usr/local/libexec/ledd")
LIBRARIES = Path(sysconfig.get_path("purelib"))
UNIT = Path("/etc/systemd/system/ledd.service")
VERSION = runpy.run_path("/checks/checkout/ledd/__init__.py")["__version__"]


def check_out(source="/checks/checkout"):
    """Give the user a fresh checkout, which nobody else may read."""
    shutil.rmtree(CHECKOUT, ignore_errors=True)
    run("cp", "-r", source, CHECKOUT)
    run("chmod", "-R", "go=", CHECKOUT)
    run("chown", "-R", "user:", CHECKOUT)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def attempt_typing(commands, new_login=True):
    """Run these in the checkout, as a user with a strict umask who answers yes to apt.

    Without a new login, the user lacks the groups that the installer has given.
    """
    user = as_user("user")
    if not new_login:
        user[user.index("--init-groups")] = "--clear-groups"
    script = f"umask 077; cd '{CHECKOUT}'; echo y | (\n{commands}\n)"
    return attempt(*user, "bash", "-e", "-o", "pipefail", "-c", script)


def type_in(commands, new_login=True):
    """`attempt_typing`, for commands that must succeed."""
    status, output = attempt_typing(commands, new_login)
    assert status == 0, f"{commands!r} exited with {status}: {output}"
    return output


def refused(commands, new_login=True):
    """`attempt_typing`, for commands that must fail."""
    status, output = attempt_typing(commands, new_login)
    assert status != 0, output
    return output


def install_package(path="/checks/ledd.deb"):
    """Return the command. The guest lacks the packages that it depends on."""
    return f"sudo dpkg --install --force-depends --force-confold {path}"


def add_system_pip():
    """From here on the system has a pip, which compiles no byte code. That halves an install."""
    if not (LIBRARIES / "pip").exists():
        [wheel] = Path("/usr/share/python-wheels").glob("pip-*.whl")
        zipfile.ZipFile(wheel).extractall(LIBRARIES)
        edit(Path("/etc/pip.conf"), "[global]\n", "[global]\ncompile = no\n")


def start_afresh():
    """Leave the machine with what the installer needs, and with nothing of ledd's."""
    run("dpkg", "--purge", "ledd")
    if not shutil.which("make"):
        run("apt-get", "-y", "install", "make", "python3-venv", "python3-systemd")
    add_system_pip()
    check_out()
    type_in("sudo make uninstall")
    run("rm", "-rf", CONFIG.parent, STATE.parent)
    attempt("userdel", "ledd")
    attempt("groupdel", "ledd-users")


def show(name):
    return run("systemctl", "show", "--value", f"--property={name}", "ledd")


def get(path, interface, name):
    """Read a property of the running service."""
    where = ("org.ledd.Ledd1", f"/org/ledd/Ledd1{path}", f"org.ledd.Ledd1.{interface}")
    return json.loads(run("busctl", "--json=short", "get-property", *where, name))["data"]


def wait_for_light(id):
    """A reload takes effect a moment after `systemctl reload` returns."""
    until(lambda: f"/lights/{id}" in run("busctl", "tree", "--list", "org.ledd.Ledd1"))


def running_version():
    assert show("ActiveState") == "active"
    return get("", "Daemon", "Version")


def listing(*folders, depth=99):
    """Return a line for each path there, with its owner, mode, and a file's hash or link's end."""
    find = ("find", *folders, "-maxdepth", depth)
    lines = run(*find, "-printf", r"%p %u %m %l\n", "-type", "f", "-exec", "md5sum", "{}", "+")
    return set(lines.splitlines())


def installed():
    """Return the `listing` of all that an install may touch, but the accounts and the state."""
    etc = (f"/etc/{name}" for name in ("systemd", "udev", "dbus-1", "sysusers.d", "ledd"))
    scraps = (*Path("/tmp").glob("tmp*"), *Path("/tmp").glob("pip*"), *Path("/root").iterdir())
    environments = ENVIRONMENTS.parent.glob("ledd*")
    return (
        listing(*(path for path in etc if Path(path).exists()), "/usr/local/share")
        | listing("/usr/local/lib", "/opt", depth=2)
        | listing("/usr/local/bin", *environments, depth=1)
        | set(map(str, scraps))
    )


def changed_since(before):
    """Return each path for which `installed` now differs."""
    return {line.split()[0] for line in before ^ installed()}


def blinks(command):
    """Type a command, and see that Caps Lock blinks, and afterwards is the keyboard's again."""
    [led] = caps_lock_leds()
    assert led.state() == ("kbd-capslock", 0)
    type_in(command)
    for level in (1, 0, 1):
        until_equal(led.state, ("timer", level))
    until_equal(led.state, ("kbd-capslock", 0))


def leftovers():
    """Return each path that is named for ledd, but not what lies below one."""
    folders = ("/etc", "/opt", "/run", "/usr/local", "/var/lib")
    return set(run("find", *folders, "-iname", "*ledd*", "-prune", "-print").splitlines())


def command_line():
    """Return the running service's, which names its environment."""
    return Path("/proc", show("MainPID"), "cmdline").read_text()
