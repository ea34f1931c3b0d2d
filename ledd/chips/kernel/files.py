"""An LED's files as values, and what to tell a user when one of them refuses."""

import contextlib
import errno
import math
import os
import re
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from ledd.hardware import nodes
from ledd.hardware.kernel_leds_port import KernelLed
from ledd.hardware.ports import Board, HardwareError
from ledd.parsing.text import printable, quoted

BRIGHTNESS = "brightness"
TRIGGER = "trigger"
INTENSITY = "multi_intensity"
_KEY_BRIGHTNESS = "brightness_hw_changed"
DELAYS = ("delay_on", "delay_off")
NONE = "none"
TIMER = "timer"
RGB = ("red", "green", "blue")
MODES = ("onoff", "brightness", "rgb")

# New files are root's until udev gives them their group, which takes it some milliseconds.
UDEV_WAIT_S = 1.0
_UDEV_POLL_S = 0.005


class LedError(HardwareError):
    def __init__(self, message: str, code: int | None = None) -> None:
        super().__init__(printable(message))
        self.errno = code


class Triggers(NamedTuple):
    active: str
    loaded: list[str]


class LedReader:
    """Every method may raise `LedError`."""

    def __init__(self, led: KernelLed) -> None:
        self.led = led
        self.name = os.path.basename(led.path)

    @cached_property
    def max_brightness(self) -> int:
        return max(self.numbers("max_brightness", 1)[0], 1)

    @cached_property
    def colors(self) -> list[str]:
        """The channels of a multicolour LED, in the order of its intensities."""
        return self.text("multi_index", missing="").split()

    def mode(self) -> str:
        """Return the one of `MODES` that the LED offers."""
        if set(RGB) <= set(self.colors):
            return "rgb"
        return "brightness" if self.max_brightness > 1 else "onoff"

    def brightness(self) -> int | None:
        """Return None if the LED cannot say, as under a trigger that runs in its hardware."""
        try:
            return min(self.numbers(BRIGHTNESS, 1)[0], self.max_brightness)  # some say 255 for 1
        except LedError as error:
            if error.errno in (None, errno.ENOENT):
                raise
            return None

    def key_brightness(self) -> int | None:
        """Return the brightness that a key on the device last gave it, if one did."""
        with contextlib.suppress(LedError):
            return self.numbers(_KEY_BRIGHTNESS, 1)[0] if self.has_key else None
        return None

    def key_was_pressed(self) -> bool:
        """Say whether the kernel has told of a press since the last call."""
        return self.has_key and self.led.was_notified(_KEY_BRIGHTNESS)

    @cached_property
    def has_key(self) -> bool:
        try:
            return self.text(_KEY_BRIGHTNESS, missing="-") != "-"
        except LedError:  # it cannot be read before the first press
            return True

    def intensities(self) -> tuple[int, ...]:
        return self.numbers(INTENSITY, len(self.colors)) if self.colors else ()

    def full_intensities(self, highest_seen: int) -> tuple[int, ...]:
        """Return the top of each channel. Older kernels do not say, and some drivers use 255."""
        top = max(highest_seen, 255) if highest_seen > self.max_brightness else self.max_brightness
        return self._stated_intensities or (top,) * len(self.colors)

    @cached_property
    def _stated_intensities(self) -> tuple[int, ...]:
        if not (self.colors and self.text("multi_max_intensity", missing="")):
            return ()
        return tuple(max(top, 1) for top in self.numbers("multi_max_intensity", len(self.colors)))

    def triggers(self) -> Triggers:
        # A kernel may be built without triggers, and a plain file holds only what was written.
        words = self.text(TRIGGER, missing=NONE).split()
        marked = [word for word in words if word.startswith("[")]
        active = marked[0] if marked else words[0] if len(words) == 1 else NONE
        return Triggers(active.strip("[]"), [word.strip("[]") for word in words])

    def attributes(self) -> list[str]:
        try:
            return self.led.attributes()
        except OSError as error:
            raise self._explain("list", "", error) from error

    def numbers(self, attribute: str, count: int) -> tuple[int, ...]:
        words = (text := self.text(attribute)).split()
        if len(words) != count or not all(re.fullmatch("[0-9]{1,10}", word) for word in words):
            wanted = "a number" if count == 1 else f"{count} numbers"
            path = f"{self.led.path}/{attribute}"
            raise LedError(f"{path} holds {quoted(text)}, not {wanted}: check that it is an LED's")
        return tuple(map(int, words))

    def text(self, attribute: str, missing: str | None = None) -> str:
        """Return the file's text, or `missing`, if that is given and there is no such file."""
        try:
            return self.led.read(attribute)
        except OSError as error:
            if error.errno == errno.ENOENT and missing is not None:
                return missing
            raise self._explain("read", attribute, error) from error

    def _explain(self, verb: str, attribute: str, error: OSError) -> LedError:
        path = f"{self.led.path}/{attribute}"
        match error.errno:
            case errno.ENODEV:
                message = f"the LED {self.name} is gone: plug its device in again"
            case errno.ENOENT:
                message = f"{path} does not exist: check that `led` names an LED's folder"
            case errno.EBUSY:
                message = f"the LED {self.name} is busy: close the camera or program that holds it"
            case _:
                message = nodes.cannot_use(verb, path, error)
        return LedError(message, error.errno)


def most_offered(leds: Iterable[LedReader]) -> str:
    """Return the highest of `MODES` that any offers. Reading that does not disturb an LED."""
    modes = [MODES[0]]
    for led in leds:
        with contextlib.suppress(LedError):  # the driver reports it
            modes.append(led.mode())
    return max(modes, key=MODES.index)


class LedFiles(LedReader):
    def __init__(self, led: KernelLed, board: Board) -> None:
        super().__init__(led)
        self._board = board
        self._wait_until_s = -math.inf
        self.writes = 0
        """How many the kernel has accepted."""
        self.has_timer = False
        """Whether the timer trigger is loaded, as far as ledd has seen."""

    def triggers(self) -> Triggers:
        triggers = super().triggers()
        self.has_timer |= TIMER in triggers.loaded
        return triggers

    def expect_new_files(self) -> None:
        """Let `write` and `wait_for` wait for their permission, for a short time from now."""
        self._wait_until_s = self._board.now() + UDEV_WAIT_S

    def wait_for(self, attributes: Iterable[str], ask_udev: bool = False) -> list[str]:
        """Wait until ledd may use these files. Return those that it still may not.

        A trigger can make files without telling udev, so ledd may have to ask it to look.
        """
        forbidden = list(filter(self.led.forbids, attributes))
        if forbidden and ask_udev:
            with contextlib.suppress(OSError):
                self.led.write("uevent", "change")
                self.expect_new_files()
        while forbidden and self._board.now() < self._wait_until_s:
            self._board.sleep(_UDEV_POLL_S)
            forbidden = list(filter(self.led.forbids, forbidden))
        return forbidden

    def write(self, attribute: str, *values: int | str) -> None:
        while True:
            try:
                self.led.write(attribute, " ".join(map(str, values)))
                self.writes += 1
                return
            except OSError as error:
                if error.errno != errno.EACCES or self._board.now() >= self._wait_until_s:
                    raise self._explain("write", attribute, error) from error
            self._board.sleep(_UDEV_POLL_S)

    def set_trigger(self, name: str) -> None:
        try:
            self.write(TRIGGER, name)
        except LedError as error:
            if error.errno != errno.EINVAL:
                raise
            self.has_timer &= name != TIMER
            raise LedError(
                f"the trigger {quoted(name)} of the LED {self.name} is not loaded: load its "
                "module with `modprobe`, or plug in the device that it shows",
                errno.EINVAL,
            ) from error
        if name != NONE:
            self.expect_new_files()

    def leave_trigger(self) -> None:
        """This darkens the LED, and destroys the trigger's attributes."""
        if self.triggers().active != NONE:
            self.set_trigger(NONE)
