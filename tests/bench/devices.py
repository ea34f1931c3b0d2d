"""The modelled buses and GPIO chip of one process, seen from outside it. See devices.c."""

import os
import struct
import subprocess
from pathlib import Path
from typing import NamedTuple

FIRST_BUS, BUSES, ADDRESSES, REGISTERS = 9000, 64, 128, 16
SPI_DEVICE = "/dev/spidev9000.0"
GPIO_CHIP = "/dev/null"
WRITE, READ, LEVEL = range(3)
_RECORD = struct.Struct("=q5B11s")


class Record(NamedTuple):
    time_ns: int
    kind: int
    bus: int
    address: int
    """Or a line's offset."""
    command: int
    data: bytes

    def written(self, register):
        """Return what this put in `register`, or None."""
        index = register - self.command % REGISTERS
        return self.data[index] if self.kind == WRITE and 0 <= index < len(self.data) else None


def build(folder):
    """Compile the library, and return its path."""
    library, source = folder / "devices.so", Path(__file__).with_name("devices.c")
    subprocess.run(["gcc", "-O2", "-Wall", "-shared", "-fPIC", "-o", library, source], check=True)
    return library


class Devices:
    """`preset` has the registers that do not start at zero, as {(address, register): value}."""

    def __init__(self, library, folder, preset):
        image = bytearray(ADDRESSES * REGISTERS)
        for (address, register), value in preset.items():
            image[address * REGISTERS + register] = value
        for bus in range(BUSES):
            (folder / f"i2c-{bus}").write_bytes(image)
        (folder / "spidev").touch()
        # In memory, so no disk delays a transfer, and not mapped, so it is in no resident set.
        self._log = os.memfd_create("transfers")
        self._taken = 0
        self.environment = {
            "LD_PRELOAD": str(library),
            "BENCH_FOLDER": str(folder),
            "BENCH_LOG": f"/proc/{os.getpid()}/fd/{self._log}",
        }

    def take(self):
        """Return the records since the last call."""
        size = os.fstat(self._log).st_size - self._taken
        data = os.pread(self._log, size - size % _RECORD.size, self._taken)
        self._taken += len(data)
        return [Record(*head, rest[:length]) for *head, length, rest in _RECORD.iter_unpack(data)]

    def close(self):
        os.close(self._log)
