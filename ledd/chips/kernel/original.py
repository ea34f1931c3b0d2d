"""What an LED did before ledd took it, and how to put that back."""

import contextlib
import errno

from msgspec import Struct

from ledd.chips.kernel.files import (
    BRIGHTNESS,
    DELAYS,
    INTENSITY,
    NONE,
    TRIGGER,
    LedError,
    LedFiles,
)

_OF_EVERY_LED = (BRIGHTNESS, INTENSITY, TRIGGER, "max_brightness", "multi_index", "uevent")


def settings_files(files: LedFiles) -> list[str]:
    """Return the files of the LED's trigger, and any of its driver's own."""
    return [name for name in files.attributes() if name not in _OF_EVERY_LED]


class Original(Struct):
    inode: int
    trigger: str
    attributes: dict[str, str]
    """The trigger's files. Until the trigger is put back, also the driver's own."""
    intensities: tuple[int, ...]
    brightness: int
    lit_by_desktop: bool = False
    """A desktop sets a keyboard's LEDs directly. Their triggers know only the text console."""

    @classmethod
    def read(cls, files: LedFiles, trigger: str) -> "Original":
        """Return it without attributes. `trigger` is the active one."""
        return cls(files.led.inode, trigger, {}, files.intensities(), files.brightness() or 0)

    def read_attributes(self, files: LedFiles) -> list[str]:
        """Add the attributes. Return those that ledd has no permission to put back."""
        names = settings_files(files) if self.trigger != NONE else []
        forbidden = files.wait_for(names, ask_udev=True)
        for name in names:
            with contextlib.suppress(LedError):  # what cannot be read cannot be put back
                self.attributes[name] = files.text(name)
        return forbidden

    @property
    def is_lit_lock(self) -> bool:
        return self.trigger.startswith("kbd-") and self.brightness > 0

    def find_who_lit_it(self, files: LedFiles) -> None:
        """Start a lock key's trigger again. If the LED goes dark, the trigger had not lit it."""
        files.set_trigger(self.trigger)
        self.lit_by_desktop = files.brightness() == 0

    def put_back_trigger(self, files: LedFiles) -> None:
        """The brightness goes first, as writing 0 later would remove the trigger."""
        files.leave_trigger()
        # A trigger's files vanish with it. Any others are the driver's, and may not read as they
        # are written. A folder of plain files keeps even the timer's, and usbport's folder.
        for name in settings_files(files):
            if name not in DELAYS and "/" not in name:
                self.attributes.pop(name, None)
        writes: list[tuple[str, tuple[int, ...]]] = [(BRIGHTNESS, (self.brightness,))]
        if self.intensities != files.intensities():
            # In the order that shows nothing brighter than both ledd's colour and this one.
            dimming = (files.brightness() or 0) > self.brightness
            writes.insert(1 if dimming else 0, (INTENSITY, self.intensities))
        for attribute, values in writes:
            files.write(attribute, *values)
        if self.trigger != NONE:
            files.set_trigger(self.trigger)

    def put_back_attributes(self, files: LedFiles) -> dict[str, int | None]:
        """Return those that are still not as they were, each with the errno of any refusal."""
        # One may appear, or be accepted, only once another is set. So go on while that helps.
        wrong, tried, udev_saw = self._wrong(files), set[frozenset[str]](), files.writes
        refusals: dict[str, int | None] = {}
        while wrong and frozenset(wrong) not in tried:
            tried.add(frozenset(wrong))
            refusals.clear()
            for name in wrong:
                if udev_saw != files.writes:  # the last write may have made this file
                    udev_saw = files.writes
                    files.wait_for([name], ask_udev=True)
                try:
                    files.write(name, self.attributes[name])
                except LedError as error:
                    refusals[name] = error.errno
            wrong = self._wrong(files)

        # The trigger knows best whether the LED is lit now, but it forgets how brightly.
        if self.trigger != NONE and self.brightness:
            now = files.brightness()
            if now != self.brightness and (now or self.lit_by_desktop):
                files.write(BRIGHTNESS, self.brightness)
        return {name: refusals.get(name) for name in wrong}

    def _wrong(self, files: LedFiles) -> list[str]:
        return [name for name, text in self.attributes.items() if not _has(files, name, text)]


def _has(files: LedFiles, name: str, text: str) -> bool:
    """A file that is gone, as with its USB port, is no loss if it was not set."""
    try:
        return files.text(name) == text
    except LedError as error:
        if error.errno == errno.ENODEV:
            raise
        return error.errno == errno.ENOENT and text in ("", "0")
