"""Random commands, alerts, dimmer changes and readings, with overlapping transitions.

At random moments, the wire is compared with the manual's rules, as they are stated here.
"""

import random
from dataclasses import dataclass, field

import pytest

from tests.sources.conftest import file  # noqa: F401
from tests.support.boards import group, perceptual
from tests.support.rig import Rig
from tests.support.strips import strip

PIXELS, PERIOD_S = 6, 1.7
BOARD = (
    '[chips.pwm]\ntype = "pca9685"\nbus = 1\n'
    '[lights.rgb]\nrgb = ["pwm.led0", "pwm.led1", "pwm.led2"]\n'
    + "".join(f'[lights.m{n}]\noutputs = "pwm.led{n}"\n' for n in range(3, 7))
    + group("row", ["m4", "m5", "m6"])
    + strip(pixels=PIXELS)
)
MEMBERS = {"m3": ["m3"], "rgb": ["rgb"], "ring": ["ring"], "row": ["m4", "m5", "m6"]}
LIGHTS = [light for members in MEMBERS.values() for light in members]


@dataclass(frozen=True)
class Line:
    """A value that moves evenly from where it is to where it was sent."""

    start: float
    end: float
    begins: float = 0
    seconds: float = 0

    def at(self, t):
        done = min(max(t - self.begins, 0) / self.seconds, 1) if self.seconds else 1
        return self.start + (self.end - self.start) * done

    def to(self, end, t, seconds):
        return Line(self.at(t), end, t, seconds)


@dataclass
class Layer:
    brightness: Line = Line(0, 0)
    color: tuple = (Line(255, 255),) * 3
    remembered: int = 255
    effect: str = "off"

    def obey(self, command, t):
        """A command changes only what it names. Any look turns the light on."""
        seconds, was_dark = command["transition"], not self.brightness.at(t)
        self.remembered = command.get("brightness", self.remembered)
        self.effect = command.get("effect", self.effect)
        if "color" in command:
            pairs = zip(self.color, command["color"], strict=True)
            self.color = tuple(it.to(end, t, 0 if was_dark else seconds) for it, end in pairs)
        if command["state"] == "OFF":
            self.brightness = self.brightness.to(0, t, seconds)
        elif "brightness" in command or not self.brightness.end:
            self.brightness = self.brightness.to(self.remembered, t, seconds)


@dataclass
class Light:
    base: Layer = field(default_factory=Layer)
    alerts: dict = field(default_factory=dict)
    """By priority, each with its transition."""
    crossfade_ends: float = 0
    before_crossfade: float = 0

    def showing(self):
        top = max(self.alerts, default=0)
        return self.alerts[top][0] if top else self.base, top >= 80


def effect_share(effect, wall_s):
    phase = wall_s / PERIOD_S % 1
    rise = 1 - abs(2 * phase - 1)
    return {"blink": float(phase < 0.5), "breathe": rise * rise * (3 - 2 * rise)}.get(effect, 1)


def expected(id, light, dimmer, reading, t, wall_s):
    """Return the level of each of the light's LEDs."""
    layer, is_urgent = light.showing()
    shares = [1] * (PIXELS if id == "ring" else 1)
    if layer.effect == "gauge":
        first, places = (MEMBERS["row"].index(id), 3) if id in MEMBERS["row"] else (0, len(shares))
        shares = [min(max(reading * places - first - n, 0), 1) for n in range(len(shares))]
    brightness = layer.brightness.at(t) * (1 if is_urgent else dimmer.at(t) / 255)
    brightness *= effect_share(layer.effect, wall_s)
    color = [it.at(t) for it in layer.color] if id in ("rgb", "ring") else [255]
    if id == "ring":  # the last pixel of a bar is dimmed as a whole
        top = max(perceptual(brightness, part) for part in color)
        return [
            None if 0 < share < 1 and top else share * perceptual(brightness, part)
            for share in shares
            for part in color
        ]
    return [perceptual(brightness * shares[0], part) for part in color]


def on_the_wire(rig, id):
    if id == "ring":
        return [level / 255 for pixel in rig.chip("ring").pixels() for level in pixel]
    outputs = range(3) if id == "rgb" else [id[1:]]
    return [rig.emitted(f"pwm.led{n}") for n in outputs]


def random_command(chance):
    options = {
        "brightness": chance.choice([255, 255, chance.randint(1, 255)]),
        "color": [chance.choice([0, 255, chance.randint(1, 255)]) for _ in range(2)] + [200],
        "effect": chance.choice(["off", "off", "blink", "breathe", "gauge"]),
    }
    command = {key: it for key, it in options.items() if chance.random() < 0.35}
    timing = {"period": PERIOD_S, "sync": True} if "effect" in command else {}
    transition = chance.choice([0, 0, 0.4, 2, 2 if timing else 12])
    return command | timing | {"state": "ON", "transition": transition}


class World:
    def __init__(self, rig, chance, file):  # noqa: F811
        self.rig, self.chance, self.file = rig, chance, file
        self.lights = {id: Light() for id in LIGHTS}
        self.dimmer, self.readings, self.read_s = Line(255, 255), [0.5], 0
        self.exact = self.bounded = 0

    def change(self, target, apply, send, seconds_of):
        """Another effect or layer comes by a crossfade. One that is running starts again."""
        now = self.rig.now
        for id in MEMBERS[target]:
            light = self.lights[id]
            (was, was_urgent), seconds = light.showing(), seconds_of(light)
            was_effect, frame = was.effect, on_the_wire(self.rig, id)
            was_gauge = was_effect == "gauge" and was.brightness.at(now)
            apply(light)
            layer, is_urgent = light.showing()
            jumps = layer.effect != was_effect or is_urgent != was_urgent
            jumps |= (layer.brightness.at(now), [it.at(now) for it in layer.color]) != (
                was.brightness.at(now),
                [it.at(now) for it in was.color],
            )
            if seconds and (jumps or now < light.crossfade_ends):
                light.crossfade_ends = max(now + seconds, light.crossfade_ends)
                is_steady = was_effect == "off" and now > self.dimmer.begins + self.dimmer.seconds
                light.before_crossfade = max(*frame, light.before_crossfade) if is_steady else 1
            elif jumps:
                light.crossfade_ends = 0
            if layer.effect == "gauge" and not was_gauge:  # it comes with its first reading
                light.crossfade_ends = max(light.crossfade_ends, now + 0.25)
                light.before_crossfade = 1
        send()

    def set(self):
        target, command = self.chance.choice(list(MEMBERS)), random_command(self.chance)
        if self.chance.random() < 0.2:
            command = {"state": "OFF", "transition": command["transition"]}
        self.change(
            target,
            lambda light: light.base.obey(command, self.rig.now),
            lambda: self.rig.set(target, then_s=0, **command),
            lambda light: command["transition"],
        )

    def alert(self):
        target, command = self.chance.choice(list(MEMBERS)), random_command(self.chance)
        priority = self.chance.choice([30, 90])

        def add(light):
            """It starts from the alert that it replaces, or from what it covers."""
            under = max((it for it in light.alerts if it <= priority), default=0)
            start = light.alerts[under][0] if under else light.base
            layer = Layer(start.brightness, start.color)
            defaults = {"brightness": 255, "color": [it.end for it in light.base.color]}
            layer.obey(defaults | command, self.rig.now)
            light.alerts[priority] = layer, command["transition"]

        keys = {"key": str(priority), "priority": priority, "duration": 0}
        self.change(
            target,
            add,
            lambda: self.rig.alert(target, then_s=0, **command, **keys),
            lambda light: command["transition"],
        )

    def clear(self):
        target, priority = self.chance.choice(list(MEMBERS)), self.chance.choice([30, 90])
        self.change(
            target,
            lambda light: light.alerts.pop(priority, None),
            lambda: self.rig.call(f"lights/{target}", "Clear", str(priority), then_s=0),
            lambda light: light.alerts.get(priority, (None, 0))[1],
        )

    def dim(self):
        level, seconds = self.chance.choice([0, 60, 200, 255, 255]), self.chance.choice([0, 1, 15])
        self.dimmer = self.dimmer.to(level, self.rig.now, seconds)
        self.rig.call("daemon", "Set", {"dimmer": level, "transition": seconds}, then_s=0)
        for light in self.lights.values():
            light.before_crossfade = 1 if self.rig.now < light.crossfade_ends else 0

    def read(self):
        self.readings.append(self.chance.choice([0, 1, self.chance.randint(1, 99) / 100]))
        self.file.write(round(100 * self.readings[-1]))
        self.read_s = self.rig.now

    def compare(self):
        """The wire is up to a frame late. A reading shows within two polls."""
        rig, now = self.rig, self.rig.now
        if now > self.read_s + 0.25:
            self.readings = self.readings[-1:]
        times = [now + n / 200 for n in range(-7, 4)]
        for id, light in self.lights.items():
            samples = [
                expected(id, light, self.dimmer, reading, t, t + rig.wall_offset_s)
                for t in times
                for reading in (min(self.readings), max(self.readings))
            ]
            is_crossfading = now < light.crossfade_ends + 0.03
            self.bounded += is_crossfading
            self.exact += not is_crossfading
            step = 1 / (255 if id == "ring" else 4096)
            for found, *wanted in zip(on_the_wire(rig, id), *samples, strict=True):
                low, high = (0, 1) if None in wanted else (min(wanted), max(wanted))
                if is_crossfading:
                    low, high = 0, max(high, light.before_crossfade + 0.02)
                # A faint colour may rise to the fourth step.
                assert (
                    low * 0.995 - step <= found <= max(high * 1.005 + step, 4 * step * bool(high))
                ), (id, light)


@pytest.mark.parametrize("seed", range(24))
def test_the_wire_shows_what_the_manual_says_at_any_moment(seed, file):  # noqa: F811
    chance = random.Random(seed)
    file.write(50)
    with Rig(BOARD + f"[effects.gauge]\ngauge = {{ {file.reading} }}\n") as rig:
        world = World(rig, chance, file)
        for _ in range(50):
            chance.choice(
                [world.set] * 5 + [world.alert, world.clear] * 2 + [world.dim, world.read]
            )()
            for _ in range(2):
                rig.wait(chance.uniform(0.002, chance.choice([0.1, 0.5, 1.5])))
                world.compare()
        assert world.exact > world.bounded / 2
