"""The simulated PWM class."""

from abc import abstractmethod
from collections.abc import Sequence

from ledd.hardware.ports import HardwareError, PwmState
from ledd.sim.chip import SimChip
from ledd.sim.circuit import Circuit, Place


class PwmChip(SimChip):
    """One channel. `siblings` are the other exported channels of its controller."""

    state: PwmState
    exported: bool

    @abstractmethod
    def export(self, siblings: Sequence[PwmState]) -> None: ...
    @abstractmethod
    def write(self, attribute: str, value: int, siblings: Sequence[PwmState] = ()) -> None: ...


class SimPwm:
    """A `PwmChannel`."""

    def __init__(self, circuit: Circuit, place: Place) -> None:
        self._circuit, self._place = circuit, place

    def read(self) -> PwmState:
        with self._circuit.host.lock:
            if not (chip := self._chip()).exported:
                chip.export(self._siblings())
            return chip.state

    def write(self, attribute: str, value: int) -> None:
        with self._circuit.host.lock:
            self._chip().write(attribute, value, self._siblings())

    def unexport(self) -> None:
        with self._circuit.host.lock:
            self._chip().exported = False

    def periods_ns(self) -> list[int]:
        with self._circuit.host.lock:
            return [state.period_ns for state in (self._chip().state, *self._siblings())]

    def _siblings(self) -> list[PwmState]:
        own = self._chip()
        others = (it for it in self._circuit.chips if isinstance(it, PwmChip) and it is not own)
        return [
            it.state for it in others if it.exported and it.settings["pwm"] == self._place.device
        ]

    def _chip(self) -> PwmChip:
        chip = self._circuit.chip_at(self._place)
        if self._circuit.is_missing(self._place) or not isinstance(chip, PwmChip):
            raise HardwareError(f"{self._place} is not there: the simulated device is unplugged")
        return chip
