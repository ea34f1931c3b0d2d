"""The patterns that still match an LED after a replug or a reboot."""

import glob
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from ledd.chips.kernel.files import LedReader

# The kernel gives these out in the order in which it finds devices. The last is a HID device's.
_COUNTED = (
    r"(?<![a-z])(input|phy|mmc|hci|hidraw)\d+|([0-9A-F]{4}:[0-9A-F]{4}:[0-9A-F]{4}\.)[0-9A-F]{4,}"
)
# On a device that can be unplugged, so does a driver that starts a name with its own: xpad0.
_DRIVERS_OWN = r"^([a-z_]+)\d+(?=:|$)"
_PLUGGED = r"/(usb\d+|bluetooth|uhid)/"
# Each key of a keyboard has the same name, which the kernel makes unique with a number.
_KEY = r"(.*kbd_backlight)(_\d+)?"


def by_patterns(leds: Sequence[LedReader]) -> dict[tuple[str, ...], list[LedReader]]:
    """Put together the LEDs that only a number that may change tells apart. Each is there once."""
    groups: dict[str, list[LedReader]] = {}
    for led in leds:
        groups.setdefault(_pattern(led), []).append(led)
    found: dict[tuple[str, ...], list[LedReader]] = {}
    for pattern, members in groups.items():
        patterns = [pattern]
        if any((key := re.fullmatch(_KEY, led.name)) and key[2] for led in members):
            patterns.append(f"{pattern}_[0-9]*")
        if any(fnmatchcase(led.name, pattern) for led in leds if led not in members):
            # The star would reach past the number. Digits alone cannot.
            patterns = [
                text.replace(pattern, pattern.replace("*", "[0-9A-F]" * digits))
                for text in patterns
                for digits in range(1, 5)
            ]
        found[tuple(patterns)] = members
    return found


def _pattern(led: LedReader) -> str:
    name = key[1] if (key := re.fullmatch(_KEY, led.name)) else led.name
    pattern = re.sub(_COUNTED, r"\1\2*", _literal(name))
    return re.sub(_DRIVERS_OWN, r"\1*", pattern) if re.search(_PLUGGED, led.led.path) else pattern


def _literal(name: str) -> str:
    """A byte that is not UTF-8 cannot be written in a config."""
    return re.sub("[\ud800-\udfff]", "?", glob.escape(name))
