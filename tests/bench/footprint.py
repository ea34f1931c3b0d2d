"""What the five-chip board costs while it only stands there."""

import tempfile
import time
from functools import partial
from pathlib import Path

from tests.bench import boards, latency
from tests.bench.devices import READ
from tests.bench.lab import cpu_shares
from tests.bench.latency import NETWORK, Probe
from tests.bench.report import Row

SETTLE_S = 2  # for the state to be published and saved


def _lit(lab, polled=True, config=None, node="bench"):
    """Return ledd with every chip lit, as a dark chip may sleep through its health check."""
    ledd = lab.ledd(config or boards.five_chips(polled), node)
    for light in ("status", "keys_a1", "backlight", "beacon"):
        ledd.publish(light, {"brightness": 200})
    ledd.state("lights/beacon", state="ON")
    return ledd


def memory(new_lab, quick):
    with new_lab() as lab:
        ledd, peer = _lit(lab), lab.mqtt_io()
        for probe in (
            Probe(ledd.process, partial(ledd.publish, "network"), *NETWORK),
            Probe(ledd.process, partial(ledd.dbus.send, "network"), *NETWORK),
            latency.peer_probe(lab, peer),
        ):
            latency.take_turns([probe], 10 if quick else 90)
        time.sleep(SETTLE_S)
        ours, theirs = ledd.process.resident_mb(), peer.resident_mb()
    yield Row("Resident memory: mqtt-io, one chip", f"{theirs:.1f} MB")
    yield Row("Resident memory: ledd, five chips", f"{ours:.1f} MB")
    ratio = ours / theirs
    yield Row("ledd's memory against mqtt-io", f"{ratio:.2f} ×", "≤ 1.05 ×", ratio <= 1.05)


def idle(new_lab, quick):
    # Whole numbers of health checks, and in a full run of keep-alives and watchdog calls too.
    seconds = 5 if quick else 30
    for polled in (True, False):
        with new_lab() as lab:
            process = _lit(lab, polled).process
            peer = lab.mqtt_io()
            time.sleep(SETTLE_S)
            process.devices.take()
            share, theirs = cpu_shares([process, peer], seconds)
            reads = [r for r in process.devices.take() if r.kind == READ]
        assert any(len(read.data) == 8 for read in reads), "no health check ran"
        assert polled == any(read.command == boards.INPUT1 for read in _of_panel(reads))
        name = "ledd, five chips" + (" and a polled input" if polled else "")
        result = f"{share:.3%} of a core; {share / theirs:.1f} × mqtt-io's {theirs:.3%}"
        most = 0.002 if polled else 0.0006
        yield Row(f"Idle CPU: {name}", result, f"≤ {most:.2%}", share <= most)


def readings(new_lab, quick):
    """Two daemons side by side. A group of one CAT9532's LEDs shows each gauge."""
    with new_lab() as lab, tempfile.TemporaryDirectory(prefix="ledd-") as folder:
        Path(folder, "number").write_text("50")
        five = {"usage": "cpu"}, {"usage": "memory"}, {"usage": "/"}, {"traffic": "lo"}
        five += ({"file": f"{folder}/number"},)
        processes = []
        for node, gauges in ("plain", ()), ("gauges", five):
            config = boards.five_chips(polled=False)
            config["chips"]["bars"] = config["chips"]["panel"] | {"address": boards.CAT9532 + 1}
            del config["chips"]["bars"]["reset"]
            for n, reading in enumerate(gauges):
                # These two readings change all the time, but below their ranges.
                scale = {"cpu": [90, 100], "lo": ["1MB", "9MB"]}.get(*reading.values(), [0, 100])
                config["effects"][f"g{n}"] = {"gauge": reading, "range": scale}
                lights = [f"bars_led{3 * n + place}" for place in range(3)]
                config["groups"][f"g{n}"] = {"lights": lights, "initial": {"effect": f"g{n}"}}
            processes.append(_lit(lab, config=config, node=node).process)
        time.sleep(SETTLE_S + 10)  # for a second saving of the state
        plain, share = cpu_shares(processes, 10 if quick else 60)
    result = f"{share:.3%} of a core; {share / plain:.1f} × the {plain:.3%} with none"
    yield Row(
        "Idle CPU: ledd, six chips and five steady gauges", result, "≤ 3 ×", share <= 3 * plain
    )


def _of_panel(records):
    return [record for record in records if record.address == boards.CAT9532]
