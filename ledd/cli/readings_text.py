"""What `ledd check` says of the readings: those numbers that it can get quickly, and no text."""

import asyncio
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

from ledd.background.child import run_apart
from ledd.background.tasks import wait_at_most
from ledd.background.worker import ThreadWorker
from ledd.conditions.feeds import Feeds
from ledd.config import readings
from ledd.config.readings import Reading
from ledd.config.schema import Config
from ledd.readings import sandbox
from ledd.readings.contents import Unknown
from ledd.readings.store import Pending, Readings

PATIENCE_S = 1.0  # each reload of the service waits for it
_ANSWER_S = 0.15  # of that, for handing over what has come

_UNITS = {
    readings.TEMPERATURE: " °C",
    readings.USAGE: "%",
    readings.BATTERY: "%",
    readings.TRAFFIC: " bytes a second",
}


def describe_readings(config: Config) -> Iterator[str]:
    every = list(dict.fromkeys(replace(it, every_s=60.0) for _, it in config.readings()))
    local = [it for it in every if it.thing.source not in (readings.TOPIC, readings.SERVER)]
    found = (run_apart(lambda: asyncio.run(_read(local)), PATIENCE_S) if local else None) or {}
    for reading in every:
        source, subject = reading.thing
        if reading not in local:
            yield f"reading {reading}: only the daemon asks"
            continue
        yield f"reading {reading}: {_words(source, found.get(reading))}"
        if source != readings.USAGE or not sandbox.has_true_usage(subject):
            folders = filter(PurePath(subject).is_relative_to, (*sandbox.HOMES, *sandbox.PRIVATE))
            yield from (f"  hint: {sandbox.remedy(folder)}" for folder in folders)


def _words(source: str, value: float | str | Unknown | None) -> str:
    if isinstance(value, float):
        number = round(value) if source == readings.TRAFFIC else value
        return f"{number:.12g}{_UNITS.get(source, '')}"
    if value is None or isinstance(value, Pending):
        return "no answer yet"
    return f"unknown: {value}" if isinstance(value, Unknown) else "has a text"


async def _read(wanted: list[Reading]) -> dict[Reading, float | str | Unknown]:
    store, done, clock = Readings(), asyncio.Event(), asyncio.get_running_loop().time
    ends_s = clock() + PATIENCE_S - _ANSWER_S

    def look() -> None:
        if not any(isinstance(store.value(it), Pending) for it in wanted):
            done.set()

    store.on_change = look
    feeds = Feeds(store, ThreadWorker)
    feeds.prepare(wanted)
    store.want(wanted)
    await wait_at_most(done, ends_s - clock())
    await feeds.close()
    return {reading: store.value(reading) for reading in wanted}
