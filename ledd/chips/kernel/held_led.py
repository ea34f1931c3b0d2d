"""Driving an LED that ledd has taken, and noticing what else happens to it."""

import errno
import math
from collections.abc import Callable, Sequence

from ledd.chips.kernel.blink import Blink
from ledd.chips.kernel.files import BRIGHTNESS, DELAYS, INTENSITY, NONE, TIMER, LedError, LedFiles
from ledd.chips.kernel.original import Original
from ledd.chips.kernel.read_back import SETTLE_S, ReadBack
from ledd.chips.kernel.scale import Scale, Values

_RIGHT_FOR_S = 10.0  # an LED that has been right for so long is no longer stuck


class HeldLed:
    """Every method may raise `HardwareError`, and may be called again after it."""

    def __init__(self, files: LedFiles, inverted: bool, clock: Callable[[], float]) -> None:
        self.files = files
        self.read_back = ReadBack(files.name)
        self._inverted = inverted
        self._clock = clock
        self._values: Values | None = None
        """What ledd has in the LED's files, or None if that is not known."""
        self._delays: tuple[int, ...] | None = None
        """None unless the timer trigger runs."""
        self._written_s = -math.inf
        self._key_brightness: int | None = None
        self._timer_refused = False
        self._unfit_delays: tuple[int, int] | None = None
        self._has_own_trigger = self._may_hide_brightness = False

    def begin(self, scale: Scale, original: Original) -> None:
        """Call it each time that the LED is taken, before any other method but `end`."""
        self._scale, self._has_own_trigger = scale, original.trigger != NONE
        # A trigger with settings may blink dimly, and have been dark just now. Then only the
        # kernel knows how brightly, until its next blink.
        unseen = bool(original.attributes) and not original.brightness
        self._may_hide_brightness = unseen and self.files.max_brightness > 1
        self.files.key_was_pressed()
        self._key_brightness = self.files.key_brightness()

    def end(self) -> None:
        self._values = self._delays = None
        self.read_back.rest()

    def distrust(self) -> None:
        self._values = self._delays = self._unfit_delays = None
        self._timer_refused = False

    @property
    def blinks(self) -> bool:
        """Whether the kernel runs ledd's blink."""
        return bool(self._values and self._delays)

    def show(self, levels: Sequence[float], one_color: bool) -> None:
        self._write(self._scale.values(levels, one_color))

    def check(self) -> bool:
        """Return True if something else had changed the LED."""
        (values, self._values), files = (self._values, None), self.files
        if values is None:
            return False
        if files.triggers().active != (TIMER if self._delays else NONE):
            return True
        if self._holds(values):
            if self._clock() >= self._written_s + _RIGHT_FOR_S:
                self.read_back.rest()
            self._values = values
            return False
        if self._delays:
            return True
        # An LED that does not read as it was written, even now, is no news of another program.
        was_stuck = self.read_back.stuck
        self._write(values)
        return self._holds(values) and not was_stuck

    def key_pressed(self) -> int | None:
        """Return the brightness that the device's own key has just set, if it has."""
        told = self.files.key_was_pressed()
        before, self._key_brightness = self._key_brightness, self.files.key_brightness()
        if (key := self._key_brightness) is None or not (values := self._values):
            return None
        # Where nothing tells of it, a press that repeats the last shows only in the brightness.
        settled = not self._delays and self._clock() >= self._written_s + SETTLE_S
        if (
            told
            or key != before
            or (settled and values.brightness != key == self.files.brightness())
        ):
            self._values = None
            return key
        return None

    # Blinking in the kernel.

    def can_blink(self, blink: Blink, one_color: bool) -> bool:
        """The timer trigger goes between 0 and one brightness."""
        if self._timer_refused or self._unfit_delays == (blink.lit_ms, blink.dark_ms):
            return False
        if (
            not self.files.has_timer
            or self._may_hide_brightness
            or self.read_back.doubted is not None
        ):
            return False
        lit = self._scale.values(blink.levels, one_color).brightness
        if self._inverted:
            return lit == 0
        # The kernel keeps a blink's brightness, and would dim the LED's own trigger with it.
        return lit == self.files.max_brightness or not self._has_own_trigger

    def start_timer(self, blink: Blink, one_color: bool) -> None:
        """The trigger takes its brightness from the LED. Call `set_delays` next."""
        self.show([0.0] if self._inverted else blink.levels, one_color)
        if self.read_back.doubted is not None:  # ledd can follow that up only in its own blink
            return
        values, self._values = self._values, None
        try:
            self.files.set_trigger(TIMER)
        except LedError as error:
            self._timer_refused = error.errno != errno.EINVAL
        else:
            self._values, self._delays = values, ()

    def set_delays(self, blink: Blink) -> None:
        """Start the cycle now, with its lit part."""
        if self._delays is None:
            return
        values, self._values = self._values, None
        # Each write to a delay makes the kernel flip the LED. A lit time of 0 holds it dark.
        lit, dark = reversed(DELAYS) if self._inverted else DELAYS
        try:
            for attribute, ms in ((lit, 0), (dark, blink.dark_ms), (lit, blink.lit_ms)):
                self.files.write(attribute, ms)
            delays = self._read_delays()
        except LedError:
            self._timer_refused = True
            return
        if blink.is_close_to(*(reversed(delays) if self._inverted else delays)):
            self._values, self._delays = values, delays
        else:
            self._unfit_delays = blink.lit_ms, blink.dark_ms

    def _write(self, new: Values) -> None:
        old, self._values = self._values, None
        if old is None or self._delays is not None:
            old = self._delays = None
            self.files.leave_trigger()
        if new.intensities and (old is None or new.intensities != old.intensities):
            self.files.write(INTENSITY, *new.intensities)
        if old is None or new.brightness != old.brightness:
            self.files.write(BRIGHTNESS, new.brightness)
            self._written_s = self._clock()
        lit = new.brightness > 0
        if old is None or lit != (old.brightness > 0) or lit == self.read_back.doubted:
            self.read_back.compare(new.brightness, self.files.brightness(), self._clock())
        self._values = new

    def _holds(self, values: Values) -> bool:
        if values.intensities and self.files.intensities() != values.intensities:
            return False
        if self._delays:
            return self._read_delays() == self._delays
        found = self.files.brightness()
        if found == values.brightness:
            self.read_back.compare(found, found, self._clock())
        return found == values.brightness

    def _read_delays(self) -> tuple[int, ...]:
        return tuple(self.files.numbers(attribute, 1)[0] for attribute in DELAYS)
