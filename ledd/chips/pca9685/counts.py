"""One output's four registers: the counts at which it turns on and off in each period."""

import itertools

from ledd.chips.pca9685.settings import COUNTS
from ledd.chips.steps import even_step

ON_L, ON_H, OFF_L, OFF_H = range(4)
FULL = 0x10  # in ON_H, always on; in OFF_H, always off, which wins
STAGGER = COUNTS // 16  # between the middles of two outputs' pulses, to spread the load

Counts = tuple[int, ...]


def for_level(output: int, level: float, flipped: bool) -> Counts:
    """With `flipped`, the LED is lit while the output is off.

    No pulse crosses the period's end: an update with OFF below ON can cost a whole period.
    """
    duty = COUNTS - even_step(level, COUNTS) if flipped else even_step(level, COUNTS)
    length = min(duty, COUNTS - 1)
    middle = output * STAGGER + STAGGER // 2
    on = min(max(middle - length // 2, 0), COUNTS - 1 - length)
    off = on + length
    return on & 0xFF, on >> 8 | FULL * (duty == COUNTS), off & 0xFF, off >> 8 | FULL * (duty == 0)


def single_writes(old: Counts | None, new: Counts, flipped: bool) -> list[tuple[int, int]]:
    """Return (register, value) for an adapter with no blocks, where each byte shows by itself.

    No step may be brighter than both ends, or lack an OFF above its ON. If no order of the changed
    bytes does that, or `old` is unknown, the LED is dark for a moment.
    """
    changed = [n for n in range(4) if old is None or old[n] != new[n]]
    if old is not None:
        ends = _duty(old), _duty(new)
        least, most = (max(min(ends), 0), COUNTS) if flipped else (0, max(ends))
        for order in itertools.permutations(changed):
            steps = (
                tuple(new[n] if n in order[:done] else old[n] for n in range(4))
                for done in range(1, len(order))
            )
            if all(least <= _duty(step) <= most for step in steps):
                return [(n, new[n]) for n in order]
    dark = ON_H if flipped else OFF_H
    return [(dark, FULL), *((n, new[n]) for n in changed if n != dark), (dark, new[dark])]


def _duty(counts: Counts) -> int:
    """Return the counts for which the output is on, or −1 unless OFF is above ON."""
    on_l, on_h, off_l, off_h = counts
    if off_h & FULL:
        return 0
    if on_h & FULL:
        return COUNTS
    duty = (off_h - on_h << 8) + off_l - on_l
    return duty if duty > 0 else -1
