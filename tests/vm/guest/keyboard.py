"""The guest's keyboards and their LEDs: QEMU's PS/2 keyboard, and more through uinput."""

import contextlib
import fcntl
import os
import re
import struct
from pathlib import Path

from shell import run

LEDS = Path("/sys/class/leds")

# From linux/kd.h, linux/input-event-codes.h and linux/uinput.h.
KDSKBLED, K_CAPSLOCK = 0x4B65, 0x04
EV_SYN, EV_KEY, EV_LED, KEY_CAPSLOCK, LED_CAPSL = 0x00, 0x01, 0x11, 58, 1
EVIOCGRAB = 0x40044590
UI_DEV_CREATE, UI_DEV_SETUP = 0x5501, 0x405C5503
UI_SET_EVBIT, UI_SET_KEYBIT, UI_SET_LEDBIT = 0x40045564, 0x40045565, 0x40045569


class Led:
    def __init__(self, folder):
        self.folder = folder

    def read(self, attribute):
        """Return None for a file that is not there, as a trigger's files come and go."""
        with contextlib.suppress(OSError):
            return (self.folder / attribute).read_text().strip("\n\0 ")

    def write(self, attribute, text):
        (self.folder / attribute).write_text(f"{text}\n")

    def state(self):
        """Return the trigger and the brightness."""
        return re.search(r"\[(.*)\]", self.read("trigger"))[1], int(self.read("brightness"))

    def timer(self):
        return self.state()[0], self.read("delay_on"), self.read("delay_off")

    def set_as_a_desktop_does(self, lit):
        """Tell the keyboard itself, which the LED's trigger does not learn of."""
        events = ((EV_LED, LED_CAPSL, lit), (EV_SYN, 0, 0))
        with self._open_keyboard() as file:
            file.write(b"".join(struct.pack("llHHi", 0, 0, *event) for event in events))

    @contextlib.contextmanager
    def grabbed(self):
        """Take its keyboard from all others, as a key remapper does."""
        with self._open_keyboard() as file:
            fcntl.ioctl(file, EVIOCGRAB, 1)
            yield

    def _open_keyboard(self):
        [node] = (self.folder / "device").glob("event*")
        return Path("/dev/input", node.name).open("wb", buffering=0)


def caps_lock_leds():
    return [Led(folder) for folder in sorted(LEDS.glob("input*::capslock"))]


def set_console_caps_lock(on):
    with Path("/dev/tty0").open("wb", buffering=0) as console:
        fcntl.ioctl(console, KDSKBLED, K_CAPSLOCK * on)


@contextlib.contextmanager
def another_keyboard():
    """Plug in a keyboard, and yield its Caps Lock LED."""
    run("modprobe", "uinput")
    before = set(LEDS.glob("*::capslock"))
    device = os.open("/dev/uinput", os.O_RDWR)
    try:
        for request, bit in (
            (UI_SET_EVBIT, EV_KEY),
            (UI_SET_KEYBIT, KEY_CAPSLOCK),
            (UI_SET_EVBIT, EV_LED),
            (UI_SET_LEDBIT, LED_CAPSL),
        ):
            fcntl.ioctl(device, request, bit)
        fcntl.ioctl(device, UI_DEV_SETUP, struct.pack("4H80sI", 6, 0, 0, 0, b"keyboard", 0))
        fcntl.ioctl(device, UI_DEV_CREATE)
        [folder] = set(LEDS.glob("*::capslock")) - before
        yield Led(folder)
    finally:
        os.close(device)
