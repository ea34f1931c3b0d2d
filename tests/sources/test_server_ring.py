"""config/server.toml, with stand-ins for a machine that is warm, busy and has a failed unit."""

import itertools

from ledd.sources import temperature, traffic, usage
from tests.sources.machine import Machine
from tests.support.boards import ROOT
from tests.support.rig import Rig

TEXT = (ROOT / "config/server.toml").read_text()


def test_three_gauges_and_a_failure_that_a_click_silences(monkeypatch):
    for module, number in (temperature, 57.5), (usage, 25.0), (traffic, 15e6):
        monkeypatch.setattr(module, "probe", lambda subject, n=number: itertools.repeat(n))
    states = Machine(monkeypatch, "system")
    with Rig(TEXT, start=False) as rig:
        rig.start()

        def colors():
            rig.wait(1.5)
            names = {"": ".", "rg": "y", "gb": "c", "r": "r", "b": "b"}
            lit = ("".join(itertools.compress("rgb", it)) for it in rig.chip("ring").pixels())
            return "".join(map(names.get, lit))

        gauges = "yyyy....bb......cccccc.."
        assert colors() == gauges
        for _ in range(2):
            states.set(rig, system="degraded")
            assert colors() == "r" * 24
            for high in False, None:
                rig.run(rig.board.pull, rig.daemon.config.inputs["knob"].line, high)
                rig.wait(0.1)
            assert colors() == gauges
            states.set(rig, system="running")
