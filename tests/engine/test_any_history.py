"""Random starts, stops, kills, reloads, bus faults and commands.

No pin outside the lights changes, unless a command or a loss of power does it. The watcher knows
only the configs, the commands and the chips' registers, and looks after every byte.
"""

import contextlib
import errno
import random
from functools import partial

import pytest

from ledd.model.api.errors import Unavailable
from tests.support.pins import LOW, RELEASED, boot_loader_sets, level
from tests.support.rig import Rig

LIGHT, SWITCH, UNUSED = "light", "switch", "unused"
CHIPS = {
    "a": 'type = "cat9532"\nbus = {one}\nreset = "RESET"\n',
    "b": 'type = "pca9552"\nbus = 2\nreset = "RESET"\n',
    "c": 'type = "cat9532"\nbus = {one}\naddress = 0x61\nreset = "OWN"\n',
    "pwm": 'type = "pca9685"\nbus = 2\ninverted = true\n',
}
ON_ONE_LINE = {"a": "ab", "b": "ab", "c": "c", "pwm": ""}
# Pins 0 to 3 share a register.
ROLES = {
    0: [LIGHT],
    1: [UNUSED],
    2: [LIGHT, UNUSED],
    3: [LIGHT, SWITCH, UNUSED],
    13: [SWITCH, SWITCH, UNUSED],
    14: [UNUSED],
}
SERVO = 0, 0, 0x33, 0x01


class History:
    def __init__(self, rig, chance):
        self.rig, self.chance = rig, chance
        self.chips = dict(rig.board.chips)
        rig.board.populate = lambda chips: None  # the hardware stays, whatever the config has
        self.roles = {(id, pin): UNUSED for id in CHIPS for pin in ROLES}
        self.commanded = {}
        self.were_lights = set()
        self.failing = set()
        self.excused = ""
        self.wrong = []
        self.boot()
        self.levels = {pin: self.level(pin) for pin in self.roles}
        self.allowed = {pin: {found} for pin, found in self.levels.items()}
        for id, chip in self.chips.items():
            chip.on_change = partial(self.look, id)

    def boot(self):
        for id, pin in self.roles:
            if pin and self.chance.random() < 0.3:
                if id == "pwm":
                    self.chips[id].transfer(bytes([0xFE, 121]))  # 50 Hz, while it sleeps
                    for n, value in enumerate(SERVO):
                        self.chips[id].transfer(bytes([6 + 4 * pin + n, value]))
                else:
                    boot_loader_sets(self.chips[id], pin, LOW)
        self.chips["pwm"].transfer(bytes([0, 0x01]))
        self.rig.loop.pass_time(1)

    def level(self, pin):
        id, number = pin
        if id != "pwm":
            return level(self.chips[id], number)
        chip = self.chips[id]
        share = chip.emitted()[f"led{number}"]
        return (share, chip.registers()["PRE_SCALE"]) if 0 < share < 1 else share

    def look(self, id):
        for pin in ((id, number) for number in ROLES):
            if (now := self.level(pin)) != self.levels[pin]:
                self.levels[pin] = now
                is_ours = self.roles[pin] == LIGHT or id in self.excused
                if not is_ours and now not in self.allowed[pin]:
                    self.wrong.append((self.rig.now, pin, self.roles[pin], now))

    def configure(self, apply):
        """Write a random config, and have `apply` bring it into use."""
        chance, text, roles = self.chance, "", dict.fromkeys(self.roles, UNUSED)
        for id, table in CHIPS.items():
            if chance.random() < 0.1 and not ON_ONE_LINE[id][1:]:
                continue
            text += f"[chips.{id}]\n" + table.format(one=chance.choice([1, 1, '"i2c-1"']))
            for pin, choices in ROLES.items():
                role = chance.choice([it for it in choices if it != SWITCH or id != "pwm"])
                roles[id, pin] = role
                if role == LIGHT:
                    text += f'[lights.{id}{pin}]\noutputs = "{id}.led{pin}"\n'
                elif role == SWITCH:
                    text += f'[switches.{id}{pin}]\npin = "{id}.led{pin}"\n'
        self.rig.write_config(text)
        before = self.roles
        self.roles = {pin: LIGHT if before[pin] == LIGHT else roles[pin] for pin in roles}
        apply()
        self.roles = roles
        for pin, role in roles.items():
            if before[pin] == LIGHT:
                self.were_lights.add(pin)
                # It is ledd's until it is dark. The sleep for a new frequency lights these LEDs.
                self.allowed[pin] = {self.levels[pin], *((0, 1) if pin[0] == "pwm" else [RELEASED])}
            elif before[pin] == SWITCH != role:
                self.allowed[pin].add(self.levels[pin])
            if role != SWITCH:
                self.commanded.pop(pin, None)

    def start(self):
        for pin, found in self.levels.items():
            if pin not in self.commanded and pin not in self.were_lights:
                self.allowed[pin] = {found}
        if self.chance.random() < 0.3:
            self.configure(self.rig.start)
        else:
            self.rig.start()

    def end(self):
        rig = self.rig
        self.chance.choice([rig.kill, rig.stop, partial(rig.stop, machine_stops=True)])()
        rig.wait(self.chance.choice([0, 2]))
        self.start()

    def reload(self):
        self.configure(partial(self.rig.call, "daemon", "Reload", then_s=0))

    def pick(self, role):
        return self.chance.choice([pin for pin, it in self.roles.items() if it == role] or [None])

    def command_a_light(self):
        choice, (id, number) = self.chance.choice, self.pick(LIGHT)
        choice([self.rig.set, self.rig.alert])(
            f"{id}{number}",
            brightness=choice([0, 255, 255, 90]),
            effect=choice(["off", "off", "blink", "breathe"]),
            transition=choice([0, 0, 0.3]),
            then_s=0,
        )

    def command_a_switch(self):
        if pin := self.pick(SWITCH):
            self.commanded[pin] = wanted = self.chance.choice([LOW, RELEASED])
            self.allowed[pin] = {wanted}
            self.were_lights.discard(pin)
            state = {"state": wanted == LOW}
            self.rig.call(f"switches/{pin[0]}{pin[1]}", "Set", state, then_s=0)

    def command_all(self):
        calls = ("LampTest",), ("Set", {"dimmer": 0}), ("Set", {"dimmer": 255})
        self.rig.call("daemon", *self.chance.choice(calls), then_s=0)

    def reset(self):
        """Only if the chip does not answer may this command release a pin."""
        id, _ = self.pick(LIGHT)
        self.excused = ON_ONE_LINE[id] if id in self.failing else ""
        with contextlib.suppress(Unavailable):
            self.rig.call(f"chips/{id}", "Reset", then_s=0)
        self.excused = ""

    def fail(self):
        chance = self.chance
        for id in chance.choice(["a", "b", "c", "ab", "ac", ["pwm"], CHIPS]):
            self.failing.add(id)
            if chance.random() < 0.3:
                self.chips[id].wedge()
            else:
                times, after = chance.choice([1, 2, 5, None, None]), chance.randrange(6)
                self.chips[id].fail(errno.ETIMEDOUT, times, after, landed=chance.random() < 0.5)

    def heal(self):
        self.failing.clear()
        for chip in self.chips.values():
            chip.heal()

    def lose_power(self):
        self.excused = [self.chance.choice(list(CHIPS))]
        self.chips[self.excused[0]].brown_out()
        self.excused = ""


@pytest.mark.parametrize("seed", [*range(32), 130, 187, 238, 331])
def test_no_pin_outside_the_lights_changes_by_itself(seed):
    chance = random.Random(seed)
    hardware = "".join(f"[chips.{id}]\n{table.format(one=1)}" for id, table in CHIPS.items())
    with Rig(hardware, start=False, blocks=seed % 2) as rig:
        history = History(rig, chance)
        history.configure(rig.start)
        steps = [history.command_a_light, history.command_a_switch, history.fail, history.heal] * 2
        steps += [history.end, history.reload] * 2 + [history.command_all, history.reset]
        steps += [history.lose_power] * (seed % 3 == 0)
        for _ in range(40):
            chance.choice(steps)()
            rig.wait(chance.choice([0, 0.001, 0.03, 0.03, 0.4, 0.4, 6]))
            assert history.wrong == []

        history.heal()
        rig.wait(6)
        assert history.wrong == []
        assert {pin: history.levels[pin] for pin in history.commanded} == history.commanded
