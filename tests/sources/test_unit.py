"""`when = { unit = … }`."""

import asyncio
import logging

from tests.sources.observer import question
from tests.sources.services import Systemd

FAILED = question("unit", "failed", "backup.service")
AT_WORK = question("unit", "activating active", "backup.service")
MOUNTED = question("unit", "active", r"mnt-usb\x2dstick.mount")


async def test_every_state_is_seen_however_brief(serve, observe):
    systemd = await serve(Systemd)
    systemd.set_unit("backup.service", "activating")
    observer = observe(FAILED, AT_WORK)
    await observer.sees(False, True)
    for state in ("failed", "active", "inactive"):
        systemd.set_unit("backup.service", state)
    await observer.sees(False, False)
    assert observer.history == [
        [None] * 2,
        [False, True],
        [True, False],
        [False, True],
        [False] * 2,
    ]


async def test_a_unit_stays_active_while_it_reloads(serve, observe):
    systemd = await serve(Systemd)
    systemd.set_unit("nginx.service", "active")
    states = "active", "reloading", "refreshing"
    observer = observe(*(question("unit", state, "nginx.service") for state in states))
    await observer.sees(True, False, False)
    for state in ("reloading", "refreshing", "active"):
        systemd.set_unit("nginx.service", state)
        await observer.sees(True, state == "reloading", state == "refreshing")
    assert all(active for active, _, _ in observer.history[1:])


async def test_an_unloaded_unit_is_followed_and_not_asked_about_in_a_loop(serve, observe):
    systemd = await serve(Systemd)
    observer = observe(MOUNTED)
    await observer.sees(False)
    for state in ("active", "inactive"):
        systemd.set_unit(MOUNTED.subject, state)
        await observer.sees(state == "active")
    await asyncio.sleep(0.1)
    assert systemd.calls.total() < 15


async def test_other_units_cost_nothing(serve, observe):
    systemd = await serve(Systemd)
    systemd.set_unit("backup.service", "active")
    observer = observe(FAILED)
    await observer.sees(False)
    systemd.calls.clear()
    for state in ("active", "failed", "inactive"):
        systemd.set_unit("backup.service2", state)
    systemd.set_unit("backup.service", "failed")
    await observer.sees(True)
    assert not systemd.calls


async def test_an_alias_is_followed_to_its_unit_also_after_a_daemon_reload(serve, observe):
    systemd = await serve(Systemd)
    systemd.aliases["display-manager.service"] = "gdm.service"
    observer = observe(question("unit", "active", "display-manager.service"))
    await observer.sees(False)
    systemd.set_unit("gdm.service", "active")
    await observer.sees(True)
    systemd.aliases["display-manager.service"] = "sddm.service"
    systemd.signal("Reloading", "b", False)
    await observer.sees(False)
    systemd.set_unit("sddm.service", "active")
    await observer.sees(True)


async def test_a_question_that_stays_keeps_its_answer_through_a_reload(serve, observe):
    systemd = await serve(Systemd)
    systemd.set_unit("backup.service", "failed")
    observer = observe(FAILED)
    await observer.sees(True)
    observer.follow(FAILED, MOUNTED)
    await observer.sees(True, False)
    assert observer.history == [[None], [True], [True, None], [True, False]]


async def test_it_subscribes_again_after_a_reexec(serve, observe):
    systemd = await serve(Systemd)
    observer = observe(FAILED)
    await observer.sees(False)
    await systemd.stop()
    await observer.sees(None)
    systemd.subscribers.clear()
    systemd.set_unit("backup.service", "failed")
    await systemd.start()
    await observer.sees(True)
    systemd.set_unit("backup.service", "inactive")
    await observer.sees(False)


async def test_a_refused_or_unknown_name_is_logged_once_and_spoils_no_other(serve, observe, caplog):
    caplog.set_level(logging.INFO)
    systemd = await serve(Systemd)
    odd = [
        question("unit", "inactive", name) for name in ("getty@refused.service", "missing.service")
    ]
    observer = observe(*odd)
    await observer.sees(None, True)
    systemd.set_unit("backup.service", "failed")
    observer.follow(*odd, FAILED)
    await observer.sees(None, True, True)
    assert caplog.text.count("refuses") == 1 and sorted(set(caplog.messages)) == [
        "systemd has no unit missing.service, so it is inactive",
        "unit getty@refused.service is unknown: systemd refuses that name: Refused.",
    ]
