"""Drives all the LEDs that one chip's `led` matches, alike."""

import os
from collections.abc import Callable, Iterable
from typing import ClassVar

from ledd.chips.driver import DONE, STUCK_OUTPUT, Drawn, Driver, Frame, Own
from ledd.chips.kernel.blink import Blink, plain_blink
from ledd.chips.kernel.borrowed_led import BorrowedLed
from ledd.chips.kernel.read_back import SETTLE_S
from ledd.chips.kernel.settings import KernelSettings
from ledd.hardware.ports import Board, HardwareError
from ledd.parsing.text import printable

_MOST_MISSING = 16  # a keyboard has a new path each time that it is plugged in
_UDEV_AGAIN_S = 0.5


class _Round:
    """Takes the LEDs through steps together. One that fails drops out, and the others go on."""

    def __init__(self, leds: Iterable[BorrowedLed]) -> None:
        self.leds = list(leds)
        self.error: HardwareError | None = None

    def each(self, step: Callable[[BorrowedLed], object]) -> list[object]:
        results = []
        for led in list(self.leds):
            try:
                results.append(step(led))
            except HardwareError as error:
                self.error = self.error or error
                self.leds.remove(led)
        return results


class KernelDriver(Driver):
    FAULT_MEANINGS: ClassVar = {
        STUCK_OUTPUT: "an LED ignores what ledd writes. If it is a keyboard's, a program has "
        "probably grabbed that keyboard, as key remappers and virtual machines do; otherwise "
        "firmware or another program overrides it"
    }
    RESTORE_MEANING: ClassVar = "was changed by something else"
    RESTORE_CAUSES: ClassVar = (
        "another program, such as the desktop, may be setting this LED too; stop one of the two"
    )

    def __init__(self, settings: KernelSettings, board: Board, wake: Callable[[], None]) -> None:
        super().__init__()
        self._settings = settings
        self._board = board
        self._class = board.kernel_leds()
        self._leds: dict[tuple[str, int], BorrowedLed] = {}
        """By path and inode."""
        self._missing: dict[str, BorrowedLed] = {}
        """By path, oldest first. Their notes are kept for a while, in case they return."""
        self._check_is_due = self._released = self._first_search = True
        self._blink: Blink | None = None
        self._presses, self._key_level = 0, 0.0

    def check(self) -> None:
        self._check_is_due = True

    def reset(self) -> None:
        for led in self._leds.values():
            led.held.distrust()

    def draw(self, frame: Frame) -> Drawn:
        # An alert also looks for LEDs, so that it shows on a keyboard that was just plugged in.
        checking = self._check_is_due or (self._released and not frame.released)
        self._check_is_due, self._released = False, frame.released
        if checking or not self._leds:
            self._search()
        leds = _Round(self._leds.values())
        leds.each(BorrowedLed.claim)
        if frame.released:
            leds.error = None  # an LED that another chip has is for that one to hand back
        if pressed := any(leds.each(self._follow_key)):
            self._presses += 1
        if frame.released:
            drawn = self._hand_back(leds)
        elif pressed:  # the light is about to follow the key
            drawn = Drawn(again_s=self._board.now() + SETTLE_S)
        else:
            drawn = self._show(leds, frame, checking)
        self._sum_up(leds.leds)
        for led in self._leds.values():
            led.end_claim()
        if leds.error:
            raise leds.error
        return drawn

    def close(self) -> None:
        for led in self._leds.values():
            led.end_claim(even_if_borrowed=True)
        for led in self._missing.values():
            led.forget()

    def _follow_key(self, led: BorrowedLed) -> bool:
        if pressed := led.follow_key():
            self._key_level = led.key_level
        return pressed

    def _hand_back(self, leds: _Round) -> Drawn:
        self._blink = None
        # Starting one keyboard's trigger may set the LEDs of all, so all triggers go first.
        leds.each(BorrowedLed.put_back_trigger)
        if all(leds.each(BorrowedLed.finish_handing_back)):
            return DONE
        return Drawn(again_s=self._board.now() + _UDEV_AGAIN_S, final=False)

    def _show(self, leds: _Round, frame: Frame, checking: bool) -> Drawn:
        leds.each(BorrowedLed.remember)
        leds.each(BorrowedLed.take)
        if checking:
            self.restores += any(leds.each(lambda led: led.held.check()))
        self._blink = self._blink_in_kernel(leds, frame)
        if self._blink:
            return Drawn(self._blink.waves)
        leds.each(lambda led: led.held.show(frame.levels, frame.one_color))
        if any(led.held.read_back.undecided(self._board.now()) for led in leds.leds):
            return Drawn(again_s=self._board.now() + SETTLE_S)
        return DONE

    def _blink_in_kernel(self, leds: _Round, frame: Frame) -> Blink | None:
        """Return the frame's blink if the kernel now runs it on every LED."""
        if (blink := plain_blink(frame)) is None:
            return None
        if blink != self._blink or not all(led.held.blinks for led in leds.leds):
            if not blink.begins_at(frame.time_s):
                return None
            if not all(leds.each(lambda led: led.held.can_blink(blink, frame.one_color))):
                return None
            leds.each(lambda led: led.held.start_timer(blink, frame.one_color))
            leds.each(lambda led: led.held.set_delays(blink))
        return blink if all(led.held.blinks for led in leds.leds) else None

    def _sum_up(self, leds: list[BorrowedLed]) -> None:
        stuck = any(led.held.read_back.stuck for led in leds)
        self.faults = frozenset([STUCK_OUTPUT] * stuck)
        if known := [led for led in leds if led.own_levels]:
            self.own = Own(
                levels=max((led.own_levels for led in known), key=max),
                steady=not any(led.has_own_trigger for led in known),
                partly_dark=any(led.may_be_dark for led in known),
                presses=self._presses if any(led.files.has_key for led in known) else None,
                key_level=self._key_level,
            )

    def _search(self) -> None:
        matches = (led for pattern in self._settings.led for led in self._class.find(pattern))
        found = {(led.path, led.inode): led for led in matches}
        for key in self._leds.keys() - found.keys():
            self._missing[key[0]] = gone = self._leds.pop(key)
            gone.end_claim(even_if_borrowed=True)
        for key, match in found.items():
            if key not in self._leds:
                self._missing.pop(match.path, None)
                self._leds[key] = BorrowedLed(match, self._board, self._settings)
                if not self._first_search:
                    self._leds[key].files.expect_new_files()
        self._first_search = False
        while len(self._missing) > _MOST_MISSING:
            self._missing.pop(next(iter(self._missing))).forget()
        if not found:
            self.faults, self.own = frozenset(), None
            names = " or ".join(map(repr, self._settings.led))
            where = "" if os.path.isabs(self._settings.led[0]) else " in /sys/class/leds"
            remedy = "plug it in, or take its name from `ledd scan`"
            raise HardwareError(printable(f"no LED matches {names}{where}: {remedy}"))


DRIVER = KernelDriver
