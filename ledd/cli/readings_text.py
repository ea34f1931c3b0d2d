"""What `ledd check` says of the readings: those numbers that it can get quickly, and no text."""

import asyncio
import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

from ledd.background.tasks import wait_at_most
from ledd.background.worker import ThreadWorker
from ledd.conditions.feeds import Feeds
from ledd.config import readings
from ledd.config.readings import Reading
from ledd.config.schema import Config
from ledd.readings import sandbox
from ledd.readings.contents import Unknown
from ledd.readings.store import Pending, Readings

PATIENCE_S = 0.8  # with the loading of psutil, a second; each reload of the service waits for it

_UNITS = {
    readings.TEMPERATURE: " °C",
    readings.USAGE: "%",
    readings.BATTERY: "%",
    readings.TRAFFIC: " bytes a second",
}


def describe_readings(config: Config) -> Iterator[str]:
    every = list(dict.fromkeys(replace(it, every_s=60.0) for _, it in config.readings()))
    local = [it for it in every if it.thing.source not in (readings.TOPIC, readings.SERVER)]
    logging.disable(logging.WARNING)  # the causes are printed instead
    try:
        found = asyncio.run(_read(local)) if local else {}
    finally:
        logging.disable(logging.NOTSET)
    for reading in every:
        source, subject = reading.thing
        yield f"reading {reading}: {_words(source, found.get(reading))}"
        for folder in (*sandbox.HOMES, *sandbox.PRIVATE):
            is_own_usage = source == readings.USAGE and subject.rstrip("/") in sandbox.PRIVATE
            if reading in local and PurePath(subject).is_relative_to(folder) and not is_own_usage:
                yield f"  hint: {sandbox.remedy(folder)}"


def _words(source: str, value: float | str | Unknown | None) -> str:
    if isinstance(value, float):
        number = round(value) if source == readings.TRAFFIC else value
        return f"{number:.12g}{_UNITS.get(source, '')}"
    if isinstance(value, Unknown):
        return "no answer yet" if isinstance(value, Pending) else f"unknown: {value}"
    return "only the daemon asks" if value is None else "has a text"


async def _read(wanted: list[Reading]) -> dict[Reading, float | str | Unknown]:
    store, done = Readings(), asyncio.Event()

    def look() -> None:
        if not any(isinstance(store.value(it), Pending) for it in wanted):
            done.set()

    store.on_change = look
    feeds = Feeds(store, ThreadWorker)
    feeds.prepare(wanted)
    store.want(wanted)
    await wait_at_most(done, PATIENCE_S)
    await feeds.close()
    return {reading: store.value(reading) for reading in wanted}
