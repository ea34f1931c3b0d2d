"""Whatever the link to the broker does, ledd ends up online, and the retained state is true."""

import json
import random
import time

import pytest

from tests.mqtt.boards import PANEL, power, warnings
from tests.mqtt.relay import HangUp
from tests.support.boards import panels
from tests.support.mqtt import retained
from tests.support.waiting import until, until_equal

STATUS = "ledd/bench/status"
LIGHTS = "ledd/bench/lights"
DOOR = '[inputs.door]\npin = "panel.led15"\n[daemon]\nnode = "bench"\npoll_interval = 0.01\n'


def light(id, pin):
    return f'[lights.{id}]\noutputs = ["panel.led{pin}"]\n'


def clean(dice, packet):
    return True


def slow(dice, packet):
    time.sleep(dice.choice([0, 0, 0.005, 0.03]) if dice.random() > 0.01 else 1.6)
    return True


def lossy(dice, packet):
    """A lost CONNECT or CONNACK takes ten seconds to notice, and has a test of its own."""
    if dice.random() < 0.006:
        whole = packet.head + packet.body
        raise HangUp(onward=whole[: dice.randrange(len(whole))])
    return packet.kind.startswith("CONN") or dice.random() > 0.08


@pytest.mark.parametrize(
    ("link", "seed", "version"),
    [(clean, 0, 5), (slow, 0, 5), (lossy, 0, 5), (lossy, 1, 5), (lossy, 2, 4)],
)
def test_one_scenario_on_any_link(ledd, broker, relay, bus, busctl, link, seed, version):
    dice = {to_broker: random.Random(2 * seed + to_broker) for to_broker in (False, True)}

    def passes(packet):
        if (packet.version or 0) > version:
            raise HangUp
        return link(dice[packet.to_broker], packet)

    def held():
        topics = retained(broker)
        states = {
            topic.split("/")[3]: json.loads(payload)["brightness"]
            for topic, payload in topics.items()
            if topic.startswith(LIGHTS)
        }
        described = {topic.split("_lights_")[1][:-7] for topic in topics if "_lights_" in topic}
        door = json.loads(topics.get("ledd/bench/inputs/door/state", "{}")).get("state")
        return topics.get(STATUS), states, described, door

    relay.passes = passes
    daemon = ledd(PANEL + DOOR + light("old", 1), broker=relay, bus=bus)
    steps = random.Random(seed)
    until_equal(lambda: held()[0], b"online", timeout=120)
    daemon.write_config(PANEL + DOOR + light("new", 2))
    busctl.call("daemon", "Reload")
    wanted = {"power": 255, "new": 255}
    for _ in range(12):
        id = steps.choice(list(wanted))
        wanted[id] = steps.randrange(1, 256)
        busctl.command(f"lights/{id}", brightness=wanted[id])
        daemon.chip("panel").pull(15, steps.random() < 0.5)
    daemon.chip("panel").pull(15, False)
    until_equal(held, (b"online", wanted, set(wanted), "OFF"), timeout=120)
    assert link is lossy or warnings(daemon) == []


@pytest.mark.parametrize(
    ("kind", "nth"),
    [
        ("CONNACK", 0),
        ("SUBSCRIBE", 0),
        ("SUBACK", 0),
        ("PUBACK", 0),
        *(("UNSUBACK", n) for n in range(7)),
    ],
)
def test_one_lost_packet_costs_only_time(ledd, relay, mqtt, kind, nth):
    seen = []
    relay.passes = lambda packet: packet.kind != kind or seen.append(packet) or len(seen) != nth + 1
    daemon = ledd(PANEL, broker=relay, mqtt="keepalive = 600")
    mqtt.expect(STATUS, "online")
    mqtt.publish("ledd/bench/daemon/set", "toggle")
    mqtt.expect("ledd/bench/daemon/state", quiet=True)
    until(lambda: len(seen) > nth + 1)
    assert len(warnings(daemon)) == (kind == "CONNACK")


def test_a_message_that_is_never_answered_ends_the_connection_and_is_named(ledd, relay, mqtt):
    topic = f"{LIGHTS}/power/state"
    relay.passes = lambda packet: packet.topic != topic
    daemon = ledd(PANEL, broker=relay)
    until(lambda: f"it does not answer {topic}" in daemon.log, timeout=120)
    relay.passes = lambda packet: True
    mqtt.expect(STATUS, "online")


def test_a_broker_that_is_only_slow_gets_nothing_twice(ledd, relay, mqtt):
    daemon = ledd(PANEL, broker=relay, mqtt="keepalive = 600")
    mqtt.expect(STATUS, "online")
    mqtt.forget()
    relay.to_broker.clear()
    mqtt.publish(f"{LIGHTS}/power/set", "on")
    until_equal(lambda: power(daemon), 1)
    time.sleep(3)  # long enough to be asked about, twice
    relay.to_broker.set()
    mqtt.publish(f"{LIGHTS}/power/set", {"brightness": 7})
    mqtt.expect(f"{LIGHTS}/power/state", brightness=7)
    assert mqtt.heard(f"{LIGHTS}/power/state") == mqtt.changes(f"{LIGHTS}/power/state")


def test_an_answer_that_comes_after_the_next_try_counts(ledd, relay, mqtt):
    held = []

    def passes(packet):
        """Hold each PUBACK for two seconds, while other answers pass it."""
        if packet.kind == "PUBACK":
            held.append((time.monotonic(), packet))
        while not packet.to_broker and held and held[0][0] < time.monotonic() - 2:
            relay.send_to_clients(held.pop(0)[1])
        return packet.kind != "PUBACK"

    relay.passes = passes
    daemon = ledd(PANEL, broker=relay, mqtt="discovery = false")
    mqtt.expect(STATUS, "online")
    assert warnings(daemon) == []


def test_an_input_goes_before_the_states_that_wait(ledd, relay, mqtt):
    door = '[chips.in]\ntype = "cat9532"\nbus = 99\n' + DOOR.replace("panel", "in")
    daemon = ledd(panels(8) + door, broker=relay, mqtt="keepalive = 600")
    mqtt.expect(STATUS, "online")
    relay.to_broker.clear()
    mqtt.publish(f"{LIGHTS}/all/set", "on")
    until(lambda: daemon.chip("p7").emitted()["led15"])
    daemon.chip("in").pull(15, False)
    pulled_s = time.monotonic()
    until(lambda: sum(it.time_s > pulled_s for it in daemon.chip("in").transfers) > 20)
    mqtt.forget()
    relay.to_broker.set()
    mqtt.expect(f"{LIGHTS}/all/state", state="ON")
    assert [it.topic for it in mqtt.messages].index("ledd/bench/inputs/door/state") < 64


@pytest.mark.parametrize(
    "answer",
    [b"", b"\x20\x02\x00\x01", b"\x20\x02\x00\x02", b"\x20\x03\x00\x84\x00"],
    ids=["hangs up", "refuses the version", "refuses the id", "refuses in 5"],
)
def test_3_1_1_serves_for_one_connection_where_5_is_refused(ledd, relay, mqtt, answer):
    relay.refuse_version_5(answer)
    daemon = ledd(PANEL, broker=relay)
    mqtt.expect(STATUS, "online")
    mqtt.publish(f"{LIGHTS}/power/set", "toggle")
    until_equal(lambda: power(daemon), 1)
    assert (relay.versions, warnings(daemon)) == ([5, 4], []) and "in MQTT 3.1.1" in daemon.log

    relay.passes = lambda packet: True
    relay.cut()
    until_equal(lambda: mqtt.changes(STATUS), [b"online", b"offline", b"online"])
    assert relay.versions == [5, 4, 5]


def test_a_refused_login_is_not_tried_in_3_1_1(ledd, relay, accounts):
    accounts(bench="b")
    ledd(PANEL, broker=relay).wait_log("refused the login")
    until(lambda: len(relay.versions) > 1)
    assert set(relay.versions) == {5}
