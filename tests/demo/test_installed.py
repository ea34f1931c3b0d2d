"""The demo runs from an installed ledd, far from the checkout."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """A copy of what makes the package, as a build leaves files where it runs."""
    copy = tmp_path / "source"
    shutil.copytree(ROOT / "ledd", copy / "ledd", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def wheel(source):
    """Build it by way of the source archive, so that both are proved whole."""
    run(sys.executable, "-m", "build", "--outdir", source.parent / "dist", cwd=source)
    (built,) = (source.parent / "dist").glob("*.whl")
    return built


def git_url(source):
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    settings = ("user.name=test", "user.email=test@localhost", "commit.gpgsign=false")
    run("git", *(word for s in settings for word in ("-c", s)), "commit", "-m", "Test", cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_the_demo_runs_once_installed(tmp_path, monkeypatch, source, package):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    venv = tmp_path / "venv"
    run(sys.executable, "-m", "venv", "--without-pip", venv, cwd=tmp_path)
    pip = (sys.executable, "-m", "pip", "--python", venv / "bin/python")
    run(*pip, "install", "--no-compile", package(source), cwd=tmp_path)
    shutil.rmtree(source)
    output = run(venv / "bin/ledd", "demo", "--seconds", "3", cwd=tmp_path)
    for shown in (
        "busctl --address",
        "mosquitto_pub -h",
        "1/12 Fades",
        "ring WS2812",
        "panel CAT9532",
        " mA",
    ):
        assert shown in output
