"""An effect's levels, worked out once for each frame of its cycle.

They then repeat exactly, so a driver can remember how it solved them. A gliding level is early or
late by half a frame at most. A level that stands still, as in a blink, keeps its exact times.
"""

from array import array
from weakref import WeakValueDictionary

from ledd.animation.signals import Signal, Wave

FRAMES = range(10, 1001)
"""The lengths of cycle that get a table. The longest takes 8 kB."""
_UNKNOWN = -1.0
ROUNDING = 0.499  # not a half, where frames often fall, and rounding errors would decide
_LAST_PHASE = 1 - 1e-9

_tables: "WeakValueDictionary[object, array[float]]" = WeakValueDictionary()
"""Those in use. Waves that differ only in phase share one, even between threads."""


class WaveTable:
    """Stands in for a wave. It has slots, as a frame of many lights mostly waits for memory."""

    __slots__ = ("_clock", "_frames", "_holds", "_lag", "_levels", "_wave")

    def __init__(self, wave: Wave, frames: int) -> None:
        self._wave, self._frames = wave, frames
        self._clock, self._lag, self._holds = wave.clock, wave.lag, wave.pattern.holds
        key = wave.pattern, wave.curve, wave.brightness, wave.color, frames
        if (levels := _tables.get(key)) is None:
            levels = _tables[key] = array("d", [_UNKNOWN]) * (frames + 1)
        self._levels = levels

    def level(self, t: float) -> float:
        phase = self._clock.phase(t, self._lag)
        if self._holds and self._wave.pattern.still_for(phase):
            return self._wave.level_at(phase)
        frame = int(phase * self._frames + ROUNDING)
        if (level := self._levels[frame]) == _UNKNOWN:
            level = self._wave.level_at(min(frame / self._frames, _LAST_PHASE))
            self._levels[frame] = level
        return level


def tabled(signal: Signal, frame_s: float) -> Signal | WaveTable:
    """Return the signal's table if it can have one, or else the signal itself."""
    if type(signal) is Wave and (frames := round(signal.clock.period_s / frame_s)) in FRAMES:
        return WaveTable(signal, frames)
    return signal
