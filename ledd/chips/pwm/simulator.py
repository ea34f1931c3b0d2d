"""A channel of the PWM class, with the kernel's rules, and an LED on its pin."""

from collections.abc import Sequence
from typing import ClassVar

from ledd.hardware.ports import PwmRefused, PwmState
from ledd.sim.pwm import PwmChip


class PwmSimulator(PwmChip):
    """The board sets its current, so it emits its share of time lit, from 0 to 1."""

    PART = "PWM LED"
    WIRING = ("pwm", "channel", "inverted")
    READINGS: ClassVar = {
        "the channel starts with the polarity": ("normal", "inversed"),
        "the channel starts": ("fresh", "with a long period", "with a short period"),
        # The second is as pwm-stm32 and pwm-pca9685, and the third as pwm-sifive and pwm-imx-tpm.
        "channels share a period": ("never", "while enabled", "while exported"),
    }

    def _power_on(self) -> None:
        periods_ns = {"fresh": 0, "with a long period": 20_000_000, "with a short period": 40_000}
        period_ns = periods_ns[self.reading("the channel starts")]
        inversed = self.reading("the channel starts with the polarity") == "inversed"
        self.state = PwmState(period_ns, period_ns // 2, False, inversed)
        self.exported = False

    def export(self, siblings: Sequence[PwmState]) -> None:
        self.exported = True
        if siblings and self.reading("channels share a period") == "while exported":
            self.state = self.state._replace(period_ns=siblings[0].period_ns, duty_ns=0)

    def write(self, attribute: str, value: int, siblings: Sequence[PwmState] = ()) -> None:
        if not self.exported:
            self._violate(f"a channel that is not exported has no `{attribute}`")
        field = {"period": "period_ns", "duty_cycle": "duty_ns", "enable": "enabled"}[attribute]
        new = PwmState(**{**self.state._asdict(), field: value})
        if not new.period_ns:
            self._violate(f"a channel with no period refuses `{attribute}`")
        if new.duty_ns > new.period_ns:
            self._violate(f"a duty of {new.duty_ns} ns is above the period of {new.period_ns}")
        sharing = self.reading("channels share a period")
        for other in siblings:
            tied = {"while enabled": new.enabled and other.enabled, "while exported": True}
            if other.period_ns != new.period_ns and tied.get(sharing):
                raise PwmRefused(f"the simulated channel refuses a period of {new.period_ns} ns")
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
