"""Many daemons on one broker."""

import json
import re
import signal
import time
from pathlib import Path

import pytest

from tests.mqtt.boards import PANEL, power
from tests.support.buttons import CLICKS, click
from tests.support.mqtt import MqttClient, mosquitto_pub, mosquitto_rr, retained
from tests.support.waiting import until, until_equal

NODES = 25
FRAME_S = 1 / 50
PERIOD_S = 0.5
# A CAT9532 takes its command byte, then LS0, whose lowest two bits are 01 while LED0 is on.
LS0, SELECTOR, LED_ON = 0x06, 0b11, 0b01


def lateness(daemon):
    """Return how long after the start of a wall-clock period each write lit the LED."""
    wall_s = time.time() - time.monotonic()
    return [
        # A millisecond allows for the reading of two clocks, here and in the daemon.
        (time_s + wall_s + 0.001) % PERIOD_S
        for time_s, write, data in daemon.chip("panel").transfers
        if write and data[0] & 0x0F == LS0 and data[1] & SELECTOR == LED_ON
    ]


def out_of_phase(fleet):
    """A busy machine makes a write late, never early, so a node is judged by its promptest."""
    late = {daemon.node: sorted(lateness(daemon))[:3] for daemon in fleet}
    return {node: best for node, best in late.items() if len(best) < 3 or best[-1] > FRAME_S}


def test_25_nodes_obey_one_publish_in_phase_and_return_after_a_broker_restart(ledd, broker):
    fleet = [
        ledd(PANEL, broker=broker, node=f"n{n}", mqtt='fleets = ["all"]', wait=False)
        for n in range(NODES)
    ]

    def online():
        held = retained(broker, topics=["ledd/+/status"])
        return list(held.values()).count(b"online")

    until_equal(online, NODES, timeout=120)

    # Each hears the command at another point of the period, so only the clock can unite them.
    for daemon in fleet:
        daemon.signal(signal.SIGSTOP)
    blink = {"effect": "blink", "period": PERIOD_S, "sync": True}
    mosquitto_pub(broker, "-q", "1", "-t", "ledd/@all/lights/power/set", "-m", json.dumps(blink))
    for daemon in fleet:
        daemon.signal(signal.SIGCONT)
        time.sleep(PERIOD_S / NODES)
    until_equal(lambda: out_of_phase(fleet), {}, timeout=120)

    broker.restart()
    until_equal(online, NODES, timeout=120)
    held = retained(broker, topics=["ledd/+/lights/power/state"])
    assert [json.loads(state)["effect"] for state in held.values()] == ["blink"] * NODES
    quarter = '{"effect": "off", "brightness": 64}'
    mosquitto_pub(broker, "-t", "ledd/@all/lights/power/set", "-m", quarter)
    until_equal(lambda: [round(power(daemon), 2) for daemon in fleet], [0.25] * NODES)
    for daemon in fleet:  # all at once, which is quicker than the fixture's way
        daemon.signal(signal.SIGTERM)
    assert [daemon.wait_exit() for daemon in fleet] == [0] * NODES


def test_a_node_obeys_only_its_own_fleets(ledd, broker, mqtt):
    daemon = ledd(PANEL, broker=broker, mqtt='fleets = ["all", "east"]')
    mqtt.expect("ledd/bench/status", "online")
    for root in ("@west", "@bench", "all", "other"):
        mqtt.publish(f"ledd/{root}/lights/power/set", "on")
    mqtt.publish("ledd/@east/daemon/set", "on")
    mqtt.expect("ledd/bench/daemon/state", quiet=True)
    assert mqtt.json("ledd/bench/lights/power/state")["state"] == "OFF"

    mqtt.publish("ledd/@all/lights/power/set", "toggle")
    until_equal(lambda: power(daemon), 1)
    mqtt.publish("ledd/@all/lights/absent/set", "on")
    mqtt.expect("ledd/bench/error", topic="ledd/@all/lights/absent/set")


@pytest.fixture
def documented_rules(broker, accounts):
    page = (Path(__file__).parents[2] / "docs/fleets.md").read_text()
    settings, rules = re.findall(r"\n\n```\n(.*?)```", page, re.DOTALL)
    (broker.folder / "ledd.acl").write_text(rules)
    broker.extra += settings.replace("/etc/mosquitto", str(broker.folder)).splitlines()
    accounts(kitchen="k", hall="h", operator="o")


def test_the_documented_rules_let_a_node_work(ledd, broker, documented_rules):
    login = 'username = "kitchen"\npassword = "k"\nfleets = ["all"]'
    with MqttClient(broker, login=("operator", "o")) as operator:
        daemon = ledd(PANEL + CLICKS, broker=broker, node="kitchen", mqtt=login)
        operator.expect("ledd/kitchen/status", "online")
        click(daemon.board)
        operator.expect("ledd/kitchen/inputs/knob/event", event_type="click")
        operator.publish("ledd/@all/lights/power/set", "on")
        until_equal(lambda: power(daemon), 1)
        operator.publish("ledd/kitchen/lights/power/set", "off")
        until_equal(lambda: power(daemon), 0)
        operator.publish("homeassistant/status", "online")
        config = "homeassistant/device/kitchen/ledd_lights_power/config"
        until(lambda: len(operator.heard(config)) == 2)
        daemon.kill()
        operator.expect("ledd/kitchen/status", "offline")


def test_the_documented_rules_let_mosquitto_rr_get_answers(ledd, broker, documented_rules):
    login = 'username = "kitchen"\npassword = "k"\nfleets = ["all"]'
    with MqttClient(broker, login=("operator", "o")) as operator:
        ledd(PANEL, broker=broker, node="kitchen", mqtt=login)
        operator.expect("ledd/kitchen/status", "online")
    for root, sender in (("kitchen", {}), ("@all", {"node": "kitchen"})):
        for response in ("answers/me", "ledd/kitchen/reply/me"):
            call = f"ledd/{root}/lights/power/alert", '{"key": "k"}', "-u", "operator", "-P", "o"
            assert mosquitto_rr(broker, *call, response=response) == {"result": "k"} | sender


def test_the_documented_rules_confine_a_node(broker, documented_rules):
    elsewhere = [
        "ledd/hall/lights/power/set",
        "ledd/hall/status",
        "ledd/@floor2/lights/power/set",
        "homeassistant/device/hall/ledd_daemon/config",
    ]
    audible = ["ledd/@all/lights/power/set", "homeassistant/status"]
    with (
        MqttClient(broker, login=("operator", "o")) as operator,
        MqttClient(broker, login=("kitchen", "k")) as kitchen,
    ):
        for client, name in ((kitchen, "kitchen"), (operator, "operator")):
            for topic in [*elsewhere, *audible, "ledd/kitchen/error"]:
                client.publish(topic, name)
        operator.catch_up()
        kitchen.catch_up()
    said = [message.topic for message in operator.messages if message.payload == b"kitchen"]
    assert said == ["ledd/kitchen/error"]
    assert kitchen.latest.keys() == {*audible, "ledd/kitchen/error"}
