"""The simulated PWM class."""

from abc import abstractmethod

from ledd.hardware.ports import HardwareError, PwmState
from ledd.sim.chip import SimChip
from ledd.sim.circuit import Circuit, Place


class PwmChip(SimChip):
    state: PwmState

    @abstractmethod
    def write(self, attribute: str, value: int) -> None: ...


class SimPwm:
    """A `PwmChannel`."""

    def __init__(self, circuit: Circuit, place: Place) -> None:
        self._circuit, self._place = circuit, place

    def read(self) -> PwmState:
        with self._circuit.host.lock:
            return self._chip().state

    def write(self, attribute: str, value: int) -> None:
        with self._circuit.host.lock:
            self._chip().write(attribute, value)

    def _chip(self) -> PwmChip:
        chip = self._circuit.chip_at(self._place)
        if self._circuit.is_missing(self._place) or not isinstance(chip, PwmChip):
            raise HardwareError(f"{self._place} is not there: the simulated device is unplugged")
        return chip
