"""Many lights at once. Frames are counted on the bus, and not taken on the daemon's word."""

import itertools
import statistics
import time
from collections import Counter, defaultdict
from functools import partial
from typing import NamedTuple

from tests.bench import boards, latency
from tests.bench.devices import WRITE
from tests.bench.lab import cpu_shares
from tests.bench.report import Row

LIGHTS = 1024
FRAME_RATE = 50
FULL_RATE = 0.99 * FRAME_RATE
BREATH_S = 4
CHECK_S = 5
# ledd writes only what changes. Between these duties, a breath changes in every frame.
STEEP = range(32, 225)
PROMPT_MS = 8


def _watch(ledd, seconds):
    """Return the share of a core, and the writes."""
    time.sleep(1.5)  # for the state to be published and saved
    ledd.process.devices.take()
    [share] = cpu_shares([ledd.process], seconds)
    return share, [record for record in ledd.process.devices.take() if record.kind == WRITE]


def _breathe(ledd, lights, breaths):
    """Return the share of a core, and each chip's frame rate."""
    ledd.publish("all", {"effect": "breathe"})
    ledd.state("lights/all", effect="breathe")
    share, writes = _watch(ledd, breaths * BREATH_S)
    duties = defaultdict(list)
    for write in writes:
        duty = write.written(boards.PWM0) or write.written(boards.PWM1)
        if duty:
            duties[write.bus, write.address].append((write.time_ns, duty))
    assert len(duties) == lights // 16, "some chips do not breathe"
    gaps_ns = (
        [then - now for (now, duty), (then, _) in itertools.pairwise(chip) if duty in STEEP]
        for chip in duties.values()
    )
    return share, [1e9 / statistics.mean(gaps) for gaps in gaps_ns]


def breathing(new_lab, quick):
    with new_lab() as lab:
        share, rates = _breathe(lab.ledd(boards.crowd(LIGHTS)), LIGHTS, 1 if quick else 3)
    name, rate = f"{LIGHTS:,} lights breathing", min(rates)
    yield Row(f"{name}: frames a second", f"{rate:.1f}", f"{FRAME_RATE}", rate >= FULL_RATE)
    yield Row(f"{name}: CPU", f"{share:.1%} of a core", "≤ 50%", share <= 0.5)


def mixed(new_lab, quick):
    seconds = 3 if quick else 10
    with new_lab() as lab:
        ledd, lights = lab.ledd(boards.crowd(LIGHTS)), boards.lights_of(LIGHTS)
        for n, light in enumerate(lights):
            look = {"brightness": 64 + n * 37 % 192, "period": 1 + n * 389 % LIGHTS / 512}
            ledd.publish(light, {"effect": "breathe", **look})
            if n % 128 == 127:  # a broker drops what piles up
                ledd.state(f"lights/{light}", effect="breathe")
        share, writes = _watch(ledd, seconds)

        ledd.publish(lights[0], {"state": "OFF", "effect": "off", "brightness": 255})
        ledd.state(f"lights/{lights[0]}", state="OFF")
        delays = {}
        for name, send in (("MQTT", ledd.publish), ("D-Bus", ledd.dbus.send)):
            send = partial(send, lights[0])
            probe = latency.Probe(ledd.process, send, boards.CAT9532, boards.LS0, 0)
            [delays[name]] = latency.take_turns([probe], 10 if quick else 100)

    # The chips of a bus take turns, so one chip's transfers in a row are one frame.
    chips = ((write.bus, write.address) for write in sorted(writes, key=lambda write: write.bus))
    frames = Counter(chip for chip, _ in itertools.groupby(chips))
    assert len(frames) == LIGHTS // 16, "some chips do not move"
    name = f"{LIGHTS:,} lights, each different"
    rate = min(frames.values()) / seconds
    yield Row(f"{name}: frames a second", f"{rate:.1f}", f"{FRAME_RATE}", rate >= FULL_RATE)
    yield Row(f"{name}: CPU", f"{share:.1%} of a core")
    for way, delays_ms in delays.items():
        prompt = statistics.median(delays_ms) <= PROMPT_MS
        result = latency.summary(delays_ms)
        yield Row(f"{name}: {way} command, median", result, f"≤ {PROMPT_MS} ms", prompt)


def group(new_lab, quick):
    """How long a light waits that is commanded at various times after a command to all others."""
    config, lights = boards.crowd(LIGHTS), boards.lights_of(LIGHTS)
    config["groups"]["all"]["lights"].remove(lights[0])
    with new_lab() as lab:
        ledd = lab.ledd(config)
        send = partial(ledd.publish, lights[0])
        probe, delays_ms = latency.Probe(ledd.process, send, boards.CAT9532, boards.LS0, 0), []
        for after_ms in range(0, 120, 20 if quick else 3):
            ledd.publish("all", {"effect": "candle"})
            time.sleep(after_ms / 1000)
            delays_ms.append(probe.toggle())
            ledd.state("lights/all", effect="candle")
            ledd.publish("all", {"state": "OFF", "effect": "off"})
            ledd.state("lights/all", effect="off")
            time.sleep(0.3)
    result = f"{statistics.median(delays_ms):.1f} ms; slowest {max(delays_ms):.1f} ms"
    yield Row(f"A command just after `candle` to {LIGHTS - 1:,} other lights, median", result)


class _Costs(NamedTuple):
    start_up_s: float
    resident_mb: float
    idle_percent: float
    frame_ms: float


def _costs(new_lab, lights, quick):
    starts_s = []
    for _ in range(0 if quick else 2):
        with new_lab() as lab:
            starts_s.append(lab.ledd(boards.crowd(lights)).process.start_up_s)
    with new_lab() as lab:
        ledd = lab.ledd(boards.crowd(lights))
        starts_s.append(ledd.process.start_up_s)
        idle, _ = _watch(ledd, CHECK_S)
        share, rates = _breathe(ledd, lights, 1 if quick else 2)
        resident_mb = ledd.process.resident_mb()
    # By the frame, or a daemon that had run out of CPU would seem to grow slowly.
    frame_ms = 1000 * share / statistics.mean(rates)
    return _Costs(statistics.median(starts_s), resident_mb, 100 * idle, frame_ms)


def growth(new_lab, quick):
    few, many = (_costs(new_lab, lights, quick) for lights in (400, 4000))
    labels = (
        ("start-up", "{:.2f} s"),
        ("resident memory", "{:.1f} MB"),
        ("idle CPU", "{:.3f}%"),
        ("CPU for a frame of breathing", "{:.2f} ms"),
    )
    for (name, form), low, high in zip(labels, few, many, strict=True):
        result = f"{form.format(low)} to {form.format(high)}: {high / low:.1f} ×"
        yield Row(f"400 to 4,000 lights: {name}", result, "≤ 10 ×", high <= 10 * low)
