"""One cycle of an effect, as brightness and colour over a phase from 0 to 1."""

import bisect
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from ledd.animation.color import BLACK, Rgb


class Step(NamedTuple):
    """Fade from the step before to this one, then hold it. Only the times' ratios matter."""

    brightness: float
    """Scales the light's own brightness."""
    fade: float = 0.0
    hold: float = 0.0
    color: Rgb | None = None
    """None means the light's own colour."""
    eased: bool = False

    @property
    def is_dark(self) -> bool:
        return not self.brightness or self.color == BLACK


class Span(NamedTuple):
    begins: float
    ends: float
    start: Step
    end: Step
    flat: bool


class Pattern:
    def __init__(self, steps: Sequence[Step]) -> None:
        total = sum(step.fade + step.hold for step in steps)
        self.spans: list[Span] = []
        phase = 0.0
        for before, step in itertools.pairwise([steps[-1], *steps]):
            for start, length in ((before, step.fade), (step, step.hold)):
                if length > 0:
                    flat = _same(start, step)
                    self._add(Span(phase, phase + length / total, start, step, flat))
                    phase += length / total
        self._begins = [span.begins for span in self.spans]
        self.constant = len(self.spans) == 1 and self.spans[0].flat
        self.holds = any(span.flat for span in self.spans)
        """Whether it is constant for some part of the cycle."""
        self.jumps = self._begins if all(span.flat for span in self.spans) else []
        """The phases at which it changes, if it does nothing but jump."""
        self.steps = steps
        self.colored = any(step.color for step in steps)

    def _add(self, span: Span) -> None:
        last = self.spans[-1] if self.spans else None
        if last and last.flat and span.flat and _same(last.end, span.end):
            self.spans[-1] = last._replace(ends=span.ends)
        elif span.ends > span.begins:
            self.spans.append(span)

    def _span(self, phase: float) -> Span:
        return self.spans[bisect.bisect(self._begins, phase) - 1]

    def at(self, phase: float, own: Sequence[float]) -> tuple[float, Sequence[float]]:
        """Return the brightness and the colour, for a light whose own colour is `own`."""
        begins, ends, start, end, flat = self._span(phase)
        if flat:
            return end.brightness, end.color or own
        done = min((phase - begins) / (ends - begins), 1.0)
        if end.eased:
            done = done * done * (3 - 2 * done)
        brightness = start.brightness + (end.brightness - start.brightness) * done
        if start.color == end.color:
            return brightness, end.color or own
        pairs = zip(start.color or own, end.color or own, strict=True)
        return brightness, [a + (b - a) * done for a, b in pairs]

    def step_to_rest_on(self) -> Step | None:
        """Return the brightest step; or None, if over half of the cycle is dark."""
        dark = sum(it.ends - it.begins for it in self.spans if it.flat and it.end.is_dark)
        lit = [step for step in self.steps if not step.is_dark and dark <= 0.5 + 1e-9]
        return max(lit, key=lambda step: step.brightness, default=None)

    def still_for(self, phase: float) -> float:
        """Return the share of a cycle for which nothing changes from `phase` on."""
        span = self._span(phase)
        return max(span.ends - phase, 0.0) if span.flat else 0.0


def _same(a: Step, b: Step) -> bool:
    return a.brightness == b.brightness and a.color == b.color


def switched(steps: Sequence[Step]) -> list[Step]:
    """Return the steps for an on/off output: on above half their peak, switching mid-fade."""
    half = max(step.brightness for step in steps) / 2
    result = []
    for before, step in itertools.pairwise([steps[-1], *steps]):
        for source, hold in ((before, step.fade / 2), (step, step.fade / 2 + step.hold)):
            result.append(Step(float(source.brightness > half), hold=hold, color=source.color))
    return result
