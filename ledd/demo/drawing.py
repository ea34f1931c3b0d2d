"""The demo's board as rich draws it. The lamps show what the simulated chips emit."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from rich.color import Color
from rich.console import Console, ConsoleOptions, Group, RenderResult
from rich.panel import Panel
from rich.segment import Segment
from rich.style import Style
from rich.table import Table
from rich.text import Text

from ledd.demo.stage import Stage
from ledd.demo.tour import Caption
from ledd.model.members import CHIP, LIGHT
from ledd.sim.chip import SimChip

WIDTH = 80
LAMP_ROWS = 2
CAPTION_ROWS = 2
UNLIT = (38, 40, 46)
# For a terminal with no colour.
SHADES = ".:+*#"

Tint = tuple[int, int, int]
RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)
AMBER, MINT, ICE = (255, 176, 32), (64, 255, 128), (205, 228, 255)


class Lamp(NamedTuple):
    light: str
    label: str
    width: int
    leds: Mapping[str, Tint]
    """The colour of the LED on each output."""
    full: float
    """What an output emits at full brightness."""


class Box(NamedTuple):
    chip: str
    width: int
    unit: str
    lamps: tuple[Lamp, ...]


def _rgb(light: str, width: int, outputs: str, full: float) -> Lamp:
    return Lamp(
        light, light, width, dict(zip(outputs.split(), (RED, GREEN, BLUE), strict=True)), full
    )


_BAR = tuple(Lamp(f"panel_led{n}", str(n), 2, {f"led{n}": AMBER}, 1) for n in range(16))
_KEYS = (_rgb("left", 16, "a1 b1 c1", 20), _rgb("right", 17, "a2 b2 c2", 20))
_LCD = (
    Lamp("lcd", "lcd", 10, {"backlight": ICE}, 31),
    Lamp("icon", "icon", 7, {"icon": ICE}, 0.45),
)
LAYOUT = (
    (
        Box("panel", 53, "%", _BAR),
        Box("status", 27, "mA", (_rgb("status", 23, "led1 led2 led3", 23.2),)),
    ),
    (
        Box("keys", 38, "mA", _KEYS),
        Box("lcd", 22, "mA", _LCD),
        Box("beacon", 20, "mA", (Lamp("beacon", "beacon", 16, {"led": MINT}, 3),)),
    ),
)


def glow(lamp: Lamp, emitted: Mapping[str, float]) -> Tint:
    """Return the colour of a lamp, on a screen whose light goes as the 2.2th power."""
    seen = [(min(emitted[name] / lamp.full, 1) ** (1 / 2.2), t) for name, t in lamp.leds.items()]
    unlit = 1 - max(share for share, _ in seen)
    red, green, blue = (
        min(round(sum(share * tint[n] for share, tint in seen) + unlit * UNLIT[n]), 255)
        for n in range(3)
    )
    return red, green, blue


def _reading(lamp: Lamp, emitted: Mapping[str, float], unit: str) -> str:
    values = [emitted[name] for name in lamp.leds]
    if not any(values):
        return "-"
    if unit == "%":
        return "on" if values[0] == 1 else str(min(round(values[0] * 100) or 1, 99))
    return " ".join(f"{round(value, 2):.2g}" for value in values) + f" {unit}"


def _writes_in_last_second(chip: SimChip, now_s: float) -> int:
    return sum(t.write and t.time_s > now_s - 1 for t in chip.transfers.copy())


class Drawing:
    """One frame. It is always as tall, and a narrow terminal crops it."""

    def __init__(self, stage: Stage, caption: Caption, log_line: str = "") -> None:
        self._stage = stage
        self._caption = caption
        self._log_line = log_line

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        coloured = console.color_system is not None and not console.no_color
        rows = []
        for boxes in LAYOUT:
            row = Table.grid()
            row.add_row(*(self._box(box, coloured) for box in boxes))
            rows.append(row)
        caption = Text.assemble((self._caption.title, "bold cyan"), "  ", self._caption.text)
        log = Text(self._log_line, "dim", no_wrap=True, overflow="crop")
        for part, height in ((Group(*rows), None), (caption, CAPTION_ROWS), (log, 1)):
            for line in console.render_lines(
                part, options.update(width=WIDTH, height=height), pad=False
            ):
                yield from Segment.adjust_line_length(line, options.max_width, pad=False)
                yield Segment.line()

    def _box(self, box: Box, coloured: bool) -> Panel:
        chip: SimChip = self._stage.board.chips[box.chip]
        emitted = chip.emitted()
        faces, readings, labels = (Text(no_wrap=True, overflow="crop") for _ in range(3))
        for lamp in box.lamps:
            if coloured:
                faces.append(" " * lamp.width, Style(bgcolor=Color.from_rgb(*glow(lamp, emitted))))
            else:
                share = min(max(emitted[name] for name in lamp.leds) / lamp.full, 1)
                faces.append(SHADES[math.ceil(share**0.5 * (len(SHADES) - 1))] * lamp.width)
            faces.append(" ")
            readings.append(_reading(lamp, emitted, box.unit).ljust(lamp.width + 1))
            labels.append(self._label(lamp))
        if box.unit == "%":
            readings.append(box.unit, "dim")  # once, as its lamps are too narrow for it
        health, failing = self._health(box.chip, chip)
        return Panel(
            Group(*[faces] * LAMP_ROWS, readings, labels),
            title=Text.assemble((box.chip, "bold default"), " ", (chip.PART, "default")),
            title_align="left",
            subtitle=Text(health, "bold red") if failing else health or None,
            subtitle_align="right",
            border_style="red" if failing else "bright_black",
            width=box.width,
            padding=(0, 0, 0, 1),
        )

    def _label(self, lamp: Lamp) -> Text:
        light = self._stage.find(LIGHT, lamp.light).read()
        mark = "!" if light["Alerts"] else "~" if light["Approximate"] else ""
        return Text((lamp.label + mark).ljust(lamp.width + 1), "yellow" if mark else "dim")

    def _health(self, chip_id: str, chip: SimChip) -> tuple[str, bool]:
        """Return a few words on a chip, and whether they name faults."""
        seen = self._stage.find(CHIP, chip_id).read()
        if isinstance(faults := seen["Faults"], tuple) and faults:
            return " ".join(faults), True
        notes = [f"restores: {seen['Restores']}"] if seen["Restores"] else []
        if chip.transfers:
            notes.append(f"{_writes_in_last_second(chip, self._stage.board.now())} writes/s")
        return ", ".join(notes), False
