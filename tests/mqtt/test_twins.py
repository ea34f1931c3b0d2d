"""Two daemons with one node, and a status that someone else has set."""

import shutil
import signal
import time

import pytest

from ledd.mqtt.node.session import TWIN_WAIT_S
from tests.mqtt.boards import PANEL, warnings
from tests.support.mqtt import mosquitto_pub, retained
from tests.support.waiting import until, until_equal

STATUS = "ledd/bench/status"
EXTRA = '[lights.extra]\noutputs = ["panel.led1"]\n'
EXTRA_TOPICS = {
    "ledd/bench/lights/extra/state",
    "homeassistant/device/bench/ledd_lights_extra/config",
}


def test_twins_both_warn_and_remove_nothing_of_each_other(ledd, broker, mqtt, tmp_path):
    first = ledd(PANEL + EXTRA, broker=broker, mqtt='client_id = "one"')
    mqtt.expect(STATUS, "online")
    first.restart()  # saves the state that the second is a copy of
    until_equal(lambda: mqtt.changes(STATUS), [b"online", b"offline", b"online"])
    copy = shutil.copytree(first.state_dir, tmp_path / "copy")
    env = {"STATE_DIRECTORY": str(copy)}
    second = ledd(PANEL, broker=broker, mqtt='client_id = "two"', env=env)
    first.wait_log("client id 'two'")
    second.wait_log("client id 'one'")

    first.reload(PANEL + EXTRA.replace("extra", "spare"))
    mqtt.expect("ledd/bench/lights/spare/state", name="spare")
    mqtt.publish("ledd/bench/lights/power/set", "on")
    mqtt.expect("ledd/bench/lights/power/state", state="ON")
    for daemon in (first, second):
        [warning] = warnings(daemon)
        assert "[daemon] node" in warning

    heard = len(mqtt.heard(STATUS))
    second.stop()
    until_equal(lambda: mqtt.heard(STATUS)[heard:], [b"offline", b"online"])
    assert retained(broker).keys() >= EXTRA_TOPICS
    assert [message.topic for message in mqtt.messages if not message.payload] == []


def test_a_twin_with_no_saved_state_removes_nothing_though_the_status_was_lost(
    ledd, broker, relay, mqtt
):
    def stall_after_the_question(packet):
        """So the first one's answer counts, however long a busy machine makes it take."""
        if packet.to_broker and packet.topic == "ledd/bench/twin" and not mqtt.heard(packet.topic):
            relay.to_broker.clear()
        return True

    first = ledd(PANEL + EXTRA, broker=broker, mqtt='client_id = "one"')
    mqtt.expect(STATUS, "online")
    first.signal(signal.SIGSTOP)
    mqtt.publish(STATUS, "offline", retain=True)
    relay.passes = stall_after_the_question
    second = ledd(PANEL, broker=relay, mqtt='client_id = "two"')
    until_equal(lambda: mqtt.changes(STATUS), [b"online", b"offline", b"online"])
    first.signal(signal.SIGCONT)
    second.wait_log("[daemon] node")
    relay.passes = lambda packet: True
    relay.to_broker.set()
    time.sleep(TWIN_WAIT_S + 0.5)  # no event says that nothing will be removed
    assert [message.topic for message in mqtt.messages if not message.payload] == []
    assert retained(broker).keys() >= EXTRA_TOPICS


@pytest.mark.parametrize("hidden", ["ledd/bench/twin", STATUS])
def test_an_access_rule_that_hides_a_twin_costs_it_no_topic(ledd, broker, rules, hidden):
    readable = {"ledd/bench/twin", STATUS, "ledd/+/daemon/+", "ledd/+/+/+/+", "homeassistant/#"}
    rules("topic write #", *(f"topic read {topic}" for topic in readable - {hidden}))
    first = ledd(PANEL + EXTRA, broker=broker, mqtt='username = "bench"\nclient_id = "one"')
    until(lambda: STATUS in retained(broker))
    if hidden != STATUS:  # an `online` would make the second wait long for an answer
        first.signal(signal.SIGSTOP)
        mosquitto_pub(broker, "-t", STATUS, "-q", "1", "-r", "-n")
    second = ledd(PANEL, broker=broker, mqtt='username = "bench"\nclient_id = "two"')
    second.wait_log("stale topics are not removed")
    until(lambda: retained(broker).keys() >= EXTRA_TOPICS)


def test_a_restart_is_no_twin_and_its_late_will_is_corrected(ledd, relay, broker, mqtt):
    daemon = ledd(PANEL, broker=relay, mqtt='client_id = "before"\nkeepalive = 600')
    mqtt.expect(STATUS, "online")
    relay.forget()  # the broker still holds the old connection, as after a power cut
    daemon.kill()
    after = ledd(PANEL, broker=broker, mqtt='client_id = "after"')
    until_equal(lambda: mqtt.heard(STATUS), [b"online"] * 2)
    relay.cut()
    until_equal(lambda: mqtt.heard(STATUS), [b"online", b"online", b"offline", b"online"])
    assert warnings(after) == [] and mqtt.heard("ledd/bench/twin") == []


def test_a_stray_status_is_corrected_and_is_no_twin(node, broker, mqtt):
    mqtt.publish(STATUS, "online", retain=True)
    until(lambda: mqtt.heard("ledd/bench/twin"))
    mqtt.publish("ledd/bench/twin", "hello")
    for stray in (b"offline", b""):
        mqtt.publish(STATUS, stray, retain=True)
        until_equal(lambda: mqtt.heard(STATUS)[-2:], [stray, b"online"])
        assert retained(broker)[STATUS] == b"online"
    node.wait_log(f"{STATUS} was set to 'offline'")
    assert warnings(node) == []
    node.stop()
    assert retained(broker)[STATUS] == b"offline"


def test_topics_that_were_deleted_with_the_status_come_back(node, broker, mqtt):
    before = retained(broker).keys()
    for topic in (*before - {STATUS}, STATUS):
        mqtt.publish(topic, b"", retain=True)
    until_equal(lambda: mqtt.heard(STATUS), [b"online", b"", b"online"])
    assert retained(broker).keys() == before


def test_the_will_from_a_broker_that_stops_is_not_logged_as_a_stray_status(node, broker):
    broker.stop()
    node.wait_log("lost the MQTT broker")
    assert "was set to" not in node.log
