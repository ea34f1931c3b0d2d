"""`ledd notify` beside each real desktop, on each real bus."""

import contextlib
import tempfile
from pathlib import Path

import pytest

from ledd.demo.servers import Bus
from tests.dbus.boards import BOARD
from tests.desktop.session import expecting
from tests.real_desktops import application
from tests.real_desktops.application import Application
from tests.real_desktops.dbus_broker import DbusBroker
from tests.real_desktops.desktops import Dunst, Gnome, Plasma, Swaync
from tests.support.waiting import until_equal

BUSES = {"daemon": Bus, "broker": DbusBroker}


@pytest.fixture(
    scope="module",
    params=[(kind, bus) for kind in (Gnome, Plasma, Swaync, Dunst) for bus in BUSES],
    ids=lambda pair: f"{pair[0].__name__.lower()}-{pair[1]}",
)
def desktop(request):
    kind, bus = request.param
    # Not pytest's folder, whose name may be too long for a socket.
    with tempfile.TemporaryDirectory(prefix="ledd-") as folder, BUSES[bus]() as session_bus:
        desktop = kind(session_bus, Path(folder))
        with desktop.cleanup:
            desktop.open()
            yield desktop


@pytest.fixture
def start_bridge(desktop, ledd, bus, tmp_path):
    daemon = ledd(BOARD, bus=bus)
    with contextlib.ExitStack() as bridges:

        def start(rules=""):
            path = tmp_path / "notify.toml"
            path.write_text(rules)
            bridge = desktop.bridge(tmp_path / "bridge.log", bus, "--config", str(path))
            bridges.enter_context(bridge).wait_for("showing notifications")
            return bridge

        yield start
    assert "Private" not in (tmp_path / "bridge.log").read_text() + daemon.log
    if desktop.server.process.poll() is None:
        desktop.set_do_not_disturb(False)
        desktop.dismiss_all()


@pytest.fixture
def expect(busctl, tmp_path):
    return expecting(busctl, tmp_path)


def test_a_notification_ends_when_it_is_dismissed_or_withdrawn(desktop, start_bridge, expect):
    start_bridge()
    id = desktop.notify("mail")
    desktop.notify("battery", "-u", "critical")
    expect(mail=40, battery=80)
    desktop.withdraw(id)
    expect(battery=80)
    desktop.wait_for_pop_up()
    desktop.dismiss_all()
    expect()


def test_only_a_critical_one_or_timeout_0_waits_to_be_closed(desktop, start_bridge, expect):
    start_bridge("linger = 0")
    desktop.notify("stays")
    desktop.notify("critical", "-t", "-1", "-u", "critical")
    desktop.notify("timed", "-t", "300")
    desktop.notify("plain", "-t", "-1")
    with_action = "action", 0, "", "Private", "", 2, "open", "Open", 0, 300
    desktop.ask_server("org.freedesktop.Notifications", "Notify", "susssasa{sv}i", *with_action)
    desktop.notify("last")
    expect(stays=40, critical=80, last=40)


def test_on_screen_displays_end_and_an_expired_message_lingers(desktop, start_bridge, expect):
    start_bridge()
    desktop.notify("unseen", "-t", "100")
    tag = "-h", "string:x-canonical-private-synchronous:volume"
    desktop.notify("volume", *tag, "-u", "low", body="Plasma refuses the same text twice")
    expect(unseen=40, volume=20)
    desktop.notify("volume", *tag, "-t", "400", "-h", "int:value:50")
    desktop.notify("transient", "-t", "400", "--transient")
    desktop.notify("last")
    expect(unseen=40, last=40)


def test_do_not_disturb_leaves_only_the_critical(desktop, start_bridge, expect):
    desktop.set_do_not_disturb(True)
    start_bridge('[[rules]]\napplication = "phone"\nignore_do_not_disturb = true')
    desktop.notify("mail")
    desktop.notify("phone")
    desktop.notify("battery", "-u", "critical")
    expect(phone=40, battery=80)
    desktop.set_do_not_disturb(False)
    expect(mail=40, phone=40, battery=80)
    desktop.set_do_not_disturb(True)
    expect(phone=40, battery=80)


@pytest.mark.parametrize("flatpak", [False, True], ids=["native", "flatpak"])
def test_a_gtk_application_has_one_alert(desktop, start_bridge, expect, flatpak):
    bridge = start_bridge()
    name = application.ID if flatpak or isinstance(desktop, Gnome) else "Chat"
    with Application(desktop, flatpak) as chat:
        chat.tell("send one normal")
        expect(**{name: 40})
        chat.tell("send two urgent")
        expect(**{name: 80})
        chat.tell("withdraw two")
        expect(**{name: 40})
        chat.tell("withdraw one")
        expect()
    assert bridge.output.count("shown as") == 2


@pytest.mark.parametrize("flatpak", [False, True], ids=["native", "flatpak"])
def test_a_gtk_applications_notification_ages(desktop, start_bridge, busctl, expect, flatpak):
    start_bridge("linger = 1")
    with Application(desktop, flatpak) as chat:
        chat.tell("send forgotten normal")
        until_equal(lambda: len(busctl.get("lights/status", "Alerts")), 1)
        expect()


def test_a_click_ends_a_gtk_notification_on_gnome(desktop, start_bridge, expect):
    start_bridge()
    with Application(desktop, flatpak=False) as chat:
        chat.tell("send clicked normal")
        expect(**{application.ID: 40})
        desktop.click()
        expect()


def test_the_servers_exit_is_noticed(desktop, start_bridge, expect):
    """This comes last, as it ends the desktop."""
    start_bridge("linger = 0")
    desktop.notify("battery", "-u", "critical")
    expect(battery=80)
    desktop.server.process.kill()
    desktop.server.process.wait()
    expect()
