"""From a command to the end of the register write that obeys it."""

import random
import statistics
import time
from functools import partial

from tests.bench import boards
from tests.bench.lab import XL9535
from tests.bench.report import Row
from tests.support.waiting import until

PAUSE_S = 0.025
WARM_UP = 10
XL9535_OUTPUT = 2
# The example board's light `network`, as the address, the register and its lowest bit there.
NETWORK = boards.CAT9532, boards.LS0, 4


class Probe:
    """Switches one output on the first bus on and off, by `send("ON" or "OFF")`."""

    def __init__(self, process, send, address, register, shift):
        self._devices = process.devices
        self._send = send
        self._address, self._register, self._shift = address, register, shift
        self._on = False

    def toggle(self):
        """Return the delay in ms. It is read from the log, so nothing here runs meanwhile."""
        self._on = not self._on
        self._devices.take()
        sent_ns = self._send("ON" if self._on else "OFF")
        time.sleep(PAUSE_S)
        delay_ms = (until(self._obeyed_ns) - sent_ns) / 1e6
        assert delay_ms > 0
        return delay_ms

    def _obeyed_ns(self):
        for record in self._devices.take():
            if (record.bus, record.address) == (0, self._address):
                value = record.written(self._register)
                if value is not None and value >> self._shift & 0b11 == self._on:
                    return record.time_ns
        return None


def take_turns(probes, rounds):
    """Return each probe's delays. The order varies, so none always follows the same other."""
    delays = {probe: [] for probe in probes}
    chance = random.Random(1)
    for _ in range(WARM_UP + rounds):
        for probe in chance.sample(probes, len(probes)):
            delays[probe].append(probe.toggle())
    return [delays[probe][WARM_UP:] for probe in probes]


def slowest_ms(delays_ms):
    """Return the 99th percentile."""
    return statistics.quantiles(delays_ms, n=100, method="inclusive")[-1]


def summary(delays_ms):
    return f"{statistics.median(delays_ms):.3f} ms; 99th percentile {slowest_ms(delays_ms):.2f} ms"


def floor_probe(lab):
    return Probe(lab.floor(), partial(lab.mqtt.send, "floor/set"), boards.CAT9532, boards.LS0, 0)


def peer_probe(lab, peer):
    return Probe(peer, partial(lab.mqtt.send, "peer/output/led0/set"), XL9535, XL9535_OUTPUT, 0)


def measure(new_lab, quick):
    with new_lab() as lab:
        # A daemon for each way in: one that took three turns a round would have warmer caches.
        bare, as_json, on_dbus = (lab.ledd(boards.five_chips(), node) for node in "abc")
        probes = [
            floor_probe(lab),
            peer_probe(lab, lab.mqtt_io()),
            Probe(bare.process, partial(bare.publish, "network"), *NETWORK),
            Probe(as_json.process, lambda s: as_json.publish("network", {"state": s}), *NETWORK),
            Probe(on_dbus.process, partial(on_dbus.dbus.send, "network"), *NETWORK),
        ]
        delays = take_turns(probes, 80 if quick else 400)
    names = "the floor", "mqtt-io", "ledd, MQTT", "ledd, MQTT with JSON", "ledd, D-Bus"
    for name, delays_ms in zip(names, delays, strict=True):
        yield Row(f"Command to write, median: {name}", summary(delays_ms))
    floor, peer, ledd = map(statistics.median, delays[:3])
    yield Row("ledd on MQTT against the floor", f"{ledd / floor:.2f} ×")
    yield Row("ledd on MQTT against mqtt-io", f"{ledd / peer:.2f} ×", "< 1 ×", ledd < peer)
