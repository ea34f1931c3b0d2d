"""Each fault of dbus-next that ledd patches."""

import asyncio
import os
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledd.dbus import connection as connections
from ledd.dbus import patches
from ledd.dbus.connection import BusError, Connection, ErrorReply, address_of
from ledd.dbus.messages import Message, Variant
from ledd.dbus.patches import BATCH, marshal
from ledd.dbus.server import encoding
from ledd.model.api.interfaces import LIGHT
from ledd.model.api.object import Object
from tests.dbus.peers import connected, frozen
from tests.support.waiting import eventually


def tell(sender, receiver, signature="", *body):
    message = Message.new_signal("/a", "a.b", "C", signature, list(body))
    message.destination = receiver.unique_name
    sender.link.send(message)


def listen(connection):
    heard = []
    connection.on_message = lambda message: message.member == "C" and heard.append(message)
    return heard


async def test_a_full_socket_does_not_end_the_connection(bus):
    async with connected(bus) as sender, connected(bus) as receiver:
        heard = listen(receiver)
        with frozen(bus.pid):
            for n in range(2000):
                tell(sender, receiver, "is", n, "x" * 1000)
                await asyncio.sleep(0)
            assert sender.link.backlog
        await eventually(lambda: len(heard) == 2000)
        assert [message.body[0] for message in heard] == list(range(2000))


async def test_a_flood_is_read_in_batches(bus):
    async with connected(bus) as sender, connected(bus) as receiver:
        heard = listen(receiver)
        receiver.link._pause_reading()
        for _ in range(1000):
            tell(sender, receiver)
        await sender.ask_bus("GetId")
        receiver.link._resume_reading()
        batches = []
        while (before := len(heard)) < 1000:
            await asyncio.sleep(0)
            batches.append(len(heard) - before)
        assert max(batches) <= BATCH


async def test_nothing_is_read_while_replies_cannot_be_written(bus):
    async with connected(bus) as sender, connected(bus) as receiver:
        backlogs = []

        def answer(message):
            tell(receiver, sender, "ay", bytes(10_000))
            backlogs.append(receiver.link.backlog)

        receiver.on_message = answer
        receiver.link._pause_reading()
        for _ in range(200):
            tell(sender, receiver)
        await sender.ask_bus("GetId")
        with frozen(bus.pid):
            receiver.link._resume_reading()
            for _ in range(100):
                await asyncio.sleep(0)
        await eventually(lambda: len(backlogs) >= 200)
        assert max(backlogs) <= BATCH


async def test_calls_on_a_dead_bus_fail_and_its_socket_is_closed(bus):
    connection = await Connection.open(bus.address)
    unanswered = asyncio.create_task(connection.call(connection.unique_name, "/a", "a.b", "C"))
    await connection.ask_bus("GetId")
    bus.restart()
    for call in (unanswered, connection.ask_bus("GetId")):
        with pytest.raises(BusError, match="lost the connection"):
            await call
    assert connection.link._sock.fileno() == -1


async def test_an_unanswered_call_times_out_and_is_forgotten(bus, monkeypatch):
    async with connected(bus) as connection:
        monkeypatch.setattr(connections, "CALL_TIMEOUT_S", 0.01)
        with pytest.raises(ErrorReply, match="no reply"):
            await connection.call(connection.unique_name, "/a", "a.b", "C")
        assert not connection.link._method_return_handlers


async def test_a_bus_that_hangs_up_during_login_does_not_hang_us():
    async def hang_up(reader, writer):
        await reader.readline()
        writer.close()

    name = f"ledd-test-{os.getpid()}"
    async with await asyncio.start_unix_server(hang_up, f"\0{name}"):
        with pytest.raises(BusError, match="closed the connection"):
            await Connection.open(f"unix:abstract={name}")


async def test_a_stalled_bus_is_given_up_on(bus, monkeypatch):
    monkeypatch.setattr(connections, "CONNECT_TIMEOUT_S", 0.05)
    with frozen(bus.pid), pytest.raises(BusError, match="no answer"):
        await Connection.open(bus.address)


async def test_a_full_bus_is_no_connection(bus):
    bus.extra = ['<limit name="max_connections_per_user">1</limit>']
    bus.restart()
    async with connected(bus):
        with pytest.raises(BusError, match="maximum number"):
            await Connection.open(bus.address)


async def test_the_next_address_is_tried(bus):
    (await Connection.open(f"unix:path={bus.folder}/none;{bus.address}")).close()
    for address in ("nonsense", "unix:", "launchd:env=X", "unix:path=a b"):
        with pytest.raises(BusError, match="cannot connect"):
            await Connection.open(address)


def test_the_session_bus_is_found_without_its_variable(monkeypatch):
    monkeypatch.delenv("DBUS_SESSION_BUS_ADDRESS")
    monkeypatch.setenv("XDG_RUNTIME_DIR", "/r")
    assert address_of("session") == "unix:path=%2f%72%2f%62%75%73"


async def test_callers_signatures_are_not_hoarded(bus):
    async with connected(bus) as sender, connected(bus) as receiver:
        heard = listen(receiver)
        for n in range(600):
            signature = f"{n:010b}".replace("0", "i").replace("1", "u")
            tell(sender, receiver, signature, *[0] * 10)
        await eventually(lambda: len(heard) == 600)
    assert len(patches.SignatureTree._cache) < 300


async def test_what_is_too_long_is_not_parsed_and_what_follows_is(bus):
    async with connected(bus) as sender:
        receiver = await Connection.open(bus.address, longest_body=1000)
        heard = listen(receiver)
        tell(sender, receiver, "ay", bytes(500_000))
        long_path = Message.new_signal("/" + "a" * 500_000, "a.b", "C")
        long_path.destination = receiver.unique_name
        sender.link.send(long_path)
        tell(sender, receiver, "ay", bytes(996))
        await eventually(lambda: len(heard) == 2)
        receiver.close()
    assert [(m.signature, m.body) for m in heard] == [("ay", []), ("ay", [bytes(996)])]


async def test_a_message_that_cannot_be_read_is_passed_over(bus):
    async with connected(bus) as connection:
        unknown_type = bytearray(Message.new_signal("/a", "a.b", "C")._marshall())
        unknown_type[1] = 9
        connection.link._received += unknown_type
        assert await connection.ask_bus("GetId")


def test_it_imports_without_the_old_decorator_and_leaves_glib_alone(tmp_path):
    (tmp_path / "gi.py").write_text("print('loaded')")
    script = f"""if True:
        import sys, typing
        vars(typing).pop("no_type_check_decorator", None)
        sys.path.insert(0, {str(tmp_path)!r})
        import ledd.dbus.connection
        print("imported")
        import gi"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.split() == ["imported", "loaded"]


texts = st.text(st.characters(min_codepoint=1, codec="utf-8"), max_size=12)
octets = st.integers(0, 255)
VALUES = {
    "s": texts,
    "b": st.booleans(),
    "y": octets,
    "(yyy)": st.tuples(octets, octets, octets),
    "as": st.lists(texts, max_size=3).map(tuple),
    "a(sys)": st.lists(st.tuples(texts, octets, texts), max_size=3).map(tuple),
}
lights = st.fixed_dictionaries({p.name: VALUES[p.signature] for p in LIGHT.properties})


class Fixed(Object):
    kind = LIGHT

    def __init__(self, id, values):
        super().__init__(id)
        self.read = lambda: values


def variants(values):
    present = [p for p in LIGHT.properties if p.name in values]
    return {p.name: Variant(p.signature, encoding.sendable(values[p.name])) for p in present}


@given(st.dictionaries(st.text("abc", min_size=1, max_size=9), lights, max_size=3))
def test_joined_pieces_equal_the_librarys_own_marshalling(objects):
    expected = {
        f"/org/ledd/Ledd1/lights/{id}": {"org.ledd.Ledd1.Light": variants(values)}
        for id, values in objects.items()
    }
    joined = encoding.array(encoding.interfaces(Fixed(*each)) for each in objects.items())
    assert joined == marshal("a{oa{sa{sv}}}", expected)


@given(lights, st.sets(st.sampled_from([p.name for p in LIGHT.properties])))
def test_a_joined_signal_equals_the_librarys_own(values, names):
    values = {name: values[name] for name in names}
    header = "/a", "a.b", "Changed", "sa{sv}as"
    joined = encoding.signal(*header, encoding.properties_changed(LIGHT, values))
    expected = Message.new_signal(*header, ["org.ledd.Ledd1.Light", variants(values), []])
    joined.serial = expected.serial = 7
    assert joined._marshall() == expected._marshall()


@given(st.integers(1, 2**32 - 1), st.integers(0, 10**12))
def test_a_joined_reply_equals_the_librarys_own(serial, number):
    call = Message(path="/a", member="B", sender=f":1.{number}", serial=serial)
    assert encoding.reply(call)._marshall() == Message.new_method_return(call)._marshall()
