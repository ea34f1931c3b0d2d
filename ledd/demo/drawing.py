"""The demo's board as rich draws it. The lights show what the simulated chips emit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, takewhile
from typing import NamedTuple, Self, cast

from rich.console import Console, ConsoleOptions, Group, RenderResult
from rich.panel import Panel
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from ledd.demo.patches import AMBER, BLUE, GREEN, ICE, MINT, RED, Glow, Rgb, has_color, mark, patch
from ledd.demo.simulation import Simulation
from ledd.demo.tour import Caption
from ledd.model.api.interfaces import CHIP, LIGHT
from ledd.sim.chip import SimChip

WIDTH = 80
CAPTION_ROWS = 2


class DrawnLight(NamedTuple):
    id: str
    label: str
    width: int
    leds: Mapping[str, Rgb]
    """The colour of the LED on each output."""
    full: float
    """What an output emits at full brightness."""

    def glow(self, emitted: Mapping[str, float]) -> Glow:
        return tuple((emitted[name] / self.full, color) for name, color in self.leds.items())


class Box(NamedTuple):
    chip: str
    width: int
    unit: str
    lights: tuple[DrawnLight, ...]


def _rgb(light: str, width: int, outputs: str, full: float) -> DrawnLight:
    return DrawnLight(
        light, light, width, dict(zip(outputs.split(), (RED, GREEN, BLUE), strict=True)), full
    )


_BAR = tuple(DrawnLight(f"panel_led{n}", str(n), 2, {f"led{n}": AMBER}, 1) for n in range(16))
_KEYS = (_rgb("left", 17, "a1 b1 c1", 20), _rgb("right", 17, "a2 b2 c2", 20))
_LCD = (
    DrawnLight("lcd", "lcd", 10, {"backlight": ICE}, 31),
    DrawnLight("icon", "icon", 6, {"icon": ICE}, 0.45),
)
LAYOUT = (
    (
        Box("panel", 53, "%", _BAR),
        Box("status", 27, "mA", (_rgb("status", 23, "led1 led2 led3", 23.2),)),
    ),
    (
        Box("keys", 39, "mA", _KEYS),
        Box("lcd", 21, "mA", _LCD),
        Box("beacon", 20, "mA", (DrawnLight("beacon", "beacon", 16, {"led": MINT}, 3),)),
    ),
)
RING = "ring"
_PIXELS = tuple(_rgb("", 4, f"{n}.red {n}.green {n}.blue", 20) for n in range(24))
_BOXES = {box.chip: box for row in LAYOUT for box in row}


def _reading(light: DrawnLight, emitted: Mapping[str, float], unit: str) -> str:
    values = [emitted[name] for name in light.leds]
    if not any(values):
        return "-"
    if unit == "%":
        return "on" if values[0] == 1 else str(min(round(values[0] * 100) or 1, 99))
    return " ".join(f"{round(value, 2 if value < 1 else 1):g}" for value in values) + f" {unit}"


def _writes_in_last_second(chip: SimChip, now_s: float) -> int:
    recent = takewhile(lambda t: t.time_s > now_s - 1, reversed(chip.transfers.copy()))
    return sum(transfer.write for transfer in recent)


class _BoxContent(NamedTuple):
    """All that one chip's box shows."""

    chip: str
    part: str
    emitted: tuple[tuple[str, float], ...]
    marks: tuple[str, ...]
    faults: str
    notes: str


def _content_of(simulation: Simulation, box: Box) -> _BoxContent:
    chip: SimChip = simulation.board.chips[box.chip]
    health = simulation.find(CHIP, box.chip).read()
    notes = [f"restores: {health['Restores']}"] if health["Restores"] else []
    if chip.transfers:
        notes.append(f"{_writes_in_last_second(chip, simulation.board.now())} writes/s")
    return _BoxContent(
        box.chip,
        chip.PART,
        tuple(chip.emitted().items()),
        tuple(mark(simulation.find(LIGHT, light.id)) for light in box.lights),
        " ".join(cast(tuple[str, ...], health["Faults"])),
        ", ".join(notes),
    )


def _patch(light: DrawnLight, emitted: Mapping[str, float], console: Console) -> Text:
    text, style, _ = patch(light.glow(emitted), light.width, has_color(console))
    return Text(text, style or "")


# Drawing shares the daemon's loop, so a box that has not changed is not laid out again.
@lru_cache(maxsize=32)
def _box_lines(content: _BoxContent, console: Console) -> list[list[Segment]]:
    box, emitted = _BOXES[content.chip], dict(content.emitted)
    patches, readings, labels = (Text(no_wrap=True, overflow="crop") for _ in range(3))
    for light, sign in zip(box.lights, content.marks, strict=True):
        patches.append(_patch(light, emitted, console)).append(" ")
        readings.append(_reading(light, emitted, box.unit).ljust(light.width + 1))
        labels.append((light.label + sign).ljust(light.width + 1), "yellow" if sign else "dim")
    if box.unit == "%":
        readings.append(box.unit, "dim")  # once, as its lights are too narrow for it
    panel = Panel(
        Group(patches, readings, labels),
        title=Text.assemble((box.chip, "bold default"), " ", (content.part, "default")),
        title_align="left",
        subtitle=Text(content.faults, "bold red") if content.faults else content.notes,
        subtitle_align="right",
        border_style="red" if content.faults else "bright_black",
        padding=(0, 0, 0, 1),
    )
    return console.render_lines(panel, console.options.update_width(box.width))


def _ring_lines(content: _BoxContent, console: Console) -> list[list[Segment]]:
    """Draw it flat: to the right in one line, and back in the next."""
    emitted, half = dict(content.emitted), len(_PIXELS) // 2
    reading = f"{sum(emitted.values()):.0f} mA" if any(emitted.values()) else "-"
    heads = (
        Text.assemble((f"   {RING}{content.marks[0]} ", "bold"), content.part),
        Text(f"   {content.faults}", "bold red") if content.faults else Text(f"   {reading}"),
    )
    lines = []
    for head, pixels in zip(heads, (_PIXELS[:half], _PIXELS[: half - 1 : -1]), strict=True):
        head.truncate(19, pad=True)
        line = Text(" ").join([head, *(_patch(pixel, emitted, console) for pixel in pixels)])
        lines.append(list(line.render(console)))
    return lines


@dataclass(frozen=True)
class Drawing:
    """One frame. Its height is fixed, and a narrow terminal crops it."""

    rows: tuple[tuple[_BoxContent, ...], ...]
    ring: _BoxContent
    caption: Caption
    log_line: str

    @classmethod
    def of(cls, simulation: Simulation, caption: Caption, log_line: str = "") -> Self:
        rows = tuple(tuple(_content_of(simulation, box) for box in row) for row in LAYOUT)
        ring = _content_of(simulation, Box(RING, WIDTH, "mA", (_PIXELS[0]._replace(id=RING),)))
        return cls(rows, ring._replace(notes=""), caption, log_line)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        lines = [
            list(chain(*parts))
            for row in self.rows
            for parts in zip(*(_box_lines(content, console) for content in row), strict=True)
        ]
        lines += _ring_lines(self.ring, console)
        caption = Text.assemble((f"{self.caption.title}  ", "bold cyan"), self.caption.text)
        lines += console.render_lines(caption, options.update_dimensions(WIDTH, CAPTION_ROWS))
        lines.append([Segment(self.log_line, Style(dim=True))])
        for line in lines:
            yield from Segment.adjust_line_length(line, min(options.max_width, WIDTH), pad=False)
            yield Segment.line()
