"""The real notify-send, dunst under Xvfb, `ledd notify` and the daemon, on two private buses."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from ledd.demo.servers import Bus, Child, find_program
from tests.dbus.boards import BOARD, EXTRA_LIGHT
from tests.desktop.session import SERVER, SERVER_PATH, Session, applications_by_key, expecting
from tests.support.waiting import until, until_equal

UNIT = Path(__file__).parents[2] / "systemd" / "ledd-notify.service"


@pytest.fixture(scope="module")
def display(tmp_path_factory):
    with Bus() as unused:
        session = Session(unused, tmp_path_factory.mktemp("xvfb"))
        with session.cleanup:
            session.start_display()
            yield session.env["DISPLAY"]


class Desktop(Session):
    def __init__(self, session_bus, display, folder, ledd_bus):
        super().__init__(session_bus, folder, DISPLAY=display)
        self.rules = folder / "notify.toml"
        self._ledd_bus = ledd_bus

    def start_bridge(
        self, rules="", *options, ready="showing notifications", log="bridge.log", verbose=True
    ):
        self.rules.write_text(rules)
        options = "--config", str(self.rules), *options
        bridge = self.bridge(self.folder / log, self._ledd_bus, *options, verbose=verbose)
        self.cleanup.enter_context(bridge).wait_for(ready)
        return bridge

    def dismiss(self):
        """Do what `dunstctl close` does."""
        self.ask_dunst("NotificationCloseLast")

    def wait_for_history(self, length=1):
        read = "get-property", SERVER, SERVER_PATH, "org.dunstproject.cmd0", "historyLength"
        until_equal(lambda: self.busctl.run(*read).strip(), f"u {length}")


@pytest.fixture
def daemon(ledd, bus):
    return ledd(BOARD, bus=bus)


@pytest.fixture
def desktop(display, tmp_path, bus, daemon):
    with Bus() as session_bus:
        desktop = Desktop(session_bus, display, tmp_path, bus)
        with desktop.cleanup:
            desktop.dunst = desktop.start_dunst()
            yield desktop


@pytest.fixture
def expect(busctl, tmp_path):
    return expecting(busctl, tmp_path)


def key_of(bridge, application):
    def find():
        return [k for k, name in applications_by_key(bridge.output).items() if name == application]

    [key] = until(find)
    return key


def lit(daemon):
    return [name for name, mA in daemon.chip("rgb").emitted().items() if mA]


def watch(desktop, bus, folder):
    """Return a file that gets all that crosses the daemon's bus."""
    traffic = folder / "traffic"
    command = [find_program("busctl", "systemd"), f"--address={bus.address}", "monitor"]
    desktop.cleanup.callback(Child(command, traffic).stop)
    until(lambda: "Monitoring" in traffic.read_text())
    return traffic


def test_each_urgency_has_its_look_until_it_is_dismissed(daemon, desktop, expect):
    desktop.start_bridge()
    for urgency, priority, output in [("low", 20, 3), ("normal", 40, 2), ("critical", 80, 1)]:
        desktop.notify("mail", "-u", urgency)
        expect(mail=priority)
        until_equal(lambda: lit(daemon), [f"led{output}"])
        desktop.dismiss()
        expect()
        until_equal(lambda: lit(daemon), [])


def test_a_replaced_notification_replaces_its_alert(desktop, expect):
    desktop.start_bridge()
    id = desktop.notify("chat", "-u", "critical")
    desktop.notify("mail")
    expect(chat=80, mail=40)
    desktop.notify("chat", "-u", "low", "-r", id)
    expect(chat=20, mail=40)
    desktop.withdraw(id)
    expect(mail=40)


@pytest.mark.parametrize("options", [(), ("-h", "string:x-dunst-stack-tag:volume")])
def test_one_dismissal_ends_what_the_server_stacked_into_one(desktop, expect, options):
    desktop.start_bridge()
    for _ in range(3):
        desktop.notify("chat", *options)
    expect(chat=40)
    desktop.dismiss()
    expect()


def test_an_expired_notification_lingers_as_long_as_it_is_told(desktop, expect):
    desktop.start_bridge('[[rules]]\napplication = "brief"\nlinger = 0.2')
    id = desktop.notify("unseen", "-t", "1")
    desktop.wait_for_history()
    brief = desktop.notify("brief")
    expect(unseen=40, brief=40)
    desktop.notify("brief", "-t", "1", "-r", brief)
    expect(unseen=40)
    desktop.withdraw(id)
    expect()


def test_one_recalled_from_the_history_ends(desktop, expect):
    desktop.start_bridge()
    ids = []
    for name in ("first", "second", "third"):
        ids.append(desktop.notify(name, "-t", "1"))
        desktop.wait_for_history(len(ids))
    expect(first=40, second=40, third=40)
    for _ in range(2):  # the same one comes back
        desktop.ask_dunst("NotificationShow")
        desktop.dismiss()
    desktop.ask_dunst("NotificationPopHistory", "u", ids[0])
    expect(second=40)


def test_while_dunst_is_paused_only_critical_ones_show(desktop, bus, expect, tmp_path):
    traffic = watch(desktop, bus, tmp_path)
    bridge = desktop.start_bridge()
    desktop.dunst.process.send_signal(signal.SIGUSR1)  # pauses it, with no signal on the bus
    read = "get-property", SERVER, SERVER_PATH, "org.dunstproject.cmd0", "paused"
    until(lambda: "true" in desktop.busctl.run(*read))
    desktop.notify("mail")
    desktop.notify("battery", "-u", "critical")
    expect(battery=80)
    until(lambda: key_of(bridge, "battery") in traffic.read_text())
    assert key_of(bridge, "mail") not in traffic.read_text()
    desktop.pause_dunst(False)
    expect(mail=40, battery=80)
    desktop.pause_dunst(True)
    expect(battery=80)


@pytest.mark.parametrize("rules", ["", '[[rules]]\nkey = "mail"'])
def test_two_bridges_leave_each_others_alerts_alone(desktop, expect, rules):
    first = desktop.start_bridge(rules)
    desktop.start_bridge(rules, log="bridge2.log")
    desktop.notify("mail")
    expect(**{"mail": 40, "mail#2": 40})
    first.signal(signal.SIGKILL)
    expect(**{"mail#2": 40})
    desktop.dismiss()
    expect()


def test_rules_choose_the_light_and_look_or_mute(daemon, desktop, expect):
    rules = """
        [[rules]]
        application = "noise"
        mute = true
        [[rules]]
        category = "im.*"
        light = "front-door"
        effect = "off"
        priority = 61
    """
    desktop.start_bridge(rules, "--light", "pair")
    desktop.notify("Noise")
    desktop.notify("chat", "-c", "im.received")
    desktop.notify("mail")
    expect("led10", mail=40)
    expect("front_door", chat=61)
    expect("status")
    until(lambda: daemon.chip("panel").emitted()["led2"] == 1)


def test_each_notification_gets_its_cycles_once(desktop, bus, expect, tmp_path):
    rules = """
        [[rules]]
        application = "brief"
        count = 2
        period = 0.1
        cycles = 1
        [[rules]]
        light = "pair"
        progress = 50
        brightness_pct = 50
    """
    traffic = watch(desktop, bus, tmp_path)
    desktop.start_bridge(rules)
    for count in (1, 2):
        desktop.notify("brief", body=str(count))
        until_equal(lambda: traffic.read_text().count('"cycles"'), count)
        expect()
    desktop.notify("bar")
    expect("pair", bar=40)
    assert traffic.read_text().count('"cycles"') == 2


def test_a_caps_lock_led_gets_short_flashes_for_low_urgency(daemon, desktop, bus, expect, tmp_path):
    daemon.restart('[chips.caps]\ntype = "kernel"\nled = "*::capslock"')
    traffic = watch(desktop, bus, tmp_path)
    desktop.start_bridge(ready="on the light caps")
    desktop.notify("mail", "-u", "low")
    expect("caps", mail=20)
    until(lambda: "DOUBLE 0.05" in traffic.read_text())
    until(lambda: daemon.chip("caps").emitted()["led"])
    desktop.dismiss()
    expect("caps")


def test_an_application_that_keeps_the_light_blinking_is_named_muted_and_cleared(
    daemon, desktop, bus, expect
):
    def ledd(*arguments):
        return desktop.run(sys.executable, "-m", "ledd", *arguments, "--bus", bus.address)

    bridge = desktop.start_bridge()
    for _ in range(3):
        desktop.notify("Nagger")
    desktop.notify("mail")
    expect(Nagger=40, mail=40)
    assert f"alert {key_of(bridge, 'Nagger')}" in ledd("status")

    desktop.rules.write_text("mute = true")
    bridge.signal(signal.SIGHUP)
    bridge.wait_for("keeping the old rules")
    desktop.rules.write_text('[[rules]]\napplication = "nagger"\nmute = true')
    bridge.signal(signal.SIGHUP)
    expect(mail=40)

    ledd("clear", "--all")
    expect()
    until_equal(lambda: lit(daemon), [])
    desktop.notify("Nagger")
    desktop.notify("other")
    expect(other=40)
    daemon.restart()  # which brings back nothing that was cleared
    desktop.notify("last")
    expect(other=40, last=40)
    desktop.notify("mail")
    expect(other=40, last=40, mail=40)


def test_clearing_one_member_of_a_group_strands_no_other(desktop, busctl, expect):
    bridge = desktop.start_bridge("", "--light", "pair")
    desktop.notify("mail")
    expect("pair", mail=40)
    busctl.call("lights/led1", "Clear", "s", key_of(bridge, "mail"))
    expect("led10")


def test_it_outlasts_the_daemon_and_its_bus(daemon, desktop, bus, expect):
    daemon.stop()
    bridge = desktop.start_bridge(ready="waiting for it")
    desktop.notify("early")
    daemon.start()
    expect(early=40)

    daemon.kill()
    desktop.dismiss()
    desktop.notify("meanwhile")
    daemon.start()
    expect(meanwhile=40)

    bus.restart()
    bridge.wait_for("showing notifications", count=3)
    expect(meanwhile=40)


def test_its_death_leaves_no_light_on(daemon, desktop, expect):
    bridge = desktop.start_bridge('[[rules]]\neffect = "off"')
    desktop.notify("mail")
    until(lambda: lit(daemon))
    bridge.signal(signal.SIGKILL)
    expect()
    until_equal(lambda: lit(daemon), [])


def test_it_follows_a_new_server_and_ends_with_the_session(desktop, expect):
    bridge = desktop.start_bridge('[[rules]]\napplication = "brief"\nlinger = 0')
    desktop.notify("old")
    desktop.notify("brief")
    expect(old=40, brief=40)
    desktop.dunst.process.kill()
    expect(old=40)
    desktop.start_dunst()
    desktop.notify("new")  # with the same number as the old one
    expect(old=40, new=40)
    desktop.bus.stop()
    assert bridge.wait_exit() == 1
    expect()


def test_a_missing_light_is_named_and_used_once_it_exists(daemon, desktop, expect):
    bridge = desktop.start_bridge("", "--light", "new-one", ready="no light 'new-one'")
    desktop.notify("mail")
    bridge.wait_for("cannot show a notification")
    daemon.reload(BOARD + EXTRA_LIGHT)
    daemon.wait_log("reloaded")
    expect("new_one", mail=40)


def test_an_alert_that_was_refused_shows_once_there_is_room(desktop, busctl):
    for n in range(64):
        busctl.command("lights/status", "Alert", key=f"k{n}", duration=0)
    bridge = desktop.start_bridge()
    desktop.notify("battery", "-u", "critical")
    bridge.wait_for("limit of 64 alerts")
    busctl.call("lights/status", "Clear", "s", "k0")
    until_equal(lambda: busctl.get("lights/status", "Alerts")[0][0], key_of(bridge, "battery"))


def test_a_shorter_linger_reaches_a_notification_that_already_lingers(desktop, expect):
    bridge = desktop.start_bridge()
    desktop.notify("mail", "-t", "1")
    desktop.wait_for_history()
    expect(mail=40)
    desktop.rules.write_text("linger = 0")
    bridge.signal(signal.SIGHUP)
    expect()


def test_a_notifications_text_goes_nowhere(daemon, desktop, bus, busctl, tmp_path):
    traffic = watch(desktop, bus, tmp_path)
    bridge = desktop.start_bridge()
    desktop.notify("a\x1b[2J\n" + "é" * 5000, "-h", "string:urgency:x", "-h", "int:category:1")
    [[key, _, _]] = until(lambda: busctl.get("lights/status", "Alerts"))
    until(lambda: key in traffic.read_text())
    assert applications_by_key(bridge.output)[key].startswith(r"a\x1b[2J\n")
    assert "\x1b" not in bridge.output
    for text in (traffic.read_text(), bridge.output, daemon.log):
        assert "Private" not in text


def test_nothing_that_others_can_read_names_the_application(daemon, desktop, bus, busctl, tmp_path):
    traffic = watch(desktop, bus, tmp_path)
    rules = '[[rules]]\nurgency = "low"\nlight = "absent"'
    bridge = desktop.start_bridge(rules, verbose=False)
    desktop.notify("Clinic", "-h", "string:desktop-entry:org.example.Clinic")
    desktop.notify("Clinic", "-u", "low", body="This one is refused")
    [[key, _, _]] = until(lambda: busctl.get("lights/status", "Alerts"))
    bridge.wait_for("cannot show a notification")
    bridge.signal(signal.SIGHUP)
    bridge.wait_for("read the rules again")
    until(lambda: key in traffic.read_text())
    for text in (traffic.read_text(), bridge.output, daemon.log):
        assert "clinic" not in text.lower()


def test_a_reload_gives_a_waiting_notification_its_key_and_takes_it_away(desktop, expect):
    bridge = desktop.start_bridge()
    desktop.notify("Evolution")
    expect(Evolution=40)
    for rules, name in (('[[rules]]\nkey = "mail"', "mail"), ("", "Evolution")):
        desktop.rules.write_text(rules)
        bridge.signal(signal.SIGHUP)
        expect(**{name: 40})
    desktop.dismiss()
    expect()


def test_systemd_accepts_the_unit(tmp_path):
    # It looks for a bare command only in the system's folders.
    unit = tmp_path / UNIT.name
    unit.write_text(UNIT.read_text().replace("=ledd ", f"={sys.executable} -m ledd "))
    command = [find_program("systemd-analyze", "systemd"), "verify", "--man=no", str(unit)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, UNIT.name in done.stderr) == (0, False), done.stderr


def test_a_stack_tag_replaces_only_its_own_applications_notification(desktop, expect):
    desktop.start_bridge()
    for application in ("Mail", "Chat"):
        desktop.notify(application, "-h", "string:x-dunst-stack-tag:unread")
    expect(Mail=40, Chat=40)
