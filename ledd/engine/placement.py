"""Where one light's pixels are on one strip."""

from collections.abc import Sequence
from operator import itemgetter

from ledd.animation.pixels import Pixels

MOST_SLICES = 32  # past this, picking each pixel at the speed of C is quicker


class Placement:
    def __init__(self, spans: Sequence[tuple[range, range]], strip_count: int) -> None:
        """Each span is some of the light's pixels, and where those are on the strip."""
        pairs = [pair for of_row, on_strip in spans for pair in zip(of_row, on_strip, strict=True)]
        self.count = len(pairs)
        self._slices = _as_slices(pairs)
        self._pick = None
        if len(self._slices) > MOST_SLICES:
            sources = list(range(strip_count))
            for of_row, on_strip in pairs:
                sources[on_strip] = strip_count + of_row
            self._pick, self._slices = itemgetter(*sources), []

    def put(self, pixels: Pixels, strip: Sequence[bytearray]) -> None:
        """Lay the light's pixels on the strip's red, green and blue."""
        (red, green, blue), (own_red, own_green, own_blue) = strip, pixels
        for of_row, on_strip in self._slices:
            red[on_strip] = own_red[of_row]
            green[on_strip] = own_green[of_row]
            blue[on_strip] = own_blue[of_row]
        if self._pick:
            for channel, own in zip(strip, pixels, strict=True):
                channel[:] = self._pick(channel + own)


def _as_slices(pairs: list[tuple[int, int]]) -> list[tuple[slice, slice]]:
    """Join the pixels that follow each other in the light, at even distances on the strip."""
    runs: list[tuple[int, range]] = []
    for of_row, on_strip in pairs:
        if runs and of_row == (first := runs[-1][0]) + len(run := runs[-1][1]):
            step = run.step if len(run) > 1 else on_strip - run.start
            if on_strip == run[-1] + step:
                runs[-1] = first, range(run.start, on_strip + step, step)
                continue
        runs.append((of_row, range(on_strip, on_strip + 1)))
    return [
        (
            slice(first, first + len(run)),
            slice(run.start, run.stop if run.stop >= 0 else None, run.step),
        )
        for first, run in runs
    ]
