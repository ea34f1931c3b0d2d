"""`{ temperature = … }`. It reads just one sensor: psutil would read all, and so wake each disk."""

from collections.abc import Iterator

from ledd.hardware import sensors
from ledd.parsing.text import suggestion
from ledd.readings.contents import Unknown
from ledd.readings.file import file


def temperature(name: str) -> Iterator[float]:
    files = sensors.sensors()
    if not files:
        raise Unknown("this machine has no temperature sensor")
    if (sensor := sensors.find(name, list(files))) is None:
        remedy = suggestion(name, files, "`ledd scan` lists them")
        raise Unknown(f"there is no such sensor; {remedy}")
    path = str(files[sensor].resolve())  # with its device in it, as another may get its number
    for contents in file(path):
        yield int(contents) / 1000
