"""The table in the config for an LED on a PWM channel."""

from collections.abc import Iterator
from typing import Annotated

from ledd.chips.driver import TIMING, UNREACHABLE
from ledd.chips.settings import ChipSettings, flicker_warnings
from ledd.hardware import pwm_chips
from ledd.hardware.ports import HardwareError
from ledd.parsing import values
from ledd.parsing.text import printable, quoted


def _read_pwm(raw: object) -> str:
    text = values.text(raw).strip() if isinstance(raw, str) else ""
    if not text or ("/" in text and not text.startswith("/")):
        raise ValueError(
            f'{quoted(raw)} is no PWM chip; write its name from `ledd scan`, such as "pwmchip0", '
            "or the absolute path of its folder"
        )
    return text


class PwmSettings(ChipSettings, frozen=True, kw_only=True):
    pwm: Annotated[str, _read_pwm]
    channel: Annotated[int, values.whole(0, 1023)] = 0
    frequency_hz: Annotated[float, values.number(1, 1_000_000, " Hz", {"khz": 1000})] = 1000.0
    inverted: values.Flag = False

    outputs = ("led",)
    is_one_light = True
    can_be_read = True

    @property
    def period_ns(self) -> int:
        return round(1e9 / self.frequency_hz)

    def possible_faults(self) -> tuple[str, ...]:
        return UNREACHABLE, TIMING

    def shared_bus(self) -> str:
        return f"PWM chip {pwm_chips.name_of(self.pwm)}"

    @property
    def steps(self) -> float:
        return self.period_ns

    def devices(self) -> dict[str, str]:
        return (
            {"pwm": f"channel {self.channel} of {pwm_chips.name_of(self.pwm)}"} if self.pwm else {}
        )

    def warnings(self) -> Iterator[tuple[str, str]]:
        return flicker_warnings(self.frequency_hz)

    def facts(self) -> list[str]:
        lit = "low" if self.inverted else "high"
        facts = [f"PWM at {self.frequency_hz:g} Hz; the LED is lit while the pin is {lit}"]
        try:
            chip = pwm_chips.find(self.pwm, self.channel)
        except HardwareError as error:
            return [*facts, f"hint: {error}"]
        if chip.users:
            user = printable(chip.users[0])
            facts.append(
                f"hint: this chip serves {user}; for a free one, {pwm_chips.HOW_TO_ENABLE}"
            )
        elif self.pwm == chip.path.name and (lasting := pwm_chips.lasting(chip)) != self.pwm:
            facts.append(f'hint: that number can change with the kernel; write pwm = "{lasting}"')
        return facts


SETTINGS = PwmSettings
