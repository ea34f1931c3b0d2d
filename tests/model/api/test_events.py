"""Finding what has changed takes long on a large board, and holds up nothing else."""

import asyncio
import itertools

from ledd.chips.cat9532.settings import Cat9532Settings
from tests.support.boards import panels
from tests.support.rig import Rig

FRAME_S = 0.02


def test_working_out_approximate_for_many_chips_leaves_the_loop_free(monkeypatch):
    approximate, turns = Cat9532Settings.approximate, []

    def slowly(settings, frame):
        rig.loop.pass_time(0.001)
        return approximate(settings, frame)

    async def take_turns():
        while not any(path == "lights/all" for path, _ in rig.events):
            turns.append(rig.now)
            await asyncio.sleep(0.0005)

    with Rig(panels(16), daemon="frame_rate = 1") as rig:
        monkeypatch.setattr(Cat9532Settings, "approximate", slowly)
        rig.wait(1)
        rig.events.clear()
        rig.set("all", effect="candle", then_s=0)
        rig.run(take_turns)
        turns.append(rig.now)
        assert turns[-1] - turns[0] > 4 * FRAME_S
        assert max(b - a for a, b in itertools.pairwise(turns)) < FRAME_S / 2
        assert dict(rig.events)["lights/all"]["Approximate"]
