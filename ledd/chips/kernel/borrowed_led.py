"""One LED: taking it, and handing it back."""

import errno
import logging
import math

import msgspec

from ledd.chips.kernel.files import BRIGHTNESS, NONE, TIMER, LedFiles
from ledd.chips.kernel.held_led import HeldLed
from ledd.chips.kernel.original import Original
from ledd.chips.kernel.scale import Scale, Values
from ledd.chips.kernel.settings import KernelSettings
from ledd.hardware import nodes
from ledd.hardware.kernel_leds_port import KernelLed
from ledd.hardware.ports import Board, HardwareError
from ledd.parsing.text import printable, quoted

log = logging.getLogger(__name__)


class BorrowedLed:
    """Every method may raise `HardwareError`, and may be called again after it."""

    def __init__(self, led: KernelLed, board: Board, settings: KernelSettings) -> None:
        self.files = LedFiles(led, board)
        self.held = HeldLed(self.files, bool(settings.inverted), board.now)
        self.own_levels: tuple[float, ...] = ()
        """What it shows, or would show, without ledd."""
        self.has_own_trigger = self.may_be_dark = False
        self.key_level = 0.0
        self._settings = settings
        self._clock = board.now
        self._claims, self._claim = board.shared, ("led", led.path, led.inode)
        self._note = board.note(printable(f"led {led.path}"), about=led.path)
        self._original: Original | None = None
        """None while the LED is the kernel's."""
        self._note_was_read = self._taken = False
        self._untouched_at: int | None = None
        """The count of writes at which the LED is still as the kernel had it."""
        self._trigger_back_s = math.inf
        self._highest_intensity = 0
        self._warned_of: set[str] = set()

    def claim(self) -> None:
        """Keep other chips off the LED, or they would note what this one shows as the LED's own.

        Call it before using the LED. Each chip has a thread of its own; `setdefault` is atomic.
        """
        holder = self._claims.setdefault(self._claim, self)
        if holder is not self:
            chip = f"the chip whose `led` is {' or '.join(map(repr, holder._settings.led))}"
            message = f"the LED {self.files.name} is in use by {chip}: give it to one chip only"
            raise HardwareError(printable(message))

    def end_claim(self, even_if_borrowed: bool = False) -> None:
        """Let other chips have the LED, unless it is still to be handed back."""
        if self._claims.get(self._claim) is self and (even_if_borrowed or not self._original):
            del self._claims[self._claim]

    def forget(self) -> None:
        """The LED is gone for good."""
        self._note.clear()

    def remember(self) -> None:
        """Note what to put back. This comes before any write, in case ledd is killed."""
        self._trigger_back_s = math.inf
        if self._original is None:
            self._original = self._noted()
        if self._original and not self._untouched:
            return
        # udev gives a new LED its trigger before it lets ledd write.
        forbidden = self.files.wait_for([BRIGHTNESS])
        original = self._with_hand_back(Original.read(self.files, self.files.triggers().active))
        if (at_risk := original.read_attributes(self.files)) and not forbidden:
            self._warn("may lose", original, at_risk, forbidden=True)
        self._save(original)
        self._untouched_at, self._taken = self.files.writes, False

    def take(self) -> None:
        """Call `remember` first, and use `held` afterwards."""
        if self._taken or not (original := self._original):
            return
        if self._untouched and original.is_lit_lock:
            original.find_who_lit_it(self.files)
            self._save(original)
        self.held.begin(self._describe(original), original)
        self._taken = True

    def follow_key(self) -> bool:
        """Return True if a key on the device has set the LED, which is then what to put back."""
        if self._original is None or (brightness := self.held.key_pressed()) is None:
            return False
        self._original.brightness = min(brightness, self.files.max_brightness)
        self._save(self._original)
        [self.key_level] = self._describe(self._original).levels(
            Values(self._original.brightness), 1
        )
        return True

    def put_back_trigger(self) -> None:
        """Call `finish_handing_back` next."""
        if not self._note_was_read:
            self._original = self._noted()
        self._taken = False
        self.held.end()
        if self._untouched:
            self._let_go()
        # Only once: each time, the trigger makes new files that ledd must wait for.
        if self._original and self._trigger_back_s == math.inf:
            self._original.put_back_trigger(self.files)
            self._trigger_back_s = self._clock()

    def finish_handing_back(self) -> bool:
        """Return False while it still waits for udev."""
        if original := self._original:
            wrong = original.put_back_attributes(self.files)
            forbidden = [name for name, code in wrong.items() if code == errno.EACCES]
            patient = self._clock() < self._trigger_back_s + nodes.BUSY_UDEV_S
            if patient and not self._warned_of.issuperset(forbidden):
                return False
            self._warn("has lost", original, forbidden, forbidden=True)
            self._warn("has lost", original, list(wrong), forbidden=False)
            self._let_go()
        self._look()
        return True

    @property
    def _untouched(self) -> bool:
        return self._untouched_at == self.files.writes

    def _look(self) -> None:
        """See what the LED shows, now that it is the kernel's."""
        if self.files.triggers().active != NONE:
            self.has_own_trigger, self.may_be_dark = True, False
            self.own_levels = (1.0,) * len(self._settings.outputs)
            return
        found = Original.read(self.files, NONE)
        self._describe(found)
        # `hand_back` is for an LED that always reads 0, so it also says what such an LED shows.
        readable = found.brightness or self.held.read_back.truthful
        if self._settings.hand_back is not None and not readable:
            may_be_dark = self.may_be_dark
            self._describe(self._with_hand_back(found))
            self.may_be_dark |= may_be_dark

    def _with_hand_back(self, original: Original) -> Original:
        if self._settings.hand_back is not None:
            original.brightness = self._scale(original).brightness(self._settings.hand_back)
        return original

    def _scale(self, original: Original) -> Scale:
        self._highest_intensity = max(self._highest_intensity, *original.intensities, 0)
        tops = self.files.full_intensities(self._highest_intensity)
        return Scale(self.files, tops, any(original.intensities), bool(self._settings.inverted))

    def _describe(self, original: Original) -> Scale:
        scale, values = self._scale(original), Values(original.brightness, original.intensities)
        self.own_levels = scale.levels(values, len(self._settings.outputs))
        self.has_own_trigger = original.trigger != NONE
        self.may_be_dark = not (self.has_own_trigger or any(self.own_levels))
        return scale

    def _warn(self, verb: str, original: Original, names: list[str], forbidden: bool) -> None:
        if not (new := [name for name in names if name not in self._warned_of]):
            return
        self._warned_of.update(new)
        why = "the kernel does not take that back; set it again yourself"
        if forbidden:
            remedy = nodes.how_to_gain_access(f"{self.files.led.path}/{new[0]}")
            why = f"ledd has no permission to put that back: {remedy}"
        what = f"{nodes.listed(new)} of its trigger {quoted(original.trigger)}"
        log.warning("%s", printable(f"the LED {self.files.name} {verb} {what}, as {why}"))

    def _save(self, original: Original) -> None:
        self._note.write(msgspec.json.encode(original).decode())
        self._original = original

    def _let_go(self) -> None:
        self._note.clear()
        self._original = self._untouched_at = None

    def _noted(self) -> Original | None:
        """Return what an earlier driver, or a ledd that was killed, had to put back."""
        trigger = self.files.triggers().active
        self._note_was_read = True
        try:
            original = msgspec.json.decode(self._note.read() or "", type=Original)
        except msgspec.DecodeError:
            return None
        if original.inode == self.files.led.inode and trigger in (NONE, TIMER, original.trigger):
            return self._with_hand_back(original)
        self._note.clear()  # the LED has since been replugged, or given another use
        return None
