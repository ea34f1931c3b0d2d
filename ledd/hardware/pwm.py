"""A channel of the kernel's PWM class. It is left exported, so its light outlasts ledd."""

import errno
import os
import time
from pathlib import Path

from ledd.hardware import nodes, pwm_chips
from ledd.hardware.ports import HardwareError, PwmRefused, PwmState
from ledd.parsing.text import printable

UDEV_WAIT_S = 1.0  # a new channel's files are root's until udev has given them their group
_POLL_S = 0.01


class LinuxPwm:
    """A `PwmChannel`."""

    def __init__(self, chip: str, channel: int) -> None:
        self._chip, self._channel = chip, channel
        self._folder = Path()
        self._wait_until_s = 0.0

    def read(self) -> PwmState:
        self._folder = self._exported(pwm_chips.find(self._chip, self._channel).path)
        period, duty, enabled = map(self._number, ("period", "duty_cycle", "enable"))
        inversed = nodes.attribute(self._folder / "polarity") == "inversed"
        return PwmState(period, duty, bool(enabled), inversed)

    def write(self, attribute: str, value: int) -> None:
        self._write(self._folder / attribute, value)

    def unexport(self) -> None:
        self._write(self._folder.parent / "unexport", self._channel)

    def periods_ns(self) -> list[int]:
        texts = map(nodes.attribute, sorted(self._folder.parent.glob("pwm*/period")))
        return [int(text) for text in texts if text.isdecimal()]

    def _exported(self, chip: Path) -> Path:
        # A BeagleBone's own kernel names the channel pwm-N:M.
        names = f"pwm{self._channel}", f"pwm-*:{self._channel}"
        asked = False
        while not (found := [path for name in names for path in chip.glob(f"{name}/period")]):
            if not asked:
                self._write(chip / "export", self._channel)
                asked, self._wait_until_s = True, time.monotonic() + UDEV_WAIT_S
            elif not self._wait():
                message = f"{chip} made no channel {self._channel}: check that it is a PWM chip"
                raise HardwareError(printable(message))
        return found[0].parent

    def _number(self, attribute: str) -> int:
        if not (text := nodes.attribute(path := self._folder / attribute)).isdecimal():
            raise HardwareError(printable(f"cannot read a number from {path}: see `dmesg`"))
        return int(text)

    def _write(self, path: Path, value: int) -> None:
        while True:
            try:
                descriptor = os.open(path, os.O_WRONLY | os.O_TRUNC)
                try:
                    os.write(descriptor, b"%d\n" % value)
                finally:
                    os.close(descriptor)
                return
            except OSError as error:
                if error.errno != errno.EACCES or not self._wait():
                    raise self._explain(path, value, error) from error

    def _wait(self) -> bool:
        if waiting := time.monotonic() < self._wait_until_s:
            time.sleep(_POLL_S)
        return waiting

    def _explain(self, path: Path, value: int, error: OSError) -> HardwareError:
        message = nodes.cannot_use("write", str(path), error)
        match error.errno:
            case errno.EBUSY if path.name == "export":
                message = (
                    f"a kernel driver, such as a fan's, holds channel {self._channel} of "
                    f"{path.parent}: take another channel"
                )
            case errno.EINVAL | errno.ERANGE | errno.EBUSY if path.parent == self._folder:
                return PwmRefused(printable(f"{path} refuses {value}: try another `frequency_hz`"))
        return HardwareError(printable(message))
