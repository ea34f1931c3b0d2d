import contextlib
import tomllib
from types import SimpleNamespace

import pytest

from ledd.cli import main
from ledd.hardware.linux import LinuxBoard
from tests.support.kernel import Kernel
from tests.support.scans import with_i2c_enabled


@pytest.fixture(autouse=True)
def kernel(tmp_path):
    """Automatic, so that no test here can reach the machine's own devices."""
    with Kernel(tmp_path) as fake:
        yield fake


@pytest.fixture
def board(tmp_path):
    return LinuxBoard(str(tmp_path))


@pytest.fixture
def closing(kernel):
    """`closing(port)` returns the port, and closes it after the test."""
    with contextlib.ExitStack() as ports:
        yield lambda port: ports.enter_context(contextlib.closing(port))


@pytest.fixture
def scan(capsys):
    """Its result's `enabled` and `chips` are the config once the I2C tables are uncommented."""

    def run(*arguments):
        result = _run(capsys, "scan", *arguments)
        result.enabled = with_i2c_enabled(result.out)
        result.chips = tomllib.loads(result.enabled).get("chips", {})
        result.prose = " ".join(result.out.replace("\n#", " ").split())
        return result

    return run


@pytest.fixture
def check(capsys, tmp_path):
    """`check(text)` runs `ledd check` in this process, where it sees the fake kernel."""

    def run(text):
        (path := tmp_path / "checked.toml").write_text(text, "utf-8")
        return _run(capsys, "check", "--config", path)

    return run


def _run(capsys, *arguments):
    with pytest.raises(SystemExit) as end:
        main([str(argument) for argument in arguments])
    out, err = capsys.readouterr()
    return SimpleNamespace(status=end.value.code, out=out, err=err)
