"""What every simulated strip has, and the SPI port that leads to one."""

from abc import abstractmethod
from typing import ClassVar

from ledd.sim.chip import Host, Settings, SimChip
from ledd.sim.circuit import Circuit, Place, Port

FULL_MA = 20.0
_NAMES = {"r": "red", "g": "green", "b": "blue", "w": "white"}


class SimStrip(SimChip):
    """It emits the mA of each LED, by a name such as "3.red"."""

    WIRING = ("spi", "pixels", "order", "type")
    PINS: ClassVar[tuple[str, ...]] = ("enable",)

    def __init__(self, settings: Settings, host: Host) -> None:
        self._levels = b""
        self._powered = settings.get("enable") is None
        super().__init__(settings, host)

    @property
    @abstractmethod
    def order(self) -> str:
        """The letters of a pixel's LEDs, in their order on the wire."""

    def pixels(self) -> list[tuple[int, ...]]:
        """Return each pixel's levels from 0 to 255: red, green, blue, and white if it has that."""
        with self._host.lock:
            order = self.order
            channels = (self._levels[order.index(it) :: len(order)] for it in _NAMES if it in order)
            return list(zip(*channels, strict=True))

    def drive(self, pin: str, high: bool) -> None:
        self._powered = high
        self._power_on()
        self._changed()

    def receive(self, data: bytes, speed_hz: int) -> None:
        """Take one SPI transfer."""
        self._check_power()
        self._receive(data, speed_hz)

    @abstractmethod
    def _receive(self, data: bytes, speed_hz: int) -> None: ...

    def _check_power(self) -> None:
        if not self._powered:
            self._violate("data feeds a strip whose supply is off")

    def _show(self, levels: bytes) -> None:
        """Give the first pixels these levels. Any others keep theirs."""
        self._levels = (levels + self._levels[len(levels) :])[: len(self._levels)]
        self._log(True, levels[:64])
        self._changed()

    def _power_on(self) -> None:
        self._levels = bytes(self.settings["pixels"] * len(self.order))

    def _emitted(self) -> dict[str, float]:
        return {name: level * FULL_MA / 255 for name, level in self._registers().items()}

    def _registers(self) -> dict[str, int]:
        order, count = self.order, len(self.order)
        return {f"{n // count}.{_NAMES[order[n % count]]}": it for n, it in enumerate(self._levels)}


class SimSpi(Port):
    """An `Spi`."""

    def __init__(self, circuit: Circuit, place: Place, speed_hz: int) -> None:
        super().__init__(circuit, place)
        self._speed_hz = speed_hz

    def open(self) -> None:
        with self._lock:
            self._open()

    def write(self, data: bytes) -> None:
        with self._lock:
            self._open()
            if isinstance(chip := self._circuit.chip_at(self._place), SimStrip):
                chip.receive(data, self._speed_hz)
