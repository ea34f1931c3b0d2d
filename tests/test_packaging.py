"""What can be checked of the package, and of the machinery that tests it, without a guest."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from ledd import __version__
from tests.vm.verdict import judge, written_checks

TOP = Path(__file__).parents[1]
CLEAN = "planned a::x\nplanned a::y[1]\npassed a::x\npassed a::y[1]\nfinished 0\n"


def test_the_package_has_the_programs_version():
    assert (TOP / "debian/changelog").read_text().startswith(f"ledd ({__version__}) ")


@pytest.mark.parametrize("installer", ["systemd/service.sh", "debian/ledd.install debian/rules"])
def test_both_routes_install_every_file_of_the_service(installer):
    text = "".join((TOP / name).read_text() for name in installer.split())
    scripts = ("", ".py", ".sh")
    shipped = {path.name for path in (TOP / "systemd").iterdir() if path.suffix not in scripts}
    assert "ledd.service" in shipped
    assert shipped - set(re.findall(r"[\w.-]+", text)) == set()


def test_a_clean_run_passes():
    assert judge(CLEAN.replace("\n", "\r\n"), ["a::x", "a::y"]) == (2, [])


@pytest.mark.parametrize(
    ("results", "failure"),
    [
        (CLEAN.replace("passed a::x", "failed a::x"), "failed: a::x"),
        (CLEAN.replace("passed a::x", "skipped a::x"), "failed: a::x"),
        (CLEAN + "failed a::x\n", "failed: a::x"),  # in its teardown
        (CLEAN.replace("passed a::y[1]\n", ""), "did not run: a::y[1]"),
        (CLEAN.replace("a::x", "a::z"), "did not run: a::x"),
        (CLEAN.replace("finished 0\n", ""), "the guest's pytest did not finish cleanly"),
        (CLEAN.replace("finished 0", "finished 3"), "the guest's pytest did not finish cleanly"),
    ],
)
def test_any_other_run_fails(results, failure):
    assert judge(results, ["a::x", "a::y"])[1] == [failure]


def test_a_guest_that_never_boots_fails_every_check():
    checks = written_checks()
    assert "test_9_removal.py::test_purge_leaves_only_the_accounts" in checks
    assert judge("", checks) == (0, [f"did not run: {check}" for check in checks])
    assert judge("finished 0", [])[1]


def test_a_root_is_kept_only_whole_and_only_for_its_recipe(tmp_path):
    def make(body, argument):
        script = f"""
            set -eu
            . tests/vm/roots.sh
            sync() {{ :; }}
            recipe() {{ echo making; {body}; echo "$2" >"$1/content"; }}
            begin_work
            cached root recipe {argument}
            cat "$made/content"
        """
        environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path)}
        done = subprocess.run(["bash", "-c", script], cwd=TOP, env=environment, capture_output=True)
        return done.stdout.decode().split()

    power_cut = tmp_path / "power-cut"
    body = f"[ ! -e {power_cut} ] || kill -KILL $$"
    power_cut.touch()
    assert make(body, "a") == ["making"]
    power_cut.unlink()
    assert make(body, "a") == ["making", "a"]
    assert make(body, "a") == ["a"]
    assert make(body, "b") == ["making", "b"]
    assert make("true", "b") == ["making", "b"]
    assert len(list(tmp_path.glob("ledd/vm/root-*"))) == 1
