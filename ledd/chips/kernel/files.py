"""An LED's files as values, and what to tell a user when one of them refuses."""

import errno
import math
import os
import re
from functools import cached_property
from typing import NamedTuple

from ledd.hardware import nodes
from ledd.hardware.kernel_leds_port import KernelLed
from ledd.hardware.ports import Board, HardwareError
from ledd.parsing.text import printable, quoted

BRIGHTNESS = "brightness"
TRIGGER = "trigger"
INTENSITY = "multi_intensity"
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

    def brightness(self) -> int:
        return self.numbers(BRIGHTNESS, 1)[0]

    def intensities(self) -> tuple[int, ...]:
        return self.numbers(INTENSITY, len(self.colors)) if self.colors else ()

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
            case errno.EACCES:
                message = f"no permission to {verb} {path}: {nodes.how_to_gain_access(path)}"
            case errno.EROFS | errno.EPERM:
                message = (
                    f"a sandbox forbids ledd to {verb} {path}: add its folder to `ReadWritePaths=` "
                    "with `systemctl edit ledd`, or mount it writable in the container"
                )
            case errno.EBUSY:
                message = f"the LED {self.name} is busy: close the camera or program that holds it"
            case _:
                why = nodes.reason(error)
                message = f"cannot {verb} {path} ({why}): see the kernel's log, `dmesg`"
        return LedError(message, error.errno)


class LedFiles(LedReader):
    def __init__(self, led: KernelLed, board: Board) -> None:
        super().__init__(led)
        self._board = board
        self._wait_until_s = -math.inf
        self.writes = 0
        """How many the kernel has accepted."""

    def expect_new_files(self) -> None:
        """Let writes wait for their permission, for a short time from now."""
        self._wait_until_s = self._board.now() + UDEV_WAIT_S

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
