import contextlib
import os

import pytest

from ledd.dbus import follower
from ledd.sources import service
from tests.sources.observer import Observer


@pytest.fixture
def system_bus(bus, monkeypatch):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
    monkeypatch.setattr(follower, "RETRY_S", (0.01, 0.05))
    monkeypatch.setattr(service, "GRACE_S", 0)
    return bus


@pytest.fixture
async def serve(system_bus):
    """`await serve(Systemd)` puts a stand-in on the system bus."""
    started = []

    async def start(service_type, **options):
        started.append(await service_type(system_bus).start(**options))
        return started[-1]

    yield start
    for fake in started:
        with contextlib.suppress(EOFError, OSError):  # its bus has gone
            await fake.stop()


@pytest.fixture
async def observe(serve):
    """`observe(question, …)` has a source follow the questions."""
    observers = []

    def start(*questions):
        observers.append(Observer())
        observers[-1].follow(*questions)
        return observers[-1]

    yield start
    for observer in observers:
        await observer.close()


class Number:
    """A file that a config reads."""

    def __init__(self, path):
        self.path = path
        self.reading = f'file = "{path}", every = 0.1'

    def write(self, contents):
        """As careful programs do, so that no reader finds it empty."""
        new = self.path.with_suffix(".new")
        new.write_bytes(contents if isinstance(contents, bytes) else str(contents).encode())
        os.replace(new, self.path)


@pytest.fixture
async def stack(serve, mqtt):
    """It is closed before the servers are."""
    async with contextlib.AsyncExitStack() as stack:
        yield stack


@pytest.fixture
def file(tmp_path):
    return Number(tmp_path / "number")
