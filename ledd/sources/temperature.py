"""`{ temperature = … }`. It reads just one sensor: psutil would read all, and so wake each disk."""

from collections.abc import Iterator

from ledd.hardware import sensors
from ledd.parsing.contents import Unknown
from ledd.parsing.text import suggestion
from ledd.sources import file

COLDEST, HOTTEST = -273, 2000  # a thermocouple can measure 1,800 °C


def probe(name: str) -> Iterator[float]:
    if not (every := sensors.sensors()):
        raise Unknown("this machine has no temperature sensor")
    if not (found := sensors.find(name, every)):
        known = dict.fromkeys(it for sensor in every for it in sensor.names)
        remedy = suggestion(name, known, "`ledd scan` lists them")
        raise Unknown(f"there is no such sensor; {remedy}")
    path = str(found[0].file.resolve())  # with its device in it, as another may get its number
    while COLDEST < (degrees := int(file.read(path)) / 1000) < HOTTEST:
        yield degrees
    raise Unknown("the sensor gives an impossible temperature")
