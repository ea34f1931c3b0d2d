"""The kernel's side of the wires: i2c-stub's registers, gpio-sim's lines, and a trace of both."""

import re
from pathlib import Path
from typing import NamedTuple

from shell import run

STUB = "SMBus stub driver"
NCP5623B, CAT9532, CAT3626 = 0x38, 0x60, 0x66
# i2c-stub knows no auto-increment flag, so the CAT9532's registers 2 to 9 stand at 0x12 on.
PSC0, PWM0, PSC1, PWM1, LS0, LS1, LS2, LS3 = range(0x12, 0x1A)

_TRACING = Path("/sys/kernel/tracing")


def load_stub():
    run("modprobe", "i2c-stub", f"chip_addr={NCP5623B},{CAT9532},{CAT3626}")


def bus(name=STUB):
    """Return the number of the adapter whose name starts so."""
    [number] = [
        int(adapter.name.removeprefix("i2c-"))
        for adapter in Path("/sys/bus/i2c/devices").glob("i2c-*")
        if (adapter / "name").read_text().startswith(name)
    ]
    return number


def registers(address, first, count=1):
    return [
        int(word, 16) for word in run("i2cget", "-y", bus(), address, first, "i", count).split()
    ]


def poke(address, first, *values):
    run("i2cset", "-y", bus(), address, first, *values, "i")


class GpioChip:
    """A gpio-sim chip. A line is given by its name, or by its offset."""

    def __init__(self, label, names):
        self.label = label
        self._names = names
        self._config = Path("/sys/kernel/config/gpio-sim", label)

    def plug(self):
        bank = self._config / "bank"
        if not bank.exists():
            bank.mkdir(parents=True)
            (bank / "label").write_text(self.label)
            (bank / "num_lines").write_text("8")
            for offset, name in enumerate(self._names):
                (bank / f"line{offset}").mkdir()
                (bank / f"line{offset}/name").write_text(name)
        (self._config / "live").write_text("1")

    def unplug(self):
        (self._config / "live").write_text("0")

    @property
    def device(self):
        return Path("/dev", (self._config / "bank/chip_name").read_text().strip())

    def value(self, line):
        return int((self._line(line) / "value").read_text())

    def pull(self, line, high):
        (self._line(line) / "pull").write_text("pull-up" if high else "pull-down")

    def number(self, line):
        """Return the number that the trace gives this line."""
        [chip] = [
            label.parent
            for label in Path("/sys/class/gpio").glob("gpiochip*/label")
            if label.read_text().strip() == self.label
        ]
        return int((chip / "base").read_text()) + self._offset(line)

    def _offset(self, line):
        return line if isinstance(line, int) else self._names.index(line)

    def _line(self, line):
        return Path("/sys/bus/gpio/devices", self.device.name, f"sim_gpio{self._offset(line)}")


BOARD = GpioChip("board", ["PANEL_RESET", "KEYS_EN", "BEACON_EN", "BEACON_LED", "BEACON_BATTERY"])
CNTL = 7  # it has no name, so the config gives the chip's label


class Transfer(NamedTuple):
    time_s: float
    write: bool
    address: int
    command: int


class Trace:
    """What the kernel's own tracepoints have seen since this was made."""

    def __init__(self):
        for event in ("smbus/smbus_write", "smbus/smbus_read", "i2c/i2c_write", "gpio"):
            (_TRACING / "events" / event / "enable").write_text("1")
        self.clear()

    def clear(self):
        (_TRACING / "trace").write_text("")

    def text(self):
        return (_TRACING / "trace").read_text()

    def transfers(self):
        pattern = r"([\d.]+): smbus_(write|read): i2c-\d+ a=(\w+) f=\w+ c=(\w+)"
        return [
            Transfer(float(time_s), kind == "write", int(address, 16), int(command, 16))
            for time_s, kind, address, command in re.findall(pattern, self.text())
        ]

    def writes(self, address):
        return [t for t in self.transfers() if t.write and t.address == address]

    def requests(self):
        """Return the direction of each line that was requested."""
        return re.findall(r"gpio_direction: \d+ +(in|out)", self.text())

    def clocked(self, chip, data, clock):
        """Return the bytes that a data line had at the rising edges of a clock line."""
        data, clock = str(chip.number(data)), str(chip.number(clock))
        levels, bits = {data: "0", clock: "0"}, ""
        for line, level in re.findall(r"gpio_value: (\d+) set ([01])", self.text()):
            if (line, levels.get(line), level) == (clock, "0", "1"):
                bits += levels[data]
            levels[line] = level
        return bytes(int(bits[n : n + 8], 2) for n in range(0, len(bits), 8))

    def edges(self, chip, line, level):
        """Return the time and new level of each change of a line that began at `level`."""
        changes = []
        pattern = rf"([\d.]+): gpio_value: {chip.number(line)} set ([01])"
        for time_s, value in re.findall(pattern, self.text()):
            if int(value) != level:
                level = int(value)
                changes.append((float(time_s), level))
        return changes
