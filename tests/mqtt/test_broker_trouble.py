"""Access rules and limits, of which a broker says nothing by itself."""

import contextlib
import json
import socket

import pytest

from tests.mqtt.boards import BOARD, PANEL, power, warnings
from tests.support.mqtt import MqttClient, retained
from tests.support.waiting import until, until_equal

STATUS = "ledd/bench/status"
LOGIN = 'username = "bench"'
DAEMON_CONFIG = "homeassistant/device/bench/ledd_daemon/config"
POWER_CONFIG = "homeassistant/device/bench/ledd_lights_power/config"


def obeys(daemon, broker):
    with MqttClient(broker) as mqtt:
        until(lambda: mqtt.publish("ledd/bench/lights/power/set", "on") or power(daemon) == 1)


def limit(broker, *lines):
    broker.extra += lines
    broker.restart()


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([], ["publish ledd/bench/daemon/state and other", f"publish {DAEMON_CONFIG} and other"]),
        (["topic readwrite ledd/#"], [f"publish {DAEMON_CONFIG} and other topics"]),
        (
            ["topic readwrite #", "topic deny ledd/+/lights/#"],
            ["publish ledd/bench/lights/power/state;"],
        ),
        (["topic write #"], ["read calls, such as ledd/bench/daemon/set"]),
        (["topic readwrite #", f"topic deny {STATUS}"], [f"did not pass on {STATUS};"]),
    ],
)
def test_an_access_rule_is_named_with_its_topic(ledd, broker, rules, lines, expected):
    rules(*lines)
    daemon = ledd(PANEL, broker=broker, mqtt=LOGIN)
    daemon.wait_log("access rules", len(expected))
    for warning, text in zip(warnings(daemon), expected, strict=True):
        assert text in warning
    assert daemon.log.count("connected to") == 1


def test_an_old_retained_copy_does_not_hide_a_rule(ledd, broker, rules):
    rules("topic readwrite ledd/#", "topic read homeassistant/#")
    with MqttClient(broker) as mqtt:
        mqtt.publish(DAEMON_CONFIG, "{}", retain=True)
    ledd(PANEL, broker=broker, mqtt=LOGIN).wait_log(f"does not let ledd publish {DAEMON_CONFIG}")


def test_discovery_that_may_be_written_but_not_read_is_no_trouble(ledd, broker, rules, accounts):
    broker.extra.append("use_username_as_clientid true")
    accounts(bench="b", operator="o")
    rules("topic readwrite ledd/#", "topic write homeassistant/#", "user operator", "topic #")
    with MqttClient(broker, login=("operator", "o")) as mqtt:
        daemon = ledd(PANEL, broker=broker, mqtt=f'{LOGIN}\npassword = "b"')
        mqtt.expect(STATUS, "online")
        mqtt.publish("ledd/bench/lights/power/set", "on")
        until_equal(lambda: power(daemon), 1)
        assert mqtt.json(POWER_CONFIG) and mqtt.heard(STATUS) == [b"online"]
    assert warnings(daemon) == []


def test_messages_over_max_packet_size_are_named_and_all_else_works(ledd, broker):
    limit(broker, "max_packet_size 2048")
    daemon = ledd(BOARD, broker=broker, mqtt=f"fleets = {[f'fleet{n}' for n in range(9)]}")
    until(lambda: retained(broker).get(STATUS) == b"online")
    obeys(daemon, broker)
    [withheld] = warnings(daemon)
    assert "cannot publish homeassistant/device/bench/" in withheld and "at most 2048" in withheld
    assert POWER_CONFIG in retained(broker)

    broker.extra.clear()
    broker.restart()
    until(lambda: "homeassistant/device/bench/ledd_chips_panel/config" in retained(broker))


def test_a_later_message_over_max_packet_size_is_named(ledd, broker):
    limit(broker, "max_packet_size 1000")
    daemon = ledd(PANEL, broker=broker, mqtt="discovery = false")
    with MqttClient(broker) as mqtt:
        mqtt.expect(STATUS, "online")
        mqtt.publish(f"ledd/bench/lights/{'x' * 950}/set", "on")
        daemon.wait_log("max_packet_size")
        obeys(daemon, broker)
        assert mqtt.heard(STATUS) == [b"online"]
    refusal, withheld = warnings(daemon)
    assert "refused" in refusal
    assert "cannot publish ledd/bench/error" in withheld and "at most 1000" in withheld


def test_messages_over_message_size_limit_are_named(ledd, broker):
    limit(broker, "message_size_limit 1500")
    daemon = ledd(PANEL, broker=broker)
    daemon.wait_log("message_size_limit")
    obeys(daemon, broker)
    [warning] = warnings(daemon)
    assert "did not pass on homeassistant/device/bench/" in warning


def test_max_qos_0_and_max_keepalive_work(ledd, broker):
    limit(broker, "max_qos 0", "max_keepalive 60")
    daemon = ledd(PANEL, broker=broker, mqtt="keepalive = 600")
    with MqttClient(broker) as mqtt:
        mqtt.expect(STATUS, "online")
        mqtt.publish("ledd/bench/lights/power/set", "on", wait=False)
        until_equal(lambda: power(daemon), 1)
        assert json.loads(retained(broker)[POWER_CONFIG])["components"]["light"]["qos"] == 0
        daemon.kill()
        mqtt.expect(STATUS, "offline")
    assert "k60" in broker.log.split(" as ledd-bench (")[-1].split(")")[0].split(", ")
    assert warnings(daemon) == []


def test_a_broker_that_retains_nothing_is_named_and_calls_work(ledd, broker):
    limit(broker, "retain_available false")
    with MqttClient(broker) as mqtt:
        daemon = ledd(PANEL, broker=broker)
        mqtt.expect(STATUS, "online")
        mqtt.publish("ledd/bench/lights/power/set", "on")
        mqtt.expect("ledd/bench/lights/power/state", state="ON")
        mqtt.publish("homeassistant/status", "online")
        until_equal(lambda: mqtt.heard(STATUS), [b"online"] * 2)
    [warning] = warnings(daemon)
    assert "retain_available" in warning


def test_a_full_broker_is_among_the_named_causes(ledd, broker):
    limit(broker, "max_connections 1")
    with contextlib.ExitStack() as others:
        for _ in range(3):  # mosquitto may miscount by one
            others.enter_context(socket.create_connection((broker.host, broker.port)))
        daemon = ledd(PANEL, broker=broker)
        daemon.wait_log("max_connections")
    daemon.wait_log("connected to")


def test_a_3_1_1_broker_that_drops_us_at_a_large_message_is_not_blamed_on_a_twin(
    ledd, broker, relay
):
    limit(broker, "max_packet_size 2048")
    relay.refuse_version_5()
    daemon = ledd(PANEL, broker=relay)
    daemon.wait_log("keeps dropping us")
    assert "max_packet_size" in daemon.log and "client id" not in daemon.log


@pytest.mark.parametrize(
    ("setting", "lines", "expected"),
    [
        ("", ["topic readwrite ledd/#"], [DAEMON_CONFIG]),
        ("", ["topic write #"], ["ledd/bench/daemon/state", DAEMON_CONFIG]),
        ("", ["topic readwrite #", "topic deny ledd/+/lights/#"], ["ledd/bench/lights/power/"]),
        ("message_size_limit 1500", ["topic readwrite #"], ["homeassistant/device/bench/"]),
    ],
)
def test_in_3_1_1_the_warnings_are_vaguer(ledd, broker, relay, rules, setting, lines, expected):
    broker.extra.append(setting)
    rules(*lines)
    relay.refuse_version_5()
    daemon = ledd(PANEL, broker=relay, mqtt=LOGIN)
    daemon.wait_log("access rules", len(expected))
    for warning, topic in zip(warnings(daemon), expected, strict=True):
        assert f"did not pass on {topic}" in warning


def test_a_rule_against_a_light_that_comes_later_is_named_too(ledd, broker, rules):
    rules("topic readwrite #", "topic deny ledd/bench/lights/extra/#")
    daemon = ledd(PANEL, broker=broker, mqtt=LOGIN)
    until(lambda: STATUS in retained(broker))
    daemon.reload(PANEL + '[lights.extra]\noutputs = ["panel.led1"]\n')
    daemon.wait_log("does not let ledd publish ledd/bench/lights/extra/state;")
