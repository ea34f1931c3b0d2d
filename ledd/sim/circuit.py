"""The board's wiring: which chip is at each address and line, and which port holds it."""

from collections.abc import Callable
from typing import NamedTuple

from ledd.hardware.ports import Bus, HardwareError, Line
from ledd.sim.chip import Host, SimChip


class Place(NamedTuple):
    """An address on a bus, a GPIO line, or a UART. It is one value however it was spelled."""

    device: str
    part: str = ""

    def __str__(self) -> str:
        return " of ".join(word for word in (self.part, self.device) if word)


def device_name(device: Bus) -> str:
    return f"i2c-{device}" if isinstance(device, int) else device.removeprefix("/dev/")


def address_place(bus: Bus, address: int) -> Place:
    return Place(device_name(bus), f"address {address:#04x}")


def channel_place(chip: str, channel: int) -> Place:
    return Place(chip, f"channel {channel}")


def line_place(line: Line | str) -> Place:
    """Take a GPIO line, or the path of a UART or an SPI device."""
    if isinstance(line, str):
        return Place(device_name(line))
    return Place(device_name(line.chip or ""), f"line {line.line}")


class Circuit:
    """Use it with the host's lock held."""

    def __init__(self, host: Host) -> None:
        self.host = host
        self.chips: list[SimChip] = []
        self.missing: set[Place] = set()
        self.pulled: dict[Place, bool | None] = {}
        self.watchers: dict[Place, Callable[[float], None]] = {}
        self._ends: dict[Place, tuple[SimChip, str]] = {}
        self._driven: dict[Place, list[tuple[SimChip, str]]] = {}
        """The pins on each line that the host drives. Chips may share one."""
        self._holders: dict[Place, object] = {}
        self._levels: dict[Place, bool] = {}

    def connect(self, chips: list[SimChip]) -> None:
        """Wire up these chips, in place of those before."""
        old = set(self.chips)
        self.chips, self._ends, self._driven = chips, {}, {}
        for chip in chips:
            settings = chip.settings
            if "address" in settings:
                self._ends[address_place(settings["bus"], settings["address"])] = (chip, "address")
            if settings.get("spi"):
                self._ends[line_place(settings["spi"])] = (chip, "spi")
            if "pwm" in settings:
                self._ends[channel_place(settings["pwm"], settings["channel"])] = (chip, "pwm")
            for pin in chip.PINS + chip.FLAGS:
                if settings.get(pin) is not None:
                    place = line_place(settings[pin])
                    self._ends[place] = (chip, pin)
                    if pin in chip.PINS:
                        self._driven.setdefault(place, []).append((chip, pin))
                    if chip not in old and pin in chip.PINS and place in self._levels:
                        chip.drive(pin, self._levels[place])
                        chip.brown_out()  # it meets the level as it powers up, not as an edge
            chip.on_flags = self.tell_watchers
        self.tell_watchers(self.host.now())

    def tell_watchers(self, time_s: float) -> None:
        for watcher in list(self.watchers.values()):
            watcher(time_s)

    def chip_at(self, place: Place) -> SimChip | None:
        return self._ends[place][0] if place in self._ends else None

    def is_missing(self, place: Place) -> bool:
        return bool(self.missing) and not self.missing.isdisjoint((place, Place(place.device)))

    def claim(self, place: Place, port: object) -> None:
        if self.is_missing(place):
            self.release(place, port)
            raise HardwareError(f"{place} is not there: the simulated device is unplugged")
        if self._holders.setdefault(place, port) is not port:
            raise HardwareError(f"{place} is in use: close the port that holds it first")

    def release(self, place: Place, port: object) -> None:
        if self._holders.get(place) is port:
            del self._holders[place]
            self.watchers.pop(place, None)

    def driven(self, place: Place) -> bool | None:
        """Return the level that the host last gave a line."""
        return self._levels.get(place)

    def drive(self, place: Place, high: bool) -> None:
        if self._levels.get(place) != high:
            self._levels[place] = high
            for chip, pin in self._driven.get(place, ()):
                chip.drive(pin, high)

    def sense(self, place: Place, pull_up: bool) -> bool:
        """Return the level of an input."""
        if (pulled := self.pulled.get(place)) is not None:
            return pulled
        chip, pin = self._ends.get(place, (None, ""))
        return chip.flag(pin) if chip and pin in chip.FLAGS else pull_up


class Port:
    """Holds its place from its first use until it is closed."""

    def __init__(self, circuit: Circuit, place: Place) -> None:
        self._circuit = circuit
        self._place = place
        self._lock = circuit.host.lock

    def close(self) -> None:
        with self._lock:
            self._circuit.release(self._place, self)

    def _open(self) -> None:
        self._circuit.claim(self._place, self)
