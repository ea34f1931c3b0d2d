"""The table in the config for LEDs that the kernel drives."""

import glob
from collections.abc import Iterator
from typing import Annotated

from msgspec import structs

from ledd.chips.driver import STUCK_OUTPUT, UNREACHABLE
from ledd.chips.kernel.files import MODES, RGB, LedReader, most_offered
from ledd.chips.kernel.polarity import is_lit_at_zero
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


class KernelSettings(ChipSettings, frozen=True, kw_only=True):
    led: Annotated[tuple[str, ...], list_of(_read_pattern, 1, MOST_PATTERNS)]
    mode: Annotated[str, values.choice(*MODES)] = ""
    inverted: values.Flag | None = None
    hand_back: values.Byte | None = None

    borrowed = True
    is_one_light = True
    can_be_read = True

    def variants(self) -> dict[str, ChipSettings]:
        if self.mode:
            return {}
        modes = MODES[MODES.index(most_offered(self._matches())) :]
        # One of a glob's LEDs may be absent while others are there.
        if all(map(LinuxKernelLeds().find, self.led)) and not any(map(glob.has_magic, self.led)):
            modes = modes[:1]
        return {
            "" if mode == MODES[0] else mode: structs.replace(self, mode=mode) for mode in modes
        }

    def _matches(self) -> list[LedReader]:
        found = (led for pattern in self.led for led in LinuxKernelLeds().find(pattern))
        return list({led.path: LedReader(led) for led in found}.values())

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
        leds = self._matches()
        if leds and MODES.index(self.mode) > MODES.index(most := most_offered(leds)):
            yield "mode", f"the LED offers only {most}; remove `mode`, or what needs more"
        if self.inverted is None and any(map(is_lit_at_zero, leds)):
            yield "inverted", "this board's LED is lit at brightness 0; add `inverted = true`"

    def possible_faults(self) -> tuple[str, ...]:
        return UNREACHABLE, STUCK_OUTPUT

    def facts(self) -> list[str]:
        names = ", ".join(led.name for led in self._matches())
        return [
            f"mode {self.mode}{', inverted' * bool(self.inverted)}",
            f"it now matches {names}" if names else "it matches no LED now; `ledd scan` lists them",
        ]

    def devices(self) -> dict[str, str]:
        return {"led": ", ".join(self.led)} if self.led else {}


SETTINGS = KernelSettings
