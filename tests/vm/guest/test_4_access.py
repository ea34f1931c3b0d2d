"""Who may do what: the bus's policy, and the service's sandbox."""

import re
from pathlib import Path

import kernel
import pytest
import service
from kernel import CAT9532, LS0, registers
from service import SystemBus, busctl
from shell import attempt, run

from ledd.model.api.interfaces import KINDS, Argument
from tests.support.busctl import NAME, ROOT, BusctlError
from tests.support.waiting import until_equal

pytestmark = pytest.mark.usefixtures("bench")

OBJECTS = {
    "daemon": "daemon",
    "lights": "lights/power",
    "chips": "chips/panel",
    "inputs": "inputs/door",
    "switches": "switches/fan",
    "alerts": "alerts/attention",
    "scenes": "scenes/night",
}
VALUES = {"b": [False], "y": [255], "(yyy)": [255, 255, 255], "s": ["off"]}


def changes(bus):
    """Yield a call of each method and a write of each writable property, from the model."""
    for kind in KINDS:
        obj = OBJECTS[kind.folder]
        key = "quiet" if obj == "daemon" else "state"
        arguments = {Argument.COMMAND: ["a{sv}", 1, key, "b", False], Argument.KEY: ["s", "k"]}
        for method in kind.methods:
            yield bus.call, [obj, method.name, *arguments.get(method.argument, [])]
        for member in kind.properties:
            if member.command_key:
                yield bus.set, [obj, member.name, member.signature, *VALUES[member.signature]]


def test_an_outsider_can_read():
    outsider = SystemBus("outsider")
    assert outsider.get("lights/power", "On") is False
    assert f"{ROOT}/lights/power" in outsider.run("tree", NAME)
    assert '"cat9532"' in outsider.run("introspect", NAME, f"{ROOT}/chips/panel")
    assert outsider.everything() == busctl.everything()
    assert "power" in run("ledd", "status", user="outsider")


def test_an_outsider_can_change_nothing(note):
    busctl.command("lights/power", brightness=7)
    before = busctl.everything()
    tries = list(changes(SystemBus("outsider")))
    for change, arguments in tries:
        with pytest.raises(BusctlError, match="Access denied"):
            change(*arguments)
    # The bus lets anyone send a signal, so ledd must not take one for a call.
    signal = [f"{ROOT}/lights/power", f"{NAME}.Light", "Set", "a{sv}", 1, "state", "s", "OFF"]
    run("busctl", "emit", f"--destination={NAME}", *signal, user="outsider")
    status, output = attempt("ledd", "set", "power", "off", user="outsider")
    assert status == 1
    assert "ledd-users" in output
    assert busctl.everything() == before
    note(f"An outsider was refused {len(tries)} methods and properties, and told: {output}")


def test_a_member_can_change_everything():
    run("usermod", "--append", "--groups", "ledd-users", "member")
    member = SystemBus("member")
    member.command("lights/power", brightness=255)
    until_equal(lambda: registers(CAT9532, LS0), [0b01])
    member.set("lights/power", "On", "b", False)
    until_equal(lambda: registers(CAT9532, LS0), [0b00])
    for change, arguments in changes(member):
        change(*arguments)
    service.restart()  # ends the lamp test


def test_a_member_cannot_take_the_name():
    run("usermod", "--append", "--groups", "ledd-users", "member")
    driver = ["org.freedesktop.DBus", "/", "org.freedesktop.DBus"]
    with pytest.raises(BusctlError, match="Access denied"):
        SystemBus("member").run("call", *driver, "RequestName", "su", NAME, 4)


def test_a_reload_names_the_remedy_for_a_config_that_only_root_may_read(journal, request):
    service.CONFIG.chmod(0o600)
    request.addfinalizer(lambda: service.CONFIG.chmod(0o644))
    assert attempt("systemctl", "reload", "ledd")[0] != 0
    assert "let the group ledd-users read it" in journal.text()
    run("chgrp", "ledd-users", service.CONFIG)
    service.CONFIG.chmod(0o640)
    run("systemctl", "reload", "ledd")


def plug_devices_again():
    """Make the nodes anew, as a boot does."""
    run("systemctl", "stop", "ledd")
    run("udevadm", "control", "--reload")
    kernel.BOARD.unplug()
    run("modprobe", "--remove", "i2c-stub")
    kernel.BOARD.plug()
    kernel.load_stub()
    run("udevadm", "settle")
    service.restart()


@pytest.mark.parametrize("name", ["60-gpio.rules", "99-gpio.rules"])
def test_dialout_keeps_its_devices_and_the_service_has_them_too(name):
    rule = Path("/etc/udev/rules.d", name)
    rule.write_text('SUBSYSTEM=="i2c-dev|gpio", GROUP="dialout", MODE="0660"\n')
    # The guest has i2c-tools, whose own rule would override 60-gpio.rules.
    mask = rule.with_name("60-i2c-tools.rules")
    mask.symlink_to("/dev/null")
    run("usermod", "--append", "--groups", "dialout", "member")
    try:
        plug_devices_again()
        until_equal(service.available, list(service.CHIPS))
        for device in (kernel.BOARD.device, f"/dev/i2c-{kernel.bus()}"):
            run("sh", "-c", f"true <>{device}", user="member")
            assert attempt("sh", "-c", f"true <>{device}", user="outsider")[0] != 0
    finally:
        run("gpasswd", "--delete", "member", "dialout")
        rule.unlink()
        mask.unlink()
        plug_devices_again()


def test_the_service_runs_as_ledd_with_no_capabilities(note):
    process = Path("/proc", service.show("MainPID"))
    lines = (process / "status").read_text().splitlines()
    status = {name: value.strip() for name, _, value in (line.partition(":") for line in lines)}
    assert status["Uid"].split() == [run("id", "-u", "ledd")] * 4
    for name in ("CapInh", "CapPrm", "CapEff", "CapBnd", "CapAmb"):
        assert int(status[name], 16) == 0
    assert (status["NoNewPrivs"], status["Seccomp"]) == ("1", "2")
    note(f"Resident, with five chips and both transports: {status['VmRSS']}")


def test_the_sandbox_reaches_no_other_device_and_writes_only_its_state(journal):
    # Anyone may write to the first three, so only the sandbox can be what refuses.
    paths = ("/dev/fuse", "/run/lock/probe", "/dev/shm/probe", "/var/lib/ledd/probe")
    run("sh", "-c", "true >>/dev/fuse && test -w /run/lock -a -w /dev/shm", user="ledd")
    probe = "if true >>$$p; then echo opened $$p; else echo refused $$p; fi"
    service.drop_in(f"[Service]\nExecStartPre=sh -c 'for p in {' '.join(paths)}; do {probe}; done'")
    service.restart()
    outcomes = re.findall(r"(?m)^(opened|refused) /", journal.text())
    assert outcomes == ["refused", "refused", "refused", "opened"]
