"""What a driver may ask of the kernel's LED class, real or simulated."""

from typing import Protocol


class KernelLed(Protocol):
    """One LED's folder. Its methods block, and raise `OSError` as sysfs does.

    Once the LED is unplugged they raise ENODEV, even if another LED has taken its name.
    """

    @property
    def path(self) -> str:
        """The folder, spelled in one way however it was found."""

    @property
    def inode(self) -> int:
        """Tells this LED from an earlier one with the same path."""

    def read(self, attribute: str) -> str:
        """Return the file's text, without the line break at its end."""

    def write(self, attribute: str, text: str) -> None: ...
    def forbids(self, attribute: str) -> bool:
        """Say whether the file is there, and this process may not both read and write it."""

    def was_notified(self, attribute: str) -> bool:
        """Say whether the kernel has announced a new value of this file since the last call."""

    def attributes(self) -> list[str]:
        """Return the files that root could both read and write, in alphabetical order."""


class KernelLeds(Protocol):
    def find(self, pattern: str) -> list[KernelLed]:
        """Return the LEDs that a name, an absolute path, or a glob of either matches now."""
