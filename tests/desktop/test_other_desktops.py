"""GNOME, Plasma, swaync and the portal, played on a real bus.

The messages are those that the real ones send. tests/real_desktops runs the real ones.
"""

import asyncio
import contextlib
import itertools
import logging
import os
import subprocess

import pytest
from dbus_next.aio import MessageBus

from ledd.dbus.connection import Connection
from ledd.dbus.messages import Message, MessageFlag, MessageType, Variant
from ledd.dbus.names import PROPERTIES
from ledd.demo.servers import find_program
from ledd.desktop import applications, do_not_disturb
from ledd.desktop.do_not_disturb import DoNotDisturb
from ledd.desktop.inbox import Inbox
from ledd.desktop.rules import Rules
from ledd.desktop.watcher import MATCH_RULES, Watcher
from tests.desktop.session import BODY, SERVER, SERVER_PATH, SUMMARY, applications_by_key
from tests.support.waiting import TIMEOUT_S, eventually, eventually_equal

SHELL = "org.gnome.Shell"
SWAYNC = "org.erikreider.swaync.cc"
GTK = "org.gtk.Notifications"
PORTAL = "org.freedesktop.portal.Notification"
BACK_END = "org.freedesktop.impl.portal.Notification"
CHAT = "org.example.Chat"
FIELDS = {"title": Variant("s", SUMMARY), "body": Variant("s", BODY)}
NOTIFY = "susssasa{sv}i"


class Peer:
    """A program on the bus. `answers` has a function for each method that it offers."""

    def __init__(self, connection):
        self.connection = connection
        numbers = itertools.count(1)
        self.answers = {"Notify": lambda *arguments: ("u", [next(numbers)])}
        connection.on_message = self._answer

    def _answer(self, call):
        if call.message_type is MessageType.METHOD_CALL:
            if call.flags & MessageFlag.NO_REPLY_EXPECTED:
                return
            if answer := self.answers.get(call.member, lambda *arguments: None)(*call.body):
                self.connection.link.send(Message.new_method_return(call, *answer))
            else:
                self.connection.link.send(Message.new_error(call, "org.example.Unknown", ""))

    def emit(self, interface, member, signature, *body, path=SERVER_PATH):
        self.connection.link.send(Message.new_signal(path, interface, member, signature, [*body]))

    async def tell(self, interface, member, signature, *body, path="/"):
        """Call a method as GLib does, asking for no reply."""
        flags = MessageFlag.NO_REPLY_EXPECTED
        call = Message(
            SERVER, path, interface, member, flags=flags, signature=signature, body=[*body]
        )
        self.connection.link.send(call)
        await self.connection.ask_bus("GetId")  # so that other peers' messages come later

    async def notify(self, application, replaces=0, **hints):
        hints = {name.replace("_", "-"): Variant("s", text) for name, text in hints.items()}
        arguments = application, replaces, "", SUMMARY, BODY, [], hints, 0
        call = self.connection.call(SERVER, SERVER_PATH, SERVER, "Notify", NOTIFY, *arguments)
        return (await call)[0]


class Desktop:
    """The session bus with its `server`, an application, and ledd's inbox watching."""

    def __init__(self, cleanup, caplog):
        self._caplog = caplog
        self.cleanup = cleanup
        self.inbox = Inbox(Rules(linger=0), lambda: self.seen.update(self.applications()))
        self.seen = set()

    async def peer(self, *names):
        connection = await Connection.open("session")
        self.cleanup.callback(connection.close)
        for name in names:
            await connection.ask_bus("RequestName", "su", name, 0)
        return Peer(connection)

    def run(self, work):
        self.cleanup.callback(asyncio.create_task(work).cancel)

    def applications(self):
        names = applications_by_key(self._caplog.text)
        return {names[slot.key] for slot in self.inbox.alerts("light")}

    async def expect(self, *applications):
        await eventually_equal(self.applications, set(applications))

    async def follow_do_not_disturb(self):
        """Return a list of what it has read, once there is something in it."""
        readings = []
        self.run(DoNotDisturb(readings.append).run())
        return await eventually(lambda: readings)


@pytest.fixture
async def desktop(bus, monkeypatch, caplog):
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", bus.address)
    caplog.set_level(logging.DEBUG, "ledd")
    with contextlib.ExitStack() as cleanup:
        desktop = Desktop(cleanup, caplog)
        watcher = Watcher(desktop.inbox)
        await watcher.open()
        desktop.run(watcher.run())
        desktop.server = await desktop.peer(SERVER)
        desktop.application = await desktop.peer()
        yield desktop
    await asyncio.sleep(0)
    for record in caplog.get_records("call"):
        assert record.levelno < logging.ERROR
        assert "Private" not in record.getMessage()


@pytest.fixture
def slow_portal(monkeypatch):
    """Calls to the portal show before they are passed on."""
    monkeypatch.setattr(applications, "WAIT_S", 0)


@pytest.fixture
def quick_portal(monkeypatch):
    monkeypatch.setattr(applications, "WAIT_S", 1000)


async def test_on_gnome_the_shell_signals_what_the_forwarder_does_not(desktop):
    shell = await desktop.peer(SHELL)
    number = await desktop.application.notify("mail")
    await desktop.application.notify("chat")
    await desktop.expect("mail", "chat")
    shell.emit(SERVER, "NotificationClosed", "uu", number, 2)
    await desktop.expect("chat")
    shell.connection.close()
    await desktop.expect()


async def test_no_other_program_can_close_a_notification_with_a_signal(desktop):
    number = await desktop.application.notify("mail")
    desktop.application.emit(SERVER, "NotificationClosed", "uu", number, 2)
    await desktop.application.notify("chat")
    await desktop.expect("mail", "chat")


async def test_a_gtk_notification_ends_when_it_is_withdrawn_or_clicked(desktop):
    tell = desktop.application.tell
    for end in [
        lambda: tell(GTK, "RemoveNotification", "ss", CHAT, "Private id"),
        lambda: tell(applications.APPLICATION, "Activate", "a{sv}", {}, path="/org/example/Chat"),
    ]:
        for application in (CHAT, CHAT, "org.example.Mail"):
            await tell(GTK, "AddNotification", "ssa{sv}", application, "Private id", FIELDS)
        await desktop.expect(CHAT, "org.example.Mail")
        await end()
        await desktop.expect("org.example.Mail")


async def test_a_flatpak_on_gnome_has_one_alert(desktop, quick_portal):
    await desktop.application.tell(PORTAL, "AddNotification", "sa{sv}", "id", FIELDS)
    for interface in (BACK_END, GTK):
        await desktop.server.tell(interface, "AddNotification", "ssa{sv}", CHAT, "id", FIELDS)
    await desktop.expect(CHAT)
    await desktop.server.tell(BACK_END, "RemoveNotification", "ss", CHAT, "id")
    await desktop.expect()
    assert desktop.seen == {CHAT}


async def test_each_call_about_a_flatpak_takes_the_place_of_the_last(desktop, slow_portal):
    portal = await desktop.peer()
    await desktop.application.tell(PORTAL, "AddNotification", "sa{sv}", "id", FIELDS)
    await desktop.expect("")
    await portal.tell(BACK_END, "AddNotification", "ssa{sv}", CHAT, "id", FIELDS)
    await desktop.expect(CHAT)  # newer Plasma stops here
    number = await portal.notify("Chat", desktop_entry=CHAT)
    await desktop.expect("Chat")
    desktop.server.emit(SERVER, "NotificationClosed", "uu", number, 2)
    await desktop.expect()


async def test_a_flatpak_on_plasma_5_goes_by_its_own_name(desktop, quick_portal):
    portal = await desktop.peer()
    await portal.tell(BACK_END, "AddNotification", "ssa{sv}", CHAT, "id", FIELDS)
    await portal.notify("Plasma Workspace", desktop_entry=CHAT, x_kde_appname="plasma_workspace")
    await desktop.expect(CHAT)


@pytest.mark.parametrize(
    "call",
    [
        (PORTAL, "RemoveNotification", "s", "id"),
        (applications.PERMISSIONS, "Lookup", "ss", "notifications", "notification"),
    ],
    ids=["withdrawn", "forbidden"],
)
async def test_a_call_that_the_portal_never_passes_on_ends(desktop, slow_portal, call):
    await desktop.application.tell(PORTAL, "AddNotification", "sa{sv}", "id", FIELDS)
    await desktop.expect("")
    await desktop.application.tell(*call)
    await desktop.expect()


async def test_an_icon_may_come_as_a_file_descriptor(desktop, bus):
    portal = await MessageBus(bus.address, negotiate_unix_fd=True).connect()
    desktop.cleanup.callback(portal.disconnect)
    icon = Variant("(sv)", ["file-descriptor", Variant("h", 0)])
    call = Message(portal.unique_name, "/", GTK, "AddNotification", signature="ssa{sv}")
    with open(os.devnull) as file:
        call.body, call.unix_fds = [CHAT, "id", {"icon": icon}], [file.fileno()]
        await portal.send(call)
    await desktop.expect(CHAT)


async def test_a_sender_that_wants_no_reply_gets_an_alert_that_ages(desktop):
    arguments = "script", 0, "", SUMMARY, BODY, [], {}
    await desktop.application.tell(SERVER, "Notify", NOTIFY, *arguments, 1)
    await eventually(lambda: desktop.seen)
    await desktop.expect()


@pytest.mark.parametrize("how", [{"x_canonical_private_synchronous": "Private"}, {"replaces": 1}])
async def test_one_that_is_replaced_under_a_new_number_with_no_signal_ends(desktop, how):
    for _ in range(2):
        number = await desktop.application.notify("volume", **how)
    await desktop.expect("volume")
    desktop.server.emit(SERVER, "NotificationClosed", "uu", number, 2)
    await desktop.expect()


def test_no_rule_has_both_the_sender_and_arg0_that_dbus_broker_fails_to_match():
    rules = [rule for rule in MATCH_RULES if "NameOwnerChanged" in rule]
    assert rules
    assert not any("sender=" in rule and "arg0=" in rule for rule in rules)


async def test_do_not_disturb_on_plasma(desktop):
    desktop.server.answers["Get"] = lambda _, name: (
        name == "Inhibited" and ("v", [Variant("b", on)])
    )
    on = True
    readings = await desktop.follow_do_not_disturb()
    assert readings[-1]
    on = False
    changed = {"Inhibited": Variant("b", on)}
    desktop.server.emit(PROPERTIES, "PropertiesChanged", "sa{sv}as", SERVER, changed, [])
    await eventually(lambda: not readings[-1])


async def test_do_not_disturb_on_swaync(desktop):
    swaync = await desktop.peer(SWAYNC)
    readings = await desktop.follow_do_not_disturb()
    assert not readings[-1]
    swaync.answers["GetDnd"] = lambda: ("b", [True])
    swaync.emit(SWAYNC, "Subscribe", "ubb", 0, True, False)
    await eventually(lambda: readings[-1])


async def test_gnomes_do_not_disturb_counts_only_under_gnome(desktop, monkeypatch, tmp_path):
    def show_banners(value):
        setting = "org.gnome.desktop.notifications", "show-banners", value
        subprocess.run([find_program("gsettings", "libglib2.0-bin"), "set", *setting], check=True)

    monkeypatch.setenv("GSETTINGS_BACKEND", "keyfile")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    show_banners("false")
    readings = await desktop.follow_do_not_disturb()
    assert not readings[-1]
    shell = await desktop.peer(SHELL)
    await eventually(lambda: readings[-1])
    show_banners("true")
    key = "/org/gnome/desktop/notifications/show-banners"
    shell.emit("ca.desrt.dconf.Writer", "Notify", "sass", key, [""], "tag")
    await eventually(lambda: not readings[-1])


async def test_a_server_that_never_answers_delays_only_one_alert(desktop, monkeypatch):
    desktop.server.connection.on_message = lambda call: None
    switch = DoNotDisturb(pytest.fail)
    desktop.run(switch.run())
    for patience_s in (0.01, 1000):
        monkeypatch.setattr(do_not_disturb, "PATIENCE_S", patience_s)
        switch.refresh()
        await asyncio.wait_for(switch.wait_until_read(), TIMEOUT_S)


async def test_a_missing_gsettings_is_named(desktop, monkeypatch, caplog):
    monkeypatch.setenv("PATH", "/nonexistent")
    await desktop.peer(SHELL)
    assert not any(await desktop.follow_do_not_disturb())
    assert "cannot see GNOME's Do Not Disturb: `gsettings get" in caplog.text
