"""What the broker retains of a node: its status, its state, and nothing that is gone."""

import json
import signal

import pytest

from ledd import __version__
from ledd.model.saved_state.saver import SavedValue
from ledd.mqtt.node.retained_topics import RetainedTopics
from tests.mqtt.boards import BOARD, PANEL, power
from tests.support.mqtt import retained
from tests.support.waiting import until_equal

STATUS = "ledd/bench/status"
EXTRA = '[lights.extra]\noutputs = ["panel.led1"]\n'
EXTRA_STATE = "ledd/bench/lights/extra/state"
EXTRA_CONFIG = "homeassistant/device/bench/ledd_lights_extra/config"


def test_every_object_has_its_state_retained(node, broker):
    held = retained(broker)
    assert held.pop(STATUS) == b"online"
    states = {
        topic.removeprefix("ledd/bench/").removesuffix("/state"): json.loads(payload)
        for topic, payload in held.items()
        if topic.startswith("ledd/")
    }
    status = states.pop("lights/status")
    assert {"off", "blink", "rainbow"} < set(status.pop("effects"))
    assert status == {
        "name": "Status LED",
        "state": "OFF",
        "brightness": 255,
        "color": {"r": 255, "g": 255, "b": 255},
        "effect": "off",
        "color_mode": "rgb",
        "available": True,
        "approximate": False,
        "alerts": [],
    }
    assert states.pop("lights/power")["color_mode"] == "brightness"
    assert "chase" in states.pop("lights/front")["effects"]
    healthy = {"available": True, "faults": [], "errors": 0, "restores": 0, "why": ""}
    assert states == {
        "daemon": {
            "version": __version__,
            "node": "bench",
            "quiet": False,
            "dimmer": 255,
            "simulated": True,
            "warnings": [],
        },
        "chips/panel": {"type": "cat9532", **healthy},
        "chips/rgb": {"type": "ncp5623b", **healthy},
        "inputs/door": {"name": "door", "state": "OFF", "available": True, "gestures": []},
        "switches/fan": {"name": "fan", "state": "OFF", "available": True},
        "alerts/busy": {"name": "busy", "state": "OFF", "why": ""},
        "scenes/night": {"name": "Night"},
    }


def test_online_comes_after_the_state(node, mqtt):
    topics = list(dict.fromkeys(message.topic for message in mqtt.messages))
    assert topics[-1] == STATUS


@pytest.mark.parametrize("end", ["stop", "kill"])
def test_a_daemon_that_ends_is_offline(node, broker, mqtt, end):
    getattr(node, end)()
    mqtt.expect(STATUS, "offline")
    assert retained(broker)[STATUS] == b"offline"
    assert mqtt.changes(STATUS) == [b"online", b"offline"]
    assert "lost" not in node.log


def test_a_stalled_broker_does_not_keep_the_daemon_from_stopping(ledd, relay, mqtt):
    daemon = ledd(PANEL, broker=relay)
    mqtt.expect(STATUS, "online")
    relay.to_broker.clear()
    assert daemon.stop() == 0
    relay.to_broker.set()
    mqtt.expect(STATUS, "offline")


def test_a_reload_publishes_only_what_came_changed_or_went(node, broker, mqtt):
    mqtt.forget()
    node.reload(BOARD + EXTRA)
    mqtt.expect(EXTRA_STATE, name="extra")
    node.reload(BOARD + EXTRA + 'name = "Spare"')
    mqtt.expect(EXTRA_STATE, name="Spare")
    assert mqtt.json(EXTRA_CONFIG)["components"]["light"]["name"] == "Spare"
    node.reload(BOARD)
    mqtt.expect(EXTRA_STATE, "")
    assert [message.topic for message in mqtt.messages] == [EXTRA_CONFIG, EXTRA_STATE] * 3
    assert not {EXTRA_CONFIG, EXTRA_STATE} & retained(broker).keys()


def test_a_light_that_returns_before_its_removal_is_done_stays(ledd, relay, broker, mqtt):
    spare = EXTRA.replace("extra", "spare").replace("led1", "led2")
    daemon = ledd(PANEL + EXTRA + spare, broker=relay)
    mqtt.expect(STATUS, "online")
    relay.to_broker.clear()
    for count, text in enumerate([PANEL, PANEL + EXTRA], 1):
        daemon.reload(text)
        daemon.wait_log("reloaded", count)
    relay.to_broker.set()
    mqtt.expect("ledd/bench/lights/spare/state", "")
    daemon.stop()
    assert {EXTRA_CONFIG, EXTRA_STATE} <= retained(broker).keys()


def test_a_removal_is_remembered_until_the_broker_has_it(ledd, relay, broker, mqtt):
    daemon = ledd(PANEL + EXTRA, broker=relay, mqtt="discovery = false")
    mqtt.expect(STATUS, "online")
    relay.forget()
    daemon.reload(PANEL)
    daemon.wait_log("reloaded")
    assert daemon.stop() == 0
    assert EXTRA_STATE in retained(broker)
    daemon.start()
    mqtt.expect(EXTRA_STATE, "")


def test_turning_discovery_off_by_a_reload_over_mqtt_withdraws_it(node, broker, mqtt):
    node.config.write_text(node.config.read_text().replace("[mqtt]", "[mqtt]\ndiscovery = false"))
    mqtt.publish("ledd/bench/daemon/reload", "now")
    until_equal(lambda: mqtt.changes(STATUS), [b"online", b"offline", b"online"])
    assert all(topic.startswith("ledd/bench/") for topic in retained(broker))
    mqtt.publish("ledd/bench/lights/power/set", "on")
    until_equal(lambda: power(node), 1)


def test_a_copy_of_a_disk_leaves_the_original_node_alone(node, broker, mqtt):
    node.stop()
    before = retained(broker)
    node.config.write_text(node.config.read_text().replace('"bench"', '"copy"'))
    node.start()
    mqtt.expect("ledd/copy/status", "online")
    assert before.items() <= retained(broker).items()


def test_a_birth_message_brings_everything_again(node, mqtt):
    everything = dict(mqtt.latest)
    del everything[STATUS]
    node.signal(signal.SIGSTOP)
    mqtt.publish("homeassistant/status", "online")
    mqtt.catch_up()
    mqtt.forget()
    node.signal(signal.SIGCONT)
    until_equal(lambda: mqtt.latest, everything)


@pytest.mark.parametrize(
    "damage",
    [
        None,
        [1],
        {"root": "ledd/bench", "states": "ledd/bench/daemon/state"},
        {"root": "ledd/bench", "states": ["ledd/#/state"]},
        {"root": "ledd/bench", "states": ["ledd/\0/state"]},
        {"root": "ledd/bench", "entities": {"": {}}},
    ],
)
def test_a_damaged_memory_is_an_empty_one(damage):
    assert RetainedTopics.load(SavedValue(damage), "ledd/bench") == RetainedTopics("ledd/bench")


def test_home_assistant_gets_only_entities_that_are_of_use(node, mqtt):
    def entities(name):
        return mqtt.json(f"homeassistant/device/bench/ledd_{name}/config")["components"]

    assert entities("daemon").keys() == {"quiet", "dimmer", "lamp_test", "clear_alerts", "reload"}
    assert entities("switches_fan").keys() == entities("alerts_busy").keys() == {"on"}
    assert entities("chips_rgb").keys() == {"errors", "reset", "unreachable"}
    for counter in ("errors", "restores"):
        assert entities("chips_panel")[counter]["enabled_by_default"] is False
