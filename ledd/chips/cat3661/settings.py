"""The CAT3661's table in the config."""

from collections.abc import Iterator
from typing import Annotated

from ledd.chips.cat3661.flags import BatteryFlag, Flag, SharedFlag
from ledd.chips.driver import BATTERY_LOW, UNREACHABLE
from ledd.chips.settings import ChipSettings, GpioLine, ohms
from ledd.hardware.ports import Line
from ledd.parsing import values

RSET_V = 0.6
LED_GAIN = 300
INPUT_LIMIT_GAIN = 1000
TRIP_V = 0.6
DIVIDER_OHMS = 800e3
DIVIDER_LOW_OHMS = 200e3
LOWEST_TRIP_V = 2.0
START_S = 0.05  # many times the 2 ms that the chip takes to find a bad LED
# Twice what the input gives to charge the pump's three 1 µF capacitors to 4.5 V, in 2x mode.
START_COULOMBS = 54e-6
_Adjust = Annotated[float, ohms(0, 10e6, "this resistor moves the battery's trip point")]


class Cat3661Settings(ChipSettings, frozen=True, kw_only=True):
    enable: GpioLine
    led_fault: GpioLine | None = None
    battery_fault: GpioLine | None = None
    fault: GpioLine | None = None
    rset_ohms: Annotated[float, ohms(36e3, 1800e3, "the chip's limits are 5 and 0.1 mA")]
    rh_ohms: _Adjust = 0.0
    rl_ohms: _Adjust = 0.0
    battery_test_interval: Annotated[float, values.seconds(1)] | None = None

    outputs = ("led",)
    dims = False

    def mistakes(self) -> Iterator[tuple[str, str]]:
        if self.fault and (self.led_fault or self.battery_fault):
            yield "fault", "is for both flags on one wire; drop it, or led_fault and battery_fault"
        if self.battery_test_interval and BATTERY_LOW not in self.possible_faults():
            yield "battery_test_interval", "needs a line to listen on: add battery_fault or fault"

    def warnings(self) -> Iterator[tuple[str, str]]:
        if round(self.trip_volts(), 2) < LOWEST_TRIP_V:
            high_ohms = DIVIDER_OHMS - DIVIDER_LOW_OHMS + self.rh_ohms
            most_ohms = high_ohms * TRIP_V / (LOWEST_TRIP_V - TRIP_V) - DIVIDER_LOW_OHMS
            yield (
                "rl_ohms",
                f"gives a trip point of {self.trip_volts():.2f} V, but the chip cannot report a "
                f"low battery below {LOWEST_TRIP_V} V; use at most {most_ohms // 1000:g}k",
            )

    def trip_volts(self) -> float:
        """Return the battery's trip point. RL is in series with the whole divider, as RH is.

        That follows the circuit and the datasheet's formula for RL. Its formula for the gain
        leaves RL out of the numerator.
        """
        whole_ohms = DIVIDER_OHMS + self.rh_ohms + self.rl_ohms
        return TRIP_V * whole_ohms / (DIVIDER_LOW_OHMS + self.rl_ohms)

    def start_s(self) -> float:
        """Return how long after EN rises the flags are valid: later, if the input limit is low."""
        return max(START_S, START_COULOMBS / (INPUT_LIMIT_GAIN * RSET_V / self.rset_ohms))

    def facts(self) -> list[str]:
        rset_ma = 1000 * RSET_V / self.rset_ohms
        return [
            f"the LED takes {LED_GAIN * rset_ma:.3g} mA",
            f"the input is limited to {INPUT_LIMIT_GAIN * rset_ma:.3g} mA",
            f"the battery is low under {self.trip_volts():.2f} V",
        ]

    def possible_faults(self) -> tuple[str, ...]:
        faults = (fault for _, flag in self.flags() for fault in flag.FAULTS)
        return UNREACHABLE, *dict.fromkeys(faults)

    def flags(self) -> list[tuple[Line, type[Flag]]]:
        wired = (self.led_fault, Flag), (self.battery_fault, BatteryFlag), (self.fault, SharedFlag)
        return [(line, flag) for line, flag in wired if line is not None]


SETTINGS = Cat3661Settings
