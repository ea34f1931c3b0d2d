"""`{ temperature = … }`. It reads just one sensor: psutil would read all, and so wake each disk."""

from collections.abc import Iterator

from ledd.hardware import sensors
from ledd.parsing.text import suggestion
from ledd.readings.contents import Unknown


def temperature(name: str) -> Iterator[float]:
    files = sensors.sensors()
    if not files:
        raise Unknown("this machine has no temperature sensor")
    if (sensor := sensors.find(name, list(files))) is None:
        remedy = suggestion(name, files, "`ledd scan` lists them")
        raise Unknown(f"there is no such sensor; {remedy}")
    # Held open: if its device goes, the read fails, though another may get the same path.
    with open(files[sensor], "rb", buffering=0) as file:
        while True:
            file.seek(0)
            yield int(file.read(32)) / 1000
