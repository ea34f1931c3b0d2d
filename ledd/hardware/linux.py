"""The real board."""

import os
import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from ledd.background.worker import ThreadWorker, Worker
from ledd.hardware import notes
from ledd.hardware.fd_store import FdStore
from ledd.hardware.i2c import LinuxI2C
from ledd.hardware.i2c_crosstalk import find_crosstalk
from ledd.hardware.i2c_places import Buses
from ledd.hardware.kernel_leds_port import KernelLeds
from ledd.hardware.ports import (
    Bus,
    Crosstalk,
    I2CDevice,
    InputLine,
    Line,
    Note,
    OutputLine,
    PwmChannel,
    Spi,
    TimedLine,
    Uart,
)

if TYPE_CHECKING:
    from ledd.hardware.gpio_input import EdgeWatcher


class LinuxBoard:
    """A `Board` on the kernel's devices.

    The code for a kind of port is imported at its first use, which saves memory.
    """

    simulated = False

    def __init__(self, state_dir: str = "") -> None:
        """Notes go to the service's runtime folder, or else to `state_dir`."""
        self._notes = os.environ.get("RUNTIME_DIRECTORY", "").partition(":")[0] or state_dir
        notes.sweep(self._notes)
        self.shared: dict[object, Any] = {}
        self._store = FdStore()
        self._watcher: EdgeWatcher | None = None

    def worker(self, name: str) -> Worker:
        return ThreadWorker(name)

    def i2c(self, bus: Bus, address: int) -> I2CDevice:
        return LinuxI2C(bus, address)

    def same_bus(self, one: Bus, other: Bus) -> bool:
        buses = Buses()
        return len(found := buses.matching(one)) == 1 and found == buses.matching(other)

    def crosstalk(self, chips: Mapping[str, tuple[Bus, int]]) -> list[Crosstalk]:
        return list(find_crosstalk(Buses(), chips))

    def output(self, line: Line) -> OutputLine:
        from ledd.hardware.gpio_output import LinuxOutput

        return LinuxOutput(line, self._store)

    def input(self, line: Line, on_edge: Callable[[], None], pull_up: bool = True) -> InputLine:
        from ledd.hardware.gpio_input import EdgeWatcher, LinuxInput

        self._watcher = self._watcher or EdgeWatcher()
        return LinuxInput(line, on_edge, pull_up, self._store, self._watcher)

    def timed_line(self, line: Line) -> TimedLine:
        from ledd.hardware.gpio_timed import LinuxTimedLine

        return LinuxTimedLine(line, self._store)

    def uart(self, path: str) -> Uart:
        from ledd.hardware.uart import LinuxUart

        return LinuxUart(path, self._store)

    def spi(self, path: str, speed_hz: int) -> Spi:
        from ledd.hardware.spi import LinuxSpi

        return LinuxSpi(path, speed_hz)

    def pwm(self, chip: str, channel: int) -> PwmChannel:
        from ledd.hardware.pwm import LinuxPwm

        return LinuxPwm(chip, channel)

    def note(self, key: str, about: str = "") -> Note:
        return notes.FileNote(self._notes, key, about)

    def kernel_leds(self) -> KernelLeds:
        from ledd.hardware.kernel_leds import LinuxKernelLeds

        return LinuxKernelLeds()

    now = staticmethod(time.monotonic)

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
