"""Readings of topics, with the real daemon and broker."""

import time

import pytest

from ledd.demo.servers import Broker
from ledd.mqtt.node.topic_feed import SILENCE_S
from tests.support.boards import CAT9532, lights
from tests.support.mqtt import mosquitto_pub
from tests.support.strips import span, strip
from tests.support.waiting import until_equal

PANEL = CAT9532 + lights("panel", ["led0", "led1"])
PRINT = strip() + span("ring", "ring") + 'initial = "print"\n'
PRINT += '[effects.print]\ngauge = { topic = "printer/state", key = "job.progress" }\n'
SECRET = "hunter2"


def alert(topic, test):
    return f'[alerts.x]\nlights = ["led0"]\nwhen = {{ topic = "{topic}", {test} }}\n'


def fills(daemon, count):
    until_equal(lambda: [red for red, _, _ in daemon.chip("ring").pixels() if red], [255] * count)


def job(percent):
    return {"job": {"progress": percent}}


def test_a_gauge_shows_the_last_message_and_is_dark_without_the_broker(ledd, broker, mqtt):
    mqtt.publish("printer/state", job(25), retain=True)
    daemon = ledd(PRINT, broker=broker)
    fills(daemon, 2)
    mqtt.publish("ledd/bench/lights/ring/set", "OFF")
    fills(daemon, 0)
    mqtt.publish("printer/state", job(75))
    mqtt.publish("ledd/bench/lights/ring/set", "ON")
    fills(daemon, 6)
    broker.stop()
    fills(daemon, 0)
    broker.start()
    mqtt.publish("printer/state", job(50), retain=True)
    fills(daemon, 4)


@pytest.mark.parametrize(
    ("junk", "why"),
    [
        (SECRET.encode(), "it is not JSON"),
        (SECRET.encode() + b"\xff", "it is not text"),
        (SECRET.encode() * 300_000, "its message is over 64 KiB"),
        (b"", "it is empty"),
    ],
    ids=["text", "binary", "huge", "empty"],
)
def test_junk_is_unknown_and_is_repeated_nowhere(ledd, broker, mqtt, junk, why):
    daemon = ledd(PRINT, broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    for _ in range(2):
        mqtt.publish("printer/state", job(100))
        fills(daemon, 8)
        mqtt.publish("printer/state", junk)
        fills(daemon, 0)
    assert daemon.log.count(f"topic printer/state is unknown: {why}") == 1
    ours = b"".join(it.payload for it in mqtt.messages if it.topic != "printer/state")
    assert SECRET not in daemon.log and SECRET.encode() not in ours


def test_a_flood_is_unknown_and_left_while_calls_go_on(ledd, broker, mqtt):
    daemon = ledd(PANEL + alert("flood", "above = 5"), broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    mosquitto_pub(broker, "-t", "flood", "-l", input="9\n" * 30_000)
    daemon.wait_log("topic flood is unknown: it was flooded")
    mqtt.publish("ledd/bench/lights/led1/set", "ON")
    mqtt.expect("ledd/bench/lights/led1/state", state="ON")
    mqtt.expect("ledd/bench/alerts/x/state", state="OFF")
    mqtt.publish("flood", "9", retain=True)
    mqtt.expect("ledd/bench/alerts/x/state", state="ON", why="topic flood is above 5")
    assert daemon.log.count("flooded") == 1 and not mqtt.heard("ledd/bench/error")


def test_a_scene_hears_a_word_that_is_replaced_at_once(ledd, broker, mqtt):
    when = '{ topic = "knob", key = "action", is = "single" }'
    ledd(f'{PANEL}[scenes.s]\nwhen = {when}\nlights.led0 = "on"', broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    lines = "".join(f'{{"action": "{word}"}}\n' for word in ("", "single", ""))
    mosquitto_pub(broker, "-t", "knob", "-l", input=lines)
    mqtt.expect("ledd/bench/lights/led0/state", state="ON")


def test_home_assistants_status_serves_a_reading_and_discovery_alike(ledd, broker, mqtt):
    daemon = ledd(PANEL + alert("homeassistant/status", 'is = "online"'), broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    for text in None, PANEL:
        if text:
            daemon.reload(text)
            daemon.wait_log("reloaded")
        mqtt.catch_up()
        mqtt.forget()
        mqtt.publish("homeassistant/status", "online")
        mqtt.expect("ledd/bench/lights/led1/state", state="OFF")
        until_equal(lambda: daemon.chip("panel").emitted()["led0"], 0 if text else 1)


@pytest.mark.parametrize("change", ['fleets = ["hall"]', 'prefix = "other"', "keepalive = 20"])
def test_a_reload_that_connects_again_keeps_a_topics_last_value(ledd, broker, mqtt, change):
    if "prefix" in change:  # the broker replays this at each connection
        mqtt.publish("door", "closed", retain=True)
    daemon = ledd(PANEL + alert("door", 'is = "open"'), broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    mqtt.publish("door", "open")
    mqtt.expect("ledd/bench/alerts/x/state", state="ON")
    daemon.config.write_text(daemon.config.read_text().replace("[mqtt]", f"[mqtt]\n{change}"))
    daemon.reload()
    daemon.wait_log("connected to", 2)
    time.sleep(SILENCE_S + 0.5 if "fleets" in change else 1)
    assert daemon.chip("panel").emitted()["led0"] and "unknown" not in daemon.log


def test_another_broker_has_other_topics(ledd, broker, mqtt):
    daemon = ledd(PANEL + alert("door", 'is = "open"'), broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    mqtt.publish("door", "open")
    mqtt.expect("ledd/bench/alerts/x/state", state="ON")
    with Broker() as other:
        daemon.config.write_text(
            daemon.config.read_text().replace(str(broker.port), str(other.port))
        )
        daemon.reload()
        until_equal(lambda: daemon.chip("panel").emitted()["led0"], 0)
