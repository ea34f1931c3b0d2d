"""Commands interleaved with faults. Once those stop, every chip must show the model's state."""

import errno
import itertools
import random

import pytest
from pytest import approx

from tests.support.boards import FIVE_CHIPS, FULL, group
from tests.support.rig import Rig, path_of

LIGHTS = [*FULL, "panel_led1", "panel_led9", "keys_a2", "keys_c1", "lcd_icon"]
BOARD = FIVE_CHIPS + group("all", LIGHTS)
ERRORS = [errno.EREMOTEIO, errno.ENXIO, errno.ETIMEDOUT, errno.EAGAIN]
CHECK_S = 5
CURRENTS = [f"bus = 1\nmax_current_ma = {ma}\nrset" for ma in (5, 15, 23)]


def shown(rig):
    return {(id, k): v for id, chip in rig.board.chips.items() for k, v in chip.emitted().items()}


def on_a_sound_board(rig):
    with Rig(BOARD) as sound:
        for light in LIGHTS:
            state = rig.object(f"lights/{light}").read()
            sound.set(
                light, state=state["On"], brightness=state["Brightness"], color=state["Color"]
            )
        return shown(sound)


def brown_out_after(chip, transfers):
    def count():
        nonlocal transfers
        if (transfers := transfers - 1) < 0:
            chip.on_change = None
            chip.brown_out()

    chip.on_change = count


@pytest.mark.parametrize("light", ["panel_led0", "keys_a1", "status"])
@pytest.mark.parametrize("fault", ["nack", "lost ack", "time-out", "brown-out"])
def test_a_fault_at_every_point_of_a_write_sequence(light, fault):
    with Rig(BOARD, blocks=False) as rig:
        chip = rig.chip(FULL[light][0].split(".")[0])
        looks = [{"brightness": 40, "color": "orange"}, {"brightness": 220, "color": "teal"}]
        looks.append({"brightness": 0})
        expected = []
        for look in looks:
            rig.set("all", **look)
            expected.append(shown(rig))
        for first, second in itertools.permutations(range(3), 2):
            for point, times in itertools.product(range(10), (1, 4)):
                rig.set("all", **looks[first])
                if fault == "brown-out":
                    brown_out_after(chip, point)
                else:
                    code = errno.ETIMEDOUT if fault == "time-out" else errno.EREMOTEIO
                    chip.fail(code, times, after=point, landed=fault == "lost ack")
                rig.set("all", **looks[second], then_s=0.1)
                chip.heal()
                chip.on_change = None
                rig.wait(CHECK_S)
                assert shown(rig) == expected[second], (first, second, point, times)


@pytest.mark.parametrize("seed", [*range(30), 177, 186])
def test_chaos(seed):
    chance = random.Random(seed)
    text = BOARD.replace("62000", '62000\nfade = "hardware"') if seed % 3 == 0 else BOARD
    with Rig(text, latency_s=chance.choice([0, 0.03]), blocks=seed % 2) as rig:
        heard = {path_of(obj): obj.read() for obj in rig.daemon.model.objects()}
        i2c = [rig.chip(id) for id in ("panel", "keys", "status")]
        worker = rig.workers["/dev/i2c-1"]
        faults = [
            lambda: chance.choice(i2c).fail(
                chance.choice(ERRORS),
                chance.choice([1, 2, 5, None]),
                after=chance.randrange(6),
                landed=chance.random() < 0.5,
            ),
            lambda: chance.choice(list(rig.board.chips.values())).brown_out(),
            lambda: brown_out_after(chance.choice(i2c), chance.randrange(6)),
            lambda: chance.choice(i2c).wedge(),
            lambda: chance.choice(i2c).heal(),
            lambda: rig.chip("lcd").stall(chance.choice([1, 30]), edge=chance.randrange(1, 9)),
            lambda: chance.choice([rig.board.unplug, rig.board.plug, rig.board.plug])(1),
            lambda: rig.reload(text.replace("bus = 1\nrset", chance.choice(CURRENTS))),
            lambda: setattr(worker, "held", True) if chance.random() < 0.3 else worker.release(),
        ]
        for _ in range(60):
            chance.choice(faults)()
            send = chance.choice([rig.set, rig.set, rig.alert])
            send(
                chance.choice([*LIGHTS, "all"]),
                brightness=chance.choice([0, 255, chance.randrange(256)]),
                color=chance.choice(["white", "red", "orange"]),
                effect=chance.choice(["off", "off", "blink", "breathe"]),
                transition=chance.choice([0, 0, 0.5, 1]),
                then_s=chance.choice([0, 0.001, 0.02, 0.3, 1]),
            )
        rig.reload(text)
        rig.call("daemon", "ClearAlerts")
        rig.set("all", effect="off")

        for chip in (*i2c, rig.chip("lcd")):
            chip.heal()
            chip.on_change = None
        rig.board.plug(1)
        worker.release()
        rig.wait(CHECK_S + 0.1)
        assert shown(rig) == approx(on_a_sound_board(rig))
        for path, changes in rig.events:
            heard.get(path, {}).update(changes)
        assert heard == {path_of(obj): obj.read() for obj in rig.daemon.model.objects()}
        health = [(chip.available, chip.faults) for chip in rig.daemon.model.chips.values()]
        assert health == [(True, ())] * 5
