"""A board with a password in its config, and an I2C bus that is not ledd's alone."""

from pathlib import Path

import machine
from machine import CONFIG, type_in
from shell import attempt, run

from tests.support.waiting import until

OWN_CONFIG = """\
[chips.panel]
type = "cat9532"
bus = "SMBus stub driver"
address = 0x60

[chips.mine]
type = "kernel"
led = "*::numlock"

[mqtt]
host = "localhost"
username = "ledd"
password = "correct horse"
"""
BACKUP = CONFIG.with_name("ledd.toml~")
# As Ubuntu for the Pi names its rule: in 26.04, and in 24.04.
RULE_NAMES = ("60-gpio.rules", "99-gpio.rules")
DIALOUT = 'GROUP="dialout", MODE="0660"'

_RULES = Path("/run/udev/rules.d")


def plug_bus(rule_name=None, assignments=DIALOUT):
    """Make the bus's node anew, as a boot does, under another package's rule or under none."""
    attempt("systemctl", "stop", "ledd")
    _RULES.mkdir(exist_ok=True)
    for rule in _RULES.glob("*-gpio.rules"):
        rule.unlink()
    if rule_name:
        (_RULES / rule_name).write_text(f'ACTION=="add", SUBSYSTEM=="i2c-dev", {assignments}\n')
    run("udevadm", "control", "--reload")
    run("modprobe", "--remove", "i2c-stub")
    run("modprobe", "i2c-dev")
    run("modprobe", "i2c-stub", "chip_addr=0x60")
    run("udevadm", "settle")


def node():
    names = Path("/sys/class/i2c-dev").glob("*/name")
    [name] = [name for name in names if name.read_text().startswith("SMBus stub")]
    return Path("/dev", name.parent.name)


def may_open_bus(user):
    return attempt("sh", "-c", f"true <>{node()}", user=user)[0] == 0


def restart():
    attempt("systemctl", "reset-failed", "ledd")
    run("systemctl", "restart", "ledd")


def service_has_bus():
    until(lambda: machine.get("/chips/panel", "Chip", "Available"), 30)
    return node() in [fd.resolve() for fd in Path("/proc", machine.show("MainPID"), "fd").iterdir()]


def assert_bus_is_shared():
    assert service_has_bus()
    assert may_open_bus("maker")
    assert not may_open_bus("outsider")


def configure():
    """Write the config anew, with a backup, as many an editor does. Then save a state."""
    for path in (CONFIG, BACKUP):
        path.unlink(missing_ok=True)
        path.write_text(OWN_CONFIG)
        path.chmod(0o644)
    restart()
    run("ledd", "set", "mine", "--effect", "blink")


def readers(path=CONFIG):
    users = ("ledd", "user", "maker", "outsider")
    return {user for user in users if "correct horse" in attempt("cat", path, user=user)[1]}


def assert_kept_and_private():
    assert CONFIG.read_text() == OWN_CONFIG
    assert machine.get("/lights/mine", "Light", "Effect") == "blink"
    assert readers() == readers(BACKUP) == {"ledd", "user"}
    type_in("sudo systemctl reload ledd")
