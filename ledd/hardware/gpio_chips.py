"""GPIO chips: finding a line on them, and requesting it.

Chips are numbered in the order that they appear, so a line is looked up anew for each request.
"""

import errno
import time
from pathlib import Path
from typing import NamedTuple

import gpiod
from gpiod.line_info import LineInfo

from ledd.hardware import nodes
from ledd.hardware.ports import HardwareError, Line
from ledd.parsing.text import printable, quoted

CONSUMER = "ledd"
# gpiod raises ValueError for EINVAL, and NotImplementedError for EOPNOTSUPP.
ERRORS = (OSError, ValueError, NotImplementedError)
_SEE_SCAN = "`ledd scan` lists the chips and their lines"


class GpioChip(NamedTuple):
    path: str
    label: str
    lines: list[LineInfo]


class FoundLine(NamedTuple):
    line: Line
    path: str
    info: LineInfo

    @property
    def name(self) -> str:
        """The same however the line was spelled."""
        return f"{Path(self.path).resolve().name}-{self.info.offset}"


def read_chip(path: str) -> GpioChip:
    try:
        with gpiod.Chip(path) as chip:
            info = chip.get_info()
            lines = [chip.get_line_info(offset) for offset in range(info.num_lines)]
    except ERRORS as error:
        remedy = (
            f"chip numbers can change, so give the chip's label or the line's name; {_SEE_SCAN}"
        )
        raise nodes.cannot_open(path, error, "a GPIO chip", remedy) from error
    return GpioChip(path, info.label, lines)


def read_chips() -> tuple[list[GpioChip], list[HardwareError]]:
    """Return the chips that can be read, and why each of the others cannot."""
    chips, errors = [], []
    # A Raspberry Pi links gpiochip4 to gpiochip0. That is one chip, not two.
    for path in dict.fromkeys(map(Path.resolve, nodes.numbered(nodes.DEV, "gpiochip").values())):
        try:
            chips.append(read_chip(str(path)))
        except HardwareError as error:
            errors.append(error)
    return chips, errors


def request(
    found: FoundLine, settings: gpiod.LineSettings, wait_s: float = 0, edges_kept: int | None = None
) -> gpiod.LineRequest:
    """Hold a line with these settings. If it is busy, try again for `wait_s`."""
    end_s = time.monotonic() + wait_s
    while True:
        try:
            return gpiod.request_lines(
                found.path,
                {found.info.offset: settings},
                consumer=CONSUMER,
                event_buffer_size=edges_kept,
            )
        except ERRORS as error:
            if nodes.errno_of(error) != errno.EBUSY or time.monotonic() >= end_s:
                raise _refused(found.line, found.info, settings, error) from error
        time.sleep(0.01)


def lost(line: Line, error: Exception) -> HardwareError:
    """Explain the failure of a line that was held."""
    return HardwareError(
        printable(
            f"lost GPIO {line} ({nodes.reason(error)}): check that its chip is still connected"
        )
    )


def find(line: Line) -> FoundLine:
    chips, errors = _candidates(line.chip)
    lines = [FoundLine(line, chip.path, info) for chip in chips for info in chip.lines]
    offset = _offset(line)
    found = [f for f in lines if f.info.name == line.line] or [
        f for f in lines if f.info.offset == offset
    ]
    if len(found) == 1:
        return found[0]
    if found:
        places = nodes.listed(f"line {info.offset} of {path}" for _, path, info in found)
        message = f"GPIO {line} is ambiguous, as it fits {places}: give a chip's path and an offset"
    elif errors:  # it may well be on a chip that could not be read
        message = f"cannot look for GPIO {line}: {errors[0]}"
    elif not chips and line.chip:
        message = f"no GPIO chip is labelled {quoted(line.chip)}: is it connected? {_SEE_SCAN}"
    elif not chips:
        message = (
            f"there is no GPIO {line}, as there is no GPIO chip: connect it or load its driver"
        )
    elif offset is not None:
        message = f"there is no GPIO {line}: its offsets are 0 to {len(chips[0].lines) - 1}"
    else:
        message = f"there is no GPIO {line}: check the name's spelling and case; {_SEE_SCAN}"
    raise HardwareError(printable(message))


def _offset(line: Line) -> int | None:
    """A number in quotes is an offset too, if the chip is given."""
    if isinstance(line.line, int):
        return line.line
    return int(line.line) if line.chip and line.line.isdecimal() else None


def _candidates(name: str | None) -> tuple[list[GpioChip], list[HardwareError]]:
    if name and name.startswith("/"):
        return [read_chip(name)], []
    if name and name.startswith("gpiochip") and name.removeprefix("gpiochip").isdecimal():
        return [read_chip(str(nodes.DEV / name))], []
    chips, errors = read_chips()
    return [chip for chip in chips if name in (None, chip.label)], errors


def _refused(
    line: Line, info: LineInfo, settings: gpiod.LineSettings, error: Exception
) -> HardwareError:
    code = nodes.errno_of(error)
    if code == errno.EBUSY and info.consumer == CONSUMER:
        message = (
            f"GPIO {line} is held by ledd: stop the other ledd (`systemctl stop ledd`), or, if "
            "there is none, remove this config's second use of the line"
        )
    elif code == errno.EBUSY:
        holder = quoted(info.consumer) if info.consumer else "the kernel or another program"
        message = (
            f"GPIO {line} is held by {holder}: stop that program or disable that driver, or use "
            "another line"
        )
    elif code == errno.ENXIO and settings.edge_detection is not gpiod.line.Edge.NONE:
        message = f"GPIO {line} cannot report edges: use a line that has an interrupt"
    else:
        message = (
            f"the kernel refused GPIO {line} ({nodes.reason(error)}): see its log, `dmesg`, or "
            "use another line"
        )
    return HardwareError(printable(message))
