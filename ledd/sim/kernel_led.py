"""An LED as Linux's LED class shows it in sysfs."""

import errno
import itertools
import math
import os
from collections.abc import Callable, Sequence

from ledd.sim.chip import Host

# Each trigger's attributes, as they are when it starts.
TRIGGERS: dict[str, dict[str, str]] = {
    "none": {},
    "kbd-capslock": {},
    "kbd-numlock": {},
    "kbd-scrolllock": {},
    "mmc0": {},
    "default-on": {},
    "heartbeat": {"invert": "0"},
    "timer": {"delay_on": "0", "delay_off": "0"},
    "transient": {"activate": "0", "duration": "0", "state": "0"},
    "netdev": {"device_name": "", "interval": "50", "link": "0", "rx": "0", "tx": "0"},
}
_LINK_SPEEDS = ("link_10", "link_100", "link_1000")
_READ_ONLY = {"max_brightness", "multi_index", "multi_max_intensity", "brightness_hw_changed"}
_inodes = itertools.count(1)


def _error(code: int) -> OSError:
    return OSError(code, os.strerror(code))


class SimLed:
    """A `KernelLed`. A test may also use it as another program would."""

    def __init__(
        self,
        name: str,
        host: Host,
        max_brightness: int = 1,
        colors: Sequence[str] = (),
        on_write: Callable[[str, str], None] = lambda attribute, text: None,
    ) -> None:
        self.path = f"/simulated/leds/{name}"
        self.inode = next(_inodes)
        self.max_brightness = max_brightness
        self.colors = list(colors)
        self.loaded = list(TRIGGERS)
        self.plugged_in = True
        self.refusal: int | None = None
        """The errno of every write."""
        self.udev_s = 0.0
        """For how long a trigger's new files refuse writes."""
        self.udev_can_be_asked = True
        """Whether `uevent` takes a write."""
        self.grabbed = False
        """Whether a new brightness is dropped, as for a keyboard that a program has grabbed."""
        self.reads_as: Callable[[int], int] = lambda brightness: brightness
        """What the driver says of a brightness. It may raise `OSError`."""
        self.hardware_delays: tuple[int, int] | None = None
        """What the driver puts in place of any blink's delays."""
        self.drivers_files: dict[str, str] = {}
        """Those that stay with any trigger. They refuse every write."""
        self._host = host
        self._on_write = on_write
        self._notified = False
        self._lit_triggers = {"default-on"}
        self._writable_s: dict[str, float] = {}
        """When udev gives each of the trigger's files its group."""
        self.start("none")

    def start(self, trigger: str, brightness: int = 0) -> None:
        """Be as after booting."""
        self.trigger = "none"
        self.intensities = [0] * len(self.colors)
        self._brightness, self._blink_brightness = brightness, 0
        self._cycle_began_s: float | None = None
        self._attributes: dict[str, str] = {}
        self._set_trigger(trigger)

    @property
    def brightness(self) -> int:
        if self._cycle_began_s is None:
            return self._brightness
        on_ms, off_ms = self._delays()
        elapsed_ms = (self._host.now() - self._cycle_began_s) * 1000
        return self._blink_brightness if (elapsed_ms + 1e-6) % (on_ms + off_ms) < on_ms else 0

    def shares(self) -> dict[str, float]:
        """Return how far each channel is driven, from 0 to 1."""
        share = self.brightness / self.max_brightness
        channels = zip(self.colors, self.intensities, strict=True)
        return {color: share * n / self.max_brightness for color, n in channels} or {"led": share}

    def fire(self, trigger: str, lit: bool) -> None:
        """Change what a trigger shows, as pressing Caps Lock on the console does."""
        with self._host.lock:
            (self._lit_triggers.add if lit else self._lit_triggers.discard)(trigger)
            if trigger == self.trigger:
                self._brightness = self.max_brightness * lit

    def press_key(self, brightness: int) -> None:
        """Set it as a keyboard's own backlight key does."""
        with self._host.lock:
            self._brightness = brightness
            self.drivers_files["brightness_hw_changed"] = str(brightness)
            self._cycle_began_s, self._notified = None, True

    def was_notified(self, attribute: str) -> bool:
        with self._host.lock:
            notified, self._notified = self._notified, False
            return notified

    def set_as_root(self, attribute: str, text: str) -> None:
        """Give one of the trigger's files any text, whoever may write it."""
        self._attributes[attribute] = text

    def files(self) -> dict[str, str]:
        files = {
            "brightness": str(self.brightness),
            "max_brightness": str(self.max_brightness),
            "trigger": " ".join(f"[{t}]" if t == self.trigger else t for t in self.loaded),
        }
        if self.colors:
            files["multi_index"] = " ".join(self.colors)
            files["multi_intensity"] = " ".join(map(str, self.intensities))
        return files | self.drivers_files | self._attributes

    def attributes(self) -> list[str]:
        with self._host.lock:
            return sorted(self.files().keys() - _READ_ONLY)

    def forbids(self, attribute: str) -> bool:
        with self._host.lock:
            too_new = self._host.now() < self._writable_s.get(attribute, 0.0)
            return too_new or self.refusal == errno.EACCES

    def read(self, attribute: str) -> str:
        with self._host.lock:
            text = self._text(attribute)
            return str(self.reads_as(int(text))) if attribute == "brightness" else text

    def write(self, attribute: str, text: str) -> None:
        with self._host.lock:
            if attribute == "uevent" and self.udev_can_be_asked and not self.refusal:
                done_s = self._host.now() + self.udev_s
                self._writable_s = {name: min(s, done_s) for name, s in self._writable_s.items()}
                return
            self._text(attribute)
            if self.refusal or self.forbids(attribute) or attribute in _READ_ONLY:
                raise _error(self.refusal or errno.EACCES)
            before = self._brightness
            self._store(attribute, text)
            if self.grabbed:
                self._brightness, self._cycle_began_s = before, None
            self._on_write(attribute, text)

    def _text(self, attribute: str) -> str:
        if not self.plugged_in:
            raise _error(errno.ENODEV)
        if (text := self.files().get(attribute)) is None:
            raise _error(errno.ENOENT)
        return text

    def _store(self, attribute: str, text: str) -> None:
        if attribute == "trigger":
            if text not in self.loaded:
                raise _error(errno.EINVAL)
            self._set_trigger(text)
        elif attribute == "multi_intensity":
            self.intensities = _numbers(text, len(self.colors))
        elif attribute == "brightness":
            [value] = _numbers(text, 1)
            if value == 0:
                self._set_trigger("none")
            self._brightness = min(value, self.max_brightness)
            if self._cycle_began_s is not None:
                self._blink_brightness = self._brightness
        elif attribute in self.drivers_files:
            raise _error(errno.EINVAL)
        elif self.trigger == "timer":
            _numbers(text, 1)
            self._brightness = self.brightness
            self._attributes[attribute] = text
            self._start_blink()
        elif attribute != "activate" or self._attributes["duration"] != "0":
            self._attributes[attribute] = text
            if attribute == "device_name" and text.startswith("en"):  # it sends no uevent for these
                self._attributes |= dict.fromkeys(_LINK_SPEEDS, "0")
                self._writable_s |= dict.fromkeys(_LINK_SPEEDS, math.inf)

    def _set_trigger(self, name: str) -> None:
        if self.trigger != "none":
            self._brightness, self._cycle_began_s = 0, None
        self.trigger, self._attributes = name, dict(TRIGGERS[name])
        self._writable_s = dict.fromkeys(self._attributes, self._host.now() + self.udev_s)
        if name == "timer":
            self._start_blink()
        elif name != "none" and not self._attributes:
            self._brightness = self.max_brightness * (name in self._lit_triggers)

    def _start_blink(self) -> None:
        """The kernel's timer first flips the LED, whatever it shows."""
        if self.hardware_delays:
            self._attributes = dict(
                zip(self._attributes, map(str, self.hardware_delays), strict=True)
            )
        if self._delays() == (0, 0):
            self._attributes = dict.fromkeys(self._attributes, "500")
        on_ms, off_ms = self._delays()
        self._blink_brightness = self._brightness or self._blink_brightness or self.max_brightness
        if on_ms and off_ms:
            self._cycle_began_s = self._host.now() - (on_ms / 1000 if self._brightness else 0)
        else:
            self._brightness, self._cycle_began_s = self._blink_brightness if on_ms else 0, None

    def _delays(self) -> tuple[int, int]:
        return int(self._attributes["delay_on"]), int(self._attributes["delay_off"])


def _numbers(text: str, count: int) -> list[int]:
    words = text.split()
    if len(words) != count or not all(word.isdecimal() for word in words):
        raise _error(errno.EINVAL)
    return [int(word) for word in words]
