"""`when = { system = … }`."""

import pytest

from tests.sources.observer import question
from tests.sources.services import Logind, Systemd
from tests.support.waiting import eventually, eventually_equal

STATES = ("starting", "running", "degraded", "stopping", "sleeping")
ALL = [question("system", state) for state in STATES]
STARTING, RUNNING, DEGRADED, STOPPING, SLEEPING = ALL


def only(state):
    return [state == other for other in STATES]


async def test_the_machine_is_in_one_state_from_boot_to_shutdown(serve, observe):
    systemd, logind = await serve(Systemd), await serve(Logind)
    systemd.state = "initializing"
    observer = observe(*ALL)
    await observer.sees(*only("starting"))
    for event, state in [
        (systemd.finish_boot, "running"),
        (lambda: systemd.set_failed_units(1), "degraded"),
        (lambda: logind.prepare("Sleep"), "sleeping"),
        (lambda: logind.prepare("Sleep", False), "degraded"),
        (lambda: systemd.set_failed_units(0), "running"),
        (lambda: logind.prepare("Shutdown"), "stopping"),
        (lambda: logind.prepare("Shutdown", False), "running"),
        (systemd.shut_down, "stopping"),
    ]:
        event()
        await observer.sees(*only(state))


@pytest.mark.parametrize(("asked", "word"), [(STOPPING, "Shutdown"), (SLEEPING, "Sleep")])
async def test_the_machine_waits_until_the_look_is_drawn(serve, observe, asked, word):
    _, logind = await serve(Systemd), await serve(Logind)
    observer = observe(asked)
    for _ in range(2):
        await eventually_equal(logind.inhibitors, [word.lower()])
        observer.may_finish_drawing.clear()
        logind.prepare(word)
        await eventually(lambda: observer.drawing)
        assert observer.answers == [True] and logind.inhibitors()
        observer.may_finish_drawing.set()
        await eventually_equal(logind.inhibitors, [])
        logind.prepare(word, False)


async def test_an_inhibitor_is_held_only_while_it_is_needed(serve, observe):
    _, logind = await serve(Systemd), await serve(Logind)
    observer = observe(RUNNING)
    await observer.sees(True)
    assert not logind.calls
    for questions, held in [
        (ALL, ["shutdown", "sleep"]),
        ([SLEEPING], ["sleep"]),
        ([RUNNING], []),
        ([STOPPING], ["shutdown"]),
    ]:
        observer.follow(*questions)
        await eventually_equal(logind.inhibitors, held)
    await logind.stop()
    await eventually_equal(logind.inhibitors, [])
    await logind.start()
    await eventually_equal(logind.inhibitors, ["shutdown"])
    await observer.close()
    await eventually_equal(logind.inhibitors, [])


async def test_without_an_inhibitor_it_still_answers_and_warns_once(serve, observe, caplog):
    logind = await serve(Logind)
    logind.refusals["Inhibit"] = "org.freedesktop.DBus.Error.AccessDenied"
    observer = observe(SLEEPING)
    await eventually(lambda: caplog.messages)
    logind.prepare("Sleep")
    await observer.sees(True)
    logind.prepare("Sleep", False)
    await eventually(lambda: logind.calls["Inhibit"] == 2)
    logind.prepare("Sleep")
    await eventually(lambda: len(observer.history) == 5)
    [warning] = caplog.messages
    assert "delay a sleep" in warning and "polkit" in warning


async def test_without_logind_only_sleeping_is_unknown(serve, observe):
    systemd = await serve(Systemd)
    lists = question("system", "running sleeping"), question("system", "degraded sleeping")
    observer = observe(STOPPING, SLEEPING, *lists)
    await observer.sees(False, None, True, None)
    systemd.shut_down()
    await observer.sees(True, None, None, None)


async def test_a_reload_changes_no_answer_whichever_service_is_slower(serve, observe):
    _, logind = await serve(Systemd), await serve(Logind)
    observer = observe(*ALL)
    await observer.sees(*only("running"))
    seen = len(observer.history)
    observer.follow(*ALL)
    await eventually(lambda: logind.calls["Inhibit"] == 4)
    assert len(observer.history) == seen
