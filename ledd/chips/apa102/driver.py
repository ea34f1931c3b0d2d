"""Drives APA102 and SK9822 pixels, from an SPI port or from two GPIO lines."""

from collections.abc import Callable

from ledd.chips.apa102.settings import START_BYTES, Apa102Settings
from ledd.chips.strip_driver import StripDriver
from ledd.hardware.ports import Board, OutputLine, Spi

# Below 31, an APA102 dims with a second PWM, which flickers at 440 Hz.
FULL_BRIGHTNESS = 0xE0 | 31


class _TwoLines:
    """An `Spi` by hand. The pixels take each bit as the clock rises, at any speed."""

    def __init__(self, data: OutputLine, clock: OutputLine) -> None:
        self._data, self._clock = data, clock
        self._in_step = False
        """False if a frame may have been cut short, as by a crash."""

    def open(self) -> None:
        self._clock.set(False)
        self._data.set(False)

    def write(self, data: bytes) -> None:
        in_step, self._in_step = self._in_step, False
        self.open()
        # Further zeros fill up a pixel that had only some of its bits.
        bits = "0" * 32 * (not in_step) + f"{int.from_bytes(data, 'big'):0{8 * len(data)}b}"
        last = "0"
        for bit in bits:
            if bit != last:
                self._data.set((last := bit) == "1")
            self._clock.set(True)
            self._clock.set(False)
        self._in_step = True

    def close(self) -> None:
        self._data.close()
        self._clock.close()


class Apa102Driver(StripDriver):
    def __init__(self, settings: Apa102Settings, board: Board, wake: Callable[[], None]) -> None:
        wire: Spi
        if settings.data and settings.clock:
            wire = _TwoLines(board.output(settings.data), board.output(settings.clock))
        else:
            assert settings.spi
            wire = board.spi(settings.spi, settings.speed_hz)
        super().__init__(settings, board, wire)
        self._frame = bytearray(settings.frame_bytes)
        self._end = START_BYTES + 4 * settings.pixels
        self._frame[START_BYTES : self._end : 4] = bytes((FULL_BRIGHTNESS,)) * settings.pixels

    def encode(self, levels: bytearray) -> bytes:
        for n in range(3):
            self._frame[START_BYTES + 1 + n : self._end : 4] = levels[n::3]
        return bytes(self._frame)


DRIVER = Apa102Driver
