"""Draws the README's picture: `python -m ledd.demo.picture FILE`."""

import asyncio
import io
from pathlib import Path

import click
from rich.console import Console
from rich.terminal_theme import TerminalTheme

from ledd.demo.drawing import WIDTH, Drawing
from ledd.demo.screen import print_heading
from ledd.demo.simulation import Addresses, simulated
from ledd.demo.tour import SIXTEEN_LEVELS, Caption, Tour

# Fixed, so that the picture changes only when the demo does.
EXAMPLE = Addresses("unix:path=/tmp/ledd-k3x9q2vd/bus", 41883)
# Long enough for the first writes to drop out of the count of writes a second.
SETTLE_S = 1.5

_ANSI = [(24, 25, 30), (240, 96, 96), (130, 210, 130), (235, 200, 100)]
_ANSI += [(110, 160, 245), (200, 140, 230), (100, 205, 220), (220, 222, 228)]
_THEME = TerminalTheme(_ANSI[0], _ANSI[7], _ANSI, [(112, 117, 130), *_ANSI[1:]])
# rich's own template fetches a font from the web. At this size a local one fills rich's cells.
_TEMPLATE = """\
<svg viewBox="0 0 {width} {height}" role="img" xml:space="preserve" xmlns="http://www.w3.org/2000/svg">
<title>ledd demo: five simulated LED chips and a ring, drawn in a terminal</title>
<style>
.{unique_id}-matrix, .{unique_id}-title {{
    font-family: "DejaVu Sans Mono", Menlo, Consolas, monospace;
    font-size: 20.26px;
}}
{styles}
</style>
<defs>
{lines}
</defs>
{chrome}
<g transform="translate({terminal_x}, {terminal_y})">
{backgrounds}
<g class="{unique_id}-matrix">
{matrix}
</g>
</g>
</svg>
"""


async def draw() -> str:
    """Return an SVG of the real daemon on the demo's board, which needs no other file."""
    console = Console(
        file=io.StringIO(),
        record=True,
        width=WIDTH,
        height=24,
        force_terminal=True,
        color_system="truecolor",
        no_color=False,
    )
    async with simulated(Addresses()) as simulation:
        tour = Tour(simulation)
        for n in range(16):
            tour.set(f"panel_led{n}", brightness=30 + 15 * n)
        tour.set("status", color="deepskyblue")
        tour.set("left", color=(255, 0, 140))
        tour.set("right", color=(0, 255, 140))
        tour.set("lcd", brightness=220)
        tour.set("ring", effect="rainbow", period=86400)
        tour.set("beacon", state="ON")
        await asyncio.sleep(SETTLE_S)
        print_heading(console, EXAMPLE, ["ledd"])
        console.print(Drawing.of(simulation, Caption("Shared hardware", SIXTEEN_LEVELS)))
    return console.export_svg(
        title="ledd demo", theme=_THEME, code_format=_TEMPLATE, unique_id="ledd"
    )


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def main(file: Path) -> None:
    """Write a picture of the demo to FILE, as SVG."""
    try:
        file.write_text(asyncio.run(draw()), "utf-8")
    except OSError as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()
