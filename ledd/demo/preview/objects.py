"""The rows that show a config's lights, inputs, switches and named alerts."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style

from ledd.config.schema import Light, Pin
from ledd.demo.patches import Glow, mark, patch
from ledd.demo.preview.emission import Emission, pixels_of
from ledd.demo.preview.pages import Line, Row
from ledd.demo.simulation import Simulation
from ledd.model.api.interfaces import ALERT, INPUT, LIGHT, Kind
from ledd.parsing.text import printable

GAP = 2
WIDEST_CELL = 39  # two fit in 80 columns
PIXEL_NUMBER_WIDTH = 6

_DIM, _MARK, _KEY = Style(dim=True), Style(color="yellow"), Style(color="cyan", bold=True)
_ON = Style(color="green", bold=True)


class _Cell(NamedTuple):
    thing: str
    label: str
    draw: Callable[[str], Line]
    """Takes the label, cut to fit."""
    beside: int
    """The most that it draws beside the label."""


def _label(id: str, name: str | None) -> str:
    """Commands need the id."""
    return f"{printable(name)} ({id})" if name and name != id else id


def _cut(text: str, width: int) -> str:
    return text if cell_len(text) <= width else set_cell_size(text, max(width - 3, 1)) + "..."


def _percent(glow: Glow) -> str:
    percents = [min(round(share * 100) or int(share > 0), 100) for share, _ in glow]
    return "/".join(map(str, percents)) + "%" if any(percents) else "-"


def _key_text(key: str | None, is_button: bool) -> str:
    return f"[{key} {key.upper()}]" if key and is_button else f"[{key or 'no key'}]"


def _state(on: object) -> Segment:
    return Segment("on", _ON) if on else Segment("off", _DIM)


def _grid(cells: Sequence[_Cell], width: int) -> Iterator[Row]:
    needed = max((cell_len(cell.label) + cell.beside for cell in cells), default=1)
    columns = max((width + GAP) // (min(needed, WIDEST_CELL) + GAP), 1)
    cell_width = min((width + GAP) // columns - GAP, needed)

    def draw(row: Sequence[_Cell]) -> Line:
        line: Line = []
        for n, cell in enumerate(row):
            line = Segment.adjust_line_length(line, n * (cell_width + GAP))
            line += cell.draw(_cut(cell.label, cell_width - cell.beside))
        return line

    for first in range(0, len(cells), columns):
        row = cells[first : first + columns]
        yield Row(partial(draw, row), Counter(cell.thing for cell in row))


class Objects:
    """The layout for one config and one width. Call `look` before each frame.

    `keys` has each input's key, or is None if there is no keyboard.
    """

    def __init__(
        self, simulation: Simulation, keys: Mapping[str, str] | None, width: int, in_color: bool
    ) -> None:
        self.config, self.width = simulation.daemon.config, width
        self._simulation = simulation
        self._in_color = in_color
        self.look()
        self.lights = list(self._light_rows())
        self.others = list(_grid(list(self._other_cells(keys)), width))

    def look(self) -> None:
        self._emission = Emission(self._simulation.board, self.config)

    def _light_rows(self) -> Iterator[Row]:
        spots, strips = [], []
        for id, light in self.config.lights.items():
            label = _label(id, light.name)
            if len(pixels := pixels_of(light, self.config)) > 1:
                strips += self._strip_rows(id, label, pixels)
            else:
                beside = len("## ! ") + len("100%") * len(self._emission.of_light(light))
                spots.append(_Cell("light", label, partial(self._spot, id, light), beside))
        yield from _grid(spots, self.width)
        yield from strips

    def _strip_rows(self, id: str, label: str, pixels: list[tuple[str, int]]) -> list[Row]:
        count = f"{len(pixels):,} pixels"
        label = _cut(label, self.width - len(f"! {count}"))
        rows = [Row(lambda: [*self._named(id, label), Segment(count, _DIM)], {"light": 1})]
        if 3 * len(pixels) <= self.width:
            return [*rows, Row(partial(self._few_pixels, pixels), {"pixel": len(pixels)})]
        room = max(self.width - PIXEL_NUMBER_WIDTH, 1)
        step = room // 10 * 10 or room
        for first in range(0, len(pixels), step):
            some = pixels[first : first + step]
            rows.append(Row(partial(self._many_pixels, first, some), {"pixel": len(some)}))
        return rows

    def _other_cells(self, keys: Mapping[str, str] | None) -> Iterator[_Cell]:
        for id, input_ in self.config.inputs.items():
            key = "input" if keys is None else _key_text(keys.get(id), bool(input_.button))
            draw = partial(self._property, INPUT, id, Segment(key, _KEY))
            yield _Cell("input", _label(id, input_.name), draw, len(f"{key}  off"))
        for id, switch in self.config.switches.items():
            draw = partial(self._switch, switch.pin)
            yield _Cell("switch", _label(id, switch.name), draw, len("switch  off"))
        for id, alert in self.config.alerts.items():
            draw = partial(self._property, ALERT, id, Segment("alert", _DIM))
            yield _Cell("alert", _label(id, alert.name), draw, len("alert  off"))

    def _named(self, id: str, label: str) -> Line:
        sign = mark(self._simulation.find(LIGHT, id))
        return [Segment(f"{label}{sign} ", _MARK if sign else None)]

    def _spot(self, id: str, light: Light, label: str) -> Line:
        glow = self._emission.of_light(light)
        lit = patch(glow, 2, self._in_color)
        return [lit, Segment(" "), *self._named(id, label), Segment(_percent(glow), _DIM)]

    def _pixels(self, pixels: list[tuple[str, int]], width: int) -> Line:
        return [patch(self._emission.of_pixel(*it), width, self._in_color) for it in pixels]

    def _few_pixels(self, pixels: list[tuple[str, int]]) -> Line:
        return [part for pixel in self._pixels(pixels, 2) for part in (Segment(" "), pixel)][1:]

    def _many_pixels(self, first: int, pixels: list[tuple[str, int]]) -> Line:
        return [Segment(f"{first} ".rjust(PIXEL_NUMBER_WIDTH), _DIM), *self._pixels(pixels, 1)]

    def _property(self, kind: Kind, id: str, head: Segment, label: str) -> Line:
        return [head, Segment(f" {label} "), _state(self._simulation.find(kind, id).read()["On"])]

    def _switch(self, pin: Pin, label: str) -> Line:
        return [Segment("switch", _DIM), Segment(f" {label} "), _state(self._emission.of_pin(pin))]
