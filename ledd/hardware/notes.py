"""Small files in which a driver leaves a note for its successor, in case ledd is killed."""

import contextlib
import os
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

from ledd.hardware.ports import HardwareError
from ledd.parsing.text import printable


class FileNote:
    """A `Note`. The file is not synced: after a power cut, the note would not apply."""

    def __init__(self, folder: str, key: str, about: str = "") -> None:
        self._path = Path(folder, quote(key, safe="")[-200:] + ".note")
        self._about = quote(os.fsencode(about))

    def read(self) -> str | None:
        boot, _, text = _parts(self._path)
        return text if boot == _boot_id() else None

    def write(self, text: str) -> None:
        new = self._path.with_suffix(".new")
        try:
            new.parent.mkdir(parents=True, exist_ok=True)
            new.write_text(f"{_boot_id()} {self._about}\n{text}", "utf-8")
            new.replace(self._path)
        except OSError as error:
            message = f"cannot write {self._path} ({error.strerror}): check the folder's owner"
            raise HardwareError(printable(message)) from error

    def clear(self) -> None:
        with contextlib.suppress(OSError):
            self._path.unlink()


def sweep(folder: str) -> None:
    """Remove the notes about folders that are gone, such as those of unplugged LEDs."""
    for path in Path(folder).glob("*.note") if folder else ():
        if (about := _parts(path)[1]) and not os.path.exists(unquote_to_bytes(about)):
            with contextlib.suppress(OSError):
                path.unlink()


def _parts(path: Path) -> tuple[str | None, str, str]:
    """Return a note's boot, the quoted folder that it is about, and its text."""
    try:
        head, _, text = path.read_text("utf-8").partition("\n")
    except (OSError, ValueError):
        return None, "", ""
    boot, _, about = head.partition(" ")
    return boot, about, text


def _boot_id() -> str:
    """The service's sandbox hides the id, but its notes are in /run, which a boot empties."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""
