"""Drives one-wire pixels. Each of their bits is a high pulse, made of four bits on MOSI."""

from binascii import hexlify
from collections.abc import Callable

from ledd.chips.strip_driver import StripDriver
from ledd.chips.ws2812.settings import Ws2812Settings
from ledd.hardware.ports import Board

# Every SPI byte ends low, so a short gap between two bytes does no harm.
PULSES = (0b1000, 0b1100)
# `hexlify` splits each byte in two. Done twice, it gives one digit for each two bits of a level.
_APART = bytes.maketrans(b"0123456789abcdef", bytes(n >> 2 << 4 | n & 3 for n in range(16)))
_AS_PULSES = bytes.maketrans(b"0123", bytes(a << 4 | b for a in PULSES for b in PULSES))


class Ws2812Driver(StripDriver):
    def __init__(self, settings: Ws2812Settings, board: Board, wake: Callable[[], None]) -> None:
        super().__init__(settings, board, board.spi(settings.spi, settings.speed_hz))
        self._latch = bytes(settings.latch_bytes)

    def encode(self, levels: bytearray) -> bytes:
        pulses = hexlify(hexlify(levels).translate(_APART)).translate(_AS_PULSES)
        return self._latch + pulses + self._latch


DRIVER = Ws2812Driver
