"""What cannot be read is unknown, is logged once, and holds up nothing."""

import asyncio
import itertools
import math
import os
import socket
import threading
import time
from functools import partial
from types import SimpleNamespace

import pytest

from ledd.config.readings import Reading, Thing
from ledd.engine import watchdog
from ledd.sources import poller, sandbox
from tests.sources.observer import Observer
from tests.support.boards import CAT9532, lights
from tests.support.rig import Rig
from tests.support.waiting import eventually, eventually_equal

PANEL = CAT9532 + lights("panel", ["led0", "led1"])
NO_NUMBER = "is not a number; the forms are 1234.5 and 42,5, alone or with %, °C or a size like MB"
SECRET = "hunter2"


def alert(reading, id="led0"):
    return f'[alerts.{id}]\nlights = ["{id}"]\nwhen = {{ {reading}, above = 5 }}\n'


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(poller, "PATIENCE_S", (0.06, 0.06))
    monkeypatch.setattr(poller, "HUNG_S", 0.06)
    monkeypatch.setattr(watchdog, "LOOK_S", 0.02)


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize(
    ("make", "key", "why"),
    [
        (lambda path: None, "", "No such file or directory"),
        (os.mkfifo, "", "it is not a regular file"),
        (os.mkdir, "", "it is not a regular file"),
        (partial(os.symlink, "/dev/zero"), "", "it is not a regular file"),
        (lambda path: os.symlink(path, path), "", "Too many levels of symbolic links"),
        (lambda path: path.touch() or os.truncate(path, 2**40), "", "it is larger than 4 KiB"),
        (b"9" + b" " * 4096, "", "it is larger than 4 KiB"),
        (b"\xff" + SECRET.encode(), "", "it is not text"),
        (b"9\x1b[2J", "", "it is not text"),
        (b" \n", "", "it is empty"),
        (SECRET.encode(), "", f"it {NO_NUMBER}"),
        (b'{"a": 9}', "", "it is not a number; for JSON, give a `key`"),
        (SECRET.encode(), "a", "it is not JSON"),
        (b"[" * 4000, "a", "it is not JSON"),
        (b'{"b": 9}', "a", "its JSON has no a"),
        (b'{"a": null}', "a", "a is null"),
        (b'{"a": [9]}', "a", "a is no single value"),
        (b'{"a": true}', "a", f"a {NO_NUMBER}"),
        (b'{"a": 1' + b"0" * 400 + b"}", "a", f"a {NO_NUMBER}"),
    ],
)
def test_each_bad_file(file, caplog, make, key, why):
    file.write(make) if isinstance(make, bytes) else make(file.path)
    with Rig(PANEL + alert(file.reading + f', key = "{key}"' * bool(key))) as rig:
        rig.wait(120)
        assert not rig.emitted("panel.led0")
    assert warnings(caplog) == [f"file {file.path} is unknown: {why}"]


def test_a_file_of_just_4_kib_is_read(file):
    file.write(b" " * 4095 + b"9")
    with Rig(PANEL + alert(file.reading)) as rig:
        rig.wait(1)
        assert rig.emitted("panel.led0")


def test_a_cause_that_comes_and_goes_is_logged_again_only_if_it_lasts(file, caplog):
    caplog.set_level("INFO", "ledd.model.readings")
    file.write(9)
    with Rig(PANEL + alert(file.reading) + alert(file.reading + ", below = 99", "led1")) as rig:
        for contents in [b"\xff", 9] * 50:
            file.write(contents)
            rig.wait(1)
        assert [message.split(" ", 2)[2] for message in caplog.messages] == [
            "is unknown: it is not text",
            "is known again",
        ]
        file.write(b"\xff")
        rig.wait(600)
        assert len(warnings(caplog)) == 2


def test_a_reading_that_hangs_is_unknown_until_it_returns_even_with_the_same_value(file, caplog):
    file.write(9)
    with Rig(PANEL + alert(file.reading)) as rig:
        rig.wait(1)
        worker = rig.workers[f"read file {file.path}"]
        worker.held = True
        rig.wait(5.9)
        assert rig.emitted("panel.led0")
        rig.wait(0.5)
        assert not rig.emitted("panel.led0")
        rig.wait(600)
        rig.run(worker.release)
        rig.wait(1)
        assert rig.emitted("panel.led0")
    assert warnings(caplog) == [f"file {file.path} is unknown: reading it hangs"]


@pytest.mark.parametrize(
    ("thing", "module", "function", "why"),
    [
        (Thing("usage", "/"), os, "statvfs", "reading it hangs"),
        (Thing("server", "nas:1"), socket, "getaddrinfo", "looking up its name hangs"),
    ],
)
async def test_a_real_thread_that_hangs_holds_up_no_other_and_is_not_started_twice(
    file, monkeypatch, impatient, thing, module, function, why
):
    release, calls = threading.Event(), []

    def hang(*arguments, **options):
        calls.append(release.wait)
        release.wait()
        raise OSError

    monkeypatch.setattr(module, function, hang)
    hung = Reading(thing, every_s=0.02)
    good = Reading(Thing("file", str(file.path)), True, every_s=0.02)
    observer = Observer()
    observer.read(hung, good)
    store = observer.readings
    try:
        for number in range(3):
            store.use([good])
            store.use([hung, good])
            await eventually_equal(lambda: str(store.value(hung)), why)
            file.write(number)
            await eventually_equal(lambda: store.value(good), number)
        await observer.close()
        await eventually(lambda: calls)
        assert len(calls) == 1
    finally:
        release.set()


async def test_a_pause_of_the_whole_process_is_no_hang(impatient):
    found, loop = [], asyncio.get_running_loop()
    idle = SimpleNamespace(run=lambda it: None, wake=lambda: None, tell=loop.call_soon)
    paused = poller.Poller(lambda: itertools.repeat(42), idle, found.append, "it hangs")
    paused.poll(2)
    time.sleep(0.1)
    loop.call_later(0, paused.step)  # its thread runs again just after the loop does
    await eventually(lambda: found)
    paused.poll(math.inf)
    assert found == [42]


# As systemd 257 mounts them.
MOUNTS = """\
70 69 254:0 / / ro,relatime shared:9 master:1 - ext4 /dev/vda rw
80 70 0:24 /systemd/inaccessible/dir /home ro,nosuid,nodev,noexec shared:1 - tmpfs tmpfs rw
81 70 254:0 /var/tmp/systemd-private-1-ledd.service-x/tmp /var/tmp rw shared:2 - ext4 /dev/vda rw
82 70 0:50 / /root ro,nosuid,nodev,noexec shared:3 - tmpfs tmpfs ro,mode=755
83 70 0:24 /user /run/user ro,nosuid,nodev,noexec shared:4 master:5 - tmpfs tmpfs rw
"""


@pytest.mark.parametrize(
    ("reading", "why"),
    [
        ('usage = "/home"', "hides /home; run `sudo systemctl edit ledd`, put ProtectHome=read-o"),
        ('usage = "LINK"', "hides /home"),
        ('usage = "/root/"', "hides /root"),
        ('file = "/home/nobody-here/state"', "hides /home"),
        ('file = "/var/tmp/nothing-here"', "has a /var/tmp of its own"),
        ('usage = "/var/tmp"', None),
        ('usage = "/"', None),
        ('file = "/run/user/nothing-here"', "No such file or directory"),
    ],
)
def test_what_the_sandbox_hides_says_so(tmp_path, monkeypatch, caplog, reading, why):
    (tmp_path / "mounts").write_text(MOUNTS)
    (tmp_path / "link").symlink_to("/home")
    monkeypatch.setattr(sandbox, "MOUNTS", tmp_path / "mounts")
    when = reading.replace("LINK", str(tmp_path / "link"))
    with Rig(PANEL + alert(when).replace("above = 5", "above = 0")) as rig:
        rig.wait(5)
        assert rig.emitted("panel.led0") == (why is None)
    assert [why in line for line in warnings(caplog)] == [True] * bool(why)
