"""Takes one light from look to look, with its own fades and the dimmer's."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from ledd.model.lights.canvas import Canvas

T = TypeVar("T")


class _Transition(NamedTuple, Generic[T]):
    """A light's own fade, as it began."""

    start: T
    dimmer: float
    """What it stood at then."""
    begins_s: float
    seconds: float


class _Dimming(NamedTuple):
    """The dimmer's fade, as one light follows it."""

    start: float = 255
    end: int = 255
    begins_s: float = 0.0
    ends_s: float = 0.0

    def at(self, now: float) -> float:
        left = (self.ends_s - now) / (self.ends_s - self.begins_s) if now < self.ends_s else 0.0
        return self.end + (self.start - self.end) * left


class Painter(Generic[T]):
    def __init__(self) -> None:
        self._shape: object = None
        self._shown: T | None = None
        self._transition: _Transition[T] | None = None
        self._dimming = _Dimming()

    def use(self, canvas: Canvas[T]) -> None:
        """Call it first. What shows goes on, if the canvas has the shape of the last."""
        if canvas.shape != self._shape:
            self._shown = self._transition = None
        self._canvas, self._shape = canvas, canvas.shape

    def draw(self, target: T, dimmer: int, transition_s: float | None, now: float) -> None:
        """With a `transition_s` of None, a fade that already leads to `target` goes on."""
        if dimmer != self._dimming.end:
            self._dimming = _Dimming(dimmer, dimmer)
        shown = self._shown
        if shown is not None and transition_s is None and self._canvas.rest(shown) == target:
            self._show(shown)
        elif shown is None or not transition_s:
            self._transition = None
            self._show(target)
        else:
            start = self._canvas.frozen(shown, now, 1.0)
            self._transition = _Transition(start, self._dimming.at(now), now, transition_s)
            if 0 < (dimming_s := self._dimming.ends_s - now) < transition_s:
                target, transition_s = self._as_dimmed(target, now), dimming_s
            self._show(self._canvas.fade(shown, target, now, transition_s))

    def must_dim(self, dimmer: int, commanded: bool, now: float) -> bool:
        """A command to the dimmer restarts its fade, even if that leads to the same level."""
        return dimmer != self._dimming.end or (commanded and now < self._dimming.ends_s)

    def dim(self, target: T, dimmer: int, transition_s: float, now: float) -> None:
        """Follow the dimmer. `target` is the look that shows, at its new level."""
        self._dimming = _Dimming(self._dimming.at(now), dimmer, now, now + transition_s)
        target = self._as_dimmed(target, now)
        shown = target if self._shown is None else self._shown
        self._show(self._canvas.fade(shown, target, now, transition_s))

    def move(self, target_at: Callable[[int], T], seconds: float, now: float) -> None:
        """Go to another look, given at any dimmer, within the fades that are running."""
        canvas, dimming = self._canvas, self._dimming
        target = self._as_dimmed(target_at(dimming.end), now)
        if now < dimming.ends_s:
            start = target_at(round(dimming.at(now)))
            target = canvas.fade(start, target, now, dimming.ends_s - now)
        self._show(canvas.fade(self._shown or target, target, now, seconds))

    def _as_dimmed(self, target: T, now: float) -> T:
        """Return what the light would show if the dimmer had always been as it is now."""
        if not (own := self._transition) or now >= own.begins_s + own.seconds:
            return target
        start = self._canvas.frozen(own.start, now, self._dimming.end / (own.dimmer or 255))
        return self._canvas.fade(start, target, own.begins_s, own.seconds)

    def _show(self, shown: T) -> None:
        self._shown = shown
        self._canvas.show(shown)
