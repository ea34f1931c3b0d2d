"""The name, the connection, held alerts, and load."""

import asyncio
import contextlib

from ledd.dbus.client.client import Client, Ref
from ledd.dbus.connection import Connection
from ledd.dbus.messages import Message, MessageFlag, Variant
from ledd.demo.servers import Bus
from ledd.model.api.interfaces import LIGHT
from tests.dbus.boards import BOARD
from tests.dbus.peers import connected, frozen, signals
from tests.support.busctl import NAME, ROOT, Busctl, BusctlError
from tests.support.waiting import eventually, until, until_equal

STATUS = Ref(LIGHT, "status")


def serves(busctl):
    with contextlib.suppress(BusctlError):
        return busctl.get("daemon", "Node")


def keys(busctl):
    return [key for key, _, _ in busctl.get("lights/status", "Alerts")]


def light_call(member, flags=MessageFlag.NONE, **keys):
    body = [{key: Variant(*value) for key, value in keys.items()}]
    path = f"{ROOT}/lights/status"
    return Message(NAME, path, f"{NAME}.Light", member, flags=flags, signature="a{sv}", body=body)


def test_a_second_instance_is_refused_and_does_not_queue(ledd, bus, busctl):
    first = ledd(BOARD, bus=bus, node="first")
    second = ledd(BOARD, bus=bus, node="second", wait=False)
    assert second.wait_exit() == 1
    assert f"{NAME} is taken" in second.log
    assert serves(busctl) == "first"
    first.stop()
    assert not serves(busctl)


async def test_it_returns_to_a_restarted_bus(ledd, bus, busctl):
    daemon = ledd(BOARD, bus=bus)
    busctl.command("lights/status", brightness=77)
    for _ in range(2):
        bus.restart()
        until(lambda: serves(busctl))
    assert busctl.get("lights/status", "Brightness") == 77
    async with connected(bus) as connection:
        heard = await signals(connection)
        busctl.command("lights/status", brightness=78)
        await eventually(lambda: any(signal[3].get("Brightness") == 78 for signal in heard))
    assert daemon.log.count("warning") == 2
    assert daemon.log.count(f"serving {NAME}") == 2


def test_it_starts_before_its_bus(ledd, bus, busctl):
    bus.stop()
    daemon = ledd(BOARD, bus=bus)
    assert 'bus = "off"' in daemon.log
    bus.start()
    until(lambda: serves(busctl))
    assert daemon.log.count("warning") == 1


def test_a_denied_name_is_explained_and_asked_for_again(ledd, bus, busctl):
    bus.extra = [f'<policy context="default"><deny own="{NAME}"/></policy>']
    bus.restart()
    daemon = ledd(BOARD, bus=bus)
    assert daemon.log.count(f"{NAME}.conf") == 1
    bus.extra = []
    bus.restart()
    until(lambda: serves(busctl))


async def test_it_waits_for_a_name_that_was_taken_meanwhile(ledd, bus, busctl):
    daemon = ledd(BOARD, bus=bus)
    with frozen(daemon.pid):
        bus.restart()
        other = await Connection.open(bus.address)
        await other.ask_bus("RequestName", "su", NAME, 0)
    daemon.wait_log("Stop one of the two")
    other.close()
    until(lambda: serves(busctl))


def test_a_stalled_bus_does_not_keep_it_from_stopping(ledd, bus):
    daemon = ledd(BOARD, bus=bus)
    with frozen(bus.pid):
        assert daemon.stop() == 0


def test_a_reload_that_moves_to_another_bus_is_answered(ledd, bus, busctl):
    daemon = ledd(BOARD, bus=bus)
    with Bus() as other:
        daemon.write_config(f'{BOARD}\n[dbus]\nbus = "{other.address}"')
        busctl.call("daemon", "Reload")
        until(lambda: serves(Busctl(other.address)))
        assert not serves(busctl)


async def test_a_held_alert_ends_when_its_holder_leaves(ledd, bus, busctl):
    daemon = ledd(BOARD, bus=bus)
    async with connected(bus) as stays:
        await Client(stays).call(STATUS, "Alert", {"key": "stays", "hold": True, "color": "blue"})
        async with connected(bus) as leaves:
            client = Client(leaves)
            await client.call(STATUS, "Alert", {"key": "plain", "duration": 0, "priority": 0})
            await client.call(STATUS, "Alert", {"key": "held", "hold": True, "color": "red"})
            assert busctl.get("lights/status", "Alerts")[0] == ["held", 50, leaves.unique_name]
            until(lambda: daemon.chip("rgb").emitted()["led1"] > 0)
        until_equal(lambda: keys(busctl), ["stays", "plain"])
        until_equal(lambda: daemon.chip("rgb").emitted()["led1"], 0)


async def test_a_holder_that_left_before_its_call_was_read_holds_nothing(ledd, bus, busctl):
    daemon = ledd(BOARD, bus=bus)
    with frozen(daemon.pid):
        async with connected(bus) as connection:
            connection.link.send(light_call("Alert", hold=("b", True)))
            connection.link.send(light_call("Set", brightness=("y", 5)))
            await connection.ask_bus("GetId")
    until_equal(lambda: busctl.get("lights/status", "Brightness"), 5)
    until_equal(lambda: keys(busctl), [])


async def test_only_the_bus_can_say_that_a_holder_left(ledd, bus):
    ledd(BOARD, bus=bus)
    async with connected(bus) as connection:
        client, me = Client(connection), connection.unique_name
        await client.call(STATUS, "Alert", {"hold": True})
        signal = Message.new_signal(
            "/org/freedesktop/DBus", "org.freedesktop.DBus", "NameOwnerChanged", "sss", [me, me, ""]
        )
        signal.destination = NAME
        connection.link.send(signal)
        assert len((await client.read(STATUS))["Alerts"]) == 1


async def test_held_alerts_end_with_the_bus(ledd, bus, busctl):
    daemon = ledd(BOARD, bus=bus)
    async with connected(bus) as connection:
        await Client(connection).call(STATUS, "Alert", {"hold": True})
        until(lambda: any(daemon.chip("rgb").emitted().values()))
        bus.stop()
        until(lambda: not any(daemon.chip("rgb").emitted().values()))


async def test_a_call_that_wants_no_reply_gets_none(ledd, bus):
    ledd(BOARD, bus=bus)
    async with connected(bus) as connection:
        received = []
        connection.link.add_message_handler(lambda message: received.append(message))
        connection.link.send(light_call("Set", MessageFlag.NO_REPLY_EXPECTED, brightness=("y", 5)))
        assert (await Client(connection).read(STATUS))["Brightness"] == 5
    assert [message.signature for message in received if message.reply_serial] == ["a{sv}"]


async def test_a_burst_of_commands_ends_at_the_last(ledd, bus):
    daemon = ledd(BOARD, bus=bus)

    async def burst(connection, count):
        calls = [light_call("Set", brightness=("i", 1 + n % 200)) for n in range(count - 1)]
        calls.append(light_call("Set", color=("s", "red"), brightness=("i", 255)))
        replies = await asyncio.gather(*map(connection.link.call, calls))
        assert {reply.error_name for reply in replies} == {None}

    async with connected(bus) as connection, connected(bus) as listener:
        heard = await signals(listener)
        owner = await connection.ask_bus("GetNameOwner", "s", NAME)
        await burst(connection, 500)
        before = daemon.resident_bytes()
        await burst(connection, 10_000)
        assert daemon.resident_bytes() - before < 2_000_000
        assert await connection.ask_bus("GetNameOwner", "s", NAME) == owner
        assert (await Client(connection).read(STATUS))["Brightness"] == 255

        def last_heard():
            return [s[3]["Brightness"] for s in heard if "Brightness" in s[3]][-1]

        await eventually(lambda: last_heard() == 255)
    until(lambda: [mA > 20 for mA in daemon.chip("rgb").emitted().values()] == [True, False, False])
