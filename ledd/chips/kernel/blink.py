"""The blinks that the kernel's timer trigger can run."""

from typing import NamedTuple

from ledd.animation.signals import Wave
from ledd.chips.driver import Frame

SHORTEST_MS = 20  # the kernel counts in ticks of up to 10 ms
TOLERANCE = 0.1  # hardware that blinks by itself may round a delay, or put in one of its own
LATEST_START_S = 0.03  # a blink handed over this far into its cycle still looks unbroken


class Blink(NamedTuple):
    waves: tuple[Wave, ...]
    levels: tuple[float, ...]
    """Of each output, while the LED is lit."""
    lit_ms: int
    dark_ms: int

    def is_close_to(self, lit_ms: int, dark_ms: int) -> bool:
        pairs = (lit_ms, self.lit_ms), (dark_ms, self.dark_ms)
        return all(abs(found - wanted) <= TOLERANCE * wanted for found, wanted in pairs)

    def begins_at(self, time_s: float) -> bool:
        clock = self.waves[0].clock
        return clock.phase(time_s) * clock.period_s <= LATEST_START_S


def plain_blink(frame: Frame) -> Blink | None:
    """Return the blink, if the whole LED goes between one colour and darkness."""
    moving = frame.moving
    waves = tuple(signal for signal in moving if isinstance(signal, Wave))
    if len(waves) < len(moving) or len({(wave.clock, wave.blink_duty) for wave in waves}) != 1:
        return None
    peaks = {output: wave.peak for wave in waves for output in moving[wave]}
    steady = (level for output, level in enumerate(frame.levels) if output not in peaks)
    if (duty := waves[0].blink_duty) is None or any(steady):
        return None
    period_ms = round(waves[0].clock.period_s * 1000)
    lit_ms = round(period_ms * duty)
    if min(lit_ms, period_ms - lit_ms) < SHORTEST_MS:
        return None
    levels = tuple(peaks.get(output, 0.0) for output in range(len(frame.levels)))
    return Blink(waves, levels, lit_ms, period_ms - lit_ms)
