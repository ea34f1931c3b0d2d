"""From a publish to the chip, and from a mistake to the error topic."""

import json

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from ledd.logs import REFUSALS_A_MINUTE
from ledd.mqtt.broker.patched_client import KEPT_BYTES
from tests.mqtt.boards import BOARD, PANEL, power
from tests.support.mqtt import mosquitto_pub
from tests.support.waiting import until, until_equal

POWER = "ledd/bench/lights/power"
ERROR = "ledd/bench/error"
MARK = "ledd/bench/lights/mark/set"


def errors(mqtt, topic, payload):
    """Publish, and return what was refused before a later message that is sure to be."""
    mqtt.messages = []
    mqtt.publish(topic, payload)
    mqtt.publish(MARK, "on")
    until(lambda: any(json.loads(error)["topic"] == MARK for error in mqtt.heard(ERROR)))
    return [json.loads(error) for error in mqtt.heard(ERROR)[:-1]]


def test_mosquitto_pub_sets_a_light(node, broker, mqtt):
    mosquitto_pub(broker, "-t", f"{POWER}/set", "-m", '{"brightness": 64}')
    until_equal(lambda: power(node), pytest.approx(0.25, abs=0.005))
    mqtt.expect(f"{POWER}/state", state="ON", brightness=64)


def test_a_bare_word_in_any_case_switches_whatever_can_be_switched(node, mqtt):
    for path in ("lights/power", "switches/fan", "alerts/busy"):
        for word, state in [("on", "ON"), ("OFF", "OFF"), (" Toggle\n", "ON")]:
            mqtt.publish(f"ledd/bench/{path}/set", word)
            mqtt.expect(f"ledd/bench/{path}/state", state=state)
    mqtt.publish("ledd/bench/daemon/set", "on")
    mqtt.expect("ledd/bench/daemon/state", quiet=True)


def test_bare_values_and_an_objects_own_state_are_taken(node, mqtt):
    def takes(path, payload, **fields):
        assert errors(mqtt, f"ledd/bench/{path}/set", payload) == []
        mqtt.expect(f"ledd/bench/{path}/state", **fields)

    for path in ("lights/power", "switches/fan", "alerts/busy"):
        for on, off in [("true", "false"), ("1", "0"), ('"ON"', "\ufeffFalse\r\n")]:
            takes(path, on, state="ON")
            lit = mqtt.text(f"ledd/bench/{path}/state")
            takes(path, off, state="OFF")
        takes(path, lit, **json.loads(lit))
    for payload, (r, g, b) in [
        ("#db8921", (219, 137, 33)),
        ("red", (255, 0, 0)),
        ("0,0,255", (0, 0, 255)),
        ("[1, 2, 3]", (1, 2, 3)),
        ("00ff00", (0, 255, 0)),
        ("112233", (17, 34, 51)),
    ]:
        takes("lights/status", payload, state="ON", color={"r": r, "g": g, "b": b})
    takes("lights/status", "20%", brightness=51)
    takes("daemon", "1", quiet=True)
    takes("daemon", mqtt.json("ledd/bench/daemon/state") | {"dimmer": 7}, dimmer=7)
    mqtt.publish("ledd/bench/scenes/night/activate", "now")
    mqtt.expect("ledd/bench/daemon/state", dimmer=20)


@pytest.mark.parametrize("line_end", ["", "\n"])
def test_an_alert_is_listed_until_its_key_is_cleared(node, mqtt, line_end):
    mqtt.publish(f"{POWER}/alert", {"key": "café/1", "priority": 70, "duration": 0})
    mqtt.expect(f"{POWER}/state", alerts=[{"key": "café/1", "priority": 70, "owner": "mqtt"}])
    until_equal(lambda: power(node), 1)
    mqtt.publish(f"{POWER}/clear", "café/1" + line_end)
    mqtt.expect(f"{POWER}/state", alerts=[])
    until_equal(lambda: power(node), 0)


def test_each_mistake_is_named_and_changes_nothing(node, mqtt):
    before = mqtt.json(f"{POWER}/state")
    for path, payload, reason in [
        ("lights/power/set", "bright", "bright"),
        ("lights/power/set", "50", '{"brightness": 0 to 255}'),
        ("lights/power/set", "{state: ON}", "broken JSON"),
        ("lights/power/set", '{"state": "ON"', "truncated"),
        ("lights/power/set", "[1]", "[1]"),
        ("lights/power/set", b'{"effect": "\xff"}', "UTF-8"),
        ("lights/power/set", '{"color":' + "[" * 60000, "nested"),
        ("lights/power/set", {"state": "ON", "brightness": 256}, "255"),
        ("lights/power/set", {"brigthness": 1}, "brightness"),
        ("lights/power/alert", {"hold": True}, "hold"),
        ("lights/power/clear", b"\xff", "UTF-8"),
        ("lights/pwoer/set", "on", "did you mean 'power'?"),
        ("light/power/set", "on", "did you mean 'lights'?"),
        ("lights/set", "on", "lights/ID/set"),
        ("daemon//set", "on", "daemon/set"),
        ("lights/power/reset", "now", "set, alert, clear"),
        ("inputs/door/set", "on", "none"),
        ("lights/power/set/brightness", "50", 'lights/ID/set, with the key in the payload: {"bri'),
        ("lights/power/set/state", "on", '{"state": VALUE}'),
        ("lights/power/set/color/r", "50", '{"color": VALUE}'),
        ("lights/power/brightness/set", "50", '{"brightness": VALUE}'),
        ("lights/power/brightness", "50", '{"brightness": VALUE}'),
        ("lights/power/alert/color", "red", 'lights/ID/alert, with the key in the payload: {"col'),
        ("lights/power/set/", "on", "must end in lights/ID/set"),
        ("lights/power/clear/mail", "now", "must end in lights/ID/clear"),
        ("lights/power", "on", "must end in lights/ID/set"),
        ("chips/panel", "now", "must end in chips/ID/reset"),
        ("switches/fan/set/state", "on", 'switches/ID/set, with the key in the payload: {"state"'),
        ("daemon/set/quiet", "on", 'daemon/set, with the key in the payload: {"quiet": VALUE}'),
        ("daemon/dimmer", "50", 'daemon/set, with the key in the payload: {"dimmer": VALUE}'),
    ]:
        [error] = errors(mqtt, f"ledd/bench/{path}", payload)
        assert error["topic"] == f"ledd/bench/{path}"
        assert reason in error["error"]
    assert "refused ledd/bench/lights/power/set from mqtt: " in node.log
    assert node.log.count("warning: refused") <= 2 * REFUSALS_A_MINUTE
    assert mqtt.json(f"{POWER}/state") == before
    assert power(node) == 0


def test_a_payload_may_have_64_kib_and_no_more(node, mqtt):
    [error] = errors(mqtt, f"{POWER}/set", '{"state": "ON"}'.ljust(65537))
    assert "64 KiB" in error["error"]
    assert power(node) == 0
    assert errors(mqtt, f"{POWER}/set", '{"state": "ON"}'.ljust(65536)) == []
    until_equal(lambda: power(node), 1)


def test_an_oversize_payload_is_refused_with_its_size_and_the_next_call_works(node, mqtt):
    kept_whole = KEPT_BYTES - 2 - len(f"{POWER}/set")
    for size in (kept_whole - 1, kept_whole, kept_whole + 1, 300_000):
        [error] = errors(mqtt, f"{POWER}/set", "on".ljust(size))
        assert error["error"] == f"the payload has {size} bytes; the limit is 64 KiB"
    assert power(node) == 0


def test_a_light_named_like_a_method_does_not_take_its_state_for_a_call(ledd, broker, mqtt):
    ledd(PANEL.replace("power", "alert"), broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    mqtt.publish("ledd/bench/lights/alert/set", "on")
    mqtt.expect("ledd/bench/lights/alert/state", state="ON")
    assert errors(mqtt, "ledd/bench/lights/alert/set", "off") == []
    assert mqtt.json(ERROR)["topic"] == MARK


@pytest.mark.parametrize("id", ["a-b-c", "a_b_c", "a-b_c"])
def test_a_hyphen_and_an_underscore_in_an_id_are_alike(ledd, broker, mqtt, id):
    ledd(PANEL.replace("power", id), broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    for brightness, spelling in enumerate(["a-b-c", "a_b_c", "a_b-c"], 1):
        mqtt.publish(f"ledd/bench/lights/{spelling}/set", {"brightness": brightness})
        mqtt.expect(f"ledd/bench/lights/{id}/state", brightness=brightness)


def test_an_error_about_a_huge_topic_is_short(node, mqtt):
    [error] = errors(mqtt, f"ledd/bench/lights/{'x' * 60000}/set", "on")
    assert len(json.dumps(error)) < 5000


def test_deleting_a_retained_command_is_no_call(node, mqtt):
    assert errors(mqtt, f"{POWER}/set", "") == []
    assert errors(mqtt, "ledd/bench/chips/nothing/reset", "") == []


def test_a_slow_call_reports_its_failure(node, mqtt):
    node.write_config(BOARD + "[lights.bad]\noutputs = ['panel.led99']")
    mqtt.publish("ledd/bench/daemon/reload", "now")
    mqtt.expect(ERROR, topic="ledd/bench/daemon/reload")
    assert "led99" in mqtt.json(ERROR)["error"]


def test_slow_calls_do_not_pile_up(node, broker, mqtt):
    node.chip("panel").hang()
    mosquitto_pub(broker, "-t", "ledd/bench/chips/panel/reset", "-l", input="now\n" * 1000)
    until(lambda: any(b"256 calls" in error for error in mqtt.heard(ERROR)))
    node.chip("panel").heal()


def test_a_prefix_may_have_levels(ledd, broker, mqtt):
    daemon = ledd(PANEL, broker=broker, mqtt='prefix = "site/a b"')
    mqtt.expect("site/a b/bench/status", "online")
    mqtt.publish("site/a b/bench/lights/power/set", "on")
    until_equal(lambda: power(daemon), 1)


KEYS = "state brightness color transition effect period duty sync flash key priority duration hold"
keys = st.sampled_from([*KEYS.split(), "quiet", "r", "g", "b"]) | st.text(max_size=5)
scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters())
documents = st.recursive(
    scalars | st.sampled_from(["ON", "blink", "red", 0, 1, 0.5]),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(keys, inner, max_size=3),
    max_leaves=6,
)
commands = st.dictionaries(keys, documents, max_size=3)
paths = ["lights/status/set", "lights/front/alert", "lights/power/clear", "switches/fan/set"]


# One daemon takes all the examples, as one would in use.
@settings(max_examples=200, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from([*paths, "alerts/busy/set", "daemon/set"]),
    st.binary() | (documents | commands).map(json.dumps),
)
@example("lights/status/set", '{"brightness": 1' + "0" * 5000 + "}")
@example("lights/status/set", '{"transition": 1e999}')
@example("lights/status/set", '{"color":' + "[" * 900 + "]" * 900 + "}")
@example("lights/status/alert", r'{"key": "\ud800"}')
@example("lights/status/alert", r'{"\u001b[2J\n": "\u0000"}')
def test_any_payload_is_obeyed_or_clearly_refused(node, mqtt, path, payload):
    refusals = [error["error"] for error in errors(mqtt, f"ledd/bench/{path}", payload)]
    assert len(refusals) <= 1
    assert all(text and text.isprintable() and "internal" not in text for text in refusals)
