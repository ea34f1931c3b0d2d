"""What a driver may ask of a board, real or simulated.

Making a port touches no hardware. A port opens at its first use, and after a failure it opens
again at the next, so a device that appears late or comes back is simply found. Ports block:
use them, and close them, only in a worker's thread. `close` never raises, and may be repeated.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from ledd.background.worker import Worker
from ledd.hardware.kernel_leds_port import KernelLeds

Bus = int | str
"""N for /dev/i2c-N, or a device's path (which starts with "/"), or an adapter's name or place."""


class HardwareError(Exception):
    """A bus or line cannot be used. The message names the cause and the remedy."""


class TransferError(HardwareError):
    """The bus is open, but a transfer failed. A write may or may not have reached the chip."""


@dataclass(frozen=True, slots=True)
class Line:
    """A GPIO line. Levels on its port are those at the LED chip's pin, after any inverter."""

    line: int | str
    """An offset, or a line's name."""
    chip: str | None = None
    """A path, a name such as gpiochip0, or a label. None searches every chip for the name."""
    inverted: bool = False

    def __str__(self) -> str:
        return f"line {self.line}" + (f" of {self.chip}" if self.chip else "")


class Edge(NamedTuple):
    time_s: float
    """On the board's clock."""
    high: bool


class Crosstalk(NamedTuple):
    """Chips that can hear each other's writes."""

    chips: frozenset[str]
    text: str
    """Names them, the cause and the remedy."""


class I2CDevice(Protocol):
    """One address on one bus. Each call is one SMBus transfer."""

    def has_blocks(self) -> bool:
        """Say whether the adapter can do `write_block` and `read_block`."""

    def write_byte(self, value: int) -> None: ...
    def write_byte_data(self, command: int, value: int) -> None: ...
    def write_block(self, command: int, values: Sequence[int]) -> None: ...
    def read_byte_data(self, command: int) -> int: ...
    def read_block(self, command: int, length: int) -> list[int]: ...
    def close(self) -> None: ...


class OutputLine(Protocol):
    def was_high(self) -> bool:
        """Say whether an earlier port, even of an earlier ledd, has held the line high until now.

        Ask before the first `set`. False may also mean that it is not known.
        """

    def set(self, high: bool) -> None:
        """Drive the line. The first call requests it with this level, so it never glitches."""

    def close(self) -> None: ...


class InputLine(Protocol):
    """A line with a pull-up or a pull-down, watched from its first use."""

    def read(self) -> bool: ...
    def edges(self) -> list[Edge]:
        """Take the edges seen since the last call, oldest first. Only the newest are kept."""

    def close(self) -> None: ...


class TimedLine(OutputLine, Protocol):
    """An output whose edges are timed in microseconds, with the clock to time them by."""

    def pulse(self, levels: Sequence[bool]) -> list[int]:
        """Set each level in turn, as fast as possible, while no other thread of ledd runs.

        Return the time in nanoseconds before the first, and after each.
        """

    def pause(self, seconds: float) -> None:
        """Sleep for a moment, and do not wait for ledd's other threads afterwards."""

    def is_quiet(self) -> bool:
        """Say whether other processes are now unlikely to interrupt a `pulse`."""

    def sleep(self, seconds: float) -> None: ...


class Uart(Protocol):
    """A serial port at 115200 8N1, whose TX idles high."""

    def write(self, data: bytes) -> None:
        """Send the bytes with no gap between them, and return when they are sent."""

    def set_break(self, held: bool) -> None:
        """Hold TX low, or let it idle."""

    def ignores_break(self) -> bool:
        """Say whether the open port is known to accept `set_break` and do nothing."""

    def sleep(self, seconds: float) -> None: ...
    def close(self) -> None: ...


class Spi(Protocol):
    """Sends bytes, most significant bit first, with a clock that idles low."""

    def open(self) -> None:
        """Raise if it could not send."""

    def write(self, data: bytes) -> None:
        """Send it in one piece, and return when it is sent."""

    def close(self) -> None: ...


class PwmState(NamedTuple):
    period_ns: int
    duty_ns: int
    enabled: bool
    inversed: bool
    """Whether the pin is low for the duty."""


class PwmRefused(HardwareError):
    """The controller cannot make this period, or not beside its other channels."""


class PwmChannel(Protocol):
    def read(self) -> PwmState:
        """Find the channel, and export it if need be. Call this before the first `write`."""

    def write(self, attribute: str, value: int) -> None:
        """Set `period`, `duty_cycle` or `enable`. Any of them may raise `PwmRefused`."""

    def unexport(self) -> None:
        """Give the channel back to the kernel, until the next `read`."""

    def periods_ns(self) -> list[int]:
        """Return the periods of all the exported channels of its chip."""


class Note(Protocol):
    """A text that outlives this process, even after `kill -9`, but not this boot."""

    def read(self) -> str | None: ...
    def write(self, text: str) -> None:
        """Replace the text in one step, or raise `HardwareError`."""

    def clear(self) -> None: ...


class Board(Protocol):
    """Makes ports. Call these from the event loop; `now` and `sleep` from anywhere."""

    shared: dict[object, Any]
    """Where drivers keep what several of them use, such as one RESET line, each under its key."""
    simulated: bool

    def worker(self, name: str) -> Worker: ...
    def i2c(self, bus: Bus, address: int) -> I2CDevice: ...
    def same_bus(self, one: Bus, other: Bus) -> bool:
        """Say whether two spellings mean one bus at this moment."""

    def crosstalk(self, chips: Mapping[str, tuple[Bus, int]]) -> list[Crosstalk]:
        """Judge these buses and addresses, given by their chips' ids, with no transfer."""

    def output(self, line: Line) -> OutputLine: ...
    def input(self, line: Line, on_edge: Callable[[], None], pull_up: bool = True) -> InputLine:
        """`on_edge` is called on the loop when there are edges to take, or the line is lost."""

    def timed_line(self, line: Line) -> TimedLine: ...
    def uart(self, path: str) -> Uart: ...
    def spi(self, path: str, speed_hz: int) -> Spi: ...
    def pwm(self, chip: str, channel: int) -> PwmChannel: ...
    def note(self, key: str, about: str = "") -> Note:
        """If the folder `about` is gone when ledd starts, the note is removed."""

    def kernel_leds(self) -> KernelLeds: ...
    def now(self) -> float:
        """Return the seconds on the event loop's clock."""

    def sleep(self, seconds: float) -> None: ...
