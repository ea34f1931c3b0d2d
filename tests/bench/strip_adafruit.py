"""A rainbow from Adafruit's libraries, in a loop that sleeps between frames.

Usage: strip_adafruit.py DEVICE PIXELS
"""

import fcntl
import os
import struct
import sys
import time

from adafruit_led_animation.animation.rainbow import Rainbow
from neopixel_spi import NeoPixel_SPI

FRAME_S = 0.02
WRITE_MAX_SPEED_HZ = 0x40046B04


class Spi:
    """What the library needs of Blinka's SPI, which refuses to load on an unknown board."""

    def __init__(self, path):
        self._device, self.frequency = os.open(path, os.O_RDWR), None

    def try_lock(self):
        return True

    def unlock(self):
        pass

    def configure(self, baudrate, **_):
        if baudrate != self.frequency:
            self.frequency = baudrate
            fcntl.ioctl(self._device, WRITE_MAX_SPEED_HZ, struct.pack("=I", baudrate))

    def write(self, data):
        os.write(self._device, data)


pixels = NeoPixel_SPI(Spi(sys.argv[1]), int(sys.argv[2]), auto_write=False)
rainbow = Rainbow(pixels, speed=0, period=6, precompute_rainbow=True)
while True:
    time.sleep(FRAME_S - time.monotonic() % FRAME_S)
    rainbow.animate()
