"""What `ledd check` says of the readings: those numbers that it can get quickly, and no text."""

import asyncio
import time
from collections.abc import Iterator
from pathlib import PurePath

from ledd.background.child import run_apart
from ledd.background.tasks import wait_at_most
from ledd.background.worker import ThreadWorker
from ledd.chips.scan import toml_string
from ledd.config.readings import (
    BATTERY,
    SERVER,
    SOURCES,
    TEMPERATURE,
    TOPIC,
    TRAFFIC,
    USAGE,
    Reading,
)
from ledd.config.schema import Config
from ledd.hardware import sensors
from ledd.model.readings import NOT_YET, Readings, Value
from ledd.parsing.contents import Pending, Unknown
from ledd.sources import sandbox
from ledd.sources.request import Request
from ledd.sources.running import Sources

PATIENCE_S = 1.0  # each reload of the service waits for it
_ANSWER_S = 0.15  # of that, for handing over what has come

_UNITS = {TEMPERATURE: " °C", USAGE: "%", BATTERY: "%", TRAFFIC: " bytes a second"}


def describe_readings(config: Config) -> Iterator[str]:
    """Plain states, such as a unit's, are left out."""
    named = dict.fromkeys(reading for _, reading in config.readings())
    every = [it for it in named if it.numeric or SOURCES[it.thing.source].is_costly]
    local = [it for it in every if it.thing.source not in (TOPIC, SERVER)]
    found = (run_apart(lambda: asyncio.run(_read(local)), PATIENCE_S) if local else None) or {}
    for reading in every:
        words = _words(reading.thing.source, found.get(reading, NOT_YET))
        yield f"reading {reading}: {words if reading in local else 'only the daemon asks'}"
        yield from (f"  hint: {hint}" for hint in _hints(*reading.thing) if reading in local)


def _words(source: str, value: Value) -> str:
    if isinstance(value, float):
        return f"{round(value) if source == TRAFFIC else value:.12g}{_UNITS.get(source, '')}"
    if isinstance(value, Pending):
        return "no answer yet"
    return f"unknown: {value}" if isinstance(value, Unknown) else "has a text"


def _hints(source: str, subject: str) -> Iterator[str]:
    if source != USAGE or not sandbox.has_true_usage(subject):
        folders = filter(PurePath(subject).is_relative_to, (*sandbox.HOMES, *sandbox.PRIVATE))
        yield from map(sandbox.remedy, folders)
    if source == TEMPERATURE and subject != "cpu":
        found = sensors.find(subject, sensors.sensors())
        best = found[0].names[0] if found and found[0].is_lasting else ""
        is_numbered = found and "@" in subject and not best.startswith(subject)
        if is_numbered or len({sensor.device for sensor in found}) > 1:
            remedy = f"write temperature = {toml_string(best)}" if best else "ledd knows no better"
            yield f"that name can come to mean another device; {remedy}"


async def _read(wanted: list[Reading]) -> dict[Reading, Value]:
    readings, changed, ends_s = Readings(), asyncio.Event(), time.monotonic() + PATIENCE_S
    readings.on_change = changed.set
    readings.define(wanted)
    readings.use(wanted)
    Sources(readings, ThreadWorker, Request).start()
    while any(isinstance(readings.value(it), Pending) for it in wanted):
        if not await wait_at_most(changed, ends_s - _ANSWER_S - time.monotonic()):
            break
        changed.clear()
    return {reading: readings.value(reading) for reading in wanted}
