"""S-Wire on a GPIO line with every core busy, judged from the times of the edges alone."""

import itertools
import random
import time

from tests.bench import boards
from tests.bench.devices import LEVEL
from tests.bench.latency import PAUSE_S
from tests.bench.report import Row

# From the NCP5612's datasheet: 5 pulses give the first current, and 20 the last.
CURRENTS_MA = (1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 19, 22, 25, 28, 30)
BRIGHTNESS = {0: 0} | {5 + n: round(255 * ma / 30) for n, ma in enumerate(CURRENTS_MA)}
SHORTEST_LOW_NS, SHORTEST_PERIOD_NS, LONGEST_LEVEL_NS = 1_000, 2_500, 75_000
STORED_NS, OFF_NS = 300_000, 500_000
AT_REST_S = 0.01
STANDING_S = 1  # a wrong level that lasts this long was left standing


def decode(edges, now_ns):
    """Return the count that the chip holds: 0 for off, and None if the datasheet cannot say.

    `edges` are (time in ns, high), and start on a wire that was at rest.
    """
    changes = [next(same) for _, same in itertools.groupby(edges, key=lambda edge: edge[1])]
    held, pulses, sound, before_ns = None, None, True, STORED_NS
    for (began_ns, high), (ended_ns, _) in itertools.pairwise([*changes, (now_ns, None)]):
        lasted_ns = ended_ns - began_ns
        if not high and lasted_ns >= OFF_NS:
            held, pulses = 0, None
        elif not high:
            if pulses is None:
                held, pulses, sound = None, 0, before_ns >= STORED_NS
            sound &= SHORTEST_LOW_NS <= lasted_ns <= LONGEST_LEVEL_NS
        elif pulses is not None:  # or else this edge only wakes the chip
            pulses += 1
            sound &= before_ns + lasted_ns >= SHORTEST_PERIOD_NS
            if lasted_ns > LONGEST_LEVEL_NS:
                held, pulses = pulses if sound and lasted_ns >= STORED_NS else None, None
        before_ns = lasted_ns
    return held


def _change(ledd, edges, pulses):
    """Ask for a level, and say whether it came to stand."""
    del edges[:-1]
    ledd.publish("backlight", {"brightness": BRIGHTNESS[pulses]})
    deadline = time.monotonic() + STANDING_S
    time.sleep(PAUSE_S - AT_REST_S)
    edges += _edges(ledd)
    while time.monotonic() < deadline:
        time.sleep(AT_REST_S)
        now_ns = time.monotonic_ns()
        news = _edges(ledd)
        edges += news
        # Only a wire that has come to rest counts, as a resend may be about to begin.
        if not news and decode(edges, now_ns) == pulses:
            return True
    return False


def _edges(ledd):
    cntl = LEVEL, boards.LINES["cntl"]
    return [
        (r.time_ns, r.data[0]) for r in ledd.process.devices.take() if (r.kind, r.address) == cntl
    ]


def measure(new_lab, quick):
    changes = 100 if quick else 1000
    config = boards.five_chips()
    config["lights"]["backlight"]["curve"] = "linear"
    config["daemon"]["check_interval"] = 3600  # a health check would mend a wrong level
    chance, pulses, wrong = random.Random(1), 0, 0
    with new_lab() as lab:
        ledd = lab.ledd(config)
        # So that the daemon's other threads compete for the interpreter as well.
        ledd.publish("status", {"effect": "rainbow"})
        edges = _edges(ledd)
        lab.keep_cores_busy()
        for _ in range(changes):
            pulses = chance.choice([other for other in BRIGHTNESS if other != pulses])
            wrong += not _change(ledd, edges, pulses)
        resends = ledd.state("chips/lcd")["errors"]
    name = f"S-Wire, all cores busy, {changes:,} changes"
    yield Row(f"{name}: wrong levels left standing", f"{wrong}", "0", wrong == 0)
    yield Row(f"{name}: resends", f"{resends}")
