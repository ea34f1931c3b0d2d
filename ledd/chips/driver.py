"""What an engine asks of a driver."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import ClassVar, NamedTuple, Protocol, Self

from msgspec import Struct

from ledd.animation.signals import Signal
from ledd.chips import checks
from ledd.chips.checks import Check

UNREACHABLE = "unreachable"
STUCK_OUTPUT = "stuck_output"
TIMING = "timing"
LED = "led"
BATTERY_LOW = "battery_low"
UNDERVOLTAGE = "undervoltage"


class Frame(Struct, frozen=True, gc=False):
    time_s: float
    levels: Sequence[float]
    """For each output, from 0 to 1. Only 0 is off."""
    moving: Mapping[Signal, Sequence[int]]
    """The signals that move, with their outputs, in case the chip can run one by itself."""
    one_color: bool = False
    """True if the outputs mix one colour, so that only the brightest must stay lit."""
    interval_s: float = 0.02
    """While a level glides, a frame comes at each multiple of this, with that as its time."""
    released: bool = False
    """Whether a borrowed chip is to be handed back: no output is in use."""
    pieces: Sequence[bytes] = ()
    """In place of `levels`, a strip has what its driver's `pieces_for` made of its pixels."""
    stays_dark: bool = False
    """For a strip: whether it is dark, and no other frame follows by itself."""


class Drawn(Struct, frozen=True):
    offloaded: Collection[Signal] = ()
    """Signals that the chip now runs by itself, and that need no further frames."""
    again_s: float = math.inf
    """When the driver wants a frame even if nothing moves."""
    final: bool = True
    """False if the chip cannot show this frame in full before `again_s`."""


DONE = Drawn()


class Own(Struct, frozen=True):
    """What a chip that has a use of its own shows while ledd leaves it alone."""

    levels: tuple[float, ...]
    steady: bool
    """False if something, such as a kernel trigger, keeps changing it."""
    partly_dark: bool
    """Whether it has an LED that is steady, and not known to be lit."""
    presses: int | None = None
    """How often a key on the device has set it while ledd drove it. None if it has no key."""
    key_level: float = 0.0
    """What the last of those set."""


class PinUses(NamedTuple):
    """What the config makes of a chip's outputs. Each is a mask. Most drivers need not ask."""

    kept: int = 0
    """Those that get no level: the unused ones, and switches that were never set."""
    switches: int = 0
    switched_on: int = 0


class Port(Protocol):
    def close(self) -> None: ...


class Driver(ABC):
    """Drives one chip. Its methods block, run in one worker, and may raise `HardwareError`.

    After any error the driver knows what it no longer knows, so the next `draw` repairs the chip.
    No order of writes shows a level above both the old and the new one.
    """

    FAULT_MEANINGS: ClassVar[Mapping[str, str]] = {}
    """What the log says of each fault that this driver reports. `{}` stands for `suspects`."""
    HAS_REGISTERS: ClassVar[bool] = False
    """Whether `check` reads registers that must hold all that `draw` has just written."""
    TRANSFER_CHECK: ClassVar[str] = checks.ANSWERS
    """The check of a test that a failed transfer fails."""

    RESTORE_MEANING: ClassVar[str] = "had lost its registers"
    """What the log says when `restores` rises."""
    RESTORE_CAUSES: ClassVar[str] = (
        "another program may be writing to it, two tables of the config may mean this one chip, "
        "its supply or its reset line may be unsteady, or it may not be the part that `type` names"
    )
    """What the log adds when that goes on."""
    HELD_MEANING: ClassVar[str] = "stays low"
    """What the log says of an unused output in `held`."""

    def __init__(self, *ports: Port | None) -> None:
        self._ports = [port for port in ports if port]
        self.faults: frozenset[str] = frozenset()
        self.suspects = ""
        """The outputs that a fault is about."""
        self.if_silent = ""
        """Further advice for a transfer that fails."""
        self.test_may_reset = True
        """Set before each `test`: whether all other chips on its RESET line have just answered."""
        self.held = 0
        """A mask of the outputs that are on, and are no lights."""
        self.pulses = 0
        """How often it has pulsed a RESET line."""
        self.wants_check = False
        """Set before a call of `wake`, to get a check with the frame."""
        self.own: Own | None = None
        self.restores = 0
        """How often the chip was found to have lost its registers."""
        self.resends = 0
        """Transfers that failed, and that the driver repeated by itself."""

    @abstractmethod
    def draw(self, frame: Frame) -> Drawn:
        """Make the chip show `frame`, writing only what differs."""

    @abstractmethod
    def check(self) -> None:
        """Stop trusting the chip. This and the `draw` that follows verify or rewrite it."""

    def holds_frame(self) -> bool:
        """Check the chip just after a `draw`, and say whether it kept that. No repair counts."""
        restores = self.restores
        self.check()
        has_kept, self.restores = self.restores == restores, restores
        return has_kept

    def test(self, lights: int) -> Iterator[Check]:
        """Try the chip, in under two seconds. A `check` and a `draw` come before it and after it.

        It moves only the outputs in the mask `lights`, keeps within the limits of current, and
        counts no fault or repair. It fails only what every reading of the datasheet promises.
        """
        for fault in sorted(self.faults):
            yield Check(fault, checks.FAIL, self.FAULT_MEANINGS[fault].format(self.suspects))
        yield checks.LIT

    def frame_interval(self, wanted_s: float) -> float:
        """Return the time between frames while a level glides, given that of `frame_rate`."""
        return wanted_s

    def recall(self, earlier: Self) -> None:
        """Start from what an earlier driver of this chip knew. Called before any other method."""
        self.faults = earlier.faults

    def use(self, uses: PinUses) -> None:  # noqa: B027
        """Take the outputs' uses, before each new frame or check that they apply to."""

    def revive(self) -> bool:
        """Restart the chip by a line, and return True; or False if it cannot, or must not."""
        return False

    def reset(self) -> None:
        """Start the chip afresh, on a user's request. A `check` and a `draw` follow."""
        self.revive()

    def read_pins(self, mask: int) -> int:
        """Return the levels of the pins in `mask`, on a chip whose settings have `has_pins`."""
        raise NotImplementedError

    def close(self) -> None:
        for port in self._ports:
            port.close()
