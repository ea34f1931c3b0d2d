"""`when = { battery = … }`. The numbers are those of UPower's reference manual."""

import pytest

from tests.sources.observer import question
from tests.sources.services import UPower

STATES = ("charging", "discharging", "full", "low")


async def test_each_of_upowers_states(serve, observe):
    upower = await serve(UPower)
    observer = observe(*(question("battery", state) for state in STATES))
    for values, expected in [
        ({"Percentage": 50.0}, "discharging"),
        ({"WarningLevel": 3}, "discharging low"),
        ({"OnBattery": False, "State": 1, "WarningLevel": 1}, "charging"),
        ({"State": 5}, ""),
        ({"State": 4}, "full"),
        ({"OnBattery": True, "State": 2, "WarningLevel": 4}, "discharging low"),
        ({"WarningLevel": 2}, "discharging"),
        ({"WarningLevel": 5}, "discharging low"),
        ({"OnBattery": False, "IsPresent": False}, ""),
    ]:
        upower.set(**values)
        await observer.sees(*(state in expected.split() for state in STATES))
    assert upower.calls == {"GetAll": 2}


@pytest.mark.parametrize("state", [2, 3, 6], ids=["held", "dead", "pending"])
async def test_on_mains_it_is_not_discharging_whatever_the_battery_says(serve, observe, state):
    upower = await serve(UPower)
    upower.set(OnBattery=False, State=state)
    observer = observe(*(question("battery", state) for state in STATES))
    await observer.sees(False, False, False, False)
    upower.set(OnBattery=True)
    await observer.sees(False, True, False, False)
