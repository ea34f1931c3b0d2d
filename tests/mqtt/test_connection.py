"""The ways in which paho goes wrong when it is driven from an event loop."""

import asyncio
import contextlib
import random
import signal
import socket
import ssl
import threading
import tracemalloc
from os import kill

import pytest

from ledd.config.mqtt import Mqtt
from ledd.demo.servers import LOOPBACK
from ledd.mqtt.broker.connection import Connection
from ledd.mqtt.broker.link import Link
from ledd.mqtt.broker.terms import Terms
from tests.support.waiting import TIMEOUT_S, eventually, eventually_equal

CONNACK = bytes([0x20, 3, 0, 0, 0])


def link_to(host, port, keepalive=600, **settings):
    return Link(Mqtt(host=host, port=port, **settings), "bench", None, Terms(keepalive))


@pytest.fixture
async def connection(broker):
    with contextlib.closing(link_to(broker.host, broker.port)) as link:
        assert await link.open()
        yield Connection(link)


@contextlib.asynccontextmanager
async def answering(answer, context=None):
    """Yield the port of a server that sends `answer` in one write, and then listens."""

    async def serve(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(OSError):
            await reader.read(1)
            writer.write(answer)
            await reader.read()

    async with await asyncio.start_server(serve, LOOPBACK, 0, ssl=context) as server:
        yield server.sockets[0].getsockname()[1]


async def test_a_resolver_that_hangs_holds_up_neither_the_loop_nor_the_exit(broker, monkeypatch):
    resolve, threads, release = socket.getaddrinfo, [], threading.Event()

    def hang(*arguments):
        threads.append(threading.current_thread())
        release.wait(TIMEOUT_S)
        return resolve(*arguments)

    monkeypatch.setattr(socket, "getaddrinfo", hang)
    connection = link_to(broker.host, broker.port)
    opening = asyncio.create_task(connection.open())
    await eventually(lambda: threads)
    assert threads[0].daemon
    connection.close()
    assert not await opening
    release.set()
    await eventually(lambda: (late := connection.client.socket()) and late.fileno() == -1)


async def test_small_packets_are_not_held_back(connection):
    assert connection.link.client.socket().getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


async def test_a_message_that_raises_is_delivered_once(connection, mqtt, caplog):
    heard = []

    def fail(message):
        heard.append(message.payload)
        raise RuntimeError

    connection.take_calls(["news"], fail)
    await connection.outbox.caught_up()
    mqtt.publish("news", "1")
    mqtt.publish("news", "2")
    await eventually_equal(lambda: heard, [b"1", b"2"])
    assert caplog.messages == ["failed on a message"] * 2


async def test_packets_that_share_a_tls_record_are_all_read(certificates):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificates.folder / "broker.crt", certificates.folder / "broker.key")
    publishes = b"".join(publish_packet(b"t", bytes([n]), False) for n in range(100))
    heard = []
    async with answering(CONNACK + publishes, context) as port:
        ca_file = str(certificates.folder / "ca.crt")
        connection = link_to(LOOPBACK, port, tls=True, ca_file=ca_file)
        connection.on_message = lambda message: heard.append(message.payload[0])
        with contextlib.closing(connection):
            assert await connection.open()
            await eventually_equal(lambda: heard, list(range(100)))


def publish_packet(topic, payload, retained):
    body = len(topic).to_bytes(2) + topic + b"\0" + payload  # with no properties
    length, rest = bytearray(), len(body)
    while rest > 127:
        rest, low = divmod(rest, 128)
        length.append(low | 128)
    return bytes([0x30 | retained, *length, rest]) + body


async def test_calls_arrive_whole_and_in_order_however_the_stream_is_cut():
    rng = random.Random(1)
    pieces, expected, heard = [], [], []
    for _ in range(400):
        topic = rng.choice([b"t", "tür".encode(), b"t" * 300, b"\xff"])
        payload = rng.randbytes(rng.choice([0, 1, 2, 2, 2, 123, 124, 125, 126, 200_000]))
        retained = rng.random() < 0.2
        if topic != b"\xff":
            expected.append((topic.decode(), payload[:1000], retained, len(payload)))
        packet = publish_packet(topic, payload, retained)
        cut = rng.choice([0, 0, 1, 2, 4, len(packet) - 1])
        pieces += [packet[:cut], packet[cut:]]

    async def serve(reader, writer):
        with contextlib.closing(writer):
            for piece in (CONNACK, *pieces):
                writer.write(piece)
                for _ in range(rng.choice([0, 5])):  # the connection reads meanwhile
                    await asyncio.sleep(0)
                await writer.drain()
            await reader.read()

    async with await asyncio.start_server(serve, LOOPBACK, 0) as server:
        connection = link_to(LOOPBACK, server.sockets[0].getsockname()[1])
        connection.on_message = lambda it: heard.append(it._replace(payload=it.payload[:1000]))
        with contextlib.closing(connection):
            assert await connection.open()
            await eventually(lambda: len(heard) >= len(expected))
    assert [message[:4] for message in heard] == expected


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (b"", "no answer for 1 s"),
        (bytes([0x20, 2, 0, 1]), "hung up|refused"),
        (bytes([0x20, 3, 0, 0x88, 0]), "Server unavailable"),
        (bytes([0x30, 0]), "hung up|does not speak MQTT"),
        (bytes([0x90, 1, 0]), "hung up|does not speak MQTT"),
    ],
)
async def test_a_server_that_is_no_working_broker_ends_the_connection(answer, reason):
    async with answering(answer) as port:
        connection = link_to(LOOPBACK, port, keepalive=600 if answer else 1)
        with contextlib.closing(connection):
            assert not await connection.open()
    assert any(words in connection.ending for words in reason.split("|"))


async def test_a_denied_subscription_is_a_warning(caplog):
    async def serve(reader, writer):
        with contextlib.closing(writer):
            for answer in (CONNACK, bytes([0x90, 5, 0, 1, 0, 0, 0x87])):
                await reader.read(1000)
                writer.write(answer)
            await reader.read()

    async with await asyncio.start_server(serve, LOOPBACK, 0) as server:
        with contextlib.closing(link_to(*server.sockets[0].getsockname())) as link:
            assert await link.open()
            Connection(link).take_calls(["granted", "denied/+"], print)
            await eventually(lambda: "the first to denied/+" in caplog.text)


async def test_a_stalled_broker_costs_no_memory_and_gets_the_last_of_each(connection, broker, mqtt):
    outbox = connection.outbox
    kill(broker.pid, signal.SIGSTOP)
    tracemalloc.start()
    try:
        for n in range(10_000):
            payload = b"%1000d" % n
            outbox.retain(f"state/{n % 10}", lambda payload=payload: payload)
            outbox.tell("error", payload)
            await asyncio.sleep(0)
        held_bytes, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        kill(broker.pid, signal.SIGCONT)
    assert held_bytes < 1_000_000, "of the 20 MB that were offered"
    last = {f"state/{n}": 9990 + n for n in range(10)} | {"error": 9999}
    await eventually_equal(lambda: {topic: int(mqtt.text(topic) or 0) for topic in last}, last)
    assert len(mqtt.messages) < 2000
