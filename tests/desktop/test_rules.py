"""Rules, and the inbox that applies them."""

import logging
import random
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from ledd.cli import main
from ledd.config.toml import ConfigError
from ledd.desktop.inbox import MOST_ALERTS, MOST_NOTIFICATIONS, Inbox, Slot
from ledd.desktop.notification import Notification
from ledd.desktop.rules import Rule, Rules, load
from tests.desktop.session import applications_by_key
from tests.support.waiting import eventually

PROJECT = Path(__file__).parents[2]


def test_the_example_does_what_its_comments_say():
    judge = load(PROJECT / "config" / "notify.toml").judge
    assert judge(Notification("spotify")) is None
    mail = judge(Notification("Evolution", category="email.arrived"))
    assert (mail.light, mail.linger_s) == ("status", 3600)
    assert mail.look == {"color": (255, 165, 0), "effect": "breathe", "priority": 40}
    assert judge(Notification("", "org.signal.Signal")).look["effect"] == "heartbeat"
    assert judge(Notification("Signal", urgency="critical")).look["color"] == (255, 0, 0)


def test_the_documented_rules_load(tmp_path):
    page = (PROJECT / "docs" / "notifications.md").read_text()
    blocks = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    assert blocks
    for block in (block for block in blocks if not block.startswith("[chips.")):
        (tmp_path / "notify.toml").write_text(block)
        assert load(tmp_path / "notify.toml").rules
    assert all(f"`{key}`" in page for key in Rule.__struct_fields__)


def test_a_rule_needs_all_its_conditions_and_brackets_are_text():
    rule = Rule(application="a [b]", category="im.*", urgency="low")
    matching = Notification("A [B]", category="im.received", urgency="low")
    assert rule.matches(matching)
    for change in ({"application": "a b"}, {"category": ""}, {"urgency": "normal"}):
        assert not rule.matches(matching._replace(**change))


def test_a_transient_notification_lingers_only_by_a_rule():
    volume = Notification("volume", transient=True)
    assert Rules().judge(volume).linger_s == 0
    assert Rules(rules=(Rule(linger=3),)).judge(volume).linger_s == 3


def test_low_urgency_is_a_short_flash_on_an_on_off_light_unless_a_rule_gives_the_rhythm():
    low = Notification("a", urgency="low")
    look = Rules().judge(low).on_off_look
    assert (look["effect"], look["period"] * look["duty"]) == ("blink", pytest.approx(0.2))
    for rule in (Rule(effect="heartbeat"), Rule(duty=0.5), Rule(period=1)):
        decision = Rules(rules=(rule,)).judge(low)
        assert decision.on_off_look == decision.look


@pytest.mark.parametrize(
    ("in_file", "in_rule", "urgency", "ignores"),
    [
        (False, None, "normal", False),
        (False, None, "critical", True),
        (True, None, "low", True),
        (False, True, "normal", True),
        (True, False, "critical", False),
    ],
)
def test_who_ignores_do_not_disturb(in_file, in_rule, urgency, ignores):
    rules = Rules(ignore_do_not_disturb=in_file, rules=(Rule(ignore_do_not_disturb=in_rule),))
    assert rules.judge(Notification("a", urgency=urgency)).ignores_do_not_disturb == ignores


@pytest.mark.parametrize(
    ("keys", "added", "blinks"),
    [
        ('brightness = "100%"', {"brightness": 255}, True),
        ("brightness_pct = 50", {"brightness_pct": 50}, True),
        ("cycles = 3", {"cycles": 3}, True),
        ("count = 2", {"count": 2}, False),
        ("progress = 40", {"progress": 40}, False),
        ("progress = 40\ncycles = 3", {"progress": 40, "cycles": 3}, True),
    ],
)
def test_a_rule_takes_a_commands_keys(tmp_path, keys, added, blinks):
    (tmp_path / "notify.toml").write_text(f"[[rules]]\n{keys}")
    usual = {"color": (0, 255, 0), "priority": 40}
    if blinks:
        usual |= {"effect": "blink", "period": 2}
    assert load(tmp_path / "notify.toml").judge(Notification("a")).look == usual | added


def test_keys_that_conflict_are_refused_and_a_doubtful_scale_is_named(tmp_path, caplog):
    path = tmp_path / "notify.toml"
    for key in ("count", "cycles"):
        path.write_text(f'[[rules]]\n{key} = 2\neffect = "off"')
        with pytest.raises(ConfigError, match=rf"rules\[0\]\.{key}"):
            load(path)
    path.write_text("[[rules]]\nbrightness = 1.0")
    assert load(path).rules[0].brightness == 1
    assert "rules[0].brightness: 1.0 is almost dark" in caplog.text


def test_the_users_file_is_found_and_the_option_beats_it(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    assert load(None) == Rules()
    (tmp_path / "ledd").mkdir()
    (tmp_path / "ledd" / "notify.toml").write_text('light = "a"', encoding="utf-16")
    assert (load(None).light, load(None, "b").light) == ("a", "b")


def test_rules_take_the_configs_spellings(tmp_path, caplog):
    path = tmp_path / "notify.toml"
    path.write_text('linger = "2 minutes"\n[rules]\npriority = "+10"')
    decision = load(path).judge(Notification("mail"))
    assert (decision.linger_s, decision.look["priority"]) == (120, 10)
    assert "rules.priority: looks like a step" in caplog.text


def test_bad_rules_exit_78_and_name_every_mistake(tmp_path):
    path = tmp_path / "notify.toml"
    assert CliRunner().invoke(main, ["notify", "--config", str(path)]).exit_code == 78
    path.write_text('lingre = 1\n[[rules]]\nurgency = "high"\n[[rules]]\npriority = 101')
    result = CliRunner().invoke(main, ["notify", "--config", str(path)])
    assert result.exit_code == 78
    for text in ("did you mean 'linger'?", "rules[0].urgency", "rules[1].priority"):
        assert text in result.output


def test_no_session_bus_exits_1():
    result = CliRunner().invoke(main, ["notify"])
    assert (result.exit_code, "the session bus" in result.output) == (1, True)


@pytest.mark.parametrize("key", ['"alerts/backup"', '""', '"mail#2"', f'"{"k" * 129}"', "[]"])
def test_a_key_that_cannot_work_is_a_mistake_with_its_place(tmp_path, key):
    path = tmp_path / "notify.toml"
    path.write_text(f'[[rules]]\nkey = "notify/Mail"\n[[rules]]\nkey = {key}')
    with pytest.raises(ConfigError, match=r"rules\[1\]\.key") as error:
        load(path)
    assert "rules[0]" not in str(error.value)


@pytest.fixture
def inbox():
    return Inbox(Rules(linger=0), lambda: None)


@pytest.fixture
def priorities(inbox, caplog):
    """A function that returns each alert's priority, by its application or its rule's key."""
    caplog.set_level(logging.DEBUG, "ledd")

    def read():
        names, alerts = applications_by_key(caplog.text), inbox.alerts("x")
        return {names.get(slot.key, slot.key): look["priority"] for slot, look in alerts.items()}

    return read


async def test_an_application_keeps_its_key_for_one_run_and_the_key_says_nothing_of_it():
    def key(inbox, name):
        inbox.shown((":1", 1), Notification(name))
        [slot] = inbox.alerts("x")
        inbox.closed((":1", 1))
        return slot.key

    chance = random.Random(1)
    names = {"x" * 64 + "".join(chance.choices("aé/# ", k=9)) for _ in range(20)} | {"", "Clinic"}
    runs = [Inbox(Rules(), lambda: None) for _ in range(2)]
    keys = [key(inbox, name) for inbox in runs for name in names]
    assert keys == [key(inbox, name) for inbox in runs for name in names]
    assert len(set(keys)) == 2 * len(names)
    assert all(re.fullmatch("notify/[0-9a-f]{8}", key) for key in keys)


async def test_applications_with_one_key_share_an_alert_but_not_their_notifications(
    inbox, priorities
):
    inbox.use(Rules(rules=(Rule(category="email", key="mail"),)))
    inbox.shown((":1", 1), Notification("a", category="email", urgency="critical"))
    inbox.shown((":1", 2), Notification("b", category="email"))
    inbox.shown((":1", 3), Notification("c"))
    inbox.stacked((":1", 1), (":1", 2))
    assert priorities() == {"mail": 80, "c": 40}
    inbox.closed((":1", 1))
    assert priorities() == {"mail": 40, "c": 40}
    inbox.forget(Slot("x", "mail"), "x")
    assert priorities() == {"c": 40}


async def test_a_flood_crowds_out_no_other_application_with_the_same_key(inbox, priorities):
    inbox.use(Rules(rules=(Rule(key="any"),)))
    inbox.shown((":1", 0), Notification("quiet one", urgency="low"))
    for number in range(MOST_NOTIFICATIONS):
        inbox.shown((":2", number), Notification("loud one"))
    inbox.all_closed(":2")
    assert priorities() == {"any": 20}


async def test_an_application_shows_its_highest_notification(inbox, priorities):
    for number, urgency in enumerate(["low", "critical", "normal"]):
        inbox.shown((":1", number), Notification("a", urgency=urgency))
    assert priorities() == {"a": 80}
    inbox.closed((":1", 1))
    assert priorities() == {"a": 40}
    inbox.forget(*inbox.alerts("x"), "x")
    assert priorities() == {}


async def test_one_that_comes_just_as_its_alert_ends_is_kept(inbox, priorities):
    inbox.shown((":1", 1), Notification("a", urgency="critical"))
    assert priorities() == {"a": 80}
    [slot] = inbox.alerts("x")
    inbox.shown((":1", 2), Notification("a"))
    inbox.forget(slot, "x")
    assert priorities() == {"a": 40}


async def test_a_flood_from_one_application_crowds_out_no_other(inbox, priorities):
    inbox.shown((":1", 0), Notification("quiet one", urgency="low"))
    for number in range(1, 2 * MOST_NOTIFICATIONS):
        inbox.shown((":1", number), Notification("loud one"))
    assert priorities() == {"quiet one": 20, "loud one": 40}
    assert len(inbox._entries) == MOST_NOTIFICATIONS


async def test_a_flood_of_applications_leaves_room_on_the_light(inbox, priorities):
    inbox.shown((":1", 0), Notification("fire", urgency="critical"))
    for number in range(1, 100):
        inbox.shown((":1", number), Notification(f"app{number}"))
    assert len(priorities()) == MOST_ALERTS == 32
    assert {"fire", "app99"} <= priorities().keys()


async def test_a_replacement_does_not_inherit_an_expiry(inbox, priorities):
    for number, name in enumerate("ab"):
        inbox.shown((":1", number), Notification(name))
        inbox.expired((":1", number))
    inbox.shown((":1", 0), Notification("a"))
    await eventually(lambda: "b" not in priorities())
    assert "a" in priorities()
