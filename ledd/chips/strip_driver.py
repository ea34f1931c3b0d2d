"""What the drivers of all strips have in common. Nothing can be read back from a strip."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar

from ledd.animation.pixels import Pixels
from ledd.chips import checks
from ledd.chips.checks import Check, verdict
from ledd.chips.driver import DONE, Drawn, Driver, Frame
from ledd.chips.strip_levels import StripLevels
from ledd.chips.strip_settings import StripSettings
from ledd.hardware.ports import Board, Spi

POWER_UP_S = 0.01
SLOW_SUPPLY_S = 0.25  # the frame is sent again after this, in case the supply rose slowly
LATE_S, TRIES = 0.05, 3  # a busy machine may delay a frame, but seldom three in a row


class StripDriver(Driver):
    TRANSFER_CHECK: ClassVar = checks.SENT

    def __init__(self, settings: StripSettings, board: Board, wire: Spi) -> None:
        self._enable = board.output(settings.enable) if settings.enable else None
        super().__init__(wire, self._enable)
        self._wire, self._board = wire, board
        self.levels = StripLevels(settings.pixels, settings.channels, settings.for_leds_ma)
        self._transfer_bytes = settings.transfer_bytes
        self._longest_s = 2 * settings.frame_s + LATE_S if settings.spi else math.inf
        self._sent: Sequence[bytes] | None = None
        """None if the strip may show something else."""
        self._powered: bool | None = None
        self._resend_s: float | None = None

    @abstractmethod
    def encode(self, levels: bytearray) -> bytes:
        """Return one whole frame. `levels` has one for each LED, in the strip's order."""

    def pieces_for(self, pixels: Pixels) -> list[bytes]:
        """Return the transfers that show these pixels, within the supply."""
        data, most = self.encode(self.levels.of(pixels)), self._transfer_bytes
        return [data[start : start + most] for start in range(0, len(data), most)]

    def check(self) -> None:
        self._sent = None
        self._wire.open()
        if self._enable and self._powered is not None:
            self._enable.set(self._powered)

    def test(self, lights: int) -> Iterator[Check]:
        if (pieces := self._sent) is None or self._powered is False:
            yield Check(checks.SENT, checks.UNKNOWN, "its supply is off; light it, and test again")
        else:
            for _ in range(TRIES):
                self._sent, began_s = None, self._board.now()
                self._send(Frame(began_s, (), {}, pieces=pieces))
                if (seconds := self._board.now() - began_s) <= self._longest_s:
                    break
            took = f"a frame of {sum(map(len, pieces)):,} bytes took {1000 * seconds:.1f} ms"
            if_slow = f"{took}, so the controller does not keep `speed_hz`"
            yield verdict(checks.SENT, seconds <= self._longest_s, took, if_slow)
        yield checks.LIT

    def draw(self, frame: Frame) -> Drawn:
        if self._enable:
            return self._draw_switched(frame)
        self._send(frame)
        return DONE

    def _draw_switched(self, frame: Frame) -> Drawn:
        """The supply is on unless the strip stays dark. With it off, data would feed the strip."""
        assert self._enable
        if self._powered is None:
            self._powered = self._enable.was_high()
        if frame.stays_dark:
            if self._powered:
                self._send(frame)
            self._enable.set(False)
            self._powered, self._resend_s = False, None
            return DONE
        if not self._powered:
            self._enable.set(True)
            self._board.sleep(POWER_UP_S)
            self._powered, self._sent = True, None
            self._resend_s = self._board.now() + SLOW_SUPPLY_S
        elif self._resend_s is not None and self._board.now() >= self._resend_s - POWER_UP_S:
            self._sent = self._resend_s = None
        self._send(frame)
        return DONE if self._resend_s is None else Drawn(again_s=self._resend_s)

    def _send(self, frame: Frame) -> None:
        if frame.pieces != self._sent:
            self._sent = None
            for piece in frame.pieces:
                self._wire.write(piece)
            self._sent = frame.pieces
