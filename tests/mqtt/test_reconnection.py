"""Brokers that are down, restart or drop us."""

import asyncio
import contextlib
import errno
import logging
import re
from unittest.mock import AsyncMock, Mock

from ledd.config.mqtt import Mqtt
from ledd.mqtt.broker import reconnector
from tests.mqtt.boards import PANEL, power
from tests.support.mqtt import retained
from tests.support.waiting import eventually, until, until_equal

STATUS = "ledd/bench/status"
POWER = "ledd/bench/lights/power"


def test_a_retained_command_is_not_obeyed_again(ledd, relay, mqtt, bus, busctl):
    daemon = ledd(PANEL, broker=relay, bus=bus)
    mqtt.expect(STATUS, "online")
    mqtt.publish(f"{POWER}/set", "ON", retain=True)
    until_equal(lambda: power(daemon), 1)
    busctl.command("lights/power", state="OFF")

    relay.cut()
    until(lambda: mqtt.heard(STATUS).count(b"online") == 2)
    # This follows the broker's replay.
    mqtt.publish("ledd/bench/daemon/set", "on")
    mqtt.expect("ledd/bench/daemon/state", quiet=True)
    assert busctl.get("lights/power", "On") is False
    assert power(daemon) == 0


def test_a_broker_that_kept_nothing_gets_everything_again(node, broker, mqtt):
    mqtt.publish(f"{POWER}/set", "on")
    mqtt.expect(f"{POWER}/state", state="ON")
    before = retained(broker)
    broker.restart()
    until_equal(lambda: retained(broker), before)
    assert node.log.count("lost the MQTT broker") == 1
    assert node.log.count("connected to the MQTT broker") == 2


def test_what_changed_while_the_broker_was_down_is_published_once(ledd, broker, mqtt, bus, busctl):
    broker.stop()
    daemon = ledd(PANEL, broker=broker, bus=bus)
    daemon.wait_log("Connection refused")
    for brightness in (10, 20, 30):
        busctl.command("lights/power", brightness=brightness)
    daemon.chip("panel").fail(errno.EREMOTEIO, times=None)
    busctl.command("lights/power", brightness=40)
    until(lambda: not busctl.get("lights/power", "Available"))
    broker.start()
    mqtt.expect(f"{POWER}/state", brightness=40, available=False)
    mqtt.expect("ledd/bench/chips/panel/state", available=False, faults=["unreachable"])
    assert len(mqtt.heard(f"{POWER}/state")) == 1


def test_an_idle_connection_that_is_silently_dropped_is_replaced(ledd, relay, mqtt):
    daemon = ledd(PANEL, broker=relay, mqtt="keepalive = 2")
    mqtt.expect(STATUS, "online")
    relay.forget()
    daemon.wait_log("no answer for 2 s")
    until(lambda: mqtt.heard(STATUS).count(b"online") >= 2)
    # Repeated, since so short a keepalive may run out again on a busy machine.
    until(lambda: mqtt.publish(f"{POWER}/set", "on") or power(daemon) == 1)


def test_hosts_that_share_a_config_have_ids_of_their_own(ledd, broker, mqtt):
    hosts = {
        name: ledd(PANEL, broker=broker, node=None, env={"LEDD_TEST_HOSTNAME": name})
        for name in ("attic", "cellar")
    }
    for name in hosts:
        mqtt.expect(f"ledd/{name}/status", "online")
    hosts["attic"].restart()
    until_equal(lambda: mqtt.changes("ledd/attic/status"), [b"online", b"offline", b"online"])
    assert mqtt.heard("ledd/cellar/status") == [b"online"]
    assert sorted(re.findall(r" as (ledd\S+)", broker.log)) == [
        "ledd-attic",
        "ledd-attic",
        "ledd-cellar",
    ]


def test_a_shared_client_id_is_named_as_the_likely_cause(ledd, broker):
    twins = [ledd(PANEL, broker=broker, node=name, mqtt='client_id = "twin"') for name in "ab"]
    until(lambda: any("same client id, twin" in daemon.log for daemon in twins))


@contextlib.asynccontextmanager
async def running_link(broker, caplog, monkeypatch, count=1):
    caplog.set_level(logging.DEBUG, "ledd")
    monkeypatch.setattr(reconnector, "FIRST_PAUSE_S", 0.01)
    monkeypatch.setattr(reconnector, "LONGEST_PAUSE_S", 0.16)
    settings = Mqtt(host=broker.host, port=broker.port)
    links = [
        reconnector.Reconnector(settings, "bench", (STATUS, b"offline"), AsyncMock(), Mock())
        for _ in range(count)
    ]
    for each in links:
        each.start()
    yield
    await asyncio.gather(*(each.stop() for each in links))


def pauses(caplog):
    return [record.args[1] for record in caplog.records if "again in" in record.msg]


def logged(caplog, level):
    return [record.message for record in caplog.records if record.levelno == level]


async def test_pauses_grow_with_jitter_and_an_outage_logs_two_lines(broker, caplog, monkeypatch):
    broker.stop()
    async with running_link(broker, caplog, monkeypatch):
        await eventually(lambda: len(pauses(caplog)) >= 8)
        broker.start()
        await eventually(lambda: logged(caplog, logging.INFO))
    longest = [0.01, 0.02, 0.04, 0.08, 0.16, 0.16, 0.16, 0.16]
    shares = [pause / limit for pause, limit in zip(pauses(caplog), longest, strict=False)]
    assert all(0.5 <= share <= 1 for share in shares)
    assert len(set(shares)) == 8
    assert len(logged(caplog, logging.WARNING)) == len(logged(caplog, logging.INFO)) == 1


async def test_twins_back_off_and_fall_silent(broker, caplog, monkeypatch):
    async with running_link(broker, caplog, monkeypatch, count=2):
        await eventually(lambda: len(pauses(caplog)) >= 16)
    assert min(pauses(caplog)[-2:]) >= 0.08
    warnings = logged(caplog, logging.WARNING)
    assert sum("same client id" in text for text in warnings) == 2
    assert "same client id" in warnings[-1]


async def test_a_steady_connection_starts_the_pauses_afresh(relay, caplog, monkeypatch):
    monkeypatch.setattr(reconnector, "STEADY_S", 0)
    async with running_link(relay, caplog, monkeypatch):
        for count in range(1, 6):
            await eventually(lambda: len(logged(caplog, logging.INFO)) == count)  # noqa: B023
            await asyncio.sleep(0.001)  # a timer that is due runs before a later one
            relay.cut()
    assert max(pauses(caplog)) <= 0.01
    assert "same client id" not in caplog.text


def test_an_ipv6_address_may_be_written_as_in_a_url(ledd, broker, mqtt):
    # The broker's own address in its IPv6 form, which a machine without ::1 has too.
    address = f"[::ffff:{broker.host}]:{broker.port}"
    daemon = ledd(f'{PANEL}[mqtt]\nhost = "{address}"')
    mqtt.expect(STATUS, "online")
    assert f"connected to the MQTT broker at {address} " in daemon.log


def test_the_model_hears_whether_the_broker_is_up(ledd, broker):
    broker.stop()
    alert = '[alerts.offline]\nlights = ["power"]\neffect = "off"\nwhen = { broker = "down" }'
    daemon = ledd(PANEL + alert, broker=broker)
    for change, lit in [(broker.stop, 1), (broker.start, 0), (broker.stop, 1)]:
        change()
        until_equal(lambda: power(daemon), lit)
