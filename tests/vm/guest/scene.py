"""The machine as it is before the package comes. Run once, by `start`."""

import json
from pathlib import Path

import kernel
from shell import run

BEFORE = Path("/checks/before.json")
PASSWORD = "correct horse"

_BROKER = """\
per_listener_settings true
listener 1883 127.0.0.1
allow_anonymous true
listener 1884 127.0.0.1
password_file /etc/mosquitto/passwords
"""


def files():
    """Return each path on the disk. Those in /etc come with a hash of their content."""
    found = dict.fromkeys(
        run("find", "/", "-xdev", "-path", "/checks", "-prune", "-o", "-print").splitlines()
    )
    for line in run("find", "/etc", "-type", "f", "-exec", "md5sum", "{}", "+").splitlines():
        digest, path = line.split(maxsplit=1)
        found[path] = digest
    return found


def main():
    for user in ("member", "outsider"):
        run("useradd", "--create-home", user)

    run("mosquitto_passwd", "-c", "-b", "/etc/mosquitto/passwords", "ledd", PASSWORD)
    run("chown", "mosquitto:", "/etc/mosquitto/passwords")
    Path("/etc/mosquitto/conf.d/checks.conf").write_text(_BROKER)
    run("systemctl", "restart", "mosquitto")

    # These devices are older than the package's udev rules. i2c-dev is the service's to load.
    run("modprobe", "gpio-sim")
    kernel.BOARD.plug()
    kernel.load_stub()
    run("udevadm", "settle")
    assert not Path("/sys/module/i2c_dev").exists()
    assert kernel.BOARD.device.group() == "root"

    BEFORE.write_text(json.dumps(files()))


if __name__ == "__main__":
    main()
