"""Drives one-wire pixels. Each of their bits is a high pulse, made of four bits on MOSI."""

from collections.abc import Callable, Sequence

from ledd.chips.strip_driver import StripDriver
from ledd.chips.ws2812.settings import SPI_BITS, Ws2812Settings
from ledd.hardware.ports import Board

# Every SPI byte ends low, so a short gap between two bytes does no harm.
PULSES = (0b1000, 0b1100)
_TWO_BITS = [
    bytes(PULSES[level >> shift + 1 & 1] << 4 | PULSES[level >> shift & 1] for level in range(256))
    for shift in (6, 4, 2, 0)
]
"""For each of the SPI bytes that a level takes, that byte for every level."""


class Ws2812Driver(StripDriver):
    def __init__(self, settings: Ws2812Settings, board: Board, wake: Callable[[], None]) -> None:
        super().__init__(settings, board, board.spi(settings.spi, settings.speed_hz))
        self._levels = bytearray(settings.pixels * len(settings.channels))
        self._frame = bytearray(settings.frame_bytes)
        self._first, self._end = settings.latch_bytes, settings.frame_bytes - settings.latch_bytes

    def encode(self, channels: Sequence[bytes]) -> bytearray:
        levels, frame = self._levels, self._frame
        for n, channel in enumerate(channels):
            levels[n :: len(channels)] = channel
        for n, table in enumerate(_TWO_BITS):
            frame[self._first + n : self._end : SPI_BITS] = levels.translate(table)
        return frame


DRIVER = Ws2812Driver
