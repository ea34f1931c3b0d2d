"""Topics that an earlier run left behind, and `ledd forget`."""

import json
import shlex

import pytest
from click.testing import CliRunner

from ledd.cli.commands import forget
from ledd.model.saved_state.saver import SavedValue
from ledd.mqtt.node.retained_topics import RetainedTopics
from tests.mqtt.boards import PANEL, warnings
from tests.support.mqtt import MqttClient, retained
from tests.support.waiting import until, until_equal

STATUS = "ledd/bench/status"
POWER_STATE = "ledd/bench/lights/power/state"
POWER_CONFIG = "homeassistant/device/bench/ledd_lights_power/config"
BEACON = """
[chips.beacon]
type = "cat3661"
enable = "GPIO23"
rset_ohms = 60000
"""


def run_forget(daemon, *arguments, input=None):
    return CliRunner().invoke(forget.command, [*arguments, "-c", str(daemon.config)], input=input)


@pytest.fixture
def neighbours(ledd, broker, mqtt):
    """What others have retained on topics that look like the node's."""
    for prefix, node in [("ledd_lights", "bench"), ("ledd/bench", "lights")]:
        other = ledd(PANEL, broker=broker, node=node, mqtt=f'prefix = "{prefix}"')
        mqtt.expect(f"{prefix}/{node}/status", "online")
        other.stop()
    mqtt.publish("ledd/bench/lights/note/state", "[1]", retain=True)
    mqtt.publish("homeassistant/device/bench/printer/config", {"device": []}, retain=True)
    return retained(broker)


def test_stale_topics_go_without_saved_state_and_those_of_others_stay(
    ledd, broker, mqtt, neighbours
):
    before = ledd(PANEL + BEACON + 'led_fault = "GPIO24"', broker=broker)
    mqtt.expect(STATUS, "online")
    before.stop()
    after = ledd(PANEL.replace("power", "mains") + BEACON, broker=broker)
    mqtt.expect(POWER_STATE, "")
    held = retained(broker)
    assert POWER_CONFIG not in held and "ledd/bench/lights/mains/state" in held
    beacon = json.loads(held["homeassistant/device/bench/ledd_chips_beacon/config"])
    assert beacon["components"]["led"] == {"platform": "binary_sensor"}
    assert neighbours.items() <= held.items()
    assert warnings(after) == []

    after.stop()
    result = run_forget(after, "bench")
    assert result.exit_code == 0 and "Removed" in result.output
    assert retained(broker) == neighbours


def test_the_old_node_is_named_at_each_start_until_it_is_forgotten(ledd, broker, mqtt):
    def start(count):
        daemon.restart()
        until_equal(lambda: mqtt.heard("ledd/attic/status").count(b"online"), count)

    daemon = ledd(PANEL, broker=broker)
    mqtt.expect(STATUS, "online")
    daemon.config.write_text(daemon.config.read_text().replace('"bench"', '"attic"'))
    for count in (1, 2):
        start(count)
        assert ["`ledd forget bench`" in line for line in warnings(daemon)] == [True] * count

    refused = run_forget(daemon, "attic")
    assert refused.exit_code == 1 and "ledd/attic is online" in refused.output
    kept = {topic: payload for topic, payload in retained(broker).items() if "bench" not in topic}
    assert run_forget(daemon, "bench").exit_code == 0
    assert retained(broker) == kept
    again = run_forget(daemon, "bench")
    assert again.exit_code == 1 and "no topics of ledd/bench" in again.output
    start(3)
    assert len(warnings(daemon)) == 2


def test_an_old_prefix_is_named_with_its_option(ledd, broker, mqtt):
    daemon = ledd(PANEL, broker=broker, mqtt='prefix = "old site"')
    mqtt.expect("old site/bench/status", "online")
    daemon.config.write_text(daemon.config.read_text().replace("old site", "ledd"))
    daemon.reload()
    daemon.wait_log("`ledd forget --prefix 'old site' bench`")
    mqtt.expect(STATUS, "online")
    assert run_forget(daemon, "--prefix", "old site", "bench").exit_code == 0
    held = retained(broker)
    assert POWER_CONFIG in held and [topic for topic in held if "old" in topic] == []


@pytest.mark.parametrize("changed", [('"old site"', '"ledd"'), ('"bench"', '"attic"')])
def test_the_logs_command_removes_the_old_discovery_prefix_too(ledd, broker, mqtt, changed):
    daemon = ledd(PANEL, broker=broker, mqtt='prefix = "old site"\ndiscovery_prefix = "old/ha"')
    mqtt.expect("old site/bench/status", "online")
    old = retained(broker).keys()
    text = daemon.config.read_text().replace(*changed)
    daemon.config.write_text(text.replace("old/ha", "homeassistant"))
    daemon.restart()
    daemon.wait_log("ledd forget")
    daemon.restart()
    daemon.wait_log("ledd forget", 2)
    command = shlex.split(warnings(daemon)[-1].split("`")[1])
    assert run_forget(daemon, *command[2:]).exit_code == 0
    assert len(old) > 4 and old & retained(broker).keys() == set()


def test_forget_names_what_stops_it(ledd, broker, rules, accounts):
    accounts(bench="b", operator="o")
    rules("topic read #", "user operator", "topic #")
    daemon = ledd(PANEL, broker=broker, mqtt='username = "bench"\npassword = "b"')
    daemon.stop()
    with MqttClient(broker, login=("operator", "o")) as mqtt:
        mqtt.publish("ledd/old/status", "online", retain=True)
        for options, password, reason in [
            ([], None, "--force"),
            (["--force"], None, "keeps ledd/old/status; check its access rules"),
            (["--force", "--username", "operator"], "wrong\n", "check username and password"),
        ]:
            result = run_forget(daemon, "old", *options, input=password)
            assert result.exit_code == 1 and reason in result.output
        result = run_forget(daemon, "old", "--force", "--username", "operator", input="o\n")
        assert result.exit_code == 0
        until(lambda: not mqtt.latest)
    broker.stop()
    assert "Connection refused" in run_forget(daemon, "old").output
    assert run_forget(daemon, "#").exit_code == 2
    daemon.config.write_text(PANEL)
    assert run_forget(daemon, "old").exit_code == 78


def test_what_version_1_0_0_saved_opens_whole():
    saved = {
        "entities": {POWER_CONFIG: {"light": "light"}},
        "root": "ledd/bench",
        "states": ["ledd/bench/daemon/state", POWER_STATE],
    }
    assert RetainedTopics.load(SavedValue(saved), "ledd/bench") == RetainedTopics(
        "ledd/bench", set(saved["states"]), saved["entities"]
    )
