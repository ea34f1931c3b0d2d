"""A `Board` whose ports lead to simulated chips."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from ledd.background.worker import ThreadWorker, Worker
from ledd.chips import chip_types
from ledd.hardware.ports import Bus, Crosstalk, I2CDevice, InputLine, Line, OutputLine
from ledd.sim.chip import Host, Settings, SimChip
from ledd.sim.circuit import Circuit, Place, address_place, channel_place, device_name, line_place
from ledd.sim.i2c import SimI2C
from ledd.sim.kernel_leds import SimKernelLeds
from ledd.sim.lines import SimInput, SimOutput
from ledd.sim.notes import SimNote
from ledd.sim.pwm import SimPwm
from ledd.sim.strip import SimSpi
from ledd.sim.timed_line import SimTimedLine


def _simulator(chip_type: str) -> type[SimChip]:
    if chip_type not in chip_types.TYPES:
        raise ValueError(f"there is no simulator for the chip type {chip_type!r}")
    simulator: type[SimChip] = chip_types.load(chip_type, "simulator").SIMULATOR
    return simulator


def _wiring(settings: Settings) -> tuple[object, ...]:
    """Return the settings that describe the hardware, without those that only its driver uses."""
    simulator = _simulator(settings["type"])
    keys = (*simulator.WIRING, *simulator.PINS, *simulator.FLAGS)
    return (simulator, simulator.variant(settings), *(settings.get(key) for key in keys))


class SimBoard:
    """Every bus, line and UART exists until it is unplugged, with or without a chip on it."""

    simulated = True

    def __init__(
        self,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
        worker: Callable[[str], Worker] = ThreadWorker,
        readings: Mapping[str, object] | None = None,
    ) -> None:
        """`readings` chooses among the `READINGS` of the chips."""
        self._notes: dict[str, SimNote] = {}
        self.shared: dict[object, Any] = {}
        self.chips: dict[str, Any] = {}
        """Each id's `SimChip`, with the faults of its type."""
        self.blocks = True
        """Whether the I2C ports made from now on can do block transfers."""
        self._host = Host(clock, sleep, readings or {})
        self._circuit = Circuit(self._host)
        self._worker = worker
        self.miswired: dict[str, Settings] = {}
        """For a chip's id, what the board has in place of its config: a type, address or line."""

    def populate(self, chips: Mapping[str, Settings]) -> None:
        """Fit a chip for each id's settings. One whose wiring is unchanged keeps its state."""
        chips = {id: {**settings, **self.miswired.get(id, {})} for id, settings in chips.items()}
        with self._host.lock:
            fitted = {_wiring(chip.settings): chip for chip in self.chips.values()}
            self.chips = {
                chip_id: fitted.pop(_wiring(settings), None)
                or _simulator(settings["type"])(dict(settings), self._host)
                for chip_id, settings in chips.items()
            }
            self._circuit.connect(list(self.chips.values()))

    def unplug(self, device: Bus | Line) -> None:
        """Take away a bus, a UART, a GPIO chip or one line. Its chips keep their power."""
        with self._host.lock:
            self._circuit.missing.add(self._whole(device))
            self._circuit.tell_watchers(self.now())

    def plug(self, device: Bus | Line) -> None:
        with self._host.lock:
            self._circuit.missing.discard(self._whole(device))

    def pull(self, line: Line, high: bool | None) -> None:
        """Hold an input's wire at a level, as a button does, or let go of it with None."""
        with self._host.lock:
            self._circuit.pulled[line_place(line)] = high
            self._circuit.tell_watchers(self.now())

    @staticmethod
    def _whole(device: Bus | Line) -> Place:
        return line_place(device) if isinstance(device, Line) else Place(device_name(device))

    def worker(self, name: str) -> Worker:
        return self._worker(name)

    def i2c(self, bus: Bus, address: int) -> I2CDevice:
        return SimI2C(self._circuit, address_place(bus, address), self.blocks)

    def same_bus(self, one: Bus, other: Bus) -> bool:
        return device_name(one) == device_name(other)

    def crosstalk(self, chips: Mapping[str, tuple[Bus, int]]) -> list[Crosstalk]:
        return []  # each simulated bus stands alone

    def output(self, line: Line) -> OutputLine:
        return SimOutput(self._circuit, line_place(line))

    def input(self, line: Line, on_edge: Callable[[], None], pull_up: bool = True) -> InputLine:
        return SimInput(self._circuit, line_place(line), on_edge, pull_up)

    def timed_line(self, line: Line) -> SimTimedLine:
        return SimTimedLine(self._circuit, line_place(line))

    def uart(self, path: str) -> SimTimedLine:
        return SimTimedLine(self._circuit, line_place(path))

    def spi(self, path: str, speed_hz: int) -> SimSpi:
        return SimSpi(self._circuit, line_place(path), speed_hz)

    def pwm(self, chip: str, channel: int) -> SimPwm:
        return SimPwm(self._circuit, channel_place(chip, channel))

    def note(self, key: str, about: str = "") -> SimNote:
        return self._notes.setdefault(key, SimNote())

    def kernel_leds(self) -> SimKernelLeds:
        return SimKernelLeds(self._circuit)

    def now(self) -> float:
        return self._host.now()

    def sleep(self, seconds: float) -> None:
        self._host.sleep(seconds)
