import os
import subprocess
import sys
from pathlib import Path

import pytest

from ledd.demo.servers import Broker, MissingProgram, ServerError
from tests.support.mqtt import MqttClient
from tests.support.waiting import until


def test_a_restarted_bus_keeps_its_address(bus, busctl):
    first = bus.pid
    bus.restart()
    assert bus.pid != first
    assert "org.freedesktop.DBus" in busctl.run("list")


def test_a_restarted_broker_keeps_its_port_and_nothing_else(broker, mqtt):
    mqtt.publish("old", "1", retain=True)
    broker.restart()
    with MqttClient(broker) as client:
        client.publish("new", "2")
        client.expect("new", "2")
        assert "old" not in client.latest


def test_a_server_that_cannot_start_says_why():
    with pytest.raises(ServerError, match="no_such_option"), Broker(["no_such_option 1"]):
        pass


def test_a_missing_program_names_its_package(monkeypatch):
    monkeypatch.setattr(Broker, "program", "no-such-broker")
    with pytest.raises(MissingProgram, match="package mosquitto"):
        Broker()


@pytest.mark.parametrize("server", ["Bus", "Broker"])
def test_a_server_dies_with_its_parent(server, tmp_path):
    script = (
        f"import os; from ledd.demo.servers import {server}\n"
        f"server = {server}(); server.start(); print(server.pid, flush=True); os._exit(0)"
    )
    pid = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"TMPDIR": str(tmp_path)}
    )

    def is_dead():
        try:
            return ") Z " in Path(f"/proc/{int(pid)}/stat").read_text()
        except OSError:
            return True

    until(is_dead)
