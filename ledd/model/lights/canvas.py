"""What a light is drawn on: outputs, with a signal for each, or pixels, with one row for all."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, TypeVar

from ledd.animation import pixels, rows
from ledd.animation.curves import OutputCurve
from ledd.animation.looks import EffectPlayer, Look
from ledd.animation.rows import Row, Span, Still
from ledd.animation.signals import RELEASED, Signal, dimmed, fades
from ledd.config import schema
from ledd.model.objects.chip import Chip

T = TypeVar("T")


class Output(NamedTuple):
    chip: Chip
    number: int
    curve: OutputCurve


class Canvas(Protocol[T]):
    """`T` is what it shows over time. Canvases of one `shape` can show each other's."""

    chips: tuple[Chip, ...]
    outputs: list[Output]
    color_mode: str
    dims: bool
    places: int
    """How many there are for an effect to run along."""
    shape: tuple[str, int]

    def target(self, look: Look, now: float, dimmer: int) -> T: ...
    def released(self, shown: T) -> T:
        """Return it with each chip that has a use of its own handed back."""

    def rest(self, shown: T) -> T:
        """Return what remains once any transition is over."""

    def frozen(self, shown: T, now: float, share: float) -> T:
        """Return what shows at this moment, at a share of its brightness."""

    def fade(self, shown: T, target: T, now: float, seconds: float) -> T: ...
    def show(self, shown: T) -> None: ...
    def judge_by(self, shown: T | None) -> None:
        """Have `approximate` go by this, whatever shows; with None, by what shows."""

    def approximate(self) -> bool: ...


def _curve(settings: schema.Light, n: int, dims: bool = True) -> OutputCurve:
    gain = settings.white_balance[n] if settings.white_balance else 1.0
    return OutputCurve(n if settings.is_rgb else None, gain, settings.curve == "linear", dims)


class OutputCanvas:
    places = 1

    def __init__(
        self, settings: schema.Light, chips: Mapping[str, Chip], player: EffectPlayer
    ) -> None:
        self._player = player
        self.outputs: list[Output] = []
        for n, pin in enumerate(settings.pins):
            chip = chips[pin.chip]
            curve = _curve(settings, n, chip.engine.settings.dims)
            self.outputs.append(Output(chip, chip.index(pin.output), curve))
            chip.engine.claim(self.outputs[-1].number)
        self.chips = tuple(dict.fromkeys(output.chip for output in self.outputs))
        for chip in self.chips if settings.rgb else ():
            chip.engine.mix({output.number for output in self.outputs if output.chip is chip})
        self.dims = any(output.curve.dims for output in self.outputs)
        self.color_mode = "rgb" if settings.rgb else "brightness" if self.dims else "onoff"
        self.shape = "outputs", len(self.outputs)

    def target(self, look: Look, now: float, dimmer: int) -> Sequence[Signal]:
        return [self._player.signal(look, output.curve, now, dimmer) for output in self.outputs]

    def released(self, shown: Sequence[Signal]) -> Sequence[Signal]:
        pairs = zip(self.outputs, shown, strict=True)
        return [RELEASED if it.chip.engine.settings.borrowed else signal for it, signal in pairs]

    def rest(self, shown: Sequence[Signal]) -> Sequence[Signal]:
        return [signal.rest for signal in shown]

    def frozen(self, shown: Sequence[Signal], now: float, share: float) -> Sequence[Signal]:
        return dimmed([signal.level(now) for signal in shown], share, self.outputs[0].curve.linear)

    def fade(
        self, shown: Sequence[Signal], target: Sequence[Signal], now: float, seconds: float
    ) -> Sequence[Signal]:
        # An output that cannot dim switches at once.
        pairs = zip(self.outputs, fades(shown, target, now, seconds), strict=True)
        return [signal if output.curve.dims else signal.rest for output, signal in pairs]

    def show(self, shown: Sequence[Signal]) -> None:
        for (chip, number, _), signal in zip(self.outputs, shown, strict=True):
            chip.engine.show(number, signal)

    def judge_by(self, shown: Sequence[Signal] | None) -> None:
        for n, (chip, number, _) in enumerate(self.outputs):
            chip.engine.judge_by(number, shown[n] if shown else None)

    def approximate(self) -> bool:
        return any(number in chip.engine.approximate() for chip, number, _ in self.outputs)


class PixelCanvas:
    color_mode = "rgb"
    dims = True

    def __init__(
        self, settings: schema.Light, chips: Mapping[str, Chip], player: EffectPlayer
    ) -> None:
        self._player = player
        self.outputs: list[Output] = []
        self._curves = tuple(_curve(settings, n) for n in range(3))
        self._parts: list[tuple[Chip, range, range]] = []
        """Each is a strip, some of the light's pixels, and where those are on the strip."""
        self.places = 0
        for span in settings.pixels or ():
            on_strip = span.on(chips[span.chip].engine.settings.pixel_count)
            first, self.places = self.places, self.places + len(on_strip)
            self._parts.append((chips[span.chip], range(first, self.places), on_strip))
        self.chips = tuple(dict.fromkeys(chip for chip, _, _ in self._parts))
        self.shape = "pixels", self.places

    def target(self, look: Look, now: float, dimmer: int) -> Row:
        return self._player.row(look, self._curves, self.places, now, dimmer)

    def released(self, shown: Row) -> Row:
        return shown

    def rest(self, shown: Row) -> Row:
        return shown.rest

    def frozen(self, shown: Row, now: float, share: float) -> Row:
        found = shown.pixels(now)
        if share == 1 or not (top := pixels.brightest(found)):
            return Still(found)
        [new_top] = dimmed([top], share, self._curves[0].linear)
        return Still(pixels.scaled(found, new_top.peak / top))

    def fade(self, shown: Row, target: Row, now: float, seconds: float) -> Row:
        return rows.crossfade(shown, target, now, seconds)

    def show(self, shown: Row) -> None:
        for chip, of_row, on_strip in self._parts:
            chip.engine.show_span(Span.of(shown, of_row, on_strip))

    def judge_by(self, shown: Row | None) -> None:
        for chip, of_row, on_strip in self._parts:
            span = Span.of(shown, of_row, on_strip) if shown else None
            chip.engine.judge_by(on_strip.start, span)

    def approximate(self) -> bool:
        return any(on_strip.start in chip.engine.approximate() for chip, _, on_strip in self._parts)
