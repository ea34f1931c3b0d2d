"""Fixtures for all tests: private servers, their clients, and the daemon as a process."""

import contextlib
import logging

import pytest
from hypothesis import HealthCheck, settings

from ledd.demo.servers import Broker, Bus
from tests.support.busctl import Busctl
from tests.support.mqtt import MqttClient
from tests.support.process import Ledd

settings.register_profile(
    "ledd",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("ledd")

OUTSIDE_VARIABLES = (
    "CREDENTIALS_DIRECTORY",
    "DBUS_STARTER_ADDRESS",
    "DISPLAY",
    "INVOCATION_ID",
    "JOURNAL_STREAM",
    "LEDD_BUS",
    "NOTIFY_SOCKET",
    "RUNTIME_DIRECTORY",
    "STATE_DIRECTORY",
    "WATCHDOG_PID",
    "WATCHDOG_USEC",
    "WAYLAND_DISPLAY",
)


@pytest.fixture(scope="session", autouse=True)
def _apart_from_this_machine(tmp_path_factory):
    """No test, and nothing that a test starts, finds the machine's own buses or folders."""
    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        for name in OUTSIDE_VARIABLES:
            patch.delenv(name, raising=False)
        for name in ("DBUS_SYSTEM_BUS_ADDRESS", "DBUS_SESSION_BUS_ADDRESS"):
            patch.setenv(name, f"unix:path={home}/no-bus")
        for name in ("XDG_CONFIG_HOME", "XDG_RUNTIME_DIR", "XDG_STATE_HOME"):
            patch.setenv(name, str(home))
        yield


@pytest.fixture(autouse=True)
def _no_state_from_other_tests(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "xdg-state"))


@pytest.fixture(autouse=True)
def _no_log_level_from_other_tests():
    logging.getLogger("ledd").setLevel(logging.NOTSET)


@pytest.fixture
def bus():
    with Bus() as server:
        yield server


@pytest.fixture
def broker():
    with Broker() as server:
        yield server


@pytest.fixture
def busctl(bus):
    return Busctl(bus.address)


@pytest.fixture
def mqtt(broker):
    with MqttClient(broker) as client:
        yield client


@pytest.fixture
def ledd(request):
    """`ledd(text, bus=bus, broker=broker)` starts a daemon, and returns it once it is ready."""
    # Set up first, so that they are torn down after the daemons.
    for server in {"bus", "broker"}.intersection(request.fixturenames):
        request.getfixturevalue(server)

    with contextlib.ExitStack() as daemons:

        def start(text, *, wait=True, **options):
            daemon = Ledd(text, **options)
            daemons.callback(daemon.close)
            daemon.start(wait)
            return daemon

        yield start
