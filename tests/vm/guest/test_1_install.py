"""What `apt install` leaves, before anyone has touched the config."""

import os
import re
from pathlib import Path

import kernel
import pytest
import service
from service import busctl
from shell import attempt, run

from ledd.cli import COMMANDS


def test_a_fresh_install_runs_quietly_and_says_what_to_do_next(note):
    assert service.show("ActiveState") == "active"
    assert service.show("UnitFileState") == "enabled"
    assert service.show("NRestarts") == "0"
    journal = service.Journal(whole=True)
    assert journal.complaints() == []
    assert len(journal.entries()) <= 4  # two of them are systemd's "Starting" and "Started"
    for advice in (journal.text(), Path("/checks/install.log").read_text()):
        assert "/etc/ledd/ledd.toml" in advice
        assert "ledd scan" in advice
    assert "no chip" in service.show("StatusText").lower()
    note(f"A fresh install logs: {journal.text(SYSLOG_IDENTIFIER='ledd')}")


def test_the_bus_has_the_packaged_version():
    assert busctl.get("daemon", "Version") == run("dpkg-query", "-Wf", "${Version}", "ledd")


def test_devices_old_and_new_belong_to_their_groups():
    run("udevadm", "settle")
    for device, group in ((kernel.BOARD.device, "gpio"), (f"/dev/i2c-{kernel.bus()}", "i2c")):
        assert run("stat", "--format=%U %G %a", device) == f"root {group} 660"


def test_the_config_is_a_conffile():
    assert run("dpkg-query", "-Wf", "${Conffiles}", "ledd").split()[::2] == [str(service.CONFIG)]


def test_the_config_is_closed_to_outsiders_who_are_told_the_remedy():
    assert run("stat", "--format=%U %G %a", service.CONFIG.parent) == "root ledd-users 750"
    status, output = attempt("ledd", "check", user="outsider")
    assert status == 78
    assert output.endswith("use sudo, or join the group ledd-users and log in again")


def test_the_examples_are_there():
    examples = list(Path("/usr/share/doc/ledd/examples").glob("*.toml"))
    assert sorted(path.name for path in examples) == sorted(os.listdir("/checks/config"))
    run("ledd", "check", "--config", "/usr/share/doc/ledd/examples/board.toml")


def test_systemd_finds_no_fault_in_the_units():
    assert run("systemd-analyze", "verify", "--man=no", "ledd.service") == ""
    user = ["env", "XDG_RUNTIME_DIR=/tmp", "systemd-analyze", "--user"]
    assert run(*user, "verify", "--man=no", "ledd-notify.service", user="outsider") == ""


def test_the_security_score_is_at_most_one_and_a_half(note):
    report = run("systemd-analyze", "security", "ledd.service")
    score = float(re.search(r"Overall exposure level for ledd.service: ([\d.]+)", report)[1])
    exposed = re.findall(r"(?m)^✗ (\S+)", report)
    note(f"systemd-analyze security: {score}, for {' '.join(exposed)}")
    assert score <= 1.5


def test_the_manual_pages_cover_the_commands_and_the_config():
    commands = run("zcat", "/usr/share/man/man1/ledd.1.gz").replace("\\-", "-")
    for word in (*(f"ledd {name}" for name in COMMANDS), "--brightness", "--config"):
        assert word in commands
    config = run("zcat", "/usr/share/man/man5/ledd.toml.5.gz")
    for key in ("rset_ohms", "check_interval", "discovery_prefix", "white_balance"):
        assert key in config


def test_bash_completes_a_command():
    script = """
        . /usr/share/bash-completion/completions/ledd
        COMP_WORDS=(ledd lam) COMP_CWORD=1
        "$(complete -p ledd | sed 's/.*-F \\([^ ]*\\).*/\\1/')" ledd
        echo "${COMPREPLY[@]}"
    """
    assert attempt("bash", "-c", script) == (0, "lamp-test")


@pytest.mark.parametrize(
    ("path", "mark"),
    [
        ("/usr/share/zsh/vendor-completions/_ledd", "#compdef ledd\n"),
        ("/usr/share/fish/vendor_completions.d/ledd.fish", "--command ledd "),
    ],
    ids=["zsh", "fish"],
)
def test_other_shells_have_completions(path, mark):
    assert mark in Path(path).read_text()
