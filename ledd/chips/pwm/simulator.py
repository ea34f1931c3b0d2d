"""A channel of the PWM class, with the kernel's rules, and an LED on its pin."""

from typing import ClassVar

from ledd.hardware.ports import PwmState
from ledd.sim.pwm import PwmChip


class PwmSimulator(PwmChip):
    """The board sets its current, so it emits its share of time lit, from 0 to 1."""

    PART = "PWM LED"
    WIRING = ("pwm", "channel", "inverted")
    READINGS: ClassVar = {
        "the channel starts with the polarity": ("normal", "inversed"),
        "the channel starts": ("fresh", "with a long period", "with a short period"),
    }

    def _power_on(self) -> None:
        periods_ns = {"fresh": 0, "with a long period": 20_000_000, "with a short period": 40_000}
        period_ns = periods_ns[self.reading("the channel starts")]
        inversed = self.reading("the channel starts with the polarity") == "inversed"
        self.state = PwmState(period_ns, period_ns // 2, False, inversed)

    def write(self, attribute: str, value: int) -> None:
        field = {"period": "period_ns", "duty_cycle": "duty_ns", "enable": "enabled"}[attribute]
        new = PwmState(**{**self.state._asdict(), field: value})
        if not new.period_ns:
            self._violate(f"a channel with no period refuses `{attribute}`")
        if new.duty_ns > new.period_ns:
            self._violate(f"a duty of {new.duty_ns} ns is above the period of {new.period_ns}")
        self.state = new
        self._log(True, f"{attribute}={value}".encode())
        self._changed()

    def _emitted(self) -> dict[str, float]:
        """A disabled pin may have any level. Here it is dark."""
        period_ns, duty_ns, enabled, inversed = self.state
        if not enabled:
            return {"led": 0.0}
        opposed = inversed != bool(self.settings.get("inverted"))
        return {"led": (period_ns - duty_ns if opposed else duty_ns) / period_ns}

    def _registers(self) -> dict[str, int]:
        return self.state._asdict()


SIMULATOR = PwmSimulator
