"""What passes between the event loop and a bus's thread.

Each message is immutable and complete, so it needs no lock, and a later one can replace it.
"""

from msgspec import Struct

from ledd.animation.rows import Row, RowFade
from ledd.animation.signals import Signal
from ledd.chips.checks import Check
from ledd.chips.driver import Own, PinUses
from ledd.engine.placement import Placement

Shown = Signal | Row | RowFade
"""What one output, or one light on a strip, shows over time."""

TRIES_UNTIL_UNREACHABLE = 3
"""A chip is unreachable after this many failures in a row."""


class Orders(Struct, frozen=True, kw_only=True):
    """All that the loop wants of one chip.

    Requests are numbered. A report answers all of them up to `request`.
    """

    signals: tuple[Shown, ...] = ()
    placements: tuple[Placement, ...] = ()
    """On a strip, one for each of `signals`."""
    one_color: bool = False
    uses: PinUses = PinUses()
    wait: bool = False
    """Check and poll the chip, but leave what it shows."""
    pin_mask: int = 0
    request: int = 0
    """The latest request."""
    check: int = 0
    """The latest request that includes a health check."""
    reset: int = 0
    """The latest request that includes a reset."""
    test: int = 0
    """The latest request that includes a test."""
    test_may_reset: bool = True
    """Whether all other chips on its RESET line answered just before that request."""
    close: bool = False
    """Draw once more, and then release the ports, whatever happens."""


class Report(Struct, frozen=True, kw_only=True, gc=False):
    """All that the thread knows of one chip. It is sent only when it has changed."""

    answered: int = 0
    """The latest request that has been carried out, or has failed."""
    error: str | None = None
    """Why the last try failed, if it did."""
    failures: int = 0
    """Tries in a row that failed."""
    faults: frozenset[str] = frozenset()
    suspects: str = ""
    checks: tuple[Check, ...] = ()
    """What a test found, if that was its last work."""
    own: Own | None = None
    held: int = 0
    limited: bool = False
    errors: int = 0
    """This, `restores` and `pulses` count from when the driver was made."""
    restores: int = 0
    pulses: int = 0
    pin_mask: int = 0
    pins: int = 0
    """The levels of the pins in `pin_mask`, when last read."""
    unfinished_until_s: float | None = None
    """When the driver will try again, if it could not show its last frame in full."""
    waiting: bool = False
    """Whether it has only been checked, which proves nothing of a chip that cannot be read."""
    closed: bool = False

    @property
    def unreachable(self) -> bool:
        return self.failures >= TRIES_UNTIL_UNREACHABLE
