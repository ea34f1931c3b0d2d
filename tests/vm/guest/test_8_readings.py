"""Each reading as the sandboxed service gets it, beside df, free and the kernel's counters.

A named alert is on while its reading lies in a narrow window around the expected number.
"""

import contextlib
import mmap
import os
import socket
import subprocess
import threading
import time
from pathlib import Path

import kernel
import pytest
import service
from shell import run

from tests.support.waiting import until, until_equal

MADV_PAGEOUT = 21


def config(**whens):
    head = '[mqtt]\n[chips.panel]\ntype = "cat9532"\nbus = "SMBus stub driver"\n'
    return head + "".join(
        f'[alerts.{id}]\nlights = "panel_led0"\nwhen = {{ {when} }}\n' for id, when in whens.items()
    )


def near(reading, number, margin):
    return f"{reading}, above = {number - margin}, below = {number + margin}"


def on():
    found = service.busctl.everything().items()
    return {name[7:] for name, it in found if name.startswith("alerts/") and it["On"]}


def df(path):
    """df rounds up."""
    return int(run("df", "--output=pcent", path).split()[1].rstrip("%")) - 0.5


@pytest.fixture(scope="module", autouse=True)
def disks():
    """Two more file systems, each with a number of its own."""
    if not Path("/sys/module/i2c_stub").exists():
        kernel.load_stub()
    service.drop_in(None)
    for folder, used in ("/mnt", 3), ("/home", 7):
        run("mount", "-t", "tmpfs", "-o", "size=10m,mode=755", "disk", folder)
        Path(folder, "data").write_bytes(bytes(used << 20))
        Path(folder, "state").write_text("Failed\n")
    yield
    service.drop_in(None)
    run("umount", "/mnt", "/home")


@contextlib.contextmanager
def half_used_swap():
    run("sh", "-c", "umask 77; dd if=/dev/zero of=/swap bs=1M count=8; mkswap /swap; swapon /swap")
    try:
        with mmap.mmap(-1, 4 << 20, mmap.MAP_PRIVATE) as pages:
            pages.write(b"x" * len(pages))
            pages.madvise(MADV_PAGEOUT)
            yield
    finally:
        run("sh", "-c", "swapoff /swap; rm /swap")


@contextlib.contextmanager
def lm75_at_25_and_a_half():
    """The kernel's own driver, on registers of the stub."""
    adapter = Path(f"/sys/bus/i2c/devices/i2c-{kernel.bus()}")
    run("modprobe", "lm75")
    run("i2cset", "-y", kernel.bus(), kernel.CAT3626, 0, 0x8019, "w")
    (adapter / "new_device").write_text(f"lm75 {kernel.CAT3626:#x}")
    try:
        yield
    finally:
        (adapter / "delete_device").write_text(f"{kernel.CAT3626:#x}")


def test_levels_texts_and_what_the_sandbox_hides(journal, note):
    Path("/tmp/state").write_text("failed")
    Path("/tmp/data").write_bytes(bytes(20 << 20))  # so that no window reaches below 0
    run("mosquitto_pub", "-r", "-t", "printer/state", "-m", '{"job": {"progress": 42}}')
    with half_used_swap(), lm75_at_25_and_a_half():
        memory, swap = (line.split() for line in run("free").splitlines()[1:])
        expected = {
            "/": df("/"),
            "/mnt": df("/mnt"),
            "/tmp": df("/tmp"),
            "swap": 100 * int(swap[2]) / int(swap[1]),
            "memory": 100 - 100 * int(memory[-1]) / int(memory[1]),
        }
        note(f"df and free: {expected}")
        assert expected["swap"] > 20
        known = {
            f"usage{n}": near(f'usage = "{it}"', number, 3 if it == "memory" else 0.7)
            for n, (it, number) in enumerate(expected.items())
        }
        known |= {
            "heat": near('temperature = "lm75"', 25.5, 0.1),
            "file": 'file = "/mnt/state", is = "failed"',
            "job": near('topic = "printer/state", key = "job.progress"', 42, 0.1),
            "up": 'server = "localhost:1883"',
            "down": 'server = "localhost:1", is = "down"',
        }
        hidden = {
            "home": 'usage = "/home", below = 100',
            "home_file": 'file = "/home/state", is = "failed"',
            "tmp_file": 'file = "/tmp/state", is = "failed"',
        }
        service.restart(config(**known, **hidden))
        until_equal(on, set(known))
        assert '# { temperature = "lm75/temp1" }' in run("ledd", "scan", kernel.bus())
    home, home_file, tmp_file = (
        next(line for line in journal.complaints() if line.startswith(start))
        for start in ("usage /home is", "file /home/state is", "file /tmp/state is")
    )
    assert "ProtectHome=read-only" in home and "ProtectHome=read-only" in home_file
    assert "has a /tmp of its own" in tmp_file
    Path("/tmp/data").unlink()

    service.drop_in("[Service]\nProtectHome=read-only\n")
    service.restart(
        config(home=near('usage = "/home"', df("/home"), 0.7), file=hidden["home_file"])
    )
    until_equal(on, {"home", "file"})
    service.drop_in("[Service]\nProtectHome=tmpfs\n")
    later = service.Journal()
    run("systemctl", "restart", "ledd")
    until(lambda: "usage /home is unknown: the service's sandbox hides" in later.text())
    service.drop_in(None)


def test_a_disk_that_is_unmounted_is_unknown_and_not_its_parent(journal):
    text = config(
        full='usage = "/mnt/my disk", above = 80',
        room='usage = "/mnt/my disk", below = 80',
        gone='usage = "/mnt/my disk", unknown = true',
    )

    def mount():
        run("mount", "-t", "tmpfs", "-o", "size=1m,mode=755", "disk", "/mnt/my disk")
        Path("/mnt/my disk/data").write_bytes(bytes(900 << 10))

    Path("/mnt/my disk").mkdir()
    mount()
    service.restart(text)
    for _ in range(2):
        until_equal(on, {"full"})
        run("umount", "/mnt/my disk")
        until_equal(on, {"gone"})
        mount()
    run("umount", "/mnt/my disk")
    assert journal.text().count("is unknown: nothing is mounted on /mnt/my disk") == 1

    fstab = Path("/etc/fstab")
    before = fstab.read_text() if fstab.exists() else ""
    fstab.write_text(before + "\ndisk /mnt/my\\040disk tmpfs noauto\n")
    try:
        service.restart(text)
        until(lambda: journal.text().count("nothing is mounted on /mnt/my disk") == 2)
        until_equal(on, {"gone"})
    finally:
        fstab.write_text(before)


@contextlib.contextmanager
def a_megabyte_a_second():
    """On the loopback link, which counts each byte both ways, and from a disk that is idle."""
    done = threading.Event()

    def work():
        with (
            socket.socket(type=socket.SOCK_DGRAM) as sock,
            open(os.open("/dev/vdb", os.O_RDONLY | os.O_DIRECT), "rb", 0) as disk,
        ):
            sock.bind(("127.0.0.1", 0))
            page, due_s = mmap.mmap(-1, 2**16), time.monotonic()
            while not done.wait((due_s := due_s + 2**16 / 1e6) - time.monotonic()):
                sock.sendto(bytes(2**15), sock.getsockname())
                os.preadv(disk.fileno(), [page], 0)

    thread = threading.Thread(target=work)
    thread.start()
    yield
    done.set()
    thread.join()


def counters():
    link = Path("/sys/class/net/lo/statistics")
    sectors = int(Path("/sys/block/vdb/stat").read_text().split()[2])
    both_ways = sum(int((link / name).read_text()) for name in ("rx_bytes", "tx_bytes"))
    return time.monotonic(), both_ways, 512 * sectors


def test_rates(note):
    service.restart(
        config(
            link=near('traffic = "lo"', 1e6, 1e5),
            disk=near('traffic = "/dev/vdb"', 1e6, 1e5),
            busy='usage = "cpu", above = 95',
            idle='usage = "cpu", below = 20',
        )
    )
    with a_megabyte_a_second():
        before = counters()
        until(lambda: {"link", "disk"} <= on())
        seconds, *counts = (new - old for old, new in zip(before, counters(), strict=True))
    note(f"the kernel's counters: {[round(count / seconds) for count in counts]} bytes a second")
    assert [count / seconds for count in counts] == pytest.approx([1e6, 1e6], abs=1e5)
    until(lambda: time.sleep(4) or on() == {"idle"})
    with subprocess.Popen(["sh", "-c", "while :; do :; done"]) as spinning:
        try:
            until(lambda: "busy" in on())
        finally:
            spinning.kill()


def test_a_mount_that_hangs_holds_up_no_other_reading_no_reload_and_no_stop(journal):
    text = config(
        disk='usage = "/mnt/hung", above = 0',
        file='file = "/mnt/hung/state", is = "failed"',
        other='file = "/mnt/state", is = "mended"',
    )
    Path("/mnt/hung").mkdir()
    service.restart(text)
    until_equal(on, {"disk"})
    run("modprobe", "fuse")
    with open("/dev/fuse", "r+b", 0) as server:  # which never answers
        options = f"fd={server.fileno()},rootmode=40000,user_id=0,group_id=0,allow_other"
        mount = "mount", "-i", "-c", "-t", "fuse", "-o", options, "hung", "/mnt/hung"
        subprocess.run(mount, pass_fds=[server.fileno()], check=True)
        until(lambda: journal.text().count("is unknown: reading it hangs") == 2)
        Path("/mnt/state").write_text("mended")
        until_equal(on, {"other"})
        assert "reading usage /mnt/hung: no answer yet" in run("ledd", "check")
        service.reload(text)
        run("systemctl", "stop", "ledd")
        assert service.show("Result") == "success"
    run("umount", "-l", "/mnt/hung")
    assert journal.text().count("is unknown: reading it hangs") == 2
