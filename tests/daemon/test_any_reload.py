"""A reload is all or nothing, from any state to any valid config."""

import random

import pytest
from pytest import approx

from ledd.model.api.errors import Unavailable
from ledd.model.model import Model
from tests.support.boards import BOARD, CAT3626, CAT3661, CAT9532, NCP5612, NCP5623B, group
from tests.support.rig import Rig

PANELS = [CAT9532, CAT9532 + "address = 0x61\n", CAT9532.replace("cat9532", "pca9552")]
CHIPS = {
    "panel": (PANELS, ["led0", "led1", "led2", "led3"]),
    "servo": (['[chips.servo]\ntype = "pca9685"\nbus = 1\n'], ["led0", "led9"]),
    "desk": ([f'[chips.desk]\ntype = "gpio"\nline = "GPIO{n}"\n' for n in (1, 2)], ["led"]),
    "keys": ([CAT3626, CAT3626 + "max_current_ma = 9\n"], ["a1", "b1", "c1"]),
    "status": ([NCP5623B, NCP5623B + 'fade = "hardware"\n'], ["led1", "led2", "led3"]),
    "lcd": ([NCP5612], ["backlight"]),
    "beacon": ([CAT3661], ["led"]),
}
LIGHTS, ALERTS, OWN_EFFECTS = ["l0", "l1", "l2", "l3"], ["n0", "n1", "n2"], ["e0", "e1"]
COLORS = ["red", "teal", "white"]


class RandomConfig:
    def __init__(self, chance):
        def some(things):
            return [thing for thing in things if chance.random() < 0.7]

        chips = some(CHIPS) or ["panel"]
        text = "".join(chance.choice(CHIPS[chip][0]) for chip in chips)
        pins = [f"{chip}.{output}" for chip in chips for output in CHIPS[chip][1]]
        chance.shuffle(pins)
        self.lights, self.rgb = [], set()
        for id in ["l0", *some(LIGHTS[1:])]:
            if len(pins) >= 3 and chance.random() < 0.4:
                text += f"[lights.{id}]\nrgb = {[pins.pop() for _ in range(3)]}\n"
                self.rgb.add(id)
            elif pins:
                text += f"[lights.{id}]\noutputs = {[pins.pop()]}\n"
            else:
                break
            self.lights.append(id)
        self.effects = some(OWN_EFFECTS)
        for id in self.effects:
            name, hold = chance.choice([id, id.upper()]), chance.choice([0.5, 1])
            text += (
                f"[effects.{name}]\nsteps = [{{ hold = {hold} }}, {{ brightness = 0, hold = 1 }}]\n"
            )
        self.group = some(self.lights) or self.lights
        text += group("g", self.group)
        self.alerts = some(ALERTS)
        for id in self.alerts:
            text += (
                f"[alerts.{id}]\nlights = {chance.choice([['g'], some(self.lights) or ['l0']])}\n"
            )
            keys = self.look(chance) | {"priority": chance.choice([50, 90])}
            text += "".join(
                f"{key} = {str(value).replace('True', 'true')!r}\n" for key, value in keys.items()
            )
        self.text = text

    def look(self, chance):
        # With sync, what an effect shows depends on the time alone, and not on when it began.
        return {
            "color": chance.choice(COLORS),
            "brightness": chance.choice([40, 255]),
            "effect": chance.choice(["off", "blink", "breathe", *self.effects * 2]),
            "sync": True,
            "transition": chance.choice([0, 0, 2]),
        }


def random_call(chance, config):
    look, light = config.look(chance), chance.choice([*config.lights, "g"])
    if chance.random() < 0.2 and set(config.group if light == "g" else [light]) <= config.rgb:
        look["effect"] = "rainbow"
    lights = config.group if light == "g" else [light]
    state = chance.choice(["ON", "ON", "OFF"])
    alert = {"key": chance.choice("ab"), "duration": 0, "priority": chance.choice([10, 50, 90])}
    return chance.choice(
        [
            *[(f"lights/{light}", "Set", look | {"state": state}, lights)] * 2,
            (f"lights/{light}", "Alert", look | alert, lights),
            *[(f"alerts/{id}", "Set", {"state": state}, None) for id in config.alerts[:2]],
            ("daemon", "Set", {"dimmer": chance.choice([0, 99, 255]), "quiet": state}, None),
        ]
    )


def still_applying(calls, config):
    """Return the calls for what is left of their objects, each without an effect that has gone."""
    known = {"daemon", *(f"alerts/{id}" for id in config.alerts)}
    for path, method, keys, lights in calls:
        if lights is None:
            yield from [(path, method, keys, None)] * (path in known)
        for id in lights or ():
            effects = ["blink", "breathe", *config.effects, *["rainbow"] * (id in config.rgb)]
            if id in config.lights:
                effect = keys["effect"] if keys["effect"] in effects else "off"
                yield f"lights/{id}", method, keys | {"effect": effect}, [id]


def outcome(rig, config):
    """Return every light's properties, and what the chips emit over some seconds."""
    rig.wait(1101.007 - rig.now)
    paths = [f"lights/{id}" for id in [*config.lights, "g"]]
    paths += ["daemon", *(f"alerts/{id}" for id in config.alerts)]
    # Approximate is judged from samples, which depend on the effects' clocks.
    properties = [rig.object(path).read() | {"Approximate": None} for path in paths]
    emitted = []
    for _ in range(6):
        rig.wait(0.38)
        emitted += [
            x for _, chip in sorted(rig.board.chips.items()) for x in chip.emitted().values()
        ]
    return properties, emitted


@pytest.mark.parametrize("seed", range(40))
def test_any_reloads_end_as_a_fresh_start_with_the_same_commands(seed):
    chance, calls = random.Random(seed), []
    config = RandomConfig(chance)
    with Rig(config.text, daemon="frame_rate = 5") as rig:
        for _ in range(3):
            for _ in range(chance.randrange(8)):
                calls.append(call := random_call(chance, config))
                rig.call(*call[:3], then_s=chance.choice([0, 0.3]))
            if chance.random() < 0.2:
                rig.call("daemon", "LampTest")
            config = RandomConfig(chance)
            rig.reload(config.text)
            calls = list(still_applying(calls, config))
        properties, emitted = outcome(rig, config)
    with Rig(config.text, daemon="frame_rate = 5") as fresh:
        for call in calls:
            fresh.call(*call[:3], then_s=0)
        expected = outcome(fresh, config)
    assert properties == expected[0]
    assert emitted == approx(expected[1], rel=0.05, abs=0.01)


def test_an_effect_and_the_alert_that_covers_it_go_together():
    with Rig(BOARD) as rig:
        rig.set("network", effect="double_flash")
        rig.call("alerts/door_open", "Set", "on")
        rig.reload(BOARD[: BOARD.index("[effects.double_flash]")])
        assert all(rig.trace("panel.led2", 2))


def test_a_reload_that_meets_a_bug_puts_the_old_config_back(monkeypatch):
    with Rig(BOARD) as rig:
        rig.set("front", color="teal")
        rig.set("keys_a1", brightness=99)
        before = [chip.emitted() for chip in rig.board.chips.values()]
        properties = [obj.read() for obj in rig.daemon.model.objects()]
        configure = Model._configure_alerts
        monkeypatch.setattr(
            Model, "_configure_alerts", lambda *a: configure(*a) if a[1].alerts else 1 / 0
        )
        with pytest.raises(Unavailable, match="internal error"):
            rig.reload(CAT9532)
        rig.wait(1)
        assert "ZeroDivisionError" in rig.take_bugs()
        assert [chip.emitted() for chip in rig.board.chips.values()] == before
        assert [obj.read() for obj in rig.daemon.model.objects()] == properties


def test_a_chase_closes_the_gap_that_a_member_leaves():
    def text(*pins):
        return CAT9532 + group("g", [f"panel_led{pin}" for pin in pins])

    with Rig(text(0, 1, 2)) as rig:
        rig.set("g", effect="chase")
        rig.reload(text(0, 2))
        assert rig.get("lights/panel_led1", "Effect") == "off"
        for _ in range(20):
            rig.wait(0.07)
            assert rig.emitted("panel.led0") + rig.emitted("panel.led2") == 1


@pytest.mark.parametrize("after", [(0, 1, 2), (2, 0, 1), (0, 2), (2, 3)])
@pytest.mark.parametrize("state", ["ON", "OFF"])
def test_a_light_that_enters_a_group_joins_its_chase_if_that_runs(after, state):
    def text(*pins):
        return CAT9532 + group("g", [f"panel_led{pin}" for pin in pins])

    with Rig(text(0, 1)) as rig:
        rig.set("g", effect="chase", period=3, state=state)
        rig.reload(text(*after))
        seen = []
        for _ in range(60):
            rig.wait(0.07)
            lit = [pin for pin in after if rig.emitted(f"panel.led{pin}")]
            assert len(lit) == (state == "ON")
            seen += lit if lit != seen[-1:] else []
        assert state == "OFF" or " ".join(map(str, after)) in " ".join(map(str, seen))


def test_a_new_member_stays_dark_if_only_one_light_chases():
    with Rig(CAT9532 + group("g", ["panel_led0", "panel_led1"])) as rig:
        rig.set("panel_led0", effect="chase")
        rig.reload(CAT9532 + group("g", ["panel_led0", "panel_led1", "panel_led2"]))
        assert not rig.get("lights/panel_led2", "On")
