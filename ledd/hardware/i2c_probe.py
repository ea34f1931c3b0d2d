"""Looking for chips on an I2C bus, without changing any.

The one transfer used is SMBus "receive byte". Reading a register would first write its number,
and some chips take any written byte as a command. Even a quick write upsets some chips.
"""

from collections.abc import Iterable
from typing import NamedTuple

from smbus2 import I2cFunc

from ledd.hardware import i2c, i2c_adapters
from ledd.hardware.ports import HardwareError, TransferError


class Finding(NamedTuple):
    address: int
    answers: bool
    driven: bool = False
    """Whether a running ledd has claimed the address."""
    held: str | None = None
    """Which kernel driver holds the address, and how to free it. Then it was not read."""
    also_on: tuple[int, ...] = ()
    """The buses on which this chip could not be silenced, so that it would hide a second one."""


class Survey(NamedTuple):
    findings: list[Finding]
    """The addresses that are not simply silent."""
    problem: str | None = None
    """Why the bus could not be probed."""


def survey(bus: int, addresses: Iterable[int]) -> Survey:
    """Read each address once. Raise `HardwareError` if the bus cannot be read at all."""
    path = i2c_adapters.path_of(bus)
    findings: list[Finding] = []
    works, problem = False, None
    with i2c_adapters.open_bus(path) as smbus:
        if not smbus.funcs & I2cFunc.SMBUS_READ_BYTE:
            raise HardwareError("this adapter cannot read from a chip without first writing to it")
        for address in addresses:
            driven = i2c_adapters.is_locked(smbus, address)
            try:
                smbus.read_byte(address)
            except OSError as error:
                failure = i2c.explain(error, smbus, path, address)
                if not isinstance(failure, TransferError):
                    findings.append(Finding(address, answers=False, held=str(failure)))
                    continue
                # Some adapters report an empty address as they do a broken bus. So the bus is
                # blamed only if it fails in that way at every address.
                if error.errno in i2c.NO_ANSWER:
                    works = True
                else:
                    problem = problem or str(failure)
                if driven:
                    findings.append(Finding(address, answers=False, driven=True))
            else:
                works = True
                findings.append(Finding(address, answers=True, driven=driven))
    return Survey(findings, None if works else problem)
