"""How the daemon starts, refuses to, and stops."""

import signal
import subprocess
import sys

import pytest

from tests.support.boards import BOARD, CAT9532
from tests.support.waiting import until, until_equal


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_bad_config_exits_78_and_names_every_mistake(tmp_path, command):
    path = tmp_path / "ledd.toml"
    path.write_text('dbus.bus = "off"\n' + CAT9532 + "address = 0xC0\nrest = 1\n[lights.a]\n")
    done = subprocess.run(
        [sys.executable, "-m", "ledd", command, "--config", path], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (78, "")
    assert done.stderr.splitlines() == [
        f"{path}: chips.panel.address: 0xC0 is an 8-bit address; write 0x60",
        f"{path}: chips.panel.rest: unknown key; did you mean 'reset'?",
        f"{path}: lights.a: give exactly one of `rgb` and `outputs`",
    ]


@pytest.mark.parametrize("shared", ["the bus name", "the state folder"])
def test_a_second_ledd_refuses_to_start_and_touches_nothing(ledd, bus, busctl, shared):
    first = ledd(BOARD, bus=bus)
    same_folder = {"env": {"STATE_DIRECTORY": str(first.state_dir)}}
    second = ledd(BOARD, wait=False, **({"bus": bus} if shared == "the bus name" else same_folder))
    assert second.wait_exit() == 1
    assert "another ledd" in second.log
    assert not list(second.state_dir.iterdir())
    assert busctl.get("lights/power", "On")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_stop_saves_the_state(ledd, bus, busctl, number):
    daemon = ledd(BOARD, bus=bus)
    busctl.command("lights/keys_a1", state="ON")
    daemon.signal(number)
    assert daemon.wait_exit() == 0
    daemon.start()
    until_equal(lambda: daemon.chip("keys").emitted()["a1"], 20)


def test_state_reaches_the_disk_without_a_stop(ledd, bus, busctl):
    daemon = ledd(BOARD, bus=bus)
    busctl.command("lights/status", color="teal")
    file = daemon.state_dir / "state.json"
    until(lambda: file.exists() and "status" in file.read_text())
    daemon.kill()
    daemon.start()
    assert busctl.get("lights/status", "Color") == [0, 128, 128]


def test_a_hung_bus_thread_delays_no_client_no_other_chip_and_no_exit(ledd, bus, busctl):
    daemon = ledd(BOARD, bus=bus)
    daemon.chip("panel").hang()
    busctl.command("lights/network", state="ON")
    busctl.command("lights/beacon", state="ON")
    until(lambda: daemon.chip("beacon").emitted()["led"])
    until_equal(lambda: busctl.get("chips/panel", "Faults"), ["unreachable"])
    assert daemon.stop() == 0


def test_a_reload_can_add_and_remove_a_transport(ledd, bus, busctl, broker, mqtt):
    daemon = ledd(BOARD)
    mqtt_table = f'[mqtt]\nhost = "{broker.host}"\nport = {broker.port}\n'
    daemon.reload(f'{BOARD}{mqtt_table}[dbus]\nbus = "{bus.address}"')
    daemon.wait_log("reloaded")
    busctl.command("lights/status", color="red")
    mqtt.expect("ledd/bench/lights/status/state", state="ON")
    daemon.write_config(BOARD)
    busctl.call("daemon", "Reload")
    mqtt.expect("ledd/bench/status", "offline")
    assert "org.ledd" not in busctl.run("list")
    assert daemon.chip("status").emitted()["led1"]


def test_a_new_node_name_is_published_only_under_itself(ledd, broker, mqtt):
    daemon = ledd(BOARD, broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    daemon.reload(BOARD + '[daemon]\nnode = "two"')
    mqtt.expect("ledd/two/daemon/state", node="two")
    mqtt.expect("ledd/bench/status", "offline")
    mqtt.expect("ledd/bench/daemon/state", node="bench")
