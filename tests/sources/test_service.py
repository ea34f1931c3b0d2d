"""What the sources on the system bus share, shown with the battery."""

import asyncio
import logging

import pytest

from ledd.sources import service
from tests.sources.observer import question
from tests.sources.services import UPower
from tests.support.waiting import eventually

LOW, FULL = question("battery", "low"), question("battery", "full")


def logged(caplog):
    return [r.getMessage() for r in caplog.records if r.name == service.__name__]


async def test_each_outage_is_logged_once_and_ends_by_itself(system_bus, serve, observe, caplog):
    caplog.set_level(logging.INFO)
    observer = observe(LOW)
    await eventually(lambda: logged(caplog))
    assert observer.answers == [None]
    upower = await serve(UPower)
    await observer.sees(False)

    await upower.stop()
    await eventually(lambda: len(logged(caplog)) == 3)
    assert observer.answers == [None]
    upower.set(WarningLevel=3)
    await upower.start()
    await observer.sees(True)

    system_bus.stop()
    await observer.sees(None)
    await asyncio.sleep(0.1)  # several attempts
    system_bus.start()
    upower = await serve(UPower)
    await observer.sees(False)
    upower.set(WarningLevel=3)
    await observer.sees(True)

    absent, back, left, _, lost, refused, _ = logged(caplog)
    assert absent.startswith("cannot reach UPower") and "not installed" in absent
    assert back == "reached UPower, so its `battery` readings are known again"
    assert "left the bus" in left and "lost the connection" in lost and "cannot connect" in refused


async def test_a_quick_restart_is_no_reason_to_warn(serve, observe, caplog, monkeypatch):
    monkeypatch.setattr(service, "GRACE_S", 600)
    upower = await serve(UPower)
    observer = observe(LOW)
    await observer.sees(False)
    await upower.stop()
    await observer.sees(None)
    await upower.start()
    await observer.sees(False)
    assert logged(caplog) == []


async def test_a_service_that_is_not_ready_is_asked_again(serve, observe, caplog):
    upower = await serve(UPower)
    upower.refusals["GetAll"] = "org.freedesktop.DBus.Error.UnknownObject"
    observer = observe(LOW)
    await eventually(lambda: upower.calls["GetAll"] > 2)
    upower.refusals.clear()
    await observer.sees(False)
    assert len(logged(caplog)) == 1


@pytest.fixture
def install(system_bus, tmp_path):
    """`install()` lets the bus start UPower, and returns a count of the attempts. Each fails."""
    (folder := tmp_path / "services").mkdir()
    (starts := tmp_path / "starts").touch()
    system_bus.extra = [f"<servicedir>{folder}</servicedir>"]
    system_bus.restart()

    def install():
        text = f"[D-BUS Service]\nName={UPower.name}\nExec=/bin/sh -c 'echo >>{starts}; exit 1'\n"
        (tmp_path / "new").write_text(text)
        (tmp_path / "new").rename(folder / f"{UPower.name}.service")
        return lambda: len(starts.read_text())

    return install


async def test_the_bus_is_asked_to_start_a_service_until_it_is_seen(install, observe, caplog):
    observe(LOW)
    await eventually(lambda: logged(caplog))
    starts = install()
    await eventually(lambda: starts() > 2)
    absent, failed = logged(caplog)
    assert "not installed" in absent and "exited with status 1" in failed


async def test_a_stopped_service_stays_stopped_until_a_reload(install, serve, observe):
    upower, starts = await serve(UPower), install()
    observer = observe(LOW)
    await observer.sees(False)
    await upower.stop()
    await observer.sees(None)
    await asyncio.sleep(0.2)  # long enough for several attempts
    assert starts() == 0
    observer.follow(LOW)
    await eventually(starts)


async def test_only_the_service_itself_is_believed(serve, observe):
    upower, stranger = await serve(UPower), await serve(UPower, own=False)
    observer = observe(LOW, FULL)
    await observer.sees(False, False)
    stranger.set(to=upower.caller, WarningLevel=3)
    await stranger._bus.request_name("org.example.Sent")
    upower.set(State=4)
    await eventually(lambda: observer.answers[1])
    assert observer.history == [[None, None], [False, False], [False, True]]
