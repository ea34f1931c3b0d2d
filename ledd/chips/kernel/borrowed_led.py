"""One LED: taking it, driving it, and handing it back."""

import errno
from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from ledd.chips.kernel.blink import Blink
from ledd.chips.kernel.files import BRIGHTNESS, INTENSITY, NONE, RGB, TIMER, LedError, LedFiles
from ledd.chips.kernel.original import Original
from ledd.hardware.kernel_leds_port import KernelLed
from ledd.hardware.ports import Board
from ledd.parsing.text import printable

_DELAYS = ("delay_on", "delay_off")


class _Values(NamedTuple):
    """What ledd has in the LED's files."""

    brightness: int
    intensities: tuple[int, ...] = ()
    """Empty if they do not matter."""
    delays: tuple[str, ...] = ()
    """Empty unless the timer trigger runs."""


class BorrowedLed:
    """Every method may raise `HardwareError`, and may be called again after it."""

    def __init__(self, led: KernelLed, board: Board, inverted: bool) -> None:
        self.files = LedFiles(led, board)
        self._note = board.note(printable(f"led {led.path}"))
        self._inverted = inverted
        self._original: Original | None = None
        """None while the LED is the kernel's."""
        self._note_was_read = False
        self._untouched_at: int | None = None
        """The count of writes at which the LED is still as the kernel had it."""
        self._values: _Values | None = None
        """None when they are not known."""
        self._trigger_is_back = False
        self._timer_is_loaded = self._timer_refused = False
        self._reads_back = True
        self._repairing = False

    @property
    def blinks(self) -> bool:
        """Whether the kernel runs ledd's blink."""
        return bool(self._values and self._values.delays)

    def check(self) -> bool:
        """Return True if something else has changed the LED while ledd holds it."""
        if not self._note_was_read:
            self._original = self._noted()
            self._note_was_read = True
        if (values := self._values) is None:
            return False
        self._values = None
        if self._holds(values):
            self._values, self._reads_back = values, True
            return False
        self._repairing = True
        return self._reads_back

    def distrust(self) -> None:
        self._values, self._timer_refused = None, False

    def forget(self) -> None:
        """The LED is gone for good."""
        self._note.clear()

    # Taking it, and driving it.

    def remember(self) -> None:
        """Note what to put back. This comes before any write, in case ledd is killed."""
        self._trigger_is_back = False
        if self._original is not None:
            return
        self._active_trigger()
        if (original := self._noted()) is None:
            original = Original.read(self.files)
            self._note.write(msgspec.json.encode(original).decode())
            self._untouched_at = self.files.writes
        self._original = original

    def show(self, levels: Sequence[float], one_color: bool) -> None:
        self._write(self._values_for(levels, one_color))

    def can_blink(self, blink: Blink, one_color: bool) -> bool:
        """The timer trigger goes between 0 and one brightness."""
        if not self._timer_is_loaded or self._timer_refused or self._original is None:
            return False
        lit = self._values_for(blink.levels, one_color).brightness
        if self._inverted:
            return lit == 0
        # The kernel keeps a blink's brightness, and would dim the LED's own trigger with it.
        return lit == self.files.max_brightness or self._original.trigger == NONE

    def start_timer(self, blink: Blink, one_color: bool) -> None:
        """The trigger takes its brightness from the LED. Call `set_delays` next."""
        self.show([0.0] if self._inverted else blink.levels, one_color)
        values, self._values = self._values, None
        try:
            self.files.set_trigger(TIMER)
        except LedError as error:
            self._timer_is_loaded = error.errno != errno.EINVAL
            self._timer_refused = self._timer_is_loaded
        else:
            self._values = values and values._replace(delays=("", ""))

    def set_delays(self, blink: Blink) -> None:
        """Start the cycle now, with its lit part."""
        values, self._values = self._values, None
        if values is None:
            return
        # Each write to a delay makes the kernel flip the LED. A lit time of 0 holds it dark.
        lit, dark = reversed(_DELAYS) if self._inverted else _DELAYS
        try:
            for attribute, ms in ((lit, 0), (dark, blink.dark_ms), (lit, blink.lit_ms)):
                self.files.write(attribute, ms)
            self._values = values._replace(delays=self._delays())  # hardware may round them
        except LedError:
            self._timer_refused = True

    # Handing it back.

    def put_back_trigger(self) -> None:
        """Call `finish_handing_back` next."""
        self._values = None
        if self._untouched_at == self.files.writes:
            self._let_go()
        # Only once: each time, the trigger makes new files that ledd must wait for.
        if self._original and not self._trigger_is_back:
            self._original.put_back_trigger(self.files)
            self._trigger_is_back = True

    def finish_handing_back(self) -> None:
        if self._original:
            self._original.put_back_attributes(self.files)
            self._let_go()

    def _let_go(self) -> None:
        self._note.clear()
        self._original = self._untouched_at = None

    def _noted(self) -> Original | None:
        """Return what a ledd that was killed had to put back."""
        try:
            original = msgspec.json.decode(self._note.read() or "", type=Original)
        except msgspec.DecodeError:
            return None
        same_led = original.inode == self.files.led.inode
        if same_led and self._active_trigger() in (NONE, TIMER, original.trigger):
            return original
        self._note.clear()  # the LED has since been replugged, or given another use
        return None

    def _values_for(self, levels: Sequence[float], one_color: bool) -> _Values:
        full, colors = self.files.max_brightness, self.files.colors
        steps = _steps(levels, full, one_color)
        if len(steps) == len(RGB) and set(colors) & set(RGB):
            if not (any(steps) or self._inverted):
                return _Values(0)
            # At full brightness a channel shows its intensity, so one write changes the colour.
            named = dict(zip(RGB, steps, strict=True))
            intensities = (named.get(color, 0) for color in colors)
            return _Values(full, tuple(full - n if self._inverted else n for n in intensities))
        brightness = full - max(steps) if self._inverted else max(steps)
        if brightness and self._original and not any(self._original.intensities):
            return _Values(brightness, (full,) * len(colors))  # or it would stay dark
        return _Values(brightness)

    def _write(self, new: _Values) -> None:
        old, self._values = self._values, None
        if old is None or old.delays:
            old = None
            self._leave_trigger()
        if new.intensities and (old is None or new.intensities != old.intensities):
            self.files.write(INTENSITY, *new.intensities)
        if old is None or new.brightness != old.brightness:
            self.files.write(BRIGHTNESS, new.brightness)
        if self._repairing:
            # Some LEDs never read as they were written, which is not news at every check.
            self._repairing, self._reads_back = False, self._holds(new)
        self._values = new

    def _leave_trigger(self) -> None:
        original = self._original
        if original and original.is_lit_lock and self._untouched_at == self.files.writes:
            original.find_who_lit_it(self.files)
            self._note.write(msgspec.json.encode(original).decode())
        self.files.leave_trigger()

    def _holds(self, values: _Values) -> bool:
        if self._active_trigger() != (TIMER if values.delays else NONE):
            return False
        found = self.files.text(INTENSITY).split() if values.intensities else []
        if found != [str(intensity) for intensity in values.intensities]:
            return False
        if values.delays:
            return self._delays() == values.delays
        return self.files.text(BRIGHTNESS).strip() == str(values.brightness)

    def _active_trigger(self) -> str:
        triggers = self.files.triggers()
        self._timer_is_loaded |= TIMER in triggers.loaded
        return triggers.active

    def _delays(self) -> tuple[str, ...]:
        return tuple(self.files.text(attribute).strip() for attribute in _DELAYS)


def _steps(levels: Sequence[float], full: int, one_color: bool) -> list[int]:
    """Round to the LED's steps. What is lit stays lit, and a faint colour keeps its hue."""
    if one_color and (brightest := max(levels)):
        return [round(level / brightest * max(brightest * full, 1)) for level in levels]
    return [max(round(level * full), 1) if level else 0 for level in levels]
