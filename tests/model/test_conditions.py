"""How conditions combine, and what alerts and scenes make of them. The sources are stand-ins."""

import pytest

from tests.sources.machine import Machine
from tests.support.boards import CAT9532, lights
from tests.support.rig import Rig
from tests.support.waiting import until_equal

PANEL = CAT9532 + lights("panel", ["led0"])
A, B = '{ unit = "a" }', '{ unit = "b", is = ["failed", "inactive"] }'


@pytest.fixture
def world(monkeypatch):
    world = Machine(monkeypatch, "unit", "time", "system")

    def change(rig, **states):
        world.set(rig, **states)
        rig.wait(0.03)
        return rig.emitted("panel.led0")

    world.change = change
    return world


def alert(when):
    return f'{PANEL}[alerts.x]\nlights = ["led0"]\nwhen = {when}\n'


def scene(when):
    return f'{PANEL}[scenes.x]\nlights.led0 = "toggle"\nwhen = {when}\n'


@pytest.mark.parametrize(
    ("when", "table"),
    [
        # Rows: a holds, does not, is unknown. Columns: the same for b.
        (A, "111 000 000"),
        (f"{{ not = {A} }}", "000 111 000"),
        (f"[{A}, {B}]", "100 000 000"),
        (f"{{ any = [{A}, {B}] }}", "111 100 100"),
        (f"{{ not = [{A}, {B}] }}", "010 111 010"),
        (f"{{ not = {{ any = [{A}, {B}] }} }}", "000 010 000"),
    ],
)
def test_neither_an_unknown_condition_nor_its_not_holds(world, when, table):
    with Rig(alert(when)) as rig:
        rows = [
            [
                world.change(rig, **{"a.service": a, "b.service": b})
                for b in ("failed", "active", None)
            ]
            for a in ("active", "failed", None)
        ]
    assert " ".join("".join(str(int(lit)) for lit in row) for row in rows) == table


def test_an_alert_says_why_it_is_on(world):
    with Rig(alert(f'{{ any = [{A}, [{{ not = "panel.unreachable" }}, {B}]] }}')) as rig:
        world.change(rig, **{"b.service": "failed"})
        why = "chip panel does not have the fault unreachable "
        why += "and unit b.service is failed or inactive"
        assert ("alerts/x", {"On": True, "Why": why}) in rig.events
        world.change(rig, **{"a.service": "active", "b.service": "active"})
        rig.call("alerts/x", "Set", "on")
        assert rig.get("alerts/x", "Why") == "it was set on and unit a.service is active"


def test_a_scene_is_applied_only_as_a_known_false_becomes_true(world):
    states = [
        "active",
        None,
        "active",
        "failed",
        "active",
        None,
        "active",
        "failed",
        None,
        "active",
    ]
    with Rig(scene(A)) as rig:
        lit = [world.change(rig, **{"a.service": state}) for state in states]
    assert lit == [0, 0, 0, 0, 1, 1, 1, 1, 1, 0]


def test_a_time_counts_at_the_start_but_not_at_a_reload(world):
    world.states["time"] = "22:00-07:00"
    with Rig(text := scene('{ time = "22:00 - 7:00" }')) as rig:
        assert rig.emitted("panel.led0") == 1
        rig.reload(text)
        rig.reload(text.replace("scenes.x", "scenes.y"))
        assert rig.emitted("panel.led0") == 1


def test_a_source_runs_only_while_the_config_uses_it(world):
    with Rig(PANEL) as rig:
        for text, count in ((PANEL, 0), (alert(f"[{A}, {B}]"), 1), (scene(B), 1), (PANEL, 0)):
            rig.reload(text)
            assert len(world.requests) == count


@pytest.mark.parametrize(
    ("state", "on_exit", "left"),
    [("stopping", "", 1), ("degraded", "", 0), ("stopping", 'on_exit = "off"', 0)],
)
def test_only_the_look_for_stopping_outlasts_the_machine(world, state, on_exit, left):
    with Rig(alert(f'{{ system = "{state}" }}') + 'effect = "blink"\n', daemon=on_exit) as rig:
        assert world.change(rig, system=state) == 1
        rig.stop(machine_stops=True)
        assert set(rig.trace("panel.led0", 2)) == {left}


def test_a_shutdown_whose_signal_is_late_is_found_at_exit(world):
    with Rig(alert('{ system = "stopping" }')) as rig:
        assert world.change(rig, system="running") == 0
        rig.stop(machine_stops=True)
        assert rig.emitted("panel.led0") == 1


def test_the_broker_is_followed(ledd, broker):
    daemon = ledd(alert('{ broker = "up" }'), broker=broker)
    for expected, change in ((1, broker.stop), (0, broker.start), (1, broker.stop)):
        until_equal(lambda: daemon.chip("panel").emitted()["led0"], expected)
        change()


def test_without_mqtt_the_broker_is_down(caplog):
    with Rig(alert('{ broker = "down" }')) as rig:
        assert rig.get("alerts/x", "Why") == "the broker is down"
    assert "alerts.x.when: the broker is always down" in caplog.text


@pytest.mark.parametrize(("state", "lit"), [("active", 1), ("failed", 0), (None, 0)])
def test_an_alert_whose_condition_is_edited_waits_for_the_new_reading(world, state, lit):
    world.states |= {"a.service": "active", "c.service": state}
    with Rig(alert(A)) as rig:
        history = rig.record("panel")
        rig.reload(alert(f'[{A}, {{ unit = "c" }}]'))
        assert rig.emitted("panel.led0") == lit == min(it["led0"] for it in history)


def test_a_reload_that_adds_mqtt_does_not_find_the_broker_down(ledd, broker, bus, busctl):
    daemon = ledd(PANEL, bus=bus)
    daemon.reload(
        f'[mqtt]\nhost = "{broker.host}"\nport = {broker.port}\n' + alert('{ broker = "down" }')
    )
    daemon.wait_log("connected to")
    assert not busctl.get("alerts/x", "On") and daemon.chip("panel").lit_s("led0") == 0
