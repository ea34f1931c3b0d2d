"""All that the preview shows, from its heading to its last line."""

import shlex
from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from ledd.demo import example_commands
from ledd.demo.patches import has_color
from ledd.demo.preview.objects import Objects
from ledd.demo.preview.pages import Line, Row, fitted
from ledd.demo.preview.presses import QUIT, Presses
from ledd.demo.screen import command_text
from ledd.demo.simulation import Addresses, Simulation
from ledd.parsing.text import printable

NEXT_PAGE = " "


class View:
    def __init__(self, console: Console, path: str, addresses: Addresses, presses: Presses) -> None:
        self.simulation: Simulation | None = None
        """None until the file has been free of mistakes."""
        self.has_keyboard = False
        self.page = 0
        self._console = console
        self._path = path
        self._addresses = addresses
        self._presses = presses
        self._ledd = example_commands.program()
        self._objects: Objects | None = None

    def heading(self) -> list[Text]:
        end = QUIT if self.has_keyboard else "Ctrl-C"
        return [
            Text.assemble(
                (printable(self._path), "bold"), f" on simulated chips. Save reloads; {end} ends."
            ),
            *(Text(printable(reason), "yellow") for reason in self._addresses.missing),
        ]

    def commands(self) -> list[Text]:
        """Return commands for another terminal, which differ so that each one shows."""
        if not self.simulation:
            return []
        config, bus, port = self.simulation.daemon.config, self._addresses.bus, self._addresses.port
        ids = [id for id in config.lights if not id.startswith("-")]  # that would be an option
        offered = []
        if bus and ids:
            offered.append(example_commands.ledd_set(self._ledd, bus, ids[0], "blink"))
        elif bus:
            offered.append([shlex.join(self._ledd), "status", f"--bus {shlex.quote(bus)}"])
        if port and ids:
            offered.append(example_commands.mosquitto_pub(port, ids[-1], "heartbeat"))
        return [command_text(phrases, self._console) for phrases in offered]

    def board(self) -> list[list[Row]]:
        """Return the sections that show the running config."""
        if not self.simulation:
            return []
        objects, config, width = self._objects, self.simulation.daemon.config, self._console.width
        if not objects or objects.config is not config or objects.width != width:
            keys = self._presses.keys if self.has_keyboard else None
            objects = self._objects = Objects(
                self.simulation, keys, width, has_color(self._console)
            )
        objects.look()
        notes = []
        if self.has_keyboard and any(it.button for it in config.inputs.values()):
            notes.append(Text("A button's key clicks, twice is a double, and Shift holds.", "dim"))
        lights = objects.lights or self._rows([Text("The config has no lights.")])
        return [lights, objects.others + self._rows(notes)]

    def screen(self, warnings: list[Text]) -> list[Line]:
        """Return what fits in the terminal."""
        heading, commands = self._rows(self.heading()), self._rows(self.commands())
        sections = [heading, *self.board(), self._rows(warnings), commands]
        remedy = "Space shows more" if self.has_keyboard else "Left out"
        height, footer_height = self._console.height, 0
        while True:
            lines, left_out = fitted(sections, height - footer_height, self.page)
            footer = self._rows([Text(f"{remedy}: {left_out}", "cyan")] if left_out else [])
            if len(footer) <= footer_height:
                return (lines + [row.draw() for row in footer])[:height]
            footer_height = len(footer)

    def _rows(self, texts: Iterable[Text]) -> list[Row]:
        console = self._console
        lines = (line for text in texts for line in text.wrap(console, console.width))
        return [Row(list(Text.assemble(line).render(console)).copy, {"line": 1}) for line in lines]
