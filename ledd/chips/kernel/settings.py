"""The table in the config for LEDs that the kernel drives."""

import contextlib
from collections.abc import Iterator
from typing import Annotated

from msgspec import structs

from ledd.chips.kernel.files import MODES, RGB, LedError, LedReader
from ledd.chips.settings import ChipSettings
from ledd.hardware.kernel_leds import LinuxKernelLeds
from ledd.parsing import values
from ledd.parsing.tables import list_of
from ledd.parsing.text import quoted

MOST_PATTERNS = 64
_PATH_MAX = 4096


def _read_pattern(raw: object) -> str:
    text = values.text(raw)
    if not 0 < len(text) < _PATH_MAX or ("/" in text and not text.startswith("/")):
        raise ValueError(
            f'{quoted(text)} is no LED; write a name in /sys/class/leds, such as "ACT" or '
            '"*::capslock", or the absolute path of an LED\'s folder'
        )
    return text


def _read_patterns(raw: object) -> tuple[str, ...]:
    if isinstance(raw, list | tuple):
        return list_of(_read_pattern, 1, MOST_PATTERNS)(raw)
    return (_read_pattern(raw),)


class KernelSettings(ChipSettings, frozen=True, kw_only=True):
    led: Annotated[tuple[str, ...], _read_patterns]
    mode: Annotated[str, values.choice(*MODES)] = ""
    inverted: values.Flag = False

    borrowed = True
    is_one_light = True

    def __post_init__(self) -> None:
        if not self.mode:
            structs.force_setattr(self, "mode", self._offered_mode())

    def _matches(self) -> list[LedReader]:
        found = (led for pattern in self.led for led in LinuxKernelLeds().find(pattern))
        return list({led.path: LedReader(led) for led in found}.values())

    def _offered_mode(self) -> str:
        """Return the most that any match offers. Reading that does not disturb an LED."""
        modes = [MODES[0]]
        for led in self._matches():
            with contextlib.suppress(LedError):  # the driver reports it
                modes.append(led.mode())
        return max(modes, key=MODES.index)

    @property
    def outputs(self) -> tuple[str, ...]:
        return RGB if self.is_rgb else ("led",)

    @property
    def dims(self) -> bool:
        return self.mode != "onoff"

    @property
    def is_rgb(self) -> bool:
        return self.mode == "rgb"

    def warnings(self) -> Iterator[tuple[str, str]]:
        if self._matches() and MODES.index(self.mode) > MODES.index(most := self._offered_mode()):
            yield "mode", f"the LED offers only {most}; remove `mode`"

    def facts(self) -> list[str]:
        names = ", ".join(led.name for led in self._matches())
        return [
            f"mode {self.mode}{', inverted' * self.inverted}",
            f"it now matches {names}" if names else "it matches no LED now; `ledd scan` lists them",
        ]

    def devices(self) -> dict[str, str]:
        return {"led": ", ".join(self.led)} if self.led else {}


SETTINGS = KernelSettings
