"""The LEDs that one chip's patterns match on a simulated board."""

import re
from collections.abc import Sequence

from ledd.hardware.kernel_leds_port import KernelLed
from ledd.sim.chip import Host, Settings
from ledd.sim.kernel_led import TRIGGERS, SimLed
from ledd.sim.kernel_leds import LedClassChip


class KernelSimulator(LedClassChip):
    """Starts with a dark LED for each pattern. `emitted` is the first one's share of full light."""

    PART = "kernel LED"
    WIRING = ("led", "mode", "inverted")

    def __init__(self, settings: Settings, host: Host) -> None:
        self.leds: list[SimLed] = []
        self._patterns: dict[SimLed, str] = {}
        super().__init__(settings, host)
        given = settings["led"]
        self._given = (given,) if isinstance(given, str) else tuple(given)
        for pattern in self._given:
            name = re.sub(r"[*?]|\[.*?\]", "0", pattern).strip("/")
            self.plug(name, pattern=pattern)

    def plug(
        self,
        name: str,
        max_brightness: int | None = None,
        colors: Sequence[str] | None = None,
        pattern: str | None = None,
    ) -> SimLed:
        """Add an LED that `pattern`, or else the first, matches. By default it suits `mode`."""
        mode = self.settings.get("mode", "onoff")
        if colors is None:
            colors = ("green", "blue", "red") if mode == "rgb" else ()
        full = max_brightness or (1 if mode == "onoff" else 255)
        with self._host.lock:
            led = SimLed(name, self._host, full, colors, self._written)
            self._boot(led)
            self.leds.append(led)
            self._patterns[led] = pattern or self._given[0]
        return led

    def unplug(self, led: SimLed) -> None:
        with self._host.lock:
            led.plugged_in = False
            self.leds.remove(led)
            del self._patterns[led]

    def find(self, pattern: str) -> list[KernelLed]:
        return [led for led in self.leds if self._patterns[led] == pattern]

    def _boot(self, led: SimLed) -> None:
        lock = "kbd-" + led.path.rpartition(":")[2]
        if self.settings.get("inverted"):
            led.start("none", led.max_brightness)
            led.intensities = [led.max_brightness] * len(led.colors)
        else:
            led.start(lock if lock in TRIGGERS else "none")

    def _written(self, attribute: str, text: str) -> None:
        self._log(True, f"{attribute}={text}".encode())
        self._changed()

    def _power_on(self) -> None:
        for led in self.leds:
            self._boot(led)

    def _emitted(self) -> dict[str, float]:
        outputs = ("red", "green", "blue") if self.settings.get("mode") == "rgb" else ("led",)
        if not self.leds:
            return dict.fromkeys(outputs, 0.0)
        shares = self.leds[0].shares()
        if self.settings.get("inverted"):
            shares = {channel: 1 - share for channel, share in shares.items()}
        return {output: shares.get(output, max(shares.values())) for output in outputs}

    def _registers(self) -> dict[str, int]:
        return {"brightness": self.leds[0].brightness} if self.leds else {}


SIMULATOR = KernelSimulator
