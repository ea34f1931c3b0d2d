import dataclasses

import pytest

from ledd.config.load import load
from tests.support.boards import CAT3626, CAT9532, group, lights, panels

ALERT = CAT9532 + lights("panel", ["led0"]) + '[alerts.x]\nlights = ["led0"]\n'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            ALERT + "color = [1.0, 0.0, 0.0]",
            ["alerts.x.color: is almost dark, as the scale is 0 to 255"],
        ),
        (
            ALERT + "brightness = 1.0",
            ["alerts.x.brightness: 1.0 is almost dark, as the scale is 0"],
        ),
        (ALERT + 'brightness = 1\ncolor = "black"', []),
        (
            "[effects.color]\nsteps = [{ hold = 1, color = [0, 1, 1] }]",
            ["effects.color.steps[0].color"],
        ),
        (
            ALERT + "[scenes.s]\ndimmer = 1.0\nlights.led0.brightness = 1.0",
            ["scenes.s.dimmer", "scenes.s.li"],
        ),
        (ALERT + 'priority = "+10"', ["alerts.x.priority: looks like a step, but sets 10"]),
        (
            ALERT + "[scenes.s]\ndimmer = '+10'\nlights.led0 = { brightness_pct = '+5%' }",
            ["scenes.s.dimmer: looks like a step", "scenes.s.lights.led0.brightness_pct: looks"],
        ),
        (ALERT + 'brightness_step = +10\nname = "dimmer = +10" # dimmer = +10', []),
        (
            ALERT + '[effects.bad]\nsteps = [{ hold = 1 }]\n[scenes.s]\nlights.led0 = "bad"',
            ['scenes.s.lights.led0: is not taken as your effect; for that, write { effect = "bad'],
        ),
        ('dbus.bus = "unix:/run/x"', []),
        ('dbus.bus = "unix:dir=/run"', ["dbus.bus: dir= tells a bus where to listen"]),
        (panels(64) + "".join(group(f"g{n}", ["all"]) for n in range(49)), ["groups: hold 51,200"]),
        (CAT3626.replace('"EN"', '"17"'), ["chips.keys.enable: is taken as a line's name"]),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_doubtful_config_loads_with_a_warning(tmp_path, text, expected):
    (tmp_path / "c").write_text(text)
    warnings = [str(warning) for warning in load(tmp_path / "c").warnings]
    assert len(warnings) == len(expected)
    assert all(map(str.startswith, warnings, expected)), warnings


def test_each_of_many_nested_groups_is_expanded_once(tmp_path):
    class Counting(dict):
        reads = 0

        def __getitem__(self, key):
            self.reads += 1
            return super().__getitem__(key)

    chain = "".join(group(f"g{n}", [f"g{n + 1}"]) for n in range(1000))
    (tmp_path / "c").write_text(CAT9532 + chain + group("g1000", ["panel_led1", "panel_led0"]))
    config = dataclasses.replace(loaded := load(tmp_path / "c"), groups=Counting(loaded.groups))
    assert {tuple(config.members((id,))) for id in config.groups} == {("panel_led1", "panel_led0")}
    assert config.groups.reads < 3000
