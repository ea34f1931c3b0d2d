"""The NAS, the printer and the voice ring of config/, with only their places changed."""

import re
from types import SimpleNamespace

import psutil

from ledd.hardware.ports import Line
from tests.support.boards import ROOT
from tests.support.rig import Rig
from tests.support.waiting import until, until_equal

MDSTAT = """\
Personalities : [raid1]
md_data : active raid1 sdb1[1] sda1[0]
      976630464 blocks super 1.2 [2/2] [UU]

unused devices: <none>
"""


def example(name):
    """The fixture gives it a broker."""
    return (ROOT / f"config/{name}.toml").read_text().replace('[mqtt]\nhost = "localhost"', "")


def test_a_nas(tmp_path, monkeypatch):
    disk = SimpleNamespace(read_bytes=0, write_bytes=0)
    monkeypatch.setattr(psutil, "disk_io_counters", lambda **how: {"sda": disk, "sdb": disk})
    (tmp_path / "mdstat").write_text(MDSTAT)
    for bay, name in (1, "sda"), (2, "sdb"):
        (tmp_path / f"pci-0000:00:17.0-ata-{bay}").symlink_to(name)
        (tmp_path / f"bay{bay}").write_text("PASSED\n")
    text = re.sub("/proc|/dev/disk/by-path|/run/smart", str(tmp_path), example("nas"))
    with Rig(text) as rig:

        def bays():
            rig.wait(7)
            words = {(0,): "dark", (1,): "lit", (0, 1): "blinks"}
            return [words[*sorted(set(rig.trace(f"bay{n}.led", 2)))] for n in (1, 2)]

        assert bays() == ["dark", "dark"]
        (tmp_path / "mdstat").write_text(MDSTAT.replace("[UU]", "[_U]"))
        assert bays() == ["blinks", "blinks"]
        (tmp_path / "pci-0000:00:17.0-ata-1").unlink()
        assert bays() == ["lit", "blinks"]
        rig.stop()
        history = rig.record("bay1")
        rig.start()
        assert bays() == ["lit", "blinks"] and all(it["led"] for it in history)
        (tmp_path / "pci-0000:00:17.0-ata-1").symlink_to("sda")
        (tmp_path / "mdstat").write_text(MDSTAT)
        (tmp_path / "bay2").write_text("FAILED\n")
        assert bays() == ["dark", "lit"]


def test_a_printer(ledd, broker, mqtt):
    daemon = ledd(example("printer"), broker=broker)
    mqtt.expect("ledd/bench/alerts/silent/state", state="ON")

    def shows(report, green):
        mqtt.publish("printer/report", report)
        until_equal(daemon.chip("strip").pixels, [(0, 255, 0)] * green + [(0, 0, 0)] * (10 - green))

    shows({"stats": {"state": "printing", "progress": 40}}, 4)
    shows({"heater": {"temperature": 214.5}}, 4)
    shows({"stats": {"progress": 70}}, 7)
    mqtt.publish("printer/report", {"stats": {"state": "error"}})
    mqtt.publish("printer/report", {"heater": {"temperature": 190}})
    for pixel in (255, 0, 0), (0, 0, 0), (255, 0, 0):
        until_equal(daemon.chip("strip").pixels, [pixel] * 10)
    shows({"stats": {"state": "printing"}}, 7)


def test_a_voice_ring(ledd, broker, mqtt):
    daemon = ledd(example("voice"), broker=broker)
    mqtt.expect("ledd/bench/status", "online")
    mqtt.publish("voice/state", "listening")
    until_equal(daemon.chip("ring").pixels, [(0, 255, 255)] * 12)
    for state, color in ("ON", (255, 0, 0)), ("OFF", (0, 255, 255)), ("ON", (255, 0, 0)):
        for high in False, None:
            daemon.board.pull(Line("GPIO17"), high)
            mqtt.expect("ledd/bench/inputs/mute/state", state="OFF" if high is None else "ON")
        mqtt.expect("ledd/bench/alerts/muted/state", state=state)
        until_equal(daemon.chip("ring").pixels, [color] * 12)
    daemon.restart()
    until(lambda: daemon.chip("ring").pixels() == [(255, 0, 0)] * 12)
