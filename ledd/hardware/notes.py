"""Small files in which a driver leaves a note for its successor, in case ledd is killed."""

import contextlib
from pathlib import Path
from urllib.parse import quote

from ledd.hardware.ports import HardwareError
from ledd.parsing.text import printable


class FileNote:
    """A `Note`. The file is not synced: after a power cut, the note would not apply."""

    def __init__(self, folder: str, key: str) -> None:
        self._path = Path(folder, quote(key, safe="")[-200:] + ".note")

    def read(self) -> str | None:
        try:
            boot, _, text = self._path.read_text("utf-8").partition("\n")
        except (OSError, ValueError):
            return None
        return text if boot == _boot_id() else None

    def write(self, text: str) -> None:
        new = self._path.with_suffix(".new")
        try:
            new.parent.mkdir(parents=True, exist_ok=True)
            new.write_text(f"{_boot_id()}\n{text}", "utf-8")
            new.replace(self._path)
        except OSError as error:
            message = f"cannot write {self._path} ({error.strerror}): check the folder's owner"
            raise HardwareError(printable(message)) from error

    def clear(self) -> None:
        with contextlib.suppress(OSError):
            self._path.unlink()


def _boot_id() -> str:
    """The service's sandbox hides the id, but its notes are in /run, which a boot empties."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""
