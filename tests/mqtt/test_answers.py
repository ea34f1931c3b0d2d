"""A call's answer: on its response topic, or else on `reply`."""

import errno
import json
import queue

import pytest
from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from ledd.demo.servers import Broker
from tests.mqtt.boards import BOARD, PANEL, power, warnings
from tests.mqtt.relay import Packet
from tests.support.mqtt import MqttClient, mosquitto_pub, mosquitto_rr, retained
from tests.support.waiting import TIMEOUT_S, until, until_equal

POWER = "ledd/bench/lights/power"
RELOAD = "ledd/bench/daemon/reload"
REPLY, ERROR, STATUS = "ledd/bench/reply", "ledd/bench/error", "ledd/bench/status"
MEGABYTE = 1_000_000
BEACON = """
[chips.beacon]
type = "cat3661"
enable = "EN"
rset_ohms = "60k"
led_fault = "FLTL"
"""


class Caller:
    """An MQTT 5 client that hears the topics below `answers`."""

    def __init__(self, broker):
        self.answers = queue.Queue()
        self.paho = paho = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5)
        paho.on_message = lambda client, userdata, message: self.answers.put(message)
        paho.connect(broker.host, broker.port)
        paho.subscribe("answers/#")
        paho.loop_start()

    def call(self, topic, payload, response="answers/a", retain=False, **more):
        properties = Properties(PacketTypes.PUBLISH)
        for name, value in {"ResponseTopic": response, **more}.items():
            setattr(properties, name, value)
        sent = self.paho.publish(topic, payload, 1, retain, properties)
        sent.wait_for_publish(TIMEOUT_S)
        assert sent.is_published()

    def answer(self):
        return self.answers.get(timeout=TIMEOUT_S)


@pytest.fixture
def caller(broker):
    client = Caller(broker)
    yield client
    client.paho.disconnect()
    client.paho.loop_stop()


def replies(mqtt):
    return [json.loads(payload) for payload in mqtt.heard(REPLY)]


def test_mosquitto_rr_gets_a_result_or_an_error(node, broker, mqtt):
    assert mosquitto_rr(broker, f"{POWER}/set", "on") == {"result": None}
    assert mosquitto_rr(broker, f"{POWER}/alert", '{"key": "k"}') == {"result": "k"}
    for topic, payload, code, words in [
        (f"{POWER}/set", "bright", "InvalidCommand", "bright"),
        (f"{POWER}/set", "red 50%", "InvalidCommand", "a table gives a key with each value"),
        (f"{POWER}/set", "x" * 70_000, "LimitExceeded", "64 KiB"),
        (f"{POWER}/why_hidden", '{"key": [1]}', "InvalidCommand", "key must be text"),
        (f"{POWER}/set/brightness", "1", "InvalidCommand", "lights/ID/set"),
        ("ledd/bench/lights/absent/set", "on", "InvalidCommand", "unknown light"),
        (RELOAD, "", "InvalidCommand", "send {}"),
    ]:
        answer = mosquitto_rr(broker, topic, payload)
        assert answer == {"error": answer["error"], "code": code} and words in answer["error"]
        mqtt.expect(ERROR, topic=topic, **answer)
    node.write_config(BOARD + "nonsense")
    assert mosquitto_rr(broker, RELOAD)["code"] == "BadConfig"
    node.chip("panel").fail(errno.ENXIO, times=None)
    assert mosquitto_rr(broker, "ledd/bench/chips/panel/reset")["code"] == "Unavailable"
    assert replies(mqtt) == [] and "answers/test" not in retained(broker)


@pytest.mark.parametrize("data", [b"", b"\0\xff", b"x" * 65535], ids=len)
def test_the_correlation_data_comes_back_even_with_the_largest_payload(node, caller, data):
    caller.call(f"{POWER}/alert", '{"key": "k"}'.rjust(65536), CorrelationData=data)
    answer = caller.answer()
    assert (answer.payload, answer.properties.CorrelationData) == (b'{"result":"k"}', data)


@pytest.mark.parametrize("version_5", [True, False])
def test_with_no_response_topic_only_news_goes_to_reply(ledd, relay, mqtt, version_5):
    if not version_5:
        relay.refuse_version_5()
    ledd(BOARD, broker=relay)
    mqtt.expect(STATUS, "online")
    mqtt.publish(f"{POWER}/set", "on")
    mqtt.publish(f"{POWER}/alert", {"key": "k", "priority": 90, "duration": 0})
    mqtt.publish("ledd/bench/daemon/clear_alerts", "now")
    expected = []
    for topic, payload, result in [
        (f"{POWER}/alert", '{"duration": 0}', "alert-1"),
        (f"{POWER}/why_hidden", "alert-1", ""),
        (f"{POWER}/why_hidden", "{}", "the alert alert-1, at priority 50, covers it"),
        (f"{POWER}/why_hidden", '""', "the alert alert-1, at priority 50, covers it"),
        ("ledd/bench/chips/panel/reset", "now", None),
        (RELOAD, "now", None),
    ]:
        mqtt.publish(topic, payload)
        expected.append({"topic": topic, "result": result})
        until_equal(lambda: replies(mqtt), expected)
    mqtt.publish("ledd/bench/chips/panel/test", "now")
    mqtt.expect(REPLY, topic="ledd/bench/chips/panel/test")
    assert {tuple(it) for it in mqtt.json(REPLY)["result"]} == {("check", "result", "detail")}
    assert mqtt.heard(ERROR) == []


def test_a_key_is_text_or_json(node, broker, mqtt):
    for key, payload in [
        ("mail", '"mail"'),
        ("mail", '{"key": "mail"}\n'),
        ("mail", '{"key": "mail", "color": "red"}'),
        ('"x"', r'"\"x\""'),
        *((key, key) for key in ("12", "1e3", "true", "[1]", "{a-b}", '"a" b', " a ")),
    ]:
        mosquitto_rr(broker, f"{POWER}/alert", json.dumps({"key": key, "duration": 0}))
        mqtt.expect(f"{POWER}/state", alerts=[{"key": key, "priority": 50, "owner": "mqtt"}])
        mqtt.publish(f"{POWER}/clear", payload)
        mqtt.expect(f"{POWER}/state", alerts=[])
    broken = '{"key": "mail"', '{ "key": "mail", }', "{'key': 'mail'}", "{key: mail}", ' {"mail"}'
    for payload, words in [
        *((it, "broken JSON") for it in broken),
        ('{"kye": "mail"}', 'has no "key"'),
        ("{}", "1 to 256 characters"),
        ('""', "1 to 256 characters"),
        ("", "send a key"),
    ]:
        answer = mosquitto_rr(broker, f"{POWER}/clear", payload)
        assert answer["code"] == "InvalidCommand" and words in answer["error"]


def test_a_response_topic_that_could_do_harm_counts_as_none(ledd, broker, mqtt, caller):
    daemon = ledd(PANEL, broker=broker, mqtt='fleets = ["all"]\ndiscovery = false')
    mqtt.expect(STATUS, "online")
    harmful = [
        *("a/+", "a/#", "$SYS/a", "a" * 60_000, "a" + "/" * 250, "a\u2028"),
        *("ledd", "ledd/bench/daemon/lamp_test", "ledd/@all/daemon/reload", "ledd/hall/reply"),
        *("ledd/bench/reply2", "homeassistant/status", "homeassistant/light/a/config"),
    ]
    for count, topic in enumerate(harmful, 1):
        caller.call(f"{POWER}/why_hidden", "{}", topic)
        until_equal(lambda: len(replies(mqtt)), count)
    assert not set(harmful) & {message.topic for message in mqtt.messages}
    assert "refused the response topic of" in daemon.log
    assert daemon.log.count("connected to") == 1


def test_properties_that_cannot_be_read_cost_only_their_message(node, caller):
    caller.call(f"{POWER}/set", "on", "answers/\ufeff")
    caller.call(f"{POWER}/set", "on", UserProperty=[("a", "x" * 60_000)] * 6)
    caller.call(f"{POWER}/alert", "on")
    assert json.loads(caller.answer().payload) == {"result": "alert-1"}
    assert node.log.count("it cannot be read") == 2 and node.log.count("connected to") == 1


def test_an_empty_response_topic_counts_as_none(ledd, relay, mqtt):
    daemon = ledd(PANEL, broker=relay)
    mqtt.expect(STATUS, "online")
    topic = f"{POWER}/alert".encode()
    body = len(topic).to_bytes(2) + topic + b"\x03\x08\x00\x00" + b"on"
    relay.send_to_clients(Packet(False, bytes([0x30, len(body)]), body))
    mqtt.expect(REPLY, result="alert-1")
    assert daemon.log.count("connected to") == 1


def test_an_answer_below_reply_is_no_call(node, broker, mqtt):
    for below in ("", "/me", "/set", "/a/set", "/a/test/b", "/a/b/set"):
        assert mosquitto_rr(broker, f"{POWER}/set", "on", response=REPLY + below)["result"] is None
    mqtt.publish(f"{POWER}/set", "bright")
    mqtt.expect(ERROR, topic=f"{POWER}/set")
    assert len(mqtt.heard(ERROR)) == 1


@pytest.mark.parametrize("id", ["test", "why_hidden", "reply"])
def test_a_light_named_like_a_method_gets_each_call_once(ledd, broker, mqtt, caller, id):
    ledd(PANEL.replace("power", id), broker=broker, mqtt='fleets = ["all"]')
    mqtt.expect(STATUS, "online")
    for count, root in enumerate(["bench", "@all", "bench"], 1):
        sender = {"node": "bench"} if root == "@all" else {}
        for method, result in (("why_hidden", ""), ("alert", f"alert-{count}")):
            caller.call(f"ledd/{root}/lights/{id}/{method}", "on")
            assert json.loads(caller.answer().payload) == {"result": result} | sender


def test_an_answer_to_a_fleet_names_its_node(ledd, broker, mqtt):
    ledd(PANEL, broker=broker, mqtt='fleets = ["all"]')
    mqtt.expect(STATUS, "online")
    topic = "ledd/@all/lights/power/set"
    assert mosquitto_rr(broker, topic, "on") == {"node": "bench", "result": None}
    assert mosquitto_rr(broker, topic, "bright")["node"] == "bench"


def test_a_replayed_call_gets_no_answer(ledd, broker, mqtt, caller):
    caller.call(f"{POWER}/alert", "on", "answers/old", retain=True)
    ledd(PANEL, broker=broker)
    mqtt.expect(STATUS, "online")
    caller.call(f"{POWER}/set", "on", "answers/new")
    assert caller.answer().topic == "answers/new"


def test_a_reload_that_replaces_the_connection_is_answered_on_the_old_one(node, broker, mqtt):
    def table(server, more=""):
        return f'{BOARD}\n[mqtt]\nhost = "{server.host}"\nport = {server.port}\n{more}'

    for seconds in range(40, 45):
        node.write_config(table(broker, f"keepalive = {seconds}"))
        mqtt.forget()
        assert mosquitto_rr(broker, RELOAD) == {"result": None}
        until_equal(lambda: mqtt.heard(STATUS), [b"offline", b"online"])
    with Broker() as other, MqttClient(other) as there:
        node.write_config(table(other))
        mqtt.publish(RELOAD, "now")
        mqtt.expect(REPLY, topic=RELOAD)
        there.expect(STATUS, "online")
        assert mqtt.text(STATUS) == "offline" and warnings(node) == []
        node.stop()


def test_a_new_connection_waits_for_the_answers_that_the_old_one_owes(ledd, broker, mqtt, caller):
    daemon = ledd(BEACON, broker=broker)
    mqtt.expect(STATUS, "online")
    daemon.write_config(
        f'{BEACON}[mqtt]\nhost = "{broker.host}"\nport = {broker.port}\nkeepalive = 9'
    )
    for _ in range(40):  # they take turns, for some 4 s in all
        caller.call("ledd/bench/chips/beacon/test", "now")
    caller.call(RELOAD, "now")
    assert all("result" in json.loads(caller.answer().payload) for _ in range(41))
    until_equal(lambda: mqtt.heard(STATUS)[-2:], [b"offline", b"online"])


def test_an_answer_that_the_broker_would_hang_up_on_is_left_out(ledd, broker, mqtt):
    broker.extra.append("max_packet_size 8192")
    broker.restart()
    daemon = ledd(PANEL, broker=broker)
    mqtt.expect(STATUS, "online")
    properties = ["-V", "5", "-D", "publish", "response-topic", "answers/a"]
    properties += ["-D", "publish", "correlation-data", "x" * 8100]
    mosquitto_pub(broker, *properties, "-t", f"{POWER}/set", "-m", "bright")
    daemon.wait_log("cannot publish answers/a")
    assert mosquitto_rr(broker, f"{POWER}/set", "on") == {"result": None}
    assert daemon.log.count("connected to") == 1


def test_a_flood_of_calls_behind_a_stalled_broker_takes_little_memory(ledd, relay, mqtt, caller):
    daemon = ledd(PANEL, broker=relay, mqtt="keepalive = 600")
    mqtt.expect(STATUS, "online")
    relay.to_broker.clear()

    def flood(numbers, data):
        for n in numbers:
            caller.call(f"{POWER}/set", "off", f"answers/{n}", CorrelationData=data)
        mqtt.publish(f"{POWER}/set", "on")
        until_equal(lambda: power(daemon), 1)
        mqtt.publish(f"{POWER}/set", "off")
        until_equal(lambda: power(daemon), 0)
        return daemon.resident_bytes()

    warm = flood(range(20), b"x" * 60_000)
    assert flood(range(20, 420), b"x" * 60_000) - warm < 4 * MEGABYTE
    assert flood(range(420, 2000), b"x" * 2000) - warm < 4 * MEGABYTE
    relay.to_broker.set()
    until(lambda: mqtt.heard("answers/1999"))
    assert caller.answers.qsize() < 400
