"""What ledd leaves behind at a restart, a stop, a crash and a power-off."""

import pytest

from ledd.config.load import load
from ledd.daemon.daemon import Daemon
from ledd.hardware.ports import Line
from ledd.sim.board import SimBoard
from ledd.sources.systemd import machine_stops
from tests.sources.conftest import (  # noqa: F401
    file,
    serve,
    system_bus,
)
from tests.sources.services import Systemd
from tests.support.boards import CAT3661, CAT9532, FIVE_CHIPS, FULL, NCP5623B, group, lights
from tests.support.rig import Rig
from tests.support.waiting import eventually

RED, GREEN, DARK = (True, False, False), (False, True, False), (False,) * 3
RING = '[chips.ring]\ntype = "ws2812"\nspi = "0.0"\npixels = 24\norder = "rgb"\n'
CAPS = '[chips.caps]\ntype = "kernel"\nled = "input3::capslock"\n'
RGB_ON_PANEL = CAT9532 + '[lights.status]\nrgb = ["panel.led0", "panel.led1", "panel.led2"]\n'
DOOR = '[inputs.door]\nline = "DOOR"\n'


def red_alert(when=None, light="status", more=""):
    return f'[alerts.fault]\nlights = "{light}"\ncolor = "red"\n{more}\n' + (
        f"when = {when}\n" if when else ""
    )


def color(chip):
    return tuple(level > 0 for level in list(chip.emitted().values())[:3])


def colors_from_now(chip):
    seen = {color(chip)}
    chip.on_change = lambda: seen.add(color(chip))
    return seen


def end(rig, how):
    rig.wait(11)  # until the state is saved
    getattr(rig, how)()
    rig.wait(2)


@pytest.mark.parametrize("how", ["stop", "kill"])
@pytest.mark.parametrize("more", ["", "transition = 3"])
@pytest.mark.parametrize(
    ("board", "id"),
    [(NCP5623B, "status"), (RGB_ON_PANEL, "panel"), (RING.replace("ring", "status"), "status")],
    ids=["ncp5623b", "cat9532", "strip"],
)
@pytest.mark.parametrize(
    "when",
    [None, '"door"', '"other.unreachable"', '"!key"', "{{ {file}, above = 5 }}"],
)
def test_a_red_named_alert_is_red_throughout_a_restart(file, board, id, when, more, how):  # noqa: F811
    file.write(9)
    others = '[chips.other]\ntype = "pca9532"\nbus = 7\n[inputs.key]\npin = "third.led3"\n'
    others += '[chips.third]\ntype = "pca9532"\nbus = 8\n'
    alert = red_alert(when and when.format(file=file.reading), more=more)
    with Rig(board + others + DOOR + alert, latency_s=0.01) as rig:
        rig.set("status", color="lime")
        rig.board.pull(Line("DOOR"), True)
        rig.board.unplug(7)
        rig.chip("third").pull(3, False)
        if not when:
            rig.call("alerts/fault", "Set", {"state": "ON"})
        rig.wait(9)
        seen = colors_from_now(rig.chip(id))
        end(rig, how)
        rig.start()
        rig.wait(6)
        assert seen == {RED}


@pytest.mark.parametrize("how", ["stop", "kill"])
@pytest.mark.parametrize("test", ['above = 5, for = "5min"', "above = 8, until = 5"])
@pytest.mark.parametrize(("meanwhile", "after"), [(7, RED), (1, GREEN)])
def test_so_is_one_that_depends_on_its_past(file, test, how, meanwhile, after):  # noqa: F811
    file.write(9)
    with Rig(NCP5623B + red_alert(f'{{ file = "{file.path}", {test} }}')) as rig:
        rig.set("status", color="lime", then_s=301)
        seen = colors_from_now(rig.chip("status"))
        end(rig, how)
        file.write(meanwhile)
        rig.start()
        assert (color(rig.chip("status")), GREEN in seen) == (after, after == GREEN)
        if after == GREEN:
            file.write(7)
            rig.wait(10)
            assert color(rig.chip("status")) == GREEN


def test_a_condition_with_no_answer_holds_up_its_own_chip_for_a_second():
    text = NCP5623B + CAT9532 + red_alert('{ file = "/no/such/file", above = 1 }')
    text += lights("panel", ["led0"]) + 'restore = "on"\n'
    with Rig(text, start=False) as rig:
        began = rig.now
        rig.start()
        first = {
            id: next(t for t in rig.chip(id).transfers if t.write) for id in ("status", "panel")
        }
        assert first["panel"].time_s - began < 0.01
        assert first["status"].time_s - began == pytest.approx(1, abs=0.01)


def test_other_alerts_end_at_exit_and_a_kernel_led_is_handed_back():
    with Rig(NCP5623B + CAPS + red_alert(light="caps")) as rig:
        rig.set("status", color="lime")
        rig.alert("status", color="red", duration=0)
        rig.call("alerts/fault", "Set", {"state": "ON"})
        assert any(rig.chip("caps").emitted().values())
        rig.stop()
        assert color(rig.chip("status")) == GREEN
        assert not any(rig.chip("caps").emitted().values())


async def test_leaving_the_broker_does_not_end_an_alert_on_a_topic(tmp_path, broker, mqtt):
    (path := tmp_path / "ledd.toml").write_text(
        f'[dbus]\nbus = "off"\n[mqtt]\nhost = "127.0.0.1"\nport = {broker.port}\n{NCP5623B}'
        '[lights.status]\nrgb = ["status.led1", "status.led2", "status.led3"]\ninitial = "lime"\n'
        + red_alert('{ topic = "printer/state", is = "failed" }')
    )
    mqtt.publish("printer/state", "failed", retain=True)
    board = SimBoard()
    board.populate(load(path).wiring())
    daemon = Daemon(path, load(path), board)
    await daemon.start()
    await eventually(lambda: color(board.chips["status"]) == RED)
    await daemon.stop()
    assert color(board.chips["status"]) == RED


@pytest.mark.parametrize(
    ("look", "stays_lit"),
    [
        ({"effect": "blink"}, True),
        ({"effect": "blink", "duty": 0.49}, False),
        ({"effect": "blink", "duty": 0.01}, False),
        ({"count": 3}, False),
        ({"effect": "heartbeat"}, False),
        ({"effect": "breathe"}, True),
        ({"effect": "candle"}, True),
        ({"effect": "rainbow"}, True),
        ({"effect": "flash"}, False),
        ({"effect": "chase"}, False),
        ({"effect": "comet"}, False),
    ],
)
@pytest.mark.parametrize("then_s", [0.03, 0.7])
def test_an_effect_that_is_mostly_dark_ends_dark(look, stays_lit, then_s):
    members = [*FULL, "ring", *(f"panel_led{n}" for n in range(1, 4))]
    flash = "[effects.flash]\nsteps = [{ hold = 1 }, { brightness = 0, hold = 2 }]\n"
    with Rig(FIVE_CHIPS + RING + flash + group("all", members)) as rig:
        rig.set("all", **look, then_s=then_s)
        rig.stop()
        lit = {id: any(chip.emitted().values()) for id, chip in rig.board.chips.items()}
        assert lit == dict.fromkeys(lit, stays_lit)


@pytest.mark.parametrize(("effect", "stays_lit"), [("comet", False), ("rainbow", True)])
def test_and_so_along_a_ring(effect, stays_lit):
    with Rig(RING) as rig:
        rig.set("ring", effect=effect)
        rig.stop()
        assert any(rig.chip("ring").emitted().values()) == stays_lit
        rig.start()
        assert (rig.get("lights/ring", "On"), rig.get("lights/ring", "Effect")) == (True, effect)


def test_an_alert_that_is_mostly_dark_does_not_uncover_the_green():
    with Rig(NCP5623B + red_alert(more="count = 2")) as rig:
        rig.set("status", color="lime")
        rig.call("alerts/fault", "Set", {"state": "ON"})
        rig.stop()
        assert color(rig.chip("status")) == DARK


def test_a_users_effect_rests_on_its_brightest_step():
    steps = '{ color = "blue", brightness = 20, hold = 1 }, '
    steps += '{ color = "red", brightness = 51, hold = 1 }'
    text = RGB_ON_PANEL + f'curve = "linear"\n[effects.siren]\nsteps = [{steps}]\n'
    with Rig(text + '[alerts.fault]\nlights = "status"\neffect = "siren"\n') as rig:
        rig.set("status", color="lime")
        rig.call("alerts/fault", "Set", {"state": "ON"})
        rig.stop()
        assert list(rig.chip("panel").emitted().values())[:3] == [51 / 256, 0, 0]


@pytest.mark.parametrize(
    ("on_exit", "powers_off", "lit", "switched_on"),
    [
        ("", False, True, True),
        ("", True, False, True),
        ('on_exit = "keep"', True, True, True),
        ('on_exit = "off"', False, False, False),
        ('on_exit = "off"', True, False, False),
    ],
)
def test_lights_go_dark_with_the_machine_unless_on_exit_says_otherwise(
    on_exit, powers_off, lit, switched_on
):
    relay = '[chips.relay]\ntype = "pca9552"\nbus = 2\n[switches.fan]\npin = "relay.led0"\n'
    text = FIVE_CHIPS + RING + relay + group("all", [*FULL, "ring"]) + red_alert()
    with Rig(text, daemon=on_exit) as rig:
        rig.set("all", state="ON")
        rig.call("alerts/fault", "Set", {"state": "ON"})
        rig.call("switches/fan", "Set", {"state": "ON"})
        rig.stop(powers_off)
        found = {id: any(chip.emitted().values()) for id, chip in rig.board.chips.items()}
        assert found == dict.fromkeys(found, lit) | {"relay": switched_on}
        rig.start()
        assert all(any(chip.emitted().values()) for chip in rig.board.chips.values())


async def test_systemd_says_whether_the_machine_stops(serve):  # noqa: F811
    assert not await machine_stops()
    systemd = await serve(Systemd)
    assert not await machine_stops()
    systemd.shut_down()
    assert await machine_stops()


@pytest.mark.parametrize("how", ["stop", "kill"])
def test_a_cat3661s_faults_stand_until_it_shows_otherwise(how):
    with Rig(CAT3661) as rig:
        chip = rig.chip("beacon")
        chip.set_battery(2.2)
        chip.break_led()
        rig.set("beacon_led", state="ON", then_s=1)
        rig.set("beacon_led", state="OFF")
        for _ in range(2):
            end(rig, how)
            rig.start()
            assert rig.get("chips/beacon", "Faults") == ("battery_low", "led")
        chip.set_battery(3)
        chip.break_led(False)
        rig.set("beacon_led", state="ON", then_s=1)
        rig.set("beacon_led", state="OFF")
        end(rig, how)
        rig.start()
        assert rig.get("chips/beacon", "Faults") == ()


@pytest.mark.parametrize("how", ["stop", "kill"])
def test_so_does_a_stuck_output(how):
    with Rig(CAT9532) as rig:
        rig.chip("panel").stick(3)
        rig.set("panel_led3", state="ON", then_s=6)
        rig.set("panel_led3", state="OFF")
        end(rig, how)
        rig.start()
        assert rig.get("chips/panel", "Faults") == ("stuck_output",)
        rig.chip("panel").stick(3, False)
        rig.set("panel_led3", state="ON", then_s=6)
        assert rig.get("chips/panel", "Faults") == ()


def test_a_crash_just_after_a_named_alert_was_set_leaves_it_on():
    with Rig(NCP5623B + red_alert()) as rig:
        rig.set("status", color="lime", then_s=2)
        rig.call("alerts/fault", "Set", {"state": "ON"})
        seen = colors_from_now(rig.chip("status"))
        rig.kill()
        rig.start()
        assert seen == {RED}


def test_a_chip_that_cannot_be_read_is_not_taken_for_reachable_before_it_is_drawn():
    keys = NCP5623B.replace("status", "keys").replace("bus = 1", "bus = 2")
    alert = '[alerts.fault]\nlights = ["status", "keys"]\ncolor = "red"\n'
    with Rig(NCP5623B + keys + alert + 'when = { any = ["keys.unreachable"], for = 60 }') as rig:
        rig.set("status", color="lime")
        rig.chip("keys").wedge()
        rig.wait(70)
        rig.restart()
        rig.wait(0.1)
        assert color(rig.chip("status")) == RED


async def test_an_answer_that_comes_while_the_bus_name_is_checked_starts_no_fade(tmp_path, bus):
    (tmp_path / "number").write_text("9")
    (path := tmp_path / "ledd.toml").write_text(
        f'[dbus]\nbus = "{bus.address}"\n{RGB_ON_PANEL}initial = "lime"\n'
        + red_alert(f'{{ file = "{tmp_path}/number", above = 5 }}', more="transition = 60")
    )
    board = SimBoard()
    board.populate(load(path).wiring())
    daemon = Daemon(path, load(path), board)
    await daemon.start()
    try:
        await eventually(lambda: color(board.chips["panel"]) == RED)
    finally:
        await daemon.stop()
