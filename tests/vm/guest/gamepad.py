"""A gamepad through uhid, to which the kernel's hid-playstation gives a real multicolour LED."""

import contextlib
import os
import select
import struct
import threading

from keyboard import LEDS, Led
from shell import run

from tests.support.waiting import until

# From linux/uhid.h.
OUTPUT, GET_REPORT, GET_REPORT_REPLY, CREATE2 = 6, 9, 10, 11
BUS_USB, SONY, DUALSENSE = 3, 0x054C, 0x0CE6
# One collection with one input report. The driver does not look inside.
DESCRIPTOR = bytes.fromhex("0501 0905 a101 8501 0930 7508 953f 8102 c0")
FEATURE_BYTES = {0x05: 41, 0x09: 20, 0x20: 64}
LIGHTBAR_IS_SET = 0x04


class Gamepad(threading.Thread):
    def __init__(self, device):
        super().__init__()
        self.device, self.unplugged = device, threading.Event()
        self.color = None
        """What the kernel last sent to the light bar."""

    def run(self):
        while not self.unplugged.is_set():
            if not select.select([self.device], [], [], 0.2)[0]:
                continue
            event = os.read(self.device, 4380)
            kind, request, number = struct.unpack_from("<IIB", event)
            if kind == GET_REPORT:
                data = bytes([number]).ljust(FEATURE_BYTES[number], b"\1")
                head = struct.pack("<IIHH", GET_REPORT_REPLY, request, 0, len(data))
                os.write(self.device, head + data)
            elif kind == OUTPUT and (report := event[4:])[2] & LIGHTBAR_IS_SET:
                self.color = tuple(report[45:48])


@contextlib.contextmanager
def plugged_in():
    """Yield the gamepad. Its `led` is its light bar."""
    run("modprobe", "--all", "uhid", "hid-playstation")
    pad = Gamepad(os.open("/dev/uhid", os.O_RDWR))
    pad.start()
    try:
        ids = len(DESCRIPTOR), BUS_USB, SONY, DUALSENSE, 0, 0
        os.write(pad.device, struct.pack("<I256s2H4I", CREATE2, b"gamepad", *ids) + DESCRIPTOR)
        until(lambda: list(LEDS.glob("*:player-5")))
        [folder] = LEDS.glob("*:rgb:indicator")
        pad.led = Led(folder)
        yield pad
    finally:
        pad.unplugged.set()
        pad.join()
        os.close(pad.device)
