"""`ledd scan`: what this machine has, written as a config to start from."""

import textwrap
from collections import Counter
from collections.abc import Iterator

import click

from ledd.chips import chip_types
from ledd.chips.scan import ScanInfo, toml_string
from ledd.cli.i2c_section import i2c_section
from ledd.hardware import gpio_chips, sensors
from ledd.parsing import values
from ledd.parsing.text import printable

_INTRODUCTION = """\
# A starter config from `ledd scan`, which wrote to no LED and no LED chip.
# On a bus, a read shows that something answers, not what it is. So each I2C table is a comment.
# Uncomment those that your schematic confirms, as ledd will write to them, and run `ledd check`.
"""

_UNSEEN = """\
# ---- Chips that a scan cannot see ----
# Uncomment those that you have, and put in your board's bus, lines and resistors."""


def _bus_number(raw: str) -> int:
    return values.whole(0, 2**20)(raw.removeprefix("/dev/").removeprefix("i2c-"))


@click.command("scan")
@click.argument("buses", metavar="[BUS]...", nargs=-1, type=_bus_number)
def command(buses: tuple[int, ...]) -> None:
    """List LEDs, buses, lines and sensors, and print a starter config.

    Reads one byte from each address that a supported chip can have, on every bus, or on each
    BUS number given. A display's or a video device's bus, and a PC's SMBus, are read only if their
    number is given. It writes to no LED and no LED chip, and requests no line.

    The output is a config for the kernel's LEDs. Every other table is a comment, for you to
    enable. Exits with 1 if a bus or a GPIO chip could not be examined.

    \b
        sudo ledd scan > ledd.toml
    """
    problems: list[str] = []
    known: list[ScanInfo] = [
        chip_types.load(names[0], "scan").SCAN for names in chip_types.FOLDERS.values()
    ]
    click.echo(_INTRODUCTION)
    sections = [info.section() for info in known if info.section]
    for section in (*sections, i2c_section(buses, known, problems), _gpio(problems), _sensors()):
        for line in section:
            click.echo(line)
        click.echo()
    click.echo(_UNSEEN)
    for info in known:
        if info.example:
            click.echo("\n" + textwrap.indent(info.example, "# "), nl=False)
    for problem in problems:
        click.echo(f"ledd: {problem}", err=True)
    if problems:
        raise SystemExit(1)


def _sensors() -> Iterator[str]:
    yield "# ---- Temperatures ----"
    found = sensors.sensors()
    processor = sensors.find("cpu", found)[:1]
    for sensor in found:
        alias = ', or "cpu"' if sensor in processor else ""
        yield f"# {{ temperature = {toml_string(sensor.names[0])} }}{alias}"
    if not found:
        yield "# There is no sensor."


def _gpio(problems: list[str]) -> Iterator[str]:
    yield "# ---- GPIO ----"
    chips, errors = gpio_chips.read_chips()
    if not chips and not errors:
        yield "# There is no GPIO chip."
    if chips:
        yield '# Give a line by its name, or as { chip = "LABEL", line = OFFSET }.'
    uses = Counter(info.name for chip in chips for info in chip.lines)
    for chip in chips:
        yield ""
        yield f"# {printable(chip.path)}: label {toml_string(chip.label)}, {len(chip.lines)} lines"
        shown = [info for info in chip.lines if info.name or info.used]
        for info in shown:
            notes = [toml_string(info.name) if info.name else "no name"]
            if info.name and uses[info.name] > 1:
                notes.append("a name that other lines share")
            if info.used:
                notes.append(f"held by {toml_string(info.consumer)}" if info.consumer else "held")
            yield f"# {info.offset:5}  {', '.join(notes)}"
        if rest := len(chip.lines) - len(shown):
            yield f"#        free, with no name: {rest} of the lines"
    for error in errors:
        problems.append(str(error))
        yield ""
        yield f"# Cannot list: {error}"
